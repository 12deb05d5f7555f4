#!/usr/bin/env bash
# Builds the file, ending and config tests for Windows, and runs them under Wine. It needs install-tools.sh.
set -euo pipefail
cd "$(dirname "$0")/.."
tools=$(realpath "${LOGTUNE_TOOLS:-.tools}")
target=x86_64-pc-windows-gnu
work=$PWD/target/windows
mkdir -p "$work"

# conda-forge has no standard library for this target, so it is built from its source.
export PATH=$tools/rust/bin:$PATH RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=$work
lib=$tools/rust/lib/rustlib
mkdir -p "$lib/$target/lib"
for object in rsbegin rsend; do
    [[ -f $lib/$target/lib/$object.o ]] || rustc -A warnings --target "$target" --emit obj \
        -o "$lib/$target/lib/$object.o" "$lib/src/rust/library/rtstartup/$object.rs"
done

export WINEPREFIX=$work/prefix WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="
trap 'wineserver --kill 2>/dev/null || true' EXIT
# Wine's services keep the streams that they inherit open, so they start here with none, and stay.
mkdir -p "$WINEPREFIX"
wineserver --persistent </dev/null >/dev/null 2>&1
wineboot </dev/null >"$work/wineboot.log" 2>&1

# Rust's standard library takes its random numbers from this library, which Wine 8 lacks.
random=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
[[ -f $random ]] || x86_64-w64-mingw32-gcc -shared -x c -o "$random" - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) { return SystemFunction036(buffer, length); }
C

export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
cargo test -Zbuild-std --target "$target" --no-fail-fast --test files --test config "$@" </dev/null
