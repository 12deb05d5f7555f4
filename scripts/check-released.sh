#!/usr/bin/env bash
# Fails if a fixture of a release, as tests/released/fixtures.txt lists them, differs from that release's commit.
set -euo pipefail
cd "$(dirname "$0")/.."

edited=0
while read -r commit original fixture; do
    if [[ $(git rev-parse "$commit:$original") != $(git rev-parse "HEAD:$fixture") ||
        -n $(git status --porcelain -- "$fixture") ]]; then
        echo "$fixture is no longer what release $commit had in $original" >&2
        edited=1
    fi
done < <(grep -v '^#' tests/released/fixtures.txt)
exit "$edited"
