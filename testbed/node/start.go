//go:build unix

package node

import "path/filepath"

// Saved reports whether dir has a node of that name.
func Saved(dir, name string) bool {
	_, err := Load(filepath.Join(dir, name))
	return err == nil
}

// StartAll starts the named nodes of dir side by side, and waits until each listens.
func StartAll(dir string, names ...string) ([]*Node, error) {
	var nodes []*Node
	for _, name := range names {
		n, err := Load(filepath.Join(dir, name))
		if err != nil {
			return nil, err
		}
		if err := n.Start(); err != nil {
			return nil, err
		}
		nodes = append(nodes, n)
	}
	for _, n := range nodes {
		if err := n.listening(); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}
