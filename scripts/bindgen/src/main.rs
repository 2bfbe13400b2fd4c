//! Does what `wasm-bindgen --target web --no-typescript` does for Trunk, with far less to compile. It then
//! reorders the module's functions and renumbers their locals, which makes it smaller to download.

mod body;
mod live_ranges;
mod numbering;
mod rewrite;
mod similarity;

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [module, folder, name] = arguments.as_slice() else {
        return Err("usage: approxwfomc-bindgen MODULE.wasm FOLDER NAME".into());
    };
    let name = name.to_string_lossy();
    Bindgen::new()
        .input_path(module)
        .out_name(&name)
        .web(true)?
        .omit_default_module_path(false)
        .generate(folder)?;
    let path = Path::new(folder).join(format!("{name}_bg.wasm"));
    let rewritten = rewrite::for_gzip(&fs::read(&path)?)?;
    fs::write(path, rewritten)?;
    Ok(())
}
