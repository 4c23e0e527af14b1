PYTHON ?= python3

.PHONY: run test test-quick lint install benchmark

run test test-quick lint install benchmark:
	@"$(PYTHON)" scripts/make.py $@ $(ARGS)
