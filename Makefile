BIN := node_modules/.bin
INSTALLED := node_modules/.package-lock.json
ENGINES := test/golden/engines

.PHONY: cluster-test crash-test fuzz-test engines golden fuzz-readers build demo lint format test bench conformance

$(INSTALLED): package-lock.json
	npm ci --ignore-scripts
	@touch $@

# Compiling is also the type check. It covers the source, and not the tests.
build: $(INSTALLED)
	@rm -rf dist
	@$(BIN)/tsc
	@chmod +x dist/cli/main.js
	@node dist/tools/build-apps.js
	@node dist/tools/build-console.js

lint: build
	@node dist/cli/main.js generate $(dir $(wildcard contracts/*/indenture.yaml)) >/dev/null
	$(BIN)/tsc -p contracts
	$(BIN)/tsc -p contracts/apps
	$(BIN)/tsc -p node/console/app
	$(BIN)/biome ci --error-on-warnings --colors=off
	node dist/tools/check-imports.js

format: $(INSTALLED)
	$(BIN)/biome check --write

test: lint engines
	$(BIN)/vitest run

# Node 24, for the test that engines agree.
engines: $(ENGINES)/$(INSTALLED)

$(ENGINES)/$(INSTALLED): $(ENGINES)/package-lock.json
	cd $(ENGINES) && npm ci --ignore-scripts --no-bin-links
	@touch $@

# Records the golden file anew. Node 24 runs the TypeScript as it is.
golden: build engines
	$(ENGINES)/node_modules/node-*/bin/node test/golden/record.ts

demo: build
	@node dist/tools/demo.js

bench: build
	node dist/bench/main.js $(ONLY)

# The property tests, SCALE times as long. A failure prints its seed: give that as SEED to see it again.
fuzz-readers: build
	FUZZ_SEED=$(or $(SEED),$$(date +%s)) FUZZ_SCALE=$(or $(SCALE),10) $(BIN)/vitest run --testTimeout=0 test/runtime/properties

# SPEC is a copy of all or part of github.com/WebAssembly/testsuite. MAX_SKIPPED is a percentage.
SPEC ?= ../shared/wasm-spec
MAX_SKIPPED ?= 100
conformance: build
	@node dist/tools/conformance/main.js --wasmtime --max-skipped=$(MAX_SKIPPED) "$(SPEC)"

# SIGKILL at KILLS random moments under load, and nothing may be lost. ONLY is the name of a suite: node or network.
crash-test: build
	@node dist/tools/crash-test/main.js "$(or $(SEED),1)" "$(or $(KILLS),50)" "$(ONLY)"

# The fuzzer must find each planted bug in 30 s, and nothing in a correct contract in 60 s. About 20 minutes.
# ONLY is a regular expression for the trials' names, such as planted, base, shipped or overflow/typescript.
fuzz-test: build
	@node dist/tools/fuzz-test/main.js "$(or $(SEED),1)" "$(ONLY)"

# A replicated notary, replicas, a zone and a backup, through faults and under load. It needs etcd. ONLY names a suite.
cluster-test: build
	@node dist/tools/cluster-test/main.js "$(or $(SEED),1)" "$(ONLY)"
