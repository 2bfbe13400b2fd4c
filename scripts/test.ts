// Runs every test.

import { run, runInBackground, say } from "./shell.ts";
import { BINDGEN, buildSite } from "./site.ts";
import { needBrowser, wantFirefox } from "./tools.ts";

// Most of the site's build uses only one core, so the library's tests run beside it.
say("Testing the library");
await Promise.all([runInBackground("cargo", "test", "--locked", "--lib"), buildSite()]);
say("Testing the command line and the manual");
run("cargo", "test", "--locked", "--bins", "--examples", "--test", "*");
run("cargo", "test", "--locked", "--doc");
run("cargo", "test", "--locked", "--package", BINDGEN, "--profile", "bindgen");
needBrowser();
wantFirefox();
say("Testing the page and the JavaScript package");
run("npx", "playwright", "test");
