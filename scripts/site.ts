// Builds the site without Trunk: compiles the page, binds it to JavaScript, and assembles dist/.

import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, rmSync } from "node:fs";
import { constants, setPriority } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { assemble } from "./assemble.ts";
import { fail, root, run, say, site } from "./shell.ts";
import { PAGE_FEATURES, WASM, withWasmTarget } from "./tools.ts";

/** The crate in scripts/bindgen. */
export const BINDGEN = "approxwfomc-bindgen";

type Build = ChildProcessByStdio<null, Readable, null>;

/** Starts `cargo build`, which shows its progress as usual and reports to `executableOf`. */
function startBuild(...flags: string[]): Build {
  const words = ["build", "--locked", "--message-format", "json-render-diagnostics", ...flags];
  const build = spawn("cargo", words, { cwd: root, stdio: ["ignore", "pipe", "inherit"] });
  process.on("exit", () => build.kill());
  return build.on("error", (error) => fail(`Cargo did not start: ${error.message}`));
}

/** Waits for a build, and returns the path of what it made, wherever Cargo is set to put that. */
async function executableOf(build: Build): Promise<string> {
  let executable: string | undefined;
  createInterface(build.stdout).on("line", (line) => {
    // A procedural macro may print lines of its own.
    if (line.startsWith("{")) executable ??= (JSON.parse(line) as { executable?: string }).executable;
  });
  const [status] = (await once(build, "close")) as [number | null];
  return status === 0 && executable ? executable : fail(`This failed: ${build.spawnargs.join(" ")}`);
}

/** The page's last stages use one core. At the lowest priority the tool takes another, and delays nothing. */
async function buildBindgenBeside(page: Build): Promise<string> {
  // Cargo downloads for one build at a time, and the page's are over once it reports anything.
  await once(page.stdout, "data");
  const build = startBuild("--quiet", "--package", BINDGEN, "--profile", "bindgen");
  try {
    if (build.pid) setPriority(build.pid, constants.priority.PRIORITY_LOW);
  } catch {
    // The build has ended already, or runs at the usual priority.
  }
  return executableOf(build);
}

export async function buildSite(): Promise<void> {
  await withWasmTarget(async () => {
    say("Building the page (a few minutes the first time)");
    const page = startBuild("--bin", "page", "--target", WASM, "--profile", "web", ...PAGE_FEATURES);
    const [module, bindgen] = await Promise.all([executableOf(page), buildBindgenBeside(page)]);

    say("Assembling the site");
    rmSync(site, { recursive: true, force: true });
    run(bindgen, module, site);
    copyFileSync(join(root, "index.html"), join(site, "index.html"));
    await assemble(site);
  });
}
