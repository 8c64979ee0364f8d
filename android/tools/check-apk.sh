# shellcheck shell=bash
# Checks a finished APK for the faults that would otherwise first show on a phone.

readonly LARGEST_APK_BYTES=15000000
readonly PAGE_BYTES=16384

check_apk() {
    local -r apk=$1 unpacked=$OUT/checked
    local -r core=$unpacked/lib/arm64-v8a/libsponge_cab.so bytes=$(wc -c <"$1")
    local library
    fresh_folder "$unpacked"
    unzip -q "$apk" -d "$unpacked"
    dexdump "$unpacked"/*.dex >"$unpacked/dex.txt"

    apksigner verify "$apk" || fail "the APK's signature does not verify."
    zipalign -c 4 "$apk" || fail "the APK is not aligned."
    ((bytes < LARGEST_APK_BYTES)) || fail "the APK has $bytes bytes; the limit is $LARGEST_APK_BYTES."
    check_manifest "$apk"
    check_exports "$unpacked/dex.txt" "$core"
    check_imports "$core"
    check_btleplug "$unpacked/dex.txt"
    for library in "$unpacked"/lib/*/*.so; do
        check_pages "$library"
    done
    say "$apk: $bytes bytes, signed, not debuggable, 16 KB pages"
}

check_manifest() {
    local manifest
    manifest=$("$JARS/tools/aapt2" dump xmltree --file AndroidManifest.xml "$1")
    [[ ! $manifest =~ :debuggable\([^\)]*\)=true ]] || fail "the APK is debuggable."
    [[ $manifest =~ :allowBackup\([^\)]*\)=false ]] || fail "the APK lets its data be backed up."
}

# JNA binds the bindings' native methods by their bare names, and Android binds the app's own by their JNI names.
check_exports() {
    local called missing
    called=$(LC_ALL=C awk -F"'" '
        /Class descriptor/ { class = substr($2, 2, length($2) - 2); gsub("/", "_", class) }
        /^ +name +:/ { name = $2 }
        /^ +access +:.*NATIVE/ && class ~ /^org_sponge_core_/ { print name }
        /^ +access +:.*NATIVE/ && class ~ /^org_sponge_cab_/ { print "Java_" class "_" name }' "$1" | sort -u)
    [[ $called == *uniffi_sponge_cab_* && $called == *Java_* ]] || fail "the dex has lost its calls into the core."
    missing=$(comm -23 - <(llvm-nm --dynamic --defined-only --just-symbol-name "$2" | sort -u) <<<"$called")
    [[ -z $missing ]] || fail "the dex calls these, but the core does not export them: $missing"
    say "the core exports all $(wc -l <<<"$called") functions that the dex calls"
}

# The link is against empty stubs, so it passes even when code that belongs in the library is missing.
check_imports() {
    local open
    open=$(llvm-nm --dynamic --undefined-only "$1" | awk '$1 == "U" && $2 ~ /^(_R|_Z|ring_|dbus_|__rust|__aarch64)/')
    [[ -z $open ]] || fail "the core needs symbols that Android does not have: $open"
}

check_btleplug() {
    local classes missing
    classes=$(cd "$(btleplug_sources)" && find . -name '*.java' | sed 's|^\./\(.*\)\.java$|L\1;|' | sort)
    [[ -n $classes ]] || fail "btleplug's classes were not found in its crate."
    missing=$(comm -23 - <(LC_ALL=C awk -F"'" '/Class descriptor/ { print $2 }' "$1" | sort) <<<"$classes")
    [[ -z $missing ]] || fail "R8 removed or renamed classes that btleplug looks up: $missing"
    say "the dex has all $(wc -l <<<"$classes") of btleplug's classes"
}

check_pages() {
    local alignments alignment
    llvm-readelf --file-header "$1" | grep AArch64 >/dev/null || fail "${1##*/} is not for arm64."
    alignments=$(llvm-readelf --program-headers "$1" | awk '$1 == "LOAD" { print $NF }')
    for alignment in ${alignments:-0}; do
        ((alignment >= PAGE_BYTES)) || fail "${1##*/} has a segment aligned to $alignment, not to 16 KB."
    done
}
