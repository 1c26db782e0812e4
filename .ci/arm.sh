#!/usr/bin/env bash
# Compiles the library for 64-bit ARM, since no other build sees its NEON code.
set -euo pipefail
target=aarch64-unknown-linux-gnu
folder=$PWD/target/arm

# Debian's compiler and its standard library for ARM are unpacked and not installed, since they conflict with rustup.
if [ ! -x "$folder/usr/bin/rustc" ]; then
    mkdir -p "$folder/lists/partial"
    options=(-qq -o APT::Architectures::=amd64 -o APT::Architectures::=arm64 -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder")
    apt-get "${options[@]}" update
    dependency() { apt-cache "${options[@]}" depends "$1" | sed -n "s/^ *Depends: \($2.*\)/\1/p"; }
    runtime=$(dependency libstd-rust-web-dev libstd)
    llvm=$(dependency "$runtime" libllvm)
    (cd "$folder" && apt-get "${options[@]}" download libstd-rust-web-dev{,:arm64} "$runtime" "$llvm" libz3-4 rustc-web)
    for package in "$folder"/*.deb; do
        dpkg -x "$package" "$folder"
    done
fi
export LD_LIBRARY_PATH=$folder/usr/lib/x86_64-linux-gnu:$folder/usr/lib RUSTC=$folder/usr/bin/rustc CARGO_PROFILE_DEV_OPT_LEVEL=0
cargo rustc --quiet --locked --lib --target $target --target-dir "$folder/build" -- -D warnings
echo "ok: the NEON code compiles"
