module github.com/trucon/trucon/bench

go 1.26.0

require github.com/trucon/trucon v0.0.0

require golang.org/x/text v0.44.0 // indirect

replace github.com/trucon/trucon => ../
