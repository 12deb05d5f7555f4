#!/usr/bin/env bash
# Compiles each feature alone, and then for each platform with the oldest supported Rust from install-tools.sh.
set -euo pipefail
cd "$(dirname "$0")/.."
tools=$(realpath "${LOGTUNE_TOOLS:-.tools}")

features=$(sed -n '/^\[features\]/,/^$/s/^\([a-z-]*\) = .*/\1/p' Cargo.toml)
for feature in "" $features; do
    echo "feature: ${feature:-none}"
    cargo clippy --quiet --no-default-features --features "$feature" -- -D warnings
done

export PATH=$tools/rust/bin:$PATH CARGO_TARGET_DIR=target/oldest RUSTFLAGS="-D warnings"
rustc --version
cargo build --quiet --all-features

for target in x86_64-pc-windows-msvc aarch64-apple-darwin; do
    echo "target: $target"
    cargo check --quiet --target "$target" --features cli,tracing,otlp
done
echo "target: wasm32-unknown-unknown"
cargo check --quiet --target wasm32-unknown-unknown --features locale,tracing
