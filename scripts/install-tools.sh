#!/usr/bin/env bash
# Installs what the checks beyond `cargo test` need: Debian's packages, and the rest into .tools/.
# It needs apt, micromamba, npm and Python 3, and leaves alone what is there already.
set -euo pipefail
cd "$(dirname "$0")/.."
tools=${LOGTUNE_TOOLS:-.tools}

missing=()
# Without its preloader, Wine now and then fails to start a process, whose heap has landed on an address that Windows fixes.
for package in chromium gcc-mingw-w64-x86-64-win32 openssl rsyslog rsyslog-openssl shellcheck systemd wine wine64 \
    wine64-preloader; do
    dpkg -s "$package" >/dev/null 2>&1 || missing+=("$package")
done
if ((${#missing[@]})); then
    as_root=()
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
fi

# The oldest supported Rust, so that the builds for other platforms check that promise too.
version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
if [[ $("$tools/rust/bin/rustc" --version 2>/dev/null) != "rustc $version."* || ! -d $tools/rust/lib/rustlib/src ]]; then
    if ! command -v micromamba >/dev/null; then
        echo "micromamba is needed, to install Rust $version with its other targets from conda-forge" >&2
        exit 1
    fi
    rm -rf "$tools/rust"
    micromamba create -y -q -p "$(realpath -m "$tools/rust")" -c conda-forge "rust=$version" "rust-src=$version" \
        rust-std-{wasm32-unknown-unknown,x86_64-pc-windows-msvc,aarch64-apple-darwin}"=$version"
fi

if [[ ! -x $tools/python/bin/mypy ]]; then
    python3 -m venv "$tools/python"
    "$tools/python/bin/pip" install -q 'ruff>=0.14,<1' 'mypy>=1.18,<3'
fi

if [[ ! -x $tools/python/bin/rotel-agent ]]; then
    "$tools/python/bin/pip" install -q 'rotel==0.0.1a15'
    ln -sr "$tools"/python/lib/*/site-packages/rotel/rotel-agent "$tools/python/bin/"
fi

[[ -x $tools/node/node_modules/.bin/pino-pretty ]] || npm install --silent --prefix "$tools/node" pino-pretty@13

command -v cargo-nextest >/dev/null || [[ -x $tools/bin/cargo-nextest ]] || cargo install --quiet --locked --root "$tools" cargo-nextest
