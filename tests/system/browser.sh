#!/usr/bin/env bash
# Use the pages in Chromium: the one that CHROMIUM names, one on the path, or a new one.
set -euo pipefail
cd "$(dirname "$0")/../.."
python=${BIN:-.venv/bin}/python

"$python" -m pip install --quiet --require-hashes --no-deps -r envs/browser.lock
CHROMIUM=${CHROMIUM:-$(type -P chromium chromium-browser google-chrome | head -1 || true)}
if [[ -z $CHROMIUM && $EUID == 0 ]] && grep -qsx ID=debian /etc/os-release; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null
  CHROMIUM=$(type -P chromium)
elif [[ -z $CHROMIUM ]]; then
  "$python" -m playwright install chromium
fi
CHROMIUM=$CHROMIUM "$python" -m pytest -q tests/system/browser.py "$@"
