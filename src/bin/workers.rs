//! The WebAssembly module of the page's workers and of the JavaScript package.

fn main() {
    approxwfomc::__workers();
}
