PYTHON ?= python3

.PHONY: demo test

demo: .venv/installed
	.venv/bin/python -m emgsearch -m sweep=wavelets

test: .venv/installed
	bash scripts/test.sh

.venv/installed: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --requirement requirements.lock
	.venv/bin/python -m pip install --quiet --no-deps --editable .
	touch $@
