// Checks the format, the lints and the types of the Rust and the TypeScript.

import { run, say } from "./shell.ts";
import { BINDGEN } from "./site.ts";
import { SITE_FEATURES, WASM, withWasmTarget } from "./tools.ts";

const strictly = ["--", "-D", "warnings"];
say("Checking Rust");
run("cargo", "fmt", "--all", "--check");
run("cargo", "clippy", "--locked", "--all-targets", "--features", "web,workers", ...strictly);
run("cargo", "clippy", "--locked", "--no-default-features", ...strictly);
run("cargo", "clippy", "--locked", "--package", BINDGEN, "--package", "scalar-gibbs", ...strictly);
await withWasmTarget(() => {
  run("cargo", "clippy", "--locked", "--target", WASM, ...SITE_FEATURES, ...strictly);
});
say("Checking TypeScript");
run("npx", "prettier", "--check", "www", "scripts", "benches", "tests/page", "--log-level", "warn");
run("npx", "eslint", ".");
run("npx", "tsc");
run("npx", "tsc", "--project", "www/offline");
