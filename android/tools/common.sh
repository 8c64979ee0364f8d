# shellcheck shell=bash
# Paths, versions and the step cache that every task of android/run shares.

readonly ANDROID=$ROOT/android
readonly TARGET=${CARGO_TARGET_DIR:-$ROOT/target}
readonly OUT=$TARGET/android
readonly JARS=$OUT/jars
readonly VERSIONS=$ROOT/gradle/libs.versions.toml
readonly PACKAGE=org.sponge.cab

# Each tool runs for under a minute, which is too short for the optimising compiler to pay off.
readonly -a QUICK_JVM=(-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xms512m -Xmx3g)

say() { printf '==> %s\n' "$*" >&2; }

fail() {
    printf 'android/run: %s\n' "$*" >&2
    exit 1
}

# Prints the [versions] table as name=value lines.
versions() { sed -n '/^\[versions\]/,/^\[libraries\]/s/^\([a-z0-9-]*\) = "\(.*\)"$/\1=\2/p' "$VERSIONS"; }

version() { versions | sed -n "s/^$1=//p"; }

jvm() {
    "$JAVA_HOME/bin/java" "${QUICK_JVM[@]}" --enable-native-access=ALL-UNNAMED -Dsun.misc.unsafe.memory.access=allow "$@"
}

# Joins its arguments into a class path.
path_of() {
    local IFS=:
    printf '%s' "$*"
}

fresh_folder() { rm -rf "$1" && mkdir -p "$1"; }

# step NAME INPUT... -- COMMAND...: runs the command unless it has passed on the same files and arguments.
# A step that depends on another lists "$(stamp OTHER)" among its inputs.
step() {
    local -r name=$1
    local -a inputs=()
    shift
    while [[ $1 != -- ]]; do
        inputs+=("$1")
        shift
    done
    shift
    local digest
    digest="$* $(find "${inputs[@]}" -type f -exec cksum {} + | LC_ALL=C sort | cksum)"
    [[ $(cat "$(stamp "$name")" 2>/dev/null) == "$digest" ]] && return
    say "$name"
    mkdir -p "$OUT/stamps"
    rm -f "$(stamp "$name")"
    "$@"
    printf '%s\n' "$digest" >"$(stamp "$name")"
}

stamp() { printf '%s' "$OUT/stamps/$1"; }
