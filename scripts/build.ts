// Builds the site into dist/.

import { buildSite } from "./site.ts";

await buildSite();
