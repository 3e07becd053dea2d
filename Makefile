PYTHON ?= python3
# Where the opt-in checks keep their Debian folders, and what the aarch64 one reads.
WORK ?= /var/tmp/pulsegate-checks
RECORDINGS ?= ../shared/data/clips/still_54bpm.mp4 ../shared/data/traces/lgi/02-resting.csv
# Videos with a contact sensor, on which pulsegate and FacePhys are compared.
VIDEOS ?= ../shared/data/videos
# The video that the benchmark enlarges to 1080p, for its row on a real face.
FACE ?= $(wildcard $(VIDEOS)/ubfc-video/08.mp4)

# What `make models` reads, as recipe/data.toml lists it. With GENERATED=1 it needs none of it, and writes to build/sets.
DATA ?= ../shared/data
REBUILD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 TF_NUM_INTRAOP_THREADS=1 TF_NUM_INTEROP_THREADS=1 \
	.venv/bin/python -m recipe $(if $(GENERATED),--generated,--data $(DATA) --out models)

# The system that `make bundle` packs for: bookworm or trixie, and arm64 or amd64.
RELEASE ?= trixie
ARCH ?= arm64

# Bytecode is written on first use. Without it, each process would compile numpy and numba anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test lint benchmark benchmark-facephys soak aarch64 camera service container home-assistant
.PHONY: models lock bundle clean

demo: .venv-demo/ready
	@.venv-demo/bin/pulsegate demo

quick: .venv-quick/ready
	.venv-quick/bin/pytest -n auto --dist worksteal -m 'not slow' --ignore tests/convert

test: .venv/ready
	.venv/bin/pytest -n auto --dist worksteal

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

# Each step takes one core, so `make -j2 models` halves the time. A step whose code and data are unchanged is not repeated.
models: models-calibration
	$(if $(GENERATED),,.venv/bin/python -m tests.accuracy $(DATA))
	$(if $(GENERATED),,.venv/bin/pytest -n auto tests/accuracy)

models-calibration: models-sets
models-sets: models-posterior models-segmenter models-breathing models-paper
models-posterior: models-scenes models-traces
models-scenes: models-renders
models-segmenter: models-filter
$(addprefix models-,renders traces filter breathing paper): models-check
$(addprefix models-,check renders scenes traces posterior filter segmenter breathing paper sets calibration): models-%: .venv/ready
	$(REBUILD) $*

benchmark: .venv-plain/ready
	.venv-plain/bin/python -m benchmarks $(addprefix --face ,$(FACE))

benchmark-facephys: .venv-plain/ready
	.venv-plain/bin/python -m benchmarks.real_videos $(VIDEOS)

soak: .venv/ready
	.venv/bin/python -m tests.targets.soak

aarch64: .venv-plain/ready
	tests/targets/aarch64.sh $(WORK) .venv-plain/bin/python $(RECORDINGS)

camera: .venv-plain/ready
	tests/targets/virtual_camera.sh $(WORK) .venv-plain/bin/python

service: .venv/ready
	.venv/bin/python -m tests.targets.service $(WORK) $(OLD)

container: .venv/ready
	$(PYTHON) -m venv $(WORK)/compose
	$(WORK)/compose/bin/pip install --quiet 'podman-compose>=1.1'
	PATH="$(WORK)/compose/bin:$$PATH" .venv/bin/python -m tests.targets.image $(WORK)

home-assistant:
	$(PYTHON) -m venv $(WORK)/home-assistant
	$(WORK)/home-assistant/bin/pip install --quiet --no-compile 'homeassistant>=2025.6' paho-mqtt
	$(WORK)/home-assistant/bin/pip install --quiet --no-deps .
	$(WORK)/home-assistant/bin/python -P tests/targets/home_assistant.py

lock: .venv-release/ready
	locks/renew.sh .venv-release/bin/uv

bundle: .venv-release/ready
	locks/bundle.sh .venv-release/bin/python $(RELEASE) $(ARCH)

clean:
	rm -rf .venv .venv-* build dist

# What renews the locks and packs a bundle needs none of the project's dependencies.
.venv-release/ready: locks/build.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --require-hashes --requirement $<
	$(@D)/bin/pip install --quiet uv
	@touch $@

# The demo and the quick tests need not wait for TensorFlow, and the benchmark measures a plain install.
.venv-demo/ready: EXTRAS = [demo]
.venv-quick/ready: EXTRAS = [test-device]
.venv/ready: EXTRAS = [test,lint]
.venv-plain/ready .venv-demo/ready .venv-quick/ready .venv/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --no-compile --editable '.$(EXTRAS)'
	@touch $@
