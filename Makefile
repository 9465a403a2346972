# golangci-lint is pinned here, and so stays out of go.mod.
LINT_VERSION := v2.15.0
LINT := bin/golangci-lint
TAGS := interop,corpus

export CGO_ENABLED ?= 0

.PHONY: build test race lint interop corpus generate check-generated pcaps clean

build:
	go build -trimpath -o bin/mapgw ./cmd/mapgw

# Needs only Go.
test:
	go test ./...

# The race detector needs a C compiler.
race:
	CGO_ENABLED=1 go test -race ./...

lint:
	@$(LINT) version 2>/dev/null | grep -qF $(LINT_VERSION:v%=%) || \
		GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet -tags $(TAGS) ./...
	$(LINT) run ./...

# Tests against other people's software. One whose program is missing fails, and names the package.
interop:
	go test -tags interop -count=1 -timeout 15m ./interop

corpus: ASN1_DIR ?= $(CORPUS_DIR)/../standards/asn1
corpus:
	@test -d "$(CORPUS_DIR)" -a -d "$(ASN1_DIR)" || { echo "usage: make corpus CORPUS_DIR=folder-with-captures-and-vectors [ASN1_DIR=...]"; exit 2; }
	CORPUS_DIR=$(abspath $(CORPUS_DIR)) ASN1_DIR=$(abspath $(ASN1_DIR)) go test -tags corpus -count=1 ./interop/corpus

generate:
	@test -d "$(ASN1_DIR)" || { echo "usage: make generate ASN1_DIR=folder-with-the-ASN.1-modules"; exit 2; }
	go run ./cmd/asn1gen $(ASN1_DIR) map

check-generated: generate
	@changed=$$(git status --porcelain -- 'map/gen_*.go'); test -z "$$changed" || { echo "the generated code is not current: $$changed"; exit 1; }

# The sample captures, one per scenario.
pcaps: build
	for name in $$(bin/mapgw demo --list | cut -d' ' -f1); do bin/mapgw demo $$name --pcap pcaps/$$name.pcap >/dev/null || exit 1; done

clean:
	rm -rf bin dist
