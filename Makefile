# Every target installs what it needs. QGIS's Python is the system's, so that is the one used.
PYTHON ?= /usr/bin/python3
BUILD := $(CURDIR)/.build
VENV := $(BUILD)/venv/bin
WHEELS := $(BUILD)/wheels
SOURCES := __init__.py plugin.py algorithms engine
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
QGIS_PACKAGES := qgis python3-qgis python3-pip python3-venv fonts-dejavu-core
TEST_PACKAGES := python3-pytest xvfb xauth
# Where `test-platforms` keeps its Debian systems, about 14 GB. All checkouts share them.
SYSTEMS ?= $(HOME)/.cache/contigua
SYSTEM := $(SUDO) $(if $(SUDO),-E) tools/platforms/system.sh
SUITE_3.40 := trixie
SUITE_3.44 := trixie-backports
WINE_FOLDERS := analyses contract entry files landscape output verify
WINE_TESTS ?= tests/platforms/test_windows.py $(addprefix tests/engine/,$(WINE_FOLDERS))
COMPILED := NUMBA_CACHE_DIR=$(BUILD)/compiled
SCRATCH := $(COMPILED) QGIS_CUSTOM_CONFIG_PATH=$(BUILD)/profile QT_QPA_PLATFORM=offscreen

define apt
	@[ "$$(dpkg-query -W -f='$${db:Status-Status}\n' $(1) 2>/dev/null | grep -cx installed)" = $(words $(1)) ] \
	|| { $(SUDO) apt-get update -qq \
	&& $(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $(1); }
endef

.PHONY: install demo test lint test-engine test-qgis test-oldest zip bench sample docs qgis tools scratch
.PHONY: test-platforms test-first-run test-qgis-3.40 test-qgis-3.44 test-wine wine

install: qgis
	$(PYTHON) -m tools.install

demo: scratch
	$(SCRATCH) $(PYTHON) -m tools.demo demo

zip:
	$(PYTHON) -m tools.package dist

test: lint scratch
	$(MAKE) --jobs=2 --output-sync=target --keep-going --assume-old=tools --assume-old=scratch test-qgis test-engine

# mypy names a package after its folder, and the checkout's folder may have any name.
lint: tools
	$(VENV)/ruff check .
	$(VENV)/ruff format --check .
	mkdir -p $(BUILD)/src/contigua && ln -sf $(abspath $(SOURCES)) $(BUILD)/src/contigua
	MYPYPATH=$(BUILD)/src $(VENV)/mypy --package contigua --package tools --explicit-package-bases

test-engine: tools
	$(COMPILED) $(VENV)/python -m pytest -q tests/engine tests/project

test-qgis: tools scratch
	$(SCRATCH) $(PYTHON) -m pytest -q tests/qgis_side

test-oldest: qgis $(BUILD)/oldest/ready
	$(COMPILED)-oldest $(BUILD)/oldest/bin/python -m pytest -q tests/engine

# Each system gets what it needs from the network first, and then tests without one.
test-platforms: test-first-run test-qgis-3.40 test-qgis-3.44 test-wine

test-first-run: tools
	QT_QPA_PLATFORM=offscreen $(PYTHON) -m pytest -q tests/platforms/test_first_run.py

test-qgis-3.40 test-qgis-3.44: test-qgis-%: $(SYSTEMS)/qgis-%/.ready
	$(SYSTEM) online $(<D) make tools
	$(SYSTEM) offline $(<D) make test-qgis test-first-run

test-wine: $(SYSTEMS)/qgis-3.40/.ready
	$(SYSTEM) online $(<D) make wine
	$(SYSTEM) offline $(<D) tools/platforms/wine.sh -m pytest -q $(WINE_TESTS)

bench: tools scratch
	$(SCRATCH) $(VENV)/python tests/benchmarks $(BENCH)

sample: tools
	$(VENV)/python -m tools.sample
	$(VENV)/python -m tools.sample_rasters

docs: tools
	$(VENV)/python -m tools.reference

qgis:
	$(call apt,$(QGIS_PACKAGES))

# A profile of its own, in which the plugin is a link to this checkout.
scratch: qgis $(WHEELS)/ready
	$(SCRATCH) $(PYTHON) -m tools.install --link --wheels $(WHEELS)

tools: qgis $(BUILD)/venv/ready
	$(call apt,$(TEST_PACKAGES))
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
	|| { $(SUDO) apt-get update -qq; for name in chromium chromium-browser; do \
	$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $$name && break; done; }

wine: qgis $(BUILD)/windows/ready
	$(call apt,wine wine64)

$(SYSTEMS)/qgis-%/.ready:
	$(call apt,debootstrap debian-archive-keyring)
	$(SYSTEM) build $(@D) $(SUITE_$*)

$(BUILD)/windows/ready: tests/requirements-windows.txt tools/platforms/windows.py | qgis
	$(PYTHON) -m tools.platforms.windows $(@D)
	touch $@

$(WHEELS)/ready: resources/requirements.txt | qgis
	$(PYTHON) -m pip download -q --only-binary=:all: -r $< -d $(WHEELS)
	touch $@

$(BUILD)/venv/ready: $(wildcard resources/requirements*.txt) tests/requirements.txt $(WHEELS)/ready
	$(PYTHON) -m venv $(@D)
	$(VENV)/pip install -q --find-links $(WHEELS) $(addprefix -r ,$(filter %.txt,$^))
	touch $@

$(BUILD)/oldest/ready: tests/requirements-oldest.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -q -r $<
	touch $@
