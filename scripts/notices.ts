// Collects the licences of the libraries that are compiled into the page, for notices.txt.

import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { fail, output, root } from "./shell.ts";
import { SITE_FEATURES, WASM } from "./tools.ts";

interface Library {
  name: string;
  version: string;
  license: string | null;
  folder: string;
}

function crates(): Library[] {
  const used = output(
    "cargo",
    "tree",
    ...SITE_FEATURES,
    "--target",
    WASM,
    "--edges",
    "normal,no-proc-macro",
    "--prefix",
    "none",
  );
  const metadata = output("cargo", "metadata", "--format-version", "1", ...SITE_FEATURES, "--filter-platform", WASM);
  if (!used || !metadata) fail("Cargo could not list the page's crates.");
  const { packages } = JSON.parse(metadata) as { packages: (Library & { manifest_path: string })[] };
  const isUsed = ({ name, version }: Library): boolean => `\n${used}`.includes(`\n${name} v${version}`);
  return packages.filter(isUsed).map((crate) => ({ ...crate, folder: dirname(crate.manifest_path) }));
}

function npmPackages(bundled: string[]): Library[] {
  const folders = bundled.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []);
  return [...new Set(folders)].map((path) => {
    const folder = join(root, path);
    return { ...(JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as Library), folder };
  });
}

/** Returns the text of notices.txt. Each distinct licence appears once, below the libraries that use it. */
export function notices(bundled: string[]): string {
  const texts = new Map<string, string[]>();
  for (const { name, version, license, folder } of [...crates(), ...npmPackages(bundled)]) {
    const named = readdirSync(folder).filter((file) => /^(licen[cs]e|copying|copyright|notice)/i.test(file));
    const files = named.map((file) => join(folder, file)).filter((file) => statSync(file).isFile());
    const found = files.map((file) => readFileSync(file, "utf8").trim());
    for (const text of found.length > 0 ? found : ["These carry no licence file; the licence is named beside each."]) {
      texts.set(text, [...(texts.get(text) ?? []), `${name} ${version} (${license ?? "see below"})`]);
    }
  }
  const preface =
    "ApproxWFOMC is built from these libraries, unchanged. The source of each, splr's under the MPL-2.0 among them,\n" +
    "is published under its name and version as a Rust crate or an npm package.";
  // Variants of one licence have similar lengths, and gzip compresses them better when they are adjacent.
  const sorted = [...texts].sort(([first], [second]) => first.length - second.length);
  const sections = sorted.map(([text, libraries]) => `${"=".repeat(80)}\n${libraries.join("\n")}\n\n${text}`);
  return `${[preface, ...sections].join("\n\n")}\n`;
}
