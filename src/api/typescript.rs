//! A test that generates the TypeScript types of the JavaScript package from the Rust types, and checks
//! that the stored file is up to date.
//!
//! The file is checked in, so that the package can be built without running Rust's tests.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use itertools::Itertools;
use ts_rs::{Config, TS, TypeVisitor};

use crate::tasks::decide::report::JsonDecideReport;
use crate::tasks::learn::report::JsonLearnReport;
use crate::tasks::map::report::JsonMapReport;
use crate::tasks::probabilities::report::JsonReport;
use crate::tasks::sample::report::JsonSampleReport;
use crate::tasks::{Place, Request};
use crate::worksheet::CheckReport;

const FILE: &str = "www/package/generated.ts";
const REFRESH: &str = "REFRESH=1 cargo test --lib typescript";

/// Collects the declaration of each visited type, and of all types that it mentions.
struct Declarations {
    config: Config,
    by_name: BTreeMap<String, String>,
}

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        let is_built_in = T::output_path().is_none();
        if is_built_in || self.by_name.contains_key(&T::ident(&self.config)) {
            return;
        }
        let docs = T::docs().unwrap_or_default();
        let declaration = format!("{docs}export {}", T::decl(&self.config));
        self.by_name.insert(T::ident(&self.config), declaration);
        T::visit_dependencies(self);
    }
}

fn generate() -> String {
    let mut declarations = Declarations {
        // Requests and reports are passed as JSON values, and JSON has no `bigint`.
        config: Config::new().with_large_int("number"),
        by_name: BTreeMap::new(),
    };
    declarations.visit::<Request>();
    declarations.visit::<JsonReport>();
    declarations.visit::<JsonMapReport>();
    declarations.visit::<JsonSampleReport>();
    declarations.visit::<JsonLearnReport>();
    declarations.visit::<JsonDecideReport>();
    declarations.visit::<CheckReport>();
    declarations.visit::<Place>();

    let body = declarations.by_name.values().join("\n\n");
    let body = body.lines().map(str::trim_end).join("\n");
    format!("// Generated from the Rust types by `{REFRESH}`. Do not edit.\n\n{body}\n")
}

#[test]
fn the_packages_types_are_those_of_the_library() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(FILE);
    let generated = generate();
    if env::var_os("REFRESH").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    let stored = fs::read_to_string(&path).unwrap_or_default();
    assert!(stored == generated, "{FILE} is stale: run `{REFRESH}`");
}
