GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

.PHONY: build run test race lint bench

build: ## Build bin/pdpd
	CGO_ENABLED=0 go build -o bin/pdpd ./pdpd

run: build ## Serve the example policies on 127.0.0.1:8181
	bin/pdpd serve --policies policies

test: ## Run every test
	go test ./...

race: ## Run every test under the race detector
	go test -race ./...

lint: ## Run go vet and golangci-lint
	go vet ./...
	go run $(GOLANGCI_LINT) run

bench: ## Measure the engine beside its peers; BENCHFLAGS=-h lists the flags
	go run -C bench . $(BENCHFLAGS)
