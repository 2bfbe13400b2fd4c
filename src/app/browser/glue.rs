//! Bindings to the TypeScript in `www/glue`: the editor, workers, files, the clipboard and the address.

use wasm_bindgen::prelude::*;
use web_sys::Element;

/// The target that `choose_files` takes for a backup of drafts.
pub const DRAFTS: &str = "Drafts";

#[wasm_bindgen(js_namespace = glue)]
extern "C" {
    pub type Editor;

    #[wasm_bindgen(js_name = createEditor)]
    pub fn create_editor(
        parent: &Element,
        label: &str,
        hint: &str,
        on_change: &Closure<dyn Fn(String, bool, bool)>,
    ) -> Editor;

    pub type WorkerHandle;

    #[wasm_bindgen(js_name = spawnWorker)]
    pub fn spawn_worker(
        on_message: &Closure<dyn Fn(Vec<u8>)>,
        on_crash: &Closure<dyn Fn(String)>,
    ) -> WorkerHandle;

    pub fn download(name: &str, text: &str);

    /// Saves the first chart inside an element, with its styles written in.
    #[wasm_bindgen(js_name = downloadChart)]
    pub fn download_chart(name: &str, parent: &Element);

    pub fn copy(text: &str, on_done: JsValue);

    pub type ReadFile;

    /// Calls back with the files that are dropped on the page or chosen with `choose_files`, and with their
    /// target.
    #[wasm_bindgen(js_name = onFiles)]
    pub fn on_files(on_files: &Closure<dyn Fn(Vec<ReadFile>, String)>, max_bytes: usize);

    /// Opens the file chooser. The target is the label of a box, `DRAFTS`, or empty to have each file's box
    /// detected.
    #[wasm_bindgen(js_name = chooseFiles)]
    pub fn choose_files(target: &str);

    /// Puts the cursor at a position in the box with this label. The line and the column count from 1.
    #[wasm_bindgen(js_name = showPlace)]
    pub fn show_place(label: &str, line: usize, column: usize);

    /// Whether the last press was made with a finger.
    #[wasm_bindgen(js_name = wasTouch)]
    pub fn was_touch() -> bool;

    #[wasm_bindgen(js_name = requestPersistence)]
    pub fn request_persistence();

    #[wasm_bindgen(js_name = toggleTheme)]
    pub fn toggle_theme();

    /// Opens the browser's dialog for printing.
    pub fn print();

    /// Scrolls to an element, once the page has been drawn again.
    pub fn reveal(selector: &str);

    /// The site's address, without its query and fragment.
    #[wasm_bindgen(js_name = siteAddress)]
    pub fn site_address() -> String;

    /// The value of a parameter in the address's query string.
    pub fn parameter(name: &str) -> Option<String>;

    /// Whether the output side is so narrow that charts need a smaller coordinate width.
    #[wasm_bindgen(js_name = isNarrow)]
    pub fn is_narrow() -> bool;

    #[wasm_bindgen(js_name = dateText)]
    pub fn date_text(milliseconds: f64) -> String;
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

    #[wasm_bindgen(method, getter)]
    pub fn name(this: &ReadFile) -> String;

    #[wasm_bindgen(method, getter)]
    pub fn bytes(this: &ReadFile) -> Vec<u8>;

    #[wasm_bindgen(js_namespace = console, js_name = error)]
    pub fn log_error(message: &str);

    #[wasm_bindgen(js_namespace = performance, js_name = now)]
    fn milliseconds() -> f64;
}

pub fn seconds() -> f64 {
    milliseconds() / 1000.0
}
