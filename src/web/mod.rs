//! The WebAssembly module of the page: the views of its state, and the browser as that state's host.

mod app;
mod browser;
mod glue;
mod keys;
mod views;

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
