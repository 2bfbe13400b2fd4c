// Trunk's last step, which makes of its output the same site as `npm run build`.

import { assemble } from "./assemble.ts";
import { fail } from "./shell.ts";

await assemble(process.env.TRUNK_STAGING_DIR ?? fail("Trunk runs this script; use `npm start`."));
