GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
BUF := github.com/bufbuild/buf/cmd/buf@v1.76.0
TYPESCRIPT := typescript@5.9.3
APIDIFF := internal/testing/release/apidiff
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
INTEGRATION = $(sort $(dir $(shell grep -rl --include='*_test.go' '^//go:build.*integration' .)))

.PHONY: build dist run test race lint generate bench differential services-up services-down test-integration

build: ## Build bin/pdpd
	CGO_ENABLED=0 go build -trimpath -o bin/pdpd ./pdpd

dist: ## Build the archives for Linux, macOS and Windows into dist/; TARGETS=linux/amd64 for some
	go run ./internal/dist -version "$(VERSION)" $(TARGETS)

run: build ## Serve the example policies on 127.0.0.1:8181
	bin/pdpd serve --policies policies

test: ## Run every test
	go test ./...
	go test -C $(APIDIFF) ./...

# Those left out spend their minutes in a browser, in one goroutine, or in binaries that they build.
race: ## Run the tests under the race detector
	go test -race $$(go list ./... | grep -v -E '/internal/(http/console|author/diff|testing/release)$$')

lint: ## Run go vet and golangci-lint on every module, check that each is tidy, and check the console's types
	npx --yes --package $(TYPESCRIPT) tsc --project internal/http/console
	GOBIN="$(CURDIR)/bin" go install $(GOLANGCI_LINT)
	for module in . testbed bench $(APIDIFF); do \
		(cd $$module && go mod tidy -diff && go vet -tags integration ./... && "$(CURDIR)/bin/golangci-lint" run) || exit; \
	done

generate: ## Make the gRPC code from internal/cluster/rpc/wire/pdp.proto
	cd internal/cluster/rpc/wire && go run $(BUF) generate

bench: ## Measure the engine beside its peers; BENCHFLAGS=-h lists the flags
	go run -C bench . $(BENCHFLAGS)

services-up: ## Start HDFS, MongoDB, memcached and NATS on 127.0.0.1 and write .services/env; ONLY=hdfs or ONLY=cluster for a part
	go run -C testbed . -only "$(ONLY)" up

services-down: ## Stop what services-up started, and remove its data
	go run -C testbed . down

# One package at a time, because tests kill and freeze the nodes that all share.
test-integration: ## Run the packages that have integration tests against real services
	trap '$(MAKE) services-down' EXIT; trap 'exit 130' INT TERM; \
	$(MAKE) services-up && go test -tags integration -count=1 -p 1 -timeout 30m $(TESTFLAGS) $(INTEGRATION)

differential: ## Compare 100,000 random decisions with AuthzForce's; BENCHFLAGS=-h lists the flags
	go run -C bench ./differential $(BENCHFLAGS)
