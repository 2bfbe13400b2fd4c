//! What `www/glue` offers: the editor, workers, files and the clipboard.

use wasm_bindgen::prelude::*;
use web_sys::Element;

use crate::monitor::{Halt, Monitor};

#[wasm_bindgen(js_namespace = glue)]
extern "C" {
    pub type Editor;

    #[wasm_bindgen(js_name = createEditor)]
    pub fn create_editor(
        parent: &Element,
        label: &str,
        hint: &str,
        on_change: &Closure<dyn Fn(String)>,
    ) -> Editor;

    pub type WorkerHandle;

    #[wasm_bindgen(js_name = spawnWorker)]
    pub fn spawn_worker(
        on_message: &Closure<dyn Fn(Vec<u8>)>,
        on_crash: &Closure<dyn Fn(String)>,
    ) -> WorkerHandle;

    pub fn download(name: &str, media_type: &str, text: &str);

    /// Saves the first chart inside an element, with its styles written in.
    #[wasm_bindgen(js_name = downloadChart)]
    pub fn download_chart(name: &str, parent: &Element);

    pub fn copy(text: &str, on_done: JsValue);

    /// Calls back with the name and bytes of each file that is dropped on the page or chosen with
    /// `choose_files`.
    #[wasm_bindgen(js_name = onFile)]
    pub fn on_file(on_file: &Closure<dyn Fn(String, Vec<u8>)>, most_bytes: usize);

    #[wasm_bindgen(js_name = chooseFiles)]
    pub fn choose_files();

    #[wasm_bindgen(js_name = toggleTheme)]
    pub fn toggle_theme();

    /// Scrolls the result into view where it does not stand beside the editor.
    #[wasm_bindgen(js_name = revealResult)]
    pub fn reveal_result();
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(method)]
    pub fn update(this: &Editor, text: &str, details: JsValue);

    #[wasm_bindgen(method)]
    pub fn destroy(this: &Editor);

    #[wasm_bindgen(method)]
    pub fn send(this: &WorkerHandle, bytes: &[u8]);

    #[wasm_bindgen(method)]
    pub fn terminate(this: &WorkerHandle);

    #[wasm_bindgen(js_namespace = console, js_name = error)]
    pub fn log_error(message: &str);

    #[wasm_bindgen(js_namespace = performance, js_name = now)]
    fn milliseconds() -> f64;
}

pub fn seconds() -> f64 {
    milliseconds() / 1000.0
}

/// Interrupts a computation at a time on that clock.
pub struct Deadline(Option<f64>);

impl Deadline {
    pub fn after(limit: Option<f64>) -> Self {
        Self(limit.map(|limit| seconds() + limit))
    }
}

impl Monitor for Deadline {
    fn check(&self) -> Result<(), Halt> {
        if self.0.is_some_and(|deadline| seconds() >= deadline) {
            Err(Halt::Interrupted)
        } else {
            Ok(())
        }
    }
}
