// Runs every test.

import { run, say } from "./shell.ts";
import { BINDGEN, buildSite } from "./site.ts";
import { needBrowser, wantFirefox } from "./tools.ts";

say("Testing the library and the command line");
run("cargo", "test", "--locked");
await buildSite();
run("cargo", "test", "--locked", "--package", BINDGEN, "--profile", "bindgen");
needBrowser();
wantFirefox();
say("Testing the page and the JavaScript package");
run("npx", "playwright", "test");
