# shellcheck shell=bash
# Finds or installs the JDK, the Debian packages and the Maven artifacts that the other tasks need.

# Robolectric's image of API 36 holds Java 21 classes.
readonly OLDEST_JDK=21

# Each entry is a command or an absolute path, and the Debian package that has it.
readonly -a TEST_TOOLS=(mvn=maven unzip=unzip)
readonly -a APK_TOOLS=(
    zip=zip clang=clang ld.lld=lld llvm-ar=llvm zipalign=zipalign apksigner=apksigner dexdump=dexdump
    /usr/bin/rustc=rustc-web /usr/bin/cargo=cargo-web /usr/lib/rustlib/src/rust/library=rust-web-src
)

set_up_for_tests() {
    install_missing "${TEST_TOOLS[@]}"
    find_jdk || { install_jdk && find_jdk; } ||
        fail "no JDK $OLDEST_JDK or later was found. Install one (such as Temurin) and set JAVA_HOME to it."
    export JAVA_HOME
    step jars "$ANDROID/tools/pom.xml" "$VERSIONS" -- fetch_jars
}

set_up_for_apk() {
    set_up_for_tests
    install_missing "${APK_TOOLS[@]}"
}

install_jdk() { apt_install "openjdk-$OLDEST_JDK-jdk-headless" || apt_install openjdk-25-jdk-headless; }

find_jdk() {
    local home major on_path
    on_path=$(java -XshowSettings:properties -version 2>&1 | sed -n 's/^ *java\.home = //p') || true
    for home in "${JAVA_HOME:-}" "$on_path" /usr/lib/jvm/* /Library/Java/JavaVirtualMachines/*/Contents/Home; do
        [[ -x $home/bin/javac && -f $home/release ]] || continue
        major=$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$home/release")
        if ((major >= OLDEST_JDK)); then
            JAVA_HOME=$home
            return
        fi
    done
    return 1
}

fetch_jars() {
    local aar
    fresh_folder "$JARS"
    maven kotlin dependency:copy-dependencies "-DoutputDirectory=$JARS/kotlin"
    maven test dependency:copy-dependencies "-DoutputDirectory=$JARS/test"
    maven files dependency:copy
    for aar in "$JARS"/test/*.aar; do
        unzip -p "$aar" classes.jar >"${aar%.aar}-classes.jar"
    done
    unzip -q "$JARS/tools/aapt2.jar" aapt2 -d "$JARS/tools"
    chmod +x "$JARS/tools/aapt2"
    unzip -q "$JARS/app/jna.aar" classes.jar 'jni/arm64-v8a/*' -d "$JARS/app/jna-android"
}

maven() {
    local -r profile=$1
    local line system=linux
    shift
    [[ $(uname) == Darwin ]] && system=osx
    local -a command=(mvn --batch-mode --quiet --file "$ANDROID/tools/pom.xml" "-Djars=$JARS" "-Dsystem=$system" "$@")
    while read -r line; do command+=("-D$line"); done < <(versions)
    MAVEN_OPTS="${QUICK_JVM[*]} ${MAVEN_OPTS:-}" "${command[@]}" "-P$profile" >"$OUT/maven.log" 2>&1 ||
        MAVEN_OPTS="${QUICK_JVM[*]} ${MAVEN_OPTS:-}" "${command[@]}" "-P$profile,google" >>"$OUT/maven.log" 2>&1 ||
        fail "Maven could not fetch the app's tools: $(tail -n 20 "$OUT/maven.log")"
}
