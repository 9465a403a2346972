# golangci-lint is pinned here, and so stays out of go.mod.
LINT_VERSION := v2.15.0
LINT := bin/golangci-lint
TAGS := interop,corpus,bench

VERSION ?= 0.0.0+$(shell git log -1 --date=format:%Y%m%d --format=%cd.%h)
TARGETS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
FUZZ_TIME := 2m

# Every target builds alike, so that they share the build cache.
export CGO_ENABLED ?= 0
export GOFLAGS += -trimpath

.PHONY: build test race lint interop corpus fuzz soak bench dist generate check-generated pcaps clean

build:
	go build -o bin/mapgw ./cmd/mapgw

# Needs only Go.
test:
	go test ./...

# The race detector needs a C compiler.
race:
	CGO_ENABLED=1 go test -race -vet=off ./...

lint:
	@$(LINT) version 2>/dev/null | grep -qF $(LINT_VERSION:v%=%) || \
		GOBIN=$(CURDIR)/bin go install -ldflags="-s -w" github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet -tags $(TAGS) ./...
	$(LINT) run ./...

# Tests against other people's software. One whose program is missing fails, and names the package.
interop:
	go test -tags interop -count=1 -timeout 15m -parallel 3 ./interop

corpus: ASN1_DIR ?= $(CORPUS_DIR)/../standards/asn1
corpus:
	@test -d "$(CORPUS_DIR)" -a -d "$(ASN1_DIR)" || { echo "usage: make corpus CORPUS_DIR=folder-with-captures-and-vectors [ASN1_DIR=...]"; exit 2; }
	CORPUS_DIR=$(abspath $(CORPUS_DIR)) ASN1_DIR=$(abspath $(ASN1_DIR)) go test -tags corpus -count=1 ./interop/corpus

# Minimizing each new input would leave the slower targets no time to fuzz.
fuzz:
	@go test -list '^Fuzz' ./... | awk '/^Fuzz/ {names[n++] = $$1} /^ok/ {while (n) print $$2, names[--n]}' | while read -r package name; do \
		echo "== $$package $$name"; \
		go test -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZ_TIME) -fuzzminimizetime 0s $$package || exit 1; \
	done

soak:
	go test ./gateway -run "Simul|Random" -count=1 -timeout 2h -seeds 200
	go test ./gateway -run Simul -count=1 -timeout 2h -seeds 3 -sockets
	go test ./isup -run Faulty -count=1 -timeout 2h -seeds 1000

# docs/performance.md explains the figures.
bench:
	go test -run '^$$' -bench 'Codec|Dialogue' -count 5 ./map
	go test -tags bench -run '^$$' -bench . -benchtime 1x -timeout 1h ./internal/testkit/bench

dist:
	rm -rf dist
	packaging/dist.sh dist $(VERSION) $(TARGETS)

generate:
	@test -d "$(ASN1_DIR)" || { echo "usage: make generate ASN1_DIR=folder-with-the-ASN.1-modules"; exit 2; }
	go run ./cmd/asn1gen $(ASN1_DIR) .

check-generated: generate
	@changed=$$(git status --porcelain -- '*/gen_*.go'); test -z "$$changed" || { echo "the generated code is not current: $$changed"; exit 1; }

# The sample captures, one per scenario.
pcaps: build
	for name in $$(bin/mapgw demo --list | cut -d' ' -f1); do bin/mapgw demo $$name --pcap pcaps/$$name.pcap >/dev/null || exit 1; done

clean:
	rm -rf bin dist
