// This program holds a session at a server until it is revoked. Its arguments are the
// server's URL and a token.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/trucon/trucon/pep/client"
)

func main() {
	pdp, err := client.New(client.Config{URL: os.Args[1], Token: os.Args[2]})
	if err != nil {
		log.Fatal(err)
	}
	session, err := pdp.Start(context.Background(), client.Access{Subject: "ann", Object: "handbook", Action: "read"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("started")
	<-session.Context().Done()
	fmt.Println(context.Cause(session.Context()))
	if err := session.End(); err != nil {
		log.Fatal(err)
	}
}
