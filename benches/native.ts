// Builds the command line, installs the peers, and measures each of them as a separate process.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { commandLine, isWindows, output, root, run, say } from "../scripts/shell.ts";
import { cache } from "../scripts/tools.ts";
import type { Report } from "../www/package/index.ts";

const scratch = mkdtempSync(join(tmpdir(), "approxwfomc-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));
/** The folder of executables in the peers' Python environment. pracmln has a separate environment. */
export const peerBin = join(cache, "peers", isWindows ? "Scripts" : "bin");
const pracmlnHome = join(cache, "pracmln");
export const pracmlnPython = join(pracmlnHome, isWindows ? "" : "bin", "python");
const NARROW_TARGET = join("target", "narrow");

export interface Timing {
  seconds: number;
  megabytes: number;
}

export function buildNative(): void {
  say("Building the command line");
  run("cargo", "build", "--release", "--locked");
}

/** Builds the command line with 128-bit vectors, which is the width that the page has. Returns its path. */
export function buildNarrow(): string {
  run("cargo", "build", "--release", "--locked", "--features", "narrow-vectors", "--target-dir", NARROW_TARGET);
  return commandLine("release", NARROW_TARGET);
}

export function installPeers(): void {
  const imports = "import pyganak, pyapproxmc, problog, pytoulbar2, pyagrum";
  if (spawnSync(join(peerBin, "python"), ["-c", imports]).status === 0) return;
  say("Installing Ganak, ApproxMC, ProbLog, toulbar2 and pyAgrum");
  run(isWindows ? "python" : "python3", "-m", "venv", join(peerBin, ".."));
  const packages = ["pyganak==2.9.0", "pyapproxmc==4.4.0", "problog==2.3.0", "pytoulbar2==1.4.0.1", "pyagrum==3.3.1"];
  run(join(peerBin, "pip"), "install", "--quiet", ...packages);
}

/** Reads a field of a process's memory use, by default its peak resident size. It is 0 except on Linux. */
export function megabytesOf(pid: number | undefined, field = "VmHWM"): number {
  try {
    return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) / 1024;
  } catch {
    return 0;
  }
}

/**
 * Kills a process and its children. ProbLog starts a compiler, which would otherwise live on and occupy a
 * core.
 */
function killWithChildren(pid: number): void {
  if (isWindows) output("taskkill", "/pid", String(pid), "/t", "/f");
  else process.kill(-pid, "SIGKILL");
}

/**
 * Runs a command for at most `limit` seconds. `text` is its output, and is missing if it failed or was
 * killed.
 */
export async function measure(command: string, args: string[], limit: number): Promise<Timing & { text?: string }> {
  const began = performance.now();
  // On Unix a detached process leads a new process group, which can be killed as a whole.
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "ignore"], detached: !isWindows });
  const deadline = setTimeout(() => child.pid && killWithChildren(child.pid), 1000 * limit);
  let text = "";
  let megabytes = 0;
  child.stdout.setEncoding("utf8").on("data", (part: string) => (text += part));
  const memoryPoll = setInterval(() => (megabytes = Math.max(megabytes, megabytesOf(child.pid))), 5);
  const [code] = (await once(child, "close")) as [number | null];
  clearInterval(memoryPoll);
  clearTimeout(deadline);
  // A peer's failure is reported, or it would look as if the peer had run out of time.
  if (code && command !== commandLine("release")) say(`This failed: ${command} ${args.join(" ")}`);
  return { seconds: (performance.now() - began) / 1000, megabytes, text: code === 0 ? text : undefined };
}

/** Runs a Python script of this folder, and parses the last line of its output as JSON. */
export async function runPeerScript<Result>(
  python: string,
  file: string,
  args: string[],
  limit: number,
): Promise<Result | undefined> {
  const { text } = await measure(python, [join(root, "benches", file), ...args], limit);
  return text ? (JSON.parse(text.trim().split("\n").at(-1) ?? "") as Result) : undefined;
}

export function scratchFile(name: string, text: string): string {
  writeFileSync(join(scratch, name), text);
  return join(scratch, name);
}

/**
 * Returns the command-line arguments for a model at a size. For a ProbLog program, it writes a copy with a
 * new `size` fact.
 */
