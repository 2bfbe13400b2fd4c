//! Checks that imports point one way: a module may use only the modules in the layers below its own. That
//! holds for the top-level modules, and again inside `base` and inside `app`. Within the page's `state`,
//! `views` and `browser`, the files must not import each other in a cycle.
//!
//! Paths are followed as they are written, without name resolution. That is enough, since every path from
//! one module to a sibling passes through their parent, by `crate` or by `super`. Code that is compiled
//! only for tests is exempt.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, ImplItemFn, Item, ItemMod, ItemUse, Meta, Token, UseTree};

/// The modules of each layer, from the lowest layer up. Modules that share a layer must not use each
/// other.
type Layers<'a> = &'a [&'a [&'a str]];

const CRATE_LAYERS: Layers = &[
    &["base"],
    &["number"],
    &["logic"],
    &["syntax"],
    &["ground"],
    &["sat"],
    &["solvers"],
    &["schedule"],
    &["engines"],
    &["tasks"],
    &["worksheet"],
    &["api"],
    &["app"],
    &["cli", "fuzzing"],
];

const BASE_LAYERS: Layers = &[
    &["csv", "markup", "unicode"],
    &["by_value", "error", "limits", "random", "sorting"],
    &["monitor"],
    &["coroutine"],
];

const APP_LAYERS: Layers = &[
    &["editing", "lesson", "picture"],
    &["network"],
    &["why"],
    &["worker_requests"],
    &["protocol", "state"],
    &["browser", "worker"],
    &["views"],
    &["root"],
];

#[test]
fn every_module_uses_only_the_layers_below_it() {
    let survey = Survey::of(&read_source("lib.rs").expect("the crate has a root"));
    let mut all = violations(&survey, &[], CRATE_LAYERS);
    all.extend(violations(&survey, &["base"], BASE_LAYERS));
    all.extend(violations(&survey, &["app"], APP_LAYERS));
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn the_page_has_no_cycle_of_imports() {
    let survey = Survey::of(&read_source("lib.rs").expect("the crate has a root"));
    for folder in ["state", "views", "browser"] {
        assert_eq!(cycles(&survey, &["app", folder]), Vec::<String>::new());
    }
}

/// The modules in a folder that lie on a cycle. A module counts as using its children.
fn cycles(survey: &Survey, folder: &[&str]) -> Vec<String> {
    let is_inside = |path: &&Segments| below(path, folder).is_some();
    let modules = Vec::from_iter(survey.modules.iter().filter(is_inside));
    assert!(!modules.is_empty(), "there is no module {folder:?}");
    let owner = |path: &[String]| {
        let owners = modules.iter().filter(|module| path.starts_with(module));
        owners.max_by_key(|module| module.len()).copied()
    };
    let mut graph = DiGraphMap::<&Segments, ()>::new();
    for &module in &modules {
        graph.extend(owner(&module[..module.len() - 1]).map(|parent| (parent, module)));
    }
    for import in &survey.imports {
        graph.extend(owner(&import.user).zip(owner(&import.path)));
    }
    let components = tarjan_scc(&graph).into_iter();
    let on_cycles = components.filter(|component| component.len() > 1).flatten();
    let names: BTreeSet<_> = on_cycles.map(|module| module.join("::")).collect();
    names.into_iter().collect()
}

/// The segments of a path.
type Segments = Vec<String>;

/// Returns the rest of `path` after `module`, or `None` if the path does not start with that module.
fn below<'a>(path: &'a [String], module: &[&str]) -> Option<&'a [String]> {
    let (start, rest) = path.split_at_checked(module.len())?;
    (start == module).then_some(rest)
}

