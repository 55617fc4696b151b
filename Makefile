# Every target sets up what it needs in .venv. Only Python and Rust must be installed.

PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
SOURCES := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

.PHONY: demo view test test-builds lint c header package dist wheel check-platforms check-install speed peers study compare ablate faults

demo: .venv/built
	$(BIN)/shofit demo

view: .venv/built .venv/group-view
	$(BIN)/shofit view

test: .venv/built .venv/group-dev
	cargo test --locked
	cargo build --locked --lib --example live
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# What needs the crate or a large tool compiled once more.
test-builds:
	SHOFIT_NO_AVX512=1 cargo test --locked --package shofit --no-default-features --test allocation
	cargo test --locked --package shofit --no-default-features --test outside threads
	cargo test --locked --package shofit-c --features cbindgen --test header

lint: .venv/built .venv/group-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	cargo fmt --all --check
	PYO3_PYTHON=$(BIN)/python cargo clippy --locked --workspace --all-targets --all-features -- -D warnings
	cargo clippy --locked --package shofit --no-default-features -- -D warnings
	# A count of samples has 64 bits, which a cast to an index would cut on a 32-bit computer.
	! cargo clippy --locked --message-format short -- -W clippy::cast_possible_truncation 2>&1 | grep 'casting `u64`'
	RUSTDOCFLAGS='-D warnings' cargo doc --locked --package shofit --no-deps

c:
	cargo build --locked --release --package shofit-c

header:
	SHOFIT_WRITE_HEADER=1 cargo test --locked --package shofit-c --features cbindgen --test header

# Checking the unpacked crate finds a missing file in a tenth of the time that building it takes.
package:
	rm -rf target/package
	cargo package --locked --allow-dirty --no-verify --package shofit --target-dir target
	tar xzf target/package/shofit-*.crate -C target/package
	cargo check --manifest-path target/package/shofit-*/Cargo.toml --target-dir target

# These two need Debian on x86-64. ONLY names some of the platforms to check.
dist: .venv/group-dist
	$(BIN)/python -m platforms.dist

check-platforms: dist
	$(BIN)/python -m platforms.check $(ONLY)

# Zig links against an old glibc, so that the wheel runs on any manylinux2014 system.
wheel: .venv/group-dist
	PATH="$(BIN):$$PATH" maturin build --release --locked --zig --compatibility manylinux2014 --out dist
	$(BIN)/maturin sdist --out dist

check-install: wheel
	PYTHON=$(PYTHON) bash .ci/check-install

speed: .venv/built .venv/group-dev .venv/group-bench
	$(BIN)/python benches/speed.py
	SHOFIT_NO_AVX512=1 $(BIN)/python benches/speed.py --estimate
	SHOFIT_NO_AVX512=1 $(BIN)/python benches/troubled_speed.py
	$(BIN)/python benches/scale.py
	$(BIN)/python benches/readers.py
	$(BIN)/python benches/page.py --figure docs/figures/page.png

peers: .venv/built .venv/group-peers
	$(BIN)/python benches/peers.py

study: .venv/built .venv/group-dev
	$(BIN)/python benches/recordings.py
	$(BIN)/python benches/study.py --figures docs/figures
	$(BIN)/python benches/levers.py
	$(BIN)/python benches/instruments.py
	$(BIN)/python benches/backgrounds.py
	$(BIN)/python benches/laboratory.py
	PYTHONPATH=benches OMP_NUM_THREADS=1 $(BIN)/python tests/mode_trials.py
	PYTHONPATH=benches OMP_NUM_THREADS=1 $(BIN)/python tests/answer_trials.py

compare: .venv/built .venv/group-dev
	$(BIN)/python benches/compare.py

# This leaves a build with switches installed, which the next target replaces.
ablate: .venv/group-build
	rm -f .venv/built
	VIRTUAL_ENV=$(CURDIR)/.venv $(BIN)/maturin develop --release --locked --group build --features ablation
	$(BIN)/python benches/ablate.py

faults: .venv/built .venv/group-dev
	$(BIN)/python benches/faults.py

.venv/created:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'pip>=25.1'
	touch $@

.venv/group-%: pyproject.toml .venv/created
	$(BIN)/pip install --quiet --group $*
	touch $@

.venv/built: $(SOURCES) .venv/group-build
	VIRTUAL_ENV=$(CURDIR)/.venv $(BIN)/maturin develop --release --locked --group build
	touch $@
