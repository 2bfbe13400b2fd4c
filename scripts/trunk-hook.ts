// Trunk's last step, which makes of its output the same site as `npm run build`.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { assemble } from "./assemble.ts";
import { fail } from "./shell.ts";
import { addWorkers } from "./site.ts";

/** Only `trunk serve` adds an inline script, to reload the page. It fills the script in later, so no hash would fit. */
function allowReloading(index: string): void {
  const markup = readFileSync(index, "utf8");
  if (markup.includes("__TRUNK_ADDRESS__")) {
    writeFileSync(index, markup.replace("script-src ", "script-src 'unsafe-inline' "));
  }
}

const site = process.env.TRUNK_STAGING_DIR ?? fail("Trunk runs this script; use `npm start`.");
allowReloading(join(site, "index.html"));
await addWorkers(site);
await assemble(site);
