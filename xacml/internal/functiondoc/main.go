// Functiondoc writes the function reference, from the registry and a description
// of each function.
package main

//go:generate go run .

import (
	"fmt"
	"os"

	"github.com/trucon/trucon/xacml/internal/function"
)

const output = "../../../docs/functions.md"

func main() {
	text, err := page(function.NewRegistry(), sections())
	if err == nil {
		err = os.WriteFile(output, []byte(text), 0o644)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "functiondoc:", err)
		os.Exit(1)
	}
}