export function model(file: string, size?: number): string[] {
  const path = [join(root, "benches", "models", file), join(root, "www", "examples", file)].find(existsSync) ?? file;
  if (size === undefined) return [path];
  if (!file.endsWith(".pl")) return [path, "--domain", String(size)];
  return [scratchFile(`${size}-${file}`, readFileSync(path, "utf8").replace(/^size\(\d+\)/m, `size(${size})`))];
}

/** Runs `approxwfomc run` with seed 1, and measures the wall time of the whole process. */
export async function runOurs(
  args: string[],
  limit: number,
  binary = commandLine("release"),
): Promise<Timing & { report?: Report }> {
  const { text, ...timing } = await measure(
    binary,
    ["run", ...args, "--json", "--seed", "1", "--time-limit", String(limit)],
    limit + 10,
  );
  return { ...timing, report: text ? (JSON.parse(text) as Report) : undefined };
}

export async function runGround(args: string[]): Promise<Timing & { bytes: number }> {
  const { text, ...timing } = await measure(commandLine("release"), ["ground", ...args], 60);
  return { ...timing, bytes: text?.length ?? NaN };
}

/**
 * Counts the grounded model with Ganak or ApproxMC. The time leaves out Python's start and the reading of the
 * file.
 */
export async function runCounter(
  peer: string,
  args: string[],
  limit: number,
): Promise<{ count: number; seconds: number } | undefined> {
  const file = scratchFile("model.cnf", output(commandLine("release"), "ground", ...args));
  return runPeerScript(join(peerBin, "python"), "peer.py", [peer, file], limit);
}

export async function runProblog(
  file: string,
  limit: number,
): Promise<{ answers: Map<string, number>; seconds: number } | undefined> {
  const { text, seconds } = await measure(join(peerBin, "problog"), [file], limit);
  const lines = [...(text ?? "").matchAll(/^\s*(\S+):\s+(\S+)/gm)];
  return text
    ? { answers: new Map(lines.map(([, query, value]) => [query ?? "", Number(value)])), seconds }
    : undefined;
}

/**
 * Returns the seconds until the Gibbs sampler in benches/gibbs has every atom within `error` of the
 * reference, or `undefined` if it runs out of time.
 */
export async function runScalarGibbs(
  args: string[],
  reference: Report,
  error: number,
  limit: number,
): Promise<number | undefined> {
  run("cargo", "build", "--release", "--locked", "--quiet", "--package", "scalar-gibbs");
  const file = scratchFile("model.cnf", output(commandLine("release"), "ground", ...args));
  const lines = reference.queries.map(({ query, estimate }) => `${query} ${estimate}`);
  const referenceFile = scratchFile("reference.txt", lines.join("\n"));
  const binary = commandLine("release").replace(/approxwfomc(?=(\.exe)?$)/, "scalar-gibbs");
  const { text } = await measure(binary, [file, referenceFile, String(error), String(limit)], 2 * limit);
  return text ? Number(text) : undefined;
}

/** Installs pracmln, and returns whether it is available. It needs Python 3.8, which micromamba fetches. */
export function installPracmln(): boolean {
  const succeeds = (command: string, ...args: string[]): boolean => spawnSync(command, args).status === 0;
  const isInstalled = (): boolean => succeeds(pracmlnPython, "-c", "import pracmln");
  if (isInstalled()) return true;
  say("Installing pracmln");
  succeeds("micromamba", "create", "-y", "-p", pracmlnHome, "-c", "conda-forge", "python=3.8", "pip", "wheel", "tk");
  succeeds(pracmlnPython, "-m", "pip", "install", "--quiet", "pracmln==1.2.4");
  return isInstalled();
}

/** Estimates P(Smokes) for each person of the transitive smokers model, with pracmln's Gibbs sampler. */
export async function runPracmln(
  people: number,
  sweeps: number,
  limit: number,
): Promise<{ estimates: number[]; seconds: number } | undefined> {
  const path = join(root, "benches", "pracmln_peer.py");
  const { text, seconds } = await measure(pracmlnPython, [path, String(people), String(sweeps)], limit);
  return text ? { estimates: JSON.parse(text.trim().split("\n").at(-1) ?? "") as number[], seconds } : undefined;
}
