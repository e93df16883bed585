#!/usr/bin/env bash
# Tests the report and the live page in Chromium, the JSON interface, and the metrics.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
need python3-venv python3 -m ensurepip --version
need chromium have chromium
need prometheus have promtool
build_with_cmake
make_work_folder

step "The report and the live page"
python3 -m venv "$work/venv"
quietly "$work/venv/bin/pip" install pytest playwright
PATH=$build/stage:$PATH PYTHONDONTWRITEBYTECODE=1 "$work/venv/bin/pytest" -q -p no:cacheprovider "$root/tests/pages"
