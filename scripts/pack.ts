// Makes the JavaScript package in pkg/ from the site's module.

import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { bindings, root, run, site } from "./shell.ts";

/** Returns the path of the tarball. The site must have been built. */
export function pack(): string {
  const folder = join(root, "pkg");
  const assets = readdirSync(site).find((name) => name.startsWith("assets-")) ?? "";
  const manifest = readFileSync(join(root, "Cargo.toml"), "utf8");
  const field = (name: string): string | undefined => new RegExp(`^${name} = "(.*)"`, "m").exec(manifest)?.[1];
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  buildSync({
    entryPoints: [join(root, "www", "package", "index.ts")],
    outdir: folder,
    bundle: true,
    format: "esm",
    external: ["node:*"],
    alias: { "approxwfomc-bindings": bindings },
  });
  run("npx", "tsc", "--project", "www/package");
  copyFileSync(join(site, assets, "page_bg.wasm"), join(folder, "approxwfomc.wasm"));
  copyFileSync(join(site, "notices.txt"), join(folder, "notices.txt"));
  copyFileSync(join(root, "www", "package", "README.md"), join(folder, "README.md"));
  ["LICENSE-MIT", "LICENSE-APACHE"].forEach((file) => copyFileSync(join(root, file), join(folder, file)));
  const [name, version, description, license] = ["name", "version", "description", "license"].map(field);
  const entry = { type: "module", exports: "./index.js", types: "./index.d.ts", engines: { node: ">=20" } };
  writeFileSync(
    join(folder, "package.json"),
    JSON.stringify({ name, version, description, license, ...entry }, null, 2),
  );
  run("npm", "pack", "./pkg", "--pack-destination", "pkg", "--silent");
  return join(folder, `${name}-${version}.tgz`);
}