/// Describes each way in which the children of `parent` break their layers.
fn violations(survey: &Survey, parent: &[&str], layers: Layers) -> BTreeSet<String> {
    let layer_of = |module: &str| layers.iter().position(|layer| layer.contains(&module));
    let paths = survey.modules.iter();
    let children = BTreeSet::from_iter(paths.filter_map(|path| below(path, parent)?.first()));

    let mut violations = BTreeSet::new();
    for module in &children {
        if layer_of(module).is_none() {
            violations.insert(format!("{module} is in no layer"));
        }
    }
    for module in layers.concat() {
        if !children.contains(&module.to_owned()) {
            violations.insert(format!("{module} is in a layer, but does not exist"));
        }
    }
    for Import { user, path } in &survey.imports {
        let (Some([child, ..]), Some(target)) = (below(user, parent), below(path, parent)) else {
            continue;
        };
        // `*` stands for a glob, or for the parent under another name. Either would hide what is used.
        let name = target.first().map_or("*", String::as_str);
        let used = survey.re_exports.get(name).map_or(name, String::as_str);
        let points_down = match (layer_of(used), layer_of(child)) {
            (Some(used_layer), Some(user_layer)) => used_layer < user_layer,
            _ => false,
        };
        if used != child && !points_down {
            violations.insert(format!("{} uses {used}", user.join("::")));
        }
    }
    violations
}

/// One use of `path` by the module `user`. Both are absolute paths from the crate's root.
struct Import {
    user: Segments,
    path: Segments,
}

/// Collects the modules and the imports of a crate by walking its syntax tree.
#[derive(Default)]
struct Survey {
    /// The module that is being read. The root has no segments.
    module: Segments,
    modules: Vec<Segments>,
    /// The top-level module that each of the root's re-exports comes from.
    re_exports: BTreeMap<String, String>,
    imports: Vec<Import>,
}

impl Survey {
    fn of(root: &str) -> Self {
        let mut survey = Self::default();
        survey.visit_file(&syn::parse_file(root).expect("the root parses"));
        survey
    }

    fn note_path(&mut self, path: &[String]) {
        let is_anchored = path.first().is_some_and(|first| is_anchor(first));
        if self.module.is_empty() || !is_anchored {
            return;
        }
        let mut absolute = self.module.clone();
        for segment in path {
            match segment.as_str() {
                "crate" => absolute.clear(),
                "super" => drop(absolute.pop()),
                "self" => {}
                _ => absolute.push(segment.clone()),
            }
        }
        self.imports.push(Import {
            user: self.module.clone(),
            path: absolute,
        });
    }

    fn note_use_tree(&mut self, prefix: &[String], tree: &UseTree) {
        let with = |last: &dyn ToString| [prefix, &[last.to_string()]].concat();
        match tree {
            UseTree::Path(path) => self.note_use_tree(&with(&path.ident), &path.tree),
            UseTree::Name(leaf) => self.note_use(&with(&leaf.ident), leaf.ident.to_string()),
            UseTree::Rename(leaf) => self.note_use(&with(&leaf.ident), leaf.rename.to_string()),
            UseTree::Glob(_) => self.note_path(&with(&"*")),
            UseTree::Group(group) => {
                for branch in &group.items {
                    self.note_use_tree(prefix, branch);
                }
            }
        }
    }

    fn note_use(&mut self, path: &[String], local_name: String) {
        if !self.module.is_empty() {
            self.note_path(path);
        } else if let Some(origin) = path.iter().find(|segment| !is_anchor(segment)) {
            self.re_exports.insert(local_name, origin.clone());
        }
    }

    /// Finds the paths in the body of a macro or an attribute, which need not be valid Rust. Inside the
    /// braces of `a::{b, c}`, `prefix` is `a`, and is put before the first path and each path after a
    /// comma.
    fn note_tokens(&mut self, prefix: &[String], tokens: TokenStream) {
        let mut path = prefix.to_vec();
        let mut colons = 0;
        for token in tokens {
            let continues = colons == 2 || path == prefix;
            match &token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => {
                    colons += 1;
                    continue;
                }
                TokenTree::Ident(name) if continues => path.push(name.to_string()),
                TokenTree::Punct(mark) if continues && mark.as_char() == '*' => {
                    path.push("*".into());
                }
                TokenTree::Group(group) if continues && group.delimiter() == Delimiter::Brace => {
                    self.note_tokens(&path, group.stream());
                    path = prefix.to_vec();
                }
                _ => {
                    self.note_token_path(&path, prefix);
                    path = prefix.to_vec();
                    match &token {
                        TokenTree::Ident(name) => path = vec![name.to_string()],
                        TokenTree::Group(group) => self.note_tokens(&[], group.stream()),
                        _ => {}
                    }
                }
            }
            colons = 0;
        }
        self.note_token_path(&path, prefix);
    }

    /// Records a path that was found among tokens. It skips a lone `crate` or `super`, which is a
    /// visibility, and the bare prefix that is left after a trailing comma.
    fn note_token_path(&mut self, path: &[String], prefix: &[String]) {
        if path.len() > 1 && path != prefix {
            self.note_path(path);
        }
    }

    fn visit_module_file(&mut self) {
        let stem = self.module.join("/");
        let text = read_source(&format!("{stem}.rs"))
            .or_else(|| read_source(&format!("{stem}/mod.rs")))
            .unwrap_or_else(|| panic!("the module {stem} has no file"));
        let file = syn::parse_file(&text).unwrap_or_else(|error| panic!("{stem}: {error}"));
        if !is_test_only(&file.attrs) {
            self.visit_file(&file);
        }
    }
}

