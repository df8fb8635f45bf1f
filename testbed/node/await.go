package node

import "time"

// patience is enough for several JVMs to start on a busy machine.
const patience = 3 * time.Minute

// Await calls try until it succeeds. After some minutes it returns try's error.
func Await(try func() error) error {
	deadline := time.Now().Add(patience)
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		if err := try(); err == nil || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}
