# Each target sets up all that it needs. `make run ARGS=folder` passes arguments on.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: run test lint installs setup

run: setup
	@if $(BIN)/python -c 'import sys, app.start; sys.exit(not app.start.has_display())'; then \
		$(BIN)/python main.py $(ARGS); \
	else \
		echo "There is no display, so here is the demo on the command line."; \
		PATH="$(CURDIR)/$(BIN):$$PATH" sh tools/demo.sh; \
	fi

# One process more than two cores, since the window's tests spend much of their time waiting.
test: setup
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

installs: setup
	$(BIN)/python -m tools.check_install

# Compiling here spares each process that work where Python is told to keep no bytecode.
setup: $(READY)
	@$(BIN)/python -m compileall -q app core dipolar

$(READY): requirements.txt pyproject.toml tools/system_packages.sh
	sh tools/system_packages.sh $(PYTHON)
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
