#!/usr/bin/env bash
# Snakemake runs a copy of this elsewhere, so the workflow passes the two paths in.
set -euo pipefail
python -m pip install --require-hashes --no-deps -r "$GRAPHSLOPE_LOCK"
packages=$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
# A link, so that jobs run the very code whose digest decides what reruns.
ln -sfn "$GRAPHSLOPE_PACKAGE" "$packages/graphslope"
