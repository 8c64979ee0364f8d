# shellcheck shell=bash
# Builds the Rust core for arm64 Android without the NDK, with Debian's Rust and clang.

readonly ARM64_TARGET=aarch64-linux-android
readonly ARM64_LIBRARY=$OUT/rust/$ARM64_TARGET/release/libsponge_cab.so

build_arm64_core() {
    local -r triple=$ARM64_TARGET$(version min-sdk)
    local -r stubs=$OUT/stubs
    step link-stubs "$ANDROID/tools/core-arm64.sh" -- make_link_stubs "$triple" "$stubs"

    local -a link=(
        "--target=$triple" -fuse-ld=lld -nostdlib "-L$stubs"
        "-Wl,-z,max-page-size=16384" "-Wl,--no-as-needed" -lc -lm -ldl -llog
    )
    say "core for arm64"
    # rustup may have no Android target, so Debian's compiler builds the standard library from source.
    env -u RUSTFLAGS -u RUSTUP_TOOLCHAIN \
        RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
        CARGO_PROFILE_RELEASE_OPT_LEVEL=s CARGO_PROFILE_RELEASE_STRIP=symbols \
        CC_aarch64_linux_android=clang AR_aarch64_linux_android=llvm-ar \
        CFLAGS_aarch64_linux_android="--target=$triple -nostdlibinc -DRING_CORE_NOSTDLIBINC=1" \
        CARGO_TARGET_AARCH64_LINUX_ANDROID_LINKER=clang \
        CARGO_TARGET_AARCH64_LINUX_ANDROID_RUSTFLAGS="${link[*]/#/-Clink-arg=}" \
        /usr/bin/cargo build --release --package sponge-cab --lib \
        -Zbuild-std=std,panic_unwind --target "$ARM64_TARGET" --target-dir "$OUT/rust"
}

# Empty libraries with the system's names: the phone's loader finds the real symbols in the real ones.
make_link_stubs() {
    local -r triple=$1 stubs=$2
    local name
    mkdir -p "$stubs"
    for name in c m dl log; do
        clang "--target=$triple" -fuse-ld=lld -nostdlib -shared "-Wl,-soname,lib$name.so" \
            -x c /dev/null -o "$stubs/lib$name.so"
    done
    # Android's libc exports the unwinder from API 30.
    rm -f "$stubs/libunwind.a"
    llvm-ar rc "$stubs/libunwind.a"
}
