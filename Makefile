PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint sample-data bench clean

demo: $(VENV)/.runs
	@report=$$($(BIN)/windshear run sample_data -c configs/demo.toml -o out) && \
		echo "Report:  $$report" && echo "Picture: $${report%.report.json}.png"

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

clean:
	rm -rf $(VENV) out dist

$(VENV)/.runs: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.develops: $(VENV)/.runs
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[test,lint]"
	touch $@
