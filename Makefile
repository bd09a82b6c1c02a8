PYTHON ?= python3

.PHONY: demo test test-slow lint gallery

demo: .venv-demo/ready
	@mkdir -p build
	.venv-demo/bin/rngtest compare randu minstd mt19937 --html build/demo.html
	@echo "Report: $(CURDIR)/build/demo.html"

test: .venv-test/ready
	.venv-test/bin/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: .venv-test/ready
	.venv-test/bin/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m slow

lint: .venv-lint/ready
	.venv-lint/bin/ruff check .
	.venv-lint/bin/ruff format --check .
	.venv-lint/bin/mypy
	.venv-lint/bin/lint-imports --no-logo

gallery: .venv-demo/ready
	sh reports/make.sh .venv-demo/bin/rngtest

EXTRAS_test = [test]
EXTRAS_lint = [lint]

.PRECIOUS: .venv-%/ready
.venv-%/ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rngtest needs Python 3.11 or later: run make PYTHON=/path/to/python3.11")'
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/pip install --quiet --editable '.$(EXTRAS_$*)'
	@touch $@
