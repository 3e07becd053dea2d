PYTHON ?= python3

.PHONY: demo test lint clean

demo: .venv-demo/ready
	@.venv-demo/bin/pulsegate demo

test: .venv/ready
	.venv/bin/pytest -n auto

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

clean:
	rm -rf .venv .venv-demo build dist

# The demo has an environment of its own, so that it need not wait for TensorFlow.
.venv-demo/ready: EXTRAS = demo
.venv/ready: EXTRAS = test,lint
.venv-demo/ready .venv/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --no-compile --editable '.[$(EXTRAS)]'
	@touch $@
