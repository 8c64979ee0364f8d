//! Generates the Kotlin bindings of sponge-cab.

fn main() {
    uniffi::uniffi_bindgen_main();
}
