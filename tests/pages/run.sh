#!/usr/bin/env bash
# Tests the report and the live page in Chromium, the JSON interface, and the metrics.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
need python3-venv python3 -m ensurepip --version
need chromium have chromium
build_with_cmake
make_work_folder
# Debian 12 has promtool in the package of the server, which installing would start. So it is unpacked, if that can be done.
if ! have promtool && (cd "$work" && { apt-get download promtool || apt-get download prometheus; } && dpkg-deb -x ./*.deb debian) &>/dev/null; then
    PATH=$work/debian/usr/bin:$PATH
fi
need prometheus promtool --version

step "The report and the live page"
python3 -m venv "$work/venv"
quietly "$work/venv/bin/pip" install pytest playwright
PATH=$build/stage:$PATH PYTHONDONTWRITEBYTECODE=1 "$work/venv/bin/pytest" -q -p no:cacheprovider "$root/tests/pages"
