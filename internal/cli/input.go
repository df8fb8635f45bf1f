package cli

import (
	"io"
	"os"
)

// readInput reads a file, or standard input for "-". It stops one byte past the
// limit, which is enough for the input to be refused.
func readInput(path string, stdin io.Reader, limit int64) (name string, data []byte, err error) {
	name, in := "standard input", stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", nil, err
		}
		defer file.Close()
		name, in = path, file
	}
	data, err = io.ReadAll(io.LimitReader(in, limit+1))
	return name, data, err
}
