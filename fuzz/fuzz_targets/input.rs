//! Passes the fuzzer's bytes to one reader, through `src/fuzzing.rs`. The environment variable `READER`
//! chooses the reader: `mln`, `wfomcs`, `wfomc-mln`, `problog`, `network`, `dimacs`, `link` or `worksheet`.
#![no_main]

use std::sync::LazyLock;

static READER: LazyLock<String> =
    LazyLock::new(|| std::env::var("READER").expect("READER names a reader"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| approxwfomc::__fuzz(&READER, bytes));
