// Builds the page and serves it on loopback.

import { serve } from "./browser.ts";
import { say, site } from "./shell.ts";
import { buildSite } from "./site.ts";

await buildSite();
const { url } = await serve(site, "/", Number(process.env.PORT ?? 8080)).catch(() => serve(site, "/", 0));
say(`Open ${url} (Ctrl-C ends this)`);
