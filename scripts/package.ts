// Builds the JavaScript package.

import { pack } from "./pack.ts";
import { say } from "./shell.ts";
import { buildSite } from "./site.ts";

await buildSite();
say(`Wrote ${pack()}`);
