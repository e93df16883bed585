#!/usr/bin/env bash
# Installs the Python binding as users do, and runs its tests, its example and its manual from there.
set -euo pipefail
# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"
need python3-venv python3 -m ensurepip --version

step "A wheel, built by pip from a git URL"
python3 -m venv venv
PATH=$work/venv/bin:$PATH
# A copy of the demo's build spares minutes of compiling faer, and CMake has built the program.
use_plain_profile
[[ ! -d $CARGO_TARGET_DIR ]] || cp -a "$CARGO_TARGET_DIR" plain
FISVDD_WHEEL_PROGRAM=$build/stage/fisvdd CARGO_TARGET_DIR=$work/plain \
    quietly pip wheel --no-deps --wheel-dir wheels "fisvdd @ git+file://localhost$work/source"
wheel=$(echo wheels/fisvdd-*-py3-none-*.whl)
[[ $wheel != *-any.whl ]] || die "$wheel names no platform"

step "It needs no Rust, and only numpy and cffi"
PATH=$work/no-rust:$PATH
quietly pip install "$wheel"
[[ $(pip freeze | grep -cv '^cffi\|^pycparser') == 2 ]] || die "it brought more: $(pip freeze)"
expect "1.0" python -c 'import fisvdd; print(fisvdd.Model(sigma=1).fit([[1, 2]]).objective)'

step "Python tests"
quietly pip install "${wheel}[sklearn,dask]" pytest matplotlib polars pyarrow
PATH=$build/stage:$PATH pytest -q -p no:cacheprovider source/bindings/python/tests

step "The example's file gives the same alarms in C"
source/scripts/simulate-pump normal >normal.csv
source/scripts/simulate-pump faults >today.csv
alarms=$(python source/examples/python/train_pump.py normal.csv today.csv | grep -E '^[0-9]{3} of 3600 rows alarm')
cc source/examples/c/*.c -o flag_faults -Isource/include -L"$build/stage" -Wl,-rpath,"$build/stage" -lfisvdd -lm
expect "$alarms" ./flag_faults pump.fisvdd readings.csv
[[ -s pump.png ]] || die "the example drew no plot"

step "Python in the manual"
awk '/^```/ { is_python = $0 == "```python"; next } is_python' source/README.md source/docs/*.md >manual.py
grep -q fisvdd.dask manual.py || die "cannot find the manual's code"
quietly python manual.py
