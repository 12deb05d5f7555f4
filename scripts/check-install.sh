#!/usr/bin/env bash
# Follows the README in empty folders: from a `cargo package` archive and from a git URL, it runs the README's
# program with the README's config, and installs the command. It takes the last commit.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=$checkout/target/install-check

# The README's first block of one language in its section "Use it".
block() {
    sed -n '/^## Use it/,$p' "$checkout/README.md" |
        awk -v start="^\`\`\`$1" '!done && $0 ~ start { inside = 1; next } inside && /^```/ { inside = 0; done = 1 } inside'
}

without_time() {
    sed -E 's/^[0-9:. -]+//'
}

follow_readme() {
    local name=$1
    shift
    echo "from $name"
    cargo new --quiet --vcs none "$scratch/$name"
    cd "$scratch/$name"
    cargo add --quiet logtune "$@"
    block rust >src/main.rs
    block toml >logger.toml
    cargo build --quiet
    diff <(block text | without_time) <(LOG_LEVEL=debug cargo run --quiet 2>&1 | without_time)

    cargo install --quiet --debug --root . --features cli logtune "$@"
    bin/logtune check
    diff <(block text | without_time) <(bin/logtune view | without_time)
    diff <(block text | grep ERROR | without_time) <(bin/logtune view --level error --since 2h | without_time)
    diff <(block text | sed -n 's/.*\[ERROR] ([^)]*)/ERROR/p') \
        <(LOG_LEVEL=warn LOG_PATTERN='{level-name} {data}' cargo run --quiet 2>&1)
}

git clone --quiet . "$scratch/clone"
(cd "$scratch/clone" && cargo package --quiet --no-verify)
mkdir "$scratch/unpacked"
tar -xf "$CARGO_TARGET_DIR"/package/logtune-*.crate -C "$scratch/unpacked" --strip-components 1
rm "$CARGO_TARGET_DIR"/package/logtune-*.crate
git -C "$scratch/clone" switch --quiet -C main

follow_readme archive --path "$scratch/unpacked"
follow_readme git --git "file://$scratch/clone"