impl Visit<'_> for Survey {
    fn visit_item(&mut self, item: &Item) {
        if !is_test_only(attributes_of(item)) {
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, method: &ImplItemFn) {
        if !is_test_only(&method.attrs) {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_item_mod(&mut self, item: &ItemMod) {
        self.module.push(item.ident.to_string());
        self.modules.push(self.module.clone());
        match item.content {
            Some(_) => visit::visit_item_mod(self, item),
            None => self.visit_module_file(),
        }
        self.module.pop();
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        self.note_use_tree(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let names = path.segments.iter().map(|part| part.ident.to_string());
        self.note_path(&names.collect::<Segments>());
        // Generic arguments hold paths of their own.
        visit::visit_path(self, path);
    }

    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        self.note_tokens(&[], tokens.clone());
    }

    fn visit_attribute(&mut self, attribute: &Attribute) {
        if !has_test_condition(attribute, "cfg_attr") {
            visit::visit_attribute(self, attribute);
        }
    }

    /// A visibility such as `pub(crate)` is not an import.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn read_source(file: &str) -> Option<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    fs::read_to_string(folder.join(file)).ok()
}

fn is_anchor(segment: &str) -> bool {
    matches!(segment, "crate" | "super" | "self")
}

fn attributes_of(item: &Item) -> &[Attribute] {
    match item {
        Item::Const(item) => &item.attrs,
        Item::Enum(item) => &item.attrs,
        Item::Fn(item) => &item.attrs,
        Item::Impl(item) => &item.attrs,
        Item::Macro(item) => &item.attrs,
        Item::Mod(item) => &item.attrs,
        Item::Static(item) => &item.attrs,
        Item::Struct(item) => &item.attrs,
        Item::Trait(item) => &item.attrs,
        Item::Type(item) => &item.attrs,
        Item::Use(item) => &item.attrs,
        _ => &[],
    }
}

fn is_test_only(attributes: &[Attribute]) -> bool {
    attributes
        .iter()
        .any(|attribute| has_test_condition(attribute, "cfg"))
}

/// Whether the attribute has this name, and a first argument that holds only in tests.
fn has_test_condition(attribute: &Attribute, name: &str) -> bool {
    attribute.path().is_ident(name) && arguments(&attribute.meta).first().is_some_and(needs_test)
}

fn needs_test(condition: &Meta) -> bool {
    let name = condition.path();
    name.is_ident("test") || (name.is_ident("all") && arguments(condition).iter().any(needs_test))
}

fn arguments(meta: &Meta) -> Vec<Meta> {
    meta.require_list()
        .and_then(|list| list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated))
        .map(Vec::from_iter)
        .unwrap_or_default()
}

/// Tests of the check itself, on small made-up crates.
mod controls {
    use super::Survey;

    /// The violations of a crate whose module `middle` has this body.
    fn violations(body: &str) -> Vec<String> {
        let root = format!(
            "mod low {{}} mod middle {{ {body} }} mod peer {{}} mod high {{}}
            pub use low::Low;
            pub use self::high::{{High, inner::Deep as Renamed}};"
        );
        let layers: &[&[&str]] = &[&["low"], &["middle", "peer"], &["high"]];
        Vec::from_iter(super::violations(&Survey::of(&root), &[], layers))
    }

    const FORMS: [&str; 21] = [
        "use crate::high::High;",
        "pub use crate::high as other;",
        "use crate::{low, high};",
        "use crate::{low::{a, b}, high::{self, c}};",
        "use {std::fmt, crate::high::*};",
        "use super::high;",
        "use self::super::high;",
        "use crate::High;",
        "use crate::{Low, Renamed};",
        "fn f() { use crate::high::g; }",
        "fn f() { crate::high::g() }",
        "fn f(x: Vec<Option<crate::High>>) {}",
        "impl crate::High {}",
        "fn f() { <u8 as crate::high::Trait>::g() }",
        "fn f() { crate::high::shout!() }",
        "fn f() { assert!(a * b > [crate::high::g()]) }",
        "fn f() { html!(<p title={Point { x: super::High::X }}/>) }",
        "macro_rules! m { () => { $crate::high::g() } }",
        "m! { use crate::{low::a, high::{b, c},}; }",
        "struct S { #[arg(default_value_t = crate::high::N)] n: u8 }",
        "#[cfg(any(test, feature = \"web\"))] use crate::high;",
    ];

    #[test]
    fn each_form_of_an_upward_import_is_caught() {
        for form in FORMS {
            assert_eq!(violations(form), ["middle uses high"], "{form}");
        }
        for form in ["use super::super::high;", "m!(super::super::High);"] {
            let nested = format!("mod inner {{ {form} }}");
            assert_eq!(violations(&nested), ["middle::inner uses high"], "{form}");
        }
    }

    #[test]
    fn the_same_forms_may_point_down() {
        for form in FORMS {
            let form = form.replace("high", "low");
            let form = form.replace("High", "Low").replace("Renamed", "low");
            assert!(violations(&form).is_empty(), "{form}");
        }
    }

    #[test]
    fn peers_and_the_whole_root_are_out_of_bounds() {
        assert_eq!(violations("use crate::peer;"), ["middle uses peer"]);
        for form in ["use crate::*;", "use super::*;", "use crate as root;"] {
            assert_eq!(violations(form), ["middle uses *"], "{form}");
        }
    }

    #[test]
    fn tests_and_mere_mentions_are_exempt() {
        for form in [
            "#[cfg(test)] mod tests { use crate::high; }",
            "#[cfg(all(unix, test))] use crate::high;",
            "impl S { #[cfg(test)] fn f() { crate::high::g() } }",
            "#[cfg_attr(test, derive(crate::High))] struct S;",
            "/** See [`crate::high`]. */ pub(crate) const S: &str = \"crate::high\";",
            "m! { pub(crate) struct S; pub(super) fn f(&self) {} }",
            "mod high {} mod inner { use super::high; use crate::middle::high as own; }",
        ] {
            assert!(violations(form).is_empty(), "{form}");
        }
    }

    #[test]
    fn a_cycle_is_caught_between_siblings_and_through_a_parent() {
        let cycles =
            |body: &str| super::cycles(&Survey::of(&format!("mod top {{ {body} }}")), &["top"]);
        assert!(cycles("mod a { use super::b::B; } mod b {}").is_empty());
        let siblings = "mod a { use super::b::B; } mod b { use crate::top::a; }";
        assert_eq!(cycles(siblings), ["top::a", "top::b"]);
        assert_eq!(cycles("mod a { use super::App; }"), ["top", "top::a"]);
    }

    #[test]
    fn layers_hold_inside_a_folder_too() {
        let root = "mod top { mod low { use crate::top::high::A; } mod high { use super::low; } }";
        let found = super::violations(&Survey::of(root), &["top"], &[&["low"], &["high"]]);
        assert_eq!(Vec::from_iter(found), ["top::low uses high"]);
    }

    #[test]
    fn the_layers_must_list_just_the_modules_that_exist() {
        let root = "mod new {} #[cfg(test)] mod testing {}";
        assert_eq!(
            Vec::from_iter(super::violations(&Survey::of(root), &[], &[&["old"]])),
            [
                "new is in no layer",
                "old is in a layer, but does not exist"
            ]
        );
    }
}
