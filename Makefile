PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
COMMANDS := ./cmd/scheduler ./cmd/worker ./cmd/gvamp
TAGS := compose,slurm,benchmarks
LINTER_VERSION := v2.15.0
LINTER := .tools/golangci-lint-$(LINTER_VERSION)
GO_TEST = go test -count=1 -timeout 60m $(TESTFLAGS)

.PHONY: build test test-quick test-race test-plain test-compose test-slurm services lint bench bench-structured bench-channels bench-lazy bench-images bench-methods bench-reading bench-kernels bench-cluster dist

build:
	CGO_ENABLED=0 go build -o bin/ $(COMMANDS)

services:
	@test/scripts/services.sh

test: services
	$(GO_TEST) ./...

# Linking is much of the cost, so Go may reuse the results of packages that have not changed.
# That rules out test/, whose programs are built where Go's cache cannot see them.
test-quick:
	@go test -short $(TESTFLAGS) $(filter-out $(shell go list ./test/...),$(shell go list ./...))

test-race: services
	$(GO_TEST) -race ./...

# The plain Go kernels in place of the assembly.
test-plain: services
	$(GO_TEST) -tags purego ./...

test-compose:
	test/scripts/compose.sh

test-slurm: services
	test/scripts/slurm.sh

$(LINTER):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION)
	mv .tools/golangci-lint $@

lint: $(LINTER)
	go vet -tags $(TAGS) ./...
	go -C tools/asmgen vet ./...
	go -C tools/asmgen run . -check
	$(LINTER) run --build-tags $(TAGS) ./...
	cd tools/asmgen && ../../$(LINTER) run --config ../../.golangci.yml ./...
	$(PYTHON) -m flake8 $$(git ls-files '*.py')
	$(PYTHON) -m mypy --disallow-untyped-defs --ignore-missing-imports $$(git ls-files '*.py' ':!*/testdata/*' ':!python/tests/*')

bench: build
	$(PYTHON) bench/compare.py $(BENCHFLAGS)

bench-structured bench-channels bench-lazy bench-images bench-reading: bench-%: build
	$(PYTHON) bench/$*.py $(BENCHFLAGS)

bench-methods: build
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(PYTHON) bench/methods.py $(BENCHFLAGS)

bench-kernels:
	go test -run '^$$' -bench 'Kernel|Product|Factor' -benchtime 7x ./internal/numeric/linalg

bench-cluster: services
	go test -tags benchmarks -run '^$$' -bench . -benchtime 1x -timeout 60m ./test

dist:
	go run ./tools/dist $(DISTFLAGS)
