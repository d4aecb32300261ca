#!/usr/bin/env bash
# Install the last commit from a wheel and from a git URL, each into a clean environment, and run
# the quick study by its full path in an empty folder. As root, the installation is read-only.
set -euo pipefail
root=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

git clone --quiet "$root" "$work/clone"
"$root/.venv/bin/python" -m pip wheel --quiet --no-deps --wheel-dir "$work/dist" "$work/clone"
declare -A sources=([wheel]=$(echo "$work"/dist/*.whl) [git]="git+file://$root")

for kind in wheel git; do
  environment="$work/$kind env"
  "$root/.venv/bin/python" -m venv "$environment"
  "$environment/bin/python" -m pip install --quiet "${sources[$kind]}"
  mkdir "$work/$kind study" && cd "$work/$kind study"
  read_only=()
  [[ $EUID != 0 ]] || read_only=(unshare --mount sh -c 'mount --bind -o ro "$0" "$0" && exec "$@"' "$environment")
  started=$SECONDS
  "${read_only[@]}" env -i PATH=/usr/bin:/bin HOME="$work/$kind home" LANG=C.UTF-8 \
    "$environment/bin/graphslope" run --preset quick >"$work/log" 2>&1 || { tail -n 60 "$work/log"; exit 1; }
  echo "$kind: $(grep '^Report: ' "$work/log"), in $((SECONDS - started)) s with nothing compiled yet"
done
cmp "$work"/{wheel,git}" study/results-quick/claims.csv"
