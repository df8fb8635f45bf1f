//go:build !linux && !darwin && !freebsd && !windows

package room

func measure(string) (Space, error) { return unlimited, nil }
