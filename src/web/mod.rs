//! The page, its workers, and the JavaScript package's entry point. All three are one WebAssembly
//! module.

mod app;
mod coordinator;
mod csv;
mod drafts;
mod evidence;
mod gallery;
mod glue;
mod package;
mod place;
mod protocol;
mod runner;
mod views;
mod worker;

use wasm_bindgen::prelude::wasm_bindgen;

/// Runs when the module is instantiated. It is public only for the binary's sake, and not a
/// promise.
pub fn main() {
    std::panic::set_hook(Box::new(|panic| glue::log_error(&panic.to_string())));
}

#[wasm_bindgen(js_name = startPage)]
pub fn start_page() {
    yew::Renderer::<app::App>::new().render();
}
