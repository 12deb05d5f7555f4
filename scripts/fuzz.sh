#!/usr/bin/env bash
# Fuzzes each parser: scripts/fuzz.sh [SECONDS [PARSER...]]. It needs `cargo install cargo-fuzz`.
set -euo pipefail
cd "$(dirname "$0")/../fuzz"
seconds=${1:-600}
parsers=("${@:2}")
((${#parsers[@]})) || parsers=(pattern filter style date markup variables reader journal replay condition masker request)

for parser in "${parsers[@]}"; do
    mkdir -p "corpus/$parser" "artifacts/$parser"
    # A seed is one line, with printf's escapes.
    number=0
    while IFS= read -r seed; do
        number=$((number + 1))
        printf '%b' "$seed" >"corpus/$parser/seed-$number"
    done <"seeds/$parser.txt"
    # With no sanitizer it builds on stable Rust.
    PARSER=$parser cargo fuzz run --sanitizer none parsers "corpus/$parser" -- \
        -max_total_time="$seconds" -max_len=1024 -timeout=20 -artifact_prefix="artifacts/$parser/"
done
