PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint sample-data bench skill clean

# A radar 22 km away, masts and a lidar see one storm. It is simulated afresh and ends now, so that the page shows the
# present. An earlier one would mix with it.
demo: $(VENV)/.runs
	@rm -rf out/demo
	@start=$$($(BIN)/python -c 'import time; print(time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(time.time() - 345)))') && \
		storm="--scene microburst-and-front --seed 1 --start $$start -o out/demo/feed" && \
		$(BIN)/windshear simulate volume $$storm --distance 22000 --elevations 0.5,1.5,3,6 --volumes 2 --interval 5m > /dev/null && \
		$(BIN)/windshear simulate lidar $$storm --volumes 6 --interval 1m > /dev/null && \
		$(BIN)/windshear simulate masts $$storm -c configs/demo-masts.toml --span 340s > /dev/null
	@reports=$$($(BIN)/windshear run out/demo/feed -c configs/demo-masts.toml -o out/demo) && \
		report=$$(echo "$$reports" | grep /simulated_ | sort | tail -n 1) && \
		echo "Report:  $$report" && echo "Picture: $${report%.report.json}.png" && echo "Page:    out/demo/latest/index.html"

test: $(VENV)/.develops
	$(BIN)/pytest -n auto

lint: $(VENV)/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

sample-data: $(VENV)/.runs
	rm -f sample_data/simulated_*
	$(BIN)/windshear simulate volume --scene microburst --seed 1 --elevations 0.5,1.2,2,3,4.5,7 -o sample_data

# To time your own files: make bench VOLUMES="a.h5 b.h5"
bench: $(VENV)/.develops
	$(BIN)/python benchmarks/speed.py $(VOLUMES)

# The table of skill on computed storms. Flows and scans already in DATA are used again.
# For a part of it: make skill ONLY="--flows line --setups masts lidar"
SEED ?= 7
DATA ?= out/skill
skill: $(VENV)/.benches
	@$(BIN)/python benchmarks/skill.py --seed $(SEED) --data $(DATA) $(ONLY)

clean:
	rm -rf $(VENV) out dist

$(VENV)/.runs: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.benches: $(VENV)/.runs
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[bench]"
	touch $@

$(VENV)/.develops: $(VENV)/.runs
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[test,lint]"
	touch $@
