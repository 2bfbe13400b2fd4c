//! The WebAssembly module of the page.

fn main() {
    approxwfomc::__page();
}
