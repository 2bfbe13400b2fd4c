// Builds the site without Trunk: compiles the two modules, binds them to JavaScript, and assembles dist/.

import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, rmSync } from "node:fs";
import { constants, setPriority } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { assemble } from "./assemble.ts";
import { fail, root, run, say, site } from "./shell.ts";
import { WASM, withWasmTarget } from "./tools.ts";

/** The crate in scripts/bindgen. */
export const BINDGEN = "approxwfomc-bindgen";

const MODULE_FLAGS = ["--target", WASM, "--profile", "web", "--no-default-features"];
/** index.html repeats these for Trunk. */
const PAGE_FLAGS = ["build", ...MODULE_FLAGS, "--bin", "page", "--features", "web"];
/** The engines need full optimisation, or the sampler is not vectorised. The two builds share their libraries. */
const FULL_OPTIMISATION = ["--config", "profile.web.package.approxwfomc.opt-level=3"];
/**
 * These options of LLVM make the workers' module smaller, and were measured not to slow the engines. The sizes are
 * gzipped. Only `cargo rustc` passes a flag to one crate, so the module is built as a library.
 */
const SMALLER_CODE = [
  // LLVM's own thresholds, 250 and 325 for what is marked `#[inline]`, make the module a quarter larger.
  "inline-threshold=15",
  "inlinehint-threshold=200",
  // This threshold holds for any call in a nested loop, even in a reader. It is 525 by default.
  "locally-hot-callsite-threshold=325",
  // A function that needs more bytes of stack than this gains little from being inlined, even into its only caller.
  "inline-max-stacksize=32",
  // Unrolling adds 40 KB.
  "unroll-runtime=false",
  "unroll-allow-partial=false",
  // Peeling copies a loop's first round, and unswitching copies the whole loop. Only the smallest loops are unswitched.
  "unroll-allow-peeling=false",
  "unswitch-threshold=10",
].map((option) => `-Cllvm-args=--${option}`);
const AS_LIBRARY = ["rustc", "--lib", "--crate-type", "cdylib", "--features", "workers"];
const WORKERS_FLAGS = [...AS_LIBRARY, ...MODULE_FLAGS, ...FULL_OPTIMISATION, "--", ...SMALLER_CODE];

type Build = ChildProcessByStdio<null, Readable, null>;

/** Starts Cargo, which shows its progress as usual and reports to `executableOf`. */
function startBuild(...[command = "", ...flags]: string[]): Build {
  const words = [command, "--locked", "--message-format", "json-render-diagnostics", ...flags];
  const build = spawn("cargo", words, { cwd: root, stdio: ["ignore", "pipe", "inherit"] });
  process.on("exit", () => build.kill());
  return build.on("error", (error) => fail(`Cargo did not start: ${error.message}`));
}

/** Waits for a build, and returns the path of what it made, wherever Cargo is set to put that. */
async function executableOf(build: Build): Promise<string> {
  let executable: string | undefined;
  createInterface(build.stdout).on("line", (line) => {
    // A procedural macro may print lines of its own.
    const made = (line.startsWith("{") ? JSON.parse(line) : {}) as { executable?: string; filenames?: string[] };
    // The last is what was asked for.
    executable = made.executable ?? made.filenames?.find((file) => file.endsWith(".wasm")) ?? executable;
  });
  const [status] = (await once(build, "close")) as [number | null];
  return status === 0 && executable ? executable : fail(`This failed: ${build.spawnargs.join(" ")}`);
}

/** A module's last stages use one core. At the lowest priority the tool takes another, and delays nothing. */
async function buildBindgenBeside(module: Build): Promise<string> {
  // Cargo downloads for one build at a time, and the module's are over once it reports anything.
  await once(module.stdout, "data");
  const build = startBuild("build", "--quiet", "--package", BINDGEN, "--profile", "bindgen");
  try {
    if (build.pid) setPriority(build.pid, constants.priority.PRIORITY_LOW);
  } catch {
    // The build has ended already, or runs at the usual priority.
  }
  return executableOf(build);
}

/** For Trunk, which builds only the page's own module. */
export async function addWorkers(folder: string): Promise<void> {
  const workers = startBuild(...WORKERS_FLAGS);
  const [module, bindgen] = await Promise.all([executableOf(workers), buildBindgenBeside(workers)]);
  run(bindgen, module, folder, "workers");
}

export async function buildSite(): Promise<void> {
  await withWasmTarget(async () => {
    say("Building the page (a few minutes the first time)");
    const page = startBuild(...PAGE_FLAGS);
    const building = buildBindgenBeside(page);
    const modules = { page: await executableOf(page), workers: await executableOf(startBuild(...WORKERS_FLAGS)) };
    const bindgen = await building;

    say("Assembling the site");
    rmSync(site, { recursive: true, force: true });
    Object.entries(modules).forEach(([name, module]) => run(bindgen, module, site, name));
    copyFileSync(join(root, "index.html"), join(site, "index.html"));
    await assemble(site);
  });
}
