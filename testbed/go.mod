module github.com/trucon/trucon/testbed

go 1.26.0
