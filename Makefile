BIN := node_modules/.bin
INSTALLED := node_modules/.package-lock.json
NODE_24_PATH := node dist/tools/engines/main.js

.PHONY: build demo format lint test
.PHONY: system-test package-test crash-test cluster-test simulation fuzz-test fuzz-readers conformance bench engines golden release-fixtures surface

# npm runs the same script when it packs, links or installs from git. Compiling is also the source's type check.
build: $(INSTALLED)
	@npm run --silent prepare

demo: build
	@node dist/tools/demo/main.js

format: $(INSTALLED)
	$(BIN)/biome check --write

lint: build
	@node dist/cli/main.js generate $(dir $(wildcard contracts/*/indenture.yaml)) >/dev/null
	$(BIN)/tsc -p contracts
	$(BIN)/tsc -p contracts/apps
	$(BIN)/tsc -p node/console/app
	$(BIN)/biome ci --error-on-warnings --colors=off
	node dist/tools/check-imports.js
	node dist/tools/surface/main.js

test: lint
	$(BIN)/vitest run --exclude '**/*.system.test.ts'

# The tests of whole processes, and those that need another program. .ci/run lists the programs.
system-test: build
	@$(NODE_24_PATH) >/dev/null || echo "The tests that need Node 24 will be skipped."
	$(BIN)/vitest run .system.test.ts

# Records the public names in api/. It refuses to drop one, unless ALLOW_REMOVALS is set.
surface: build
	@node dist/tools/surface/main.js --record $(if $(ALLOW_REMOVALS),--allow-removals)

# Installs the package from a tarball and from git, and uses it on Node 20 and 24, as root and not.
# QUICK=1 tries only the tarball, on Node 24 and not as root.
package-test: build
	@node dist/tools/package-test/main.js $(if $(QUICK),quick)

# SIGKILL at KILLS random moments under load, and nothing may be lost. ONLY is the name of a suite: node or network.
crash-test: build
	@node dist/tools/crash-test/main.js "$(or $(SEED),1)" "$(or $(KILLS),50)" "$(ONLY)"

# A replicated notary, replicas, a zone and a backup, through faults and under load. It needs etcd. ONLY names a suite.
cluster-test: build
	@node dist/tools/cluster-test/main.js "$(or $(SEED),1)" "$(ONLY)"

# Honest nodes pay and restart beside a member that misbehaves, for SEEDS seeds from SEED on.
simulation: build
	@node dist/tools/simulation/main.js "$(or $(SEED),1)" "$(or $(SEEDS),200)"

# The fuzzer must find each planted bug in 30 s, and nothing in a correct contract in 60 s. About 20 minutes.
# ONLY is a regular expression for the trials' names, such as planted, base, shipped or overflow/typescript.
fuzz-test: build
	@node dist/tools/fuzz-test/main.js "$(or $(SEED),1)" "$(ONLY)"

# The property tests, SCALE times as long. A failure prints its seed: give that as SEED to see it again.
fuzz-readers: build
	FUZZ_SEED=$(or $(SEED),$$(date +%s)) FUZZ_SCALE=$(or $(SCALE),10) $(BIN)/vitest run --testTimeout=0 test/runtime/properties

# SPEC is a copy of all or part of github.com/WebAssembly/testsuite. MAX_SKIPPED is a percentage.
SPEC ?= ../shared/wasm-spec
MAX_SKIPPED ?= 100
conformance: build
	@node dist/tools/conformance/main.js --wasmtime --max-skipped=$(MAX_SKIPPED) "$(SPEC)"

bench: build
	node dist/bench/main.js $(ONLY)

# Node 24, for the test that engines agree: the one that NODE_24 names, the running one, or conda-forge's in .engines/.
engines: build
	@$(NODE_24_PATH)

# Records the golden file anew. Node 24 runs the TypeScript as it is.
golden: engines
	"$$($(NODE_24_PATH))" test/golden/record.ts

# Records test/releases/VERSION, which must not exist. Run it once, as the last step before that release.
release-fixtures: build
	@node dist/tools/release-fixtures/main.js "$(VERSION)"

$(INSTALLED): package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund --prefer-offline
	@touch $@
