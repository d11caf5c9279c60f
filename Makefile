# uv builds the environment. Where it is not installed, a copy goes into .tools.
# constraints.txt locks each library by version and hash, and names no index, so it installs from a bank's mirror too.
UV := $(shell command -v uv 2>/dev/null || echo .tools/bin/uv)
BIN := .venv/bin
XBRIDGE := .tools/xbridge/bin/xbridge
OIDC_PROVIDER := .tools/oidc
PANGO := libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
HAS_OWN_CHROMIUM := import os, playwright.sync_api as api; own = api.sync_playwright().start(); \
	found = os.path.exists(own.chromium.executable_path); own.stop(); raise SystemExit(not found)

.PHONY: install lock demo console lint test test-slow

.tools/bin/uv:
	python3 -m venv .tools
	.tools/bin/pip install --quiet uv

install: $(filter .tools/%,$(UV))
	@[ -x $(BIN)/python ] || $(UV) venv --quiet --clear .venv
	$(UV) pip install --quiet --python .venv --exact --constraints constraints.txt --editable . --group dev
	@$(BIN)/python -c 'import weasyprint' >/dev/null 2>&1 || { \
		[ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null && \
		apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $(PANGO) >/dev/null; } || \
		$(BIN)/python -c 'import sys, regcap.report; sys.tracebacklimit = 0; regcap.report.require_pdf_library()'

lock: $(filter .tools/%,$(UV))
	$(UV) pip compile --quiet pyproject.toml --all-extras --group dev --universal --python-version 3.11 \
		--generate-hashes --no-annotate --custom-compile-command "make lock" --output-file constraints.txt

demo: install
	@$(BIN)/regcap demo demo

# The made-up bank's people stay out of a real ledger.
console: install
	@[ -f demo/reports/2018-12-31/v1/report.pdf ] || $(BIN)/regcap demo demo
	@env -u REGCAP_DATABASE_URL $(BIN)/regcap console --workspace demo --open $(if $(PORT),--port $(PORT))

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: install
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal
	@command -v chromium >/dev/null || $(BIN)/python -c '$(HAS_OWN_CHROMIUM)' || echo "The console's browser tests" \
		"were skipped: there is no Chromium. Run 'apt-get install chromium' or '$(BIN)/playwright install chromium'."

# The validator of the EBA's filing rules wants older libraries than regcap, so it has an environment of its own.
$(XBRIDGE): $(filter .tools/%,$(UV))
	$(UV) venv --quiet --clear .tools/xbridge
	$(UV) pip install --quiet --python .tools/xbridge eba-xbridge==2.2.1

# An OpenID Connect provider that shares no code with the console. It needs Node 20 or later, and npm.
$(OIDC_PROVIDER)/node_modules:
	npm install --silent --ignore-scripts --no-audit --no-fund --prefix $(OIDC_PROVIDER) oidc-provider@9.16.1

test-slow: install $(XBRIDGE) $(if $(shell command -v npm),$(OIDC_PROVIDER)/node_modules)
	XBRIDGE=$(abspath $(XBRIDGE)) OIDC_PROVIDER=$(if $(shell command -v npm),$(abspath $(OIDC_PROVIDER))) \
		$(BIN)/pytest -q -m slow -n auto --maxprocesses 4 --dist worksteal
