name: Android

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  emulator:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4

      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17

      - uses: gradle/actions/setup-gradle@v4
        with:
          gradle-version: 9.7.0

      - name: Install Rust and the NDK
        run: |
          rustup update stable --no-self-update
          rustup target add aarch64-linux-android x86_64-linux-android
          ndk=$(sed -n 's/^ndk = "\(.*\)"$/\1/p' gradle/libs.versions.toml)
          "$ANDROID_HOME/cmdline-tools/latest/bin/sdkmanager" "ndk;$ndk"

      - uses: Swatinem/rust-cache@v2

      - name: Build
        run: gradle -Psponge.abis=arm64-v8a,x86_64 assembleRelease assembleDebug assembleDebugAndroidTest

      - name: Let the emulator use KVM
        run: |
          echo 'KERNEL=="kvm", GROUP="kvm", MODE="0666", OPTIONS+="static_node=kvm"' | sudo tee /etc/udev/rules.d/99-kvm.rules
          sudo udevadm control --reload-rules
          sudo udevadm trigger --name-match=kvm

      - name: Run the instrumented tests
        uses: reactivecircus/android-emulator-runner@v2.38.0
        with:
          api-level: 34
          arch: x86_64
          script: gradle -Psponge.abis=arm64-v8a,x86_64 connectedDebugAndroidTest

      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: android
          path: |
            android/build/outputs/apk
            android/build/reports/androidTests
