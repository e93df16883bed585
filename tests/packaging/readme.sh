#!/usr/bin/env bash
# Runs the README's two blocks of commands in a fresh clone that has nothing beside it.
set -euo pipefail
# shellcheck source=tests/packaging/common.sh
source "$(dirname "$0")/common.sh"
mkdir alone
git clone -q source alone/fisvdd
cd alone/fisvdd
unset CARGO_TARGET_DIR FISVDD_DATA FISVDD_REQUIRE_DATA
export CARGO_INSTALL_ROOT=$work/installed PATH=$work/installed/bin:$PATH

block() { awk -v wanted="$1" '/^```/ { is_inside = $0 == "```sh" && ++count == wanted; next } is_inside' README.md; }

step "The README's first block"
start=$SECONDS
quietly bash -euc "$(block 1)"
echo "It took $((SECONDS - start)) s."
# The simulation gives P-104 a leak, and makes P-106 the nearest to failure.
expect '"P-106"' cat pumps.html
fisvdd score pumps.fisvdd running.csv --incidents - 2>/dev/null | grep ',pressure,.*P-104' >/dev/null || die "the leak is not found"

step "The README's tests"
expect SKIPPED bash -euc "$(block 2)"
[[ -z $(git status --porcelain) ]] || die "the README's commands leave files that git does not ignore"
