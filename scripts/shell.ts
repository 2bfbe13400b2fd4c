// What all scripts share: the project's paths, and functions that run other programs from its root folder.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));
export const site = join(root, "dist");
/** The names of the site's two WebAssembly modules. */
export type ModuleName = "page" | "workers";
/** The path of the JavaScript that wasm-bindgen wrote in the last build of a module. */
export const bindings = (module: ModuleName): string => join(root, "target", "bindings", `${module}.js`);
export const isWindows = process.platform === "win32";
const extension = isWindows ? ".exe" : "";

const pathFolders = (): string[] => (process.env.PATH ?? "").split(delimiter);

/**
 * Finds the Node script behind `npm` or `npx`. It looks first in the npm that started this process, and then,
 * on Windows, where npm is usually installed.
 */
function npmScript(command: string): string | undefined {
  const starter = process.env.npm_execpath ?? "";
  const ofStarter = basename(starter) === "npm-cli.js" ? [dirname(starter)] : [];
  const prefixes = [...pathFolders(), dirname(process.execPath)];
  const installed = isWindows ? prefixes.map((prefix) => join(prefix, "node_modules", "npm", "bin")) : [];
  return [...ofStarter, ...installed].map((folder) => join(folder, `${command}-cli.js`)).find(existsSync);
}

/**
 * Returns the program and the arguments that start a command without a shell. On Windows `npm` and `npx` are
 * batch files. Those need a shell, which would split arguments at spaces, so Node runs their scripts
 * directly.
 */
export function invocation(command: string, args: string[]): [program: string, args: string[]] {
  const script = ["npm", "npx"].includes(command) ? npmScript(command) : undefined;
  return script ? [process.execPath, [script, ...args]] : [command, args];
}

export function say(message: string): void {
  console.error(`==> ${message}`);
}

export function succeeds(command: string, ...args: string[]): boolean {
  return spawnSync(...invocation(command, args), { cwd: root, stdio: "inherit" }).status === 0;
}

export function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

export function run(command: string, ...args: string[]): void {
  if (!succeeds(command, ...args)) fail(`This failed: ${command} ${args.join(" ")}`);
}

/** Like `run`, but lets the script go on meanwhile. */
export async function runInBackground(command: string, ...args: string[]): Promise<void> {
  const child = spawn(...invocation(command, args), { cwd: root, stdio: "inherit" });
  process.on("exit", () => child.kill());
  const [status] = (await once(child, "close")) as [number | null];
  if (status !== 0) fail(`This failed: ${command} ${args.join(" ")}`);
}

/** Returns a command's standard output, or "" if the command fails. */
export function output(command: string, ...args: string[]): string {
  const { status, stdout } = spawnSync(...invocation(command, args), {
    cwd: root,
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  return status === 0 ? stdout.trim() : "";
}

export function onPath(name: string): string | undefined {
  return pathFolders()
    .map((folder) => join(folder, name + extension))
    .find(existsSync);
}

export function putOnPath(folder: string): void {
  process.env.PATH = folder + delimiter + (process.env.PATH ?? "");
}

/** Returns the path of the `approxwfomc` executable. */
export function commandLine(profile: "debug" | "release", target = process.env.CARGO_TARGET_DIR ?? "target"): string {
  return resolve(root, target, profile, `approxwfomc${extension}`);
}
