// The tables `map`, `sample`, `crowds`, `learn` and `decide`. Most compare those tasks with toulbar2, ProbLog
// or pracmln. All of them run on one thread.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { commandLine, fail, output } from "../scripts/shell.ts";
import type { DecideReport, TaskReports } from "../www/package/index.ts";
import {
  installPeers,
  installPracmln,
  measure,
  model,
  peerBin,
  pracmlnPython,
  runPeerScript,
  scratchFile,
  type Timing,
} from "./native.ts";
import { duplicates, graph, grid, type ModelPair, rivals, topics } from "./networks.ts";
import { figure, memory, name, ONE_THREAD, type Row } from "./tables.ts";

type Reports = TaskReports & { decide: DecideReport };

const LIMIT = 15;
const PEER_LIMIT = 30;
/** A peer has found the same optimum if all its weights are within this many standard errors of ours. */
const SAME_OPTIMUM = 0.1;

/**
 * Runs a task, and measures the wall time of the whole process. A run of under a second is made three times,
 * and the median is returned.
 */
export async function runTask<Task extends keyof Reports>(
  task: Task,
  args: string[],
): Promise<Timing & { report: Reports[Task] }> {
  const allArgs = [task, ...args, ...ONE_THREAD, "--json", "--seed", "1", "--time-limit", String(LIMIT)];
  const once = (): ReturnType<typeof measure> => measure(commandLine("release"), allArgs, 2 * LIMIT);
  const first = await once();
  const runs = first.seconds < 1 ? [first, await once(), await once()] : [first, first];
  const { text, ...timing } = runs.toSorted((a, b) => a.seconds - b.seconds)[1] ?? first;
  return { ...timing, report: JSON.parse(text ?? fail(`This failed: ${allArgs.join(" ")}`)) as Reports[Task] };
}

/**
 * The cells for a peer's time and for its ratio to ours. `seconds` is undefined if the peer did not finish.
 */
function peerCells(ours: Timing, seconds: number | undefined, limit = PEER_LIMIT): Row {
  return seconds
    ? [figure(seconds), figure(seconds / ours.seconds)]
    : [`none in ${limit}`, `over ${figure(limit / ours.seconds)}`];
}

const methodOf = (report: Reports["map" | "sample"]): string => (report.lifted ? "lifted" : (report.method ?? "–"));

/** Runs toulbar2 with and without virtual arc consistency (VAC), and returns the faster run. */
async function toulbar2(network: string): Promise<{ optimum: number; seconds: number } | undefined> {
  let best: Awaited<ReturnType<typeof toulbar2>>;
  for (const vac of ["1", "0"]) {
    const limit = Math.min(LIMIT, 1 + (best?.seconds ?? LIMIT));
    const solved = await runPeerScript<typeof best>(join(peerBin, "python"), "toulbar2_peer.py", [network, vac], limit);
    if (solved && solved.seconds < (best?.seconds ?? Infinity)) best = solved;
  }
  return best;
}

export async function* map(): AsyncGenerator<Row> {
  installPeers();
  yield ["Model", "Proven by", "Seconds", "MB", "toulbar2", "Times as fast"];
  const cases: Record<string, () => ModelPair> = {
    "attractive grid 100 × 100": () => grid(100, 0),
    "attractive grid 300 × 300": () => grid(300, 0),
    "spin glass 16 × 16": () => grid(16, 5),
    "spin glass 32 × 32": () => grid(32, 5),
    "attractive graph 20000": () => graph(20_000, 2, 0),
    "frustrated graph 60": () => graph(60, 4, 5),
    "frustrated graph 100": () => graph(100, 3, 5),
    "frustrated graph 150": () => graph(150, 3, 5),
    "topics 400": () => topics(400),
    "topics 4000": () => topics(4000),
    "duplicates 16": () => duplicates(16),
    "duplicates 24": () => duplicates(24),
    "duplicates 32": () => duplicates(32),
    "rivals 20": () => rivals(20),
    "rivals 30": () => rivals(30),
    "rivals 300": () => rivals(300),
  };
  for (const [label, write] of Object.entries(cases)) {
    const { args, network } = write();
    const ours = await runTask("map", args);
    const theirs = await toulbar2(network);
    const [found, upper] = [ours.report.log_weight.found ?? -Infinity, ours.report.log_weight.upper ?? Infinity];
    if (theirs && !(found - 1e-6 <= theirs.optimum && theirs.optimum <= upper + 1e-6))
      fail(`${label}: toulbar2's ${theirs.optimum} is not between ${found} and ${upper}`);
    const [seconds = "", ratio = ""] = peerCells(ours, theirs?.seconds, LIMIT);
    if (ours.report.status === "exact")
      yield [label, methodOf(ours.report), figure(ours.seconds), memory(ours), seconds, ratio];
    else
      yield [
        label,
        "–",
        `gap ${figure(upper - found)} after ${LIMIT}`,
        memory(ours),
        seconds,
        theirs ? `under ${ratio}` : "–",
      ];
  }
}

export async function* sample(): AsyncGenerator<Row> {
  installPeers();
  yield ["Program", "Worlds", "Drawn by", "Seconds", "MB", "`problog sample`", "Times as fast"];
  const cases = [
    ["causes.pl", 3, 1000],
    ["influence.pl", 8, 200],
    ["grid.pl", 10, 50],
    ["network.pl", undefined, 1000],
    ["weather.pl", 10, 20],
    ["alarm.pl", undefined, 20],
    ["diagnosis.pl", 10, 10],
  ] as const;
  for (const [file, size, count] of cases) {
    const args = [...model(file, size), "-n", String(count)];
    const ours = await runTask("sample", args);
    if (ours.report.status !== "exact") fail(`${file} was not sampled exactly`);
    const theirs = await measure(join(peerBin, "problog"), ["sample", ...args, "--oneline", "--seed", "1"], PEER_LIMIT);
    const seconds = theirs.text === undefined ? undefined : theirs.seconds;
    yield [
      name(file, size),
      count,
      methodOf(ours.report),
      figure(ours.seconds),
      memory(ours),
      ...peerCells(ours, seconds),
    ];
  }
}

/** Times samples of models that are far too large for the ground methods. */
export async function* crowds(): AsyncGenerator<Row> {
  yield ["Model", "Worlds", "Seconds", "MB"];
  const cases = [
    ["smokers.mln", 1000, 1],
    ["two-regular.wfomcs", 100, 100],
    ["derangements.wfomcs", 100, 10],
    ["round-table.wfomcs", 100, 10],
    ["no-loners.mln", 300, 10],
  ] as const;
  for (const [file, size, count] of cases) {
    const ours = await runTask("sample", [...model(file, size), "-n", String(count)]);
    if (ours.report.status !== "exact" || !ours.report.lifted) fail(`${file} was not sampled by lifting`);
    yield [name(file, size), count, figure(ours.seconds), memory(ours)];
  }
}

const samples = (args: string[], count: number): string =>
  output(commandLine("release"), "sample", ...args, "-n", String(count), "--seed", "1");

/**
 * The cell "Same optimum": "yes", or else the largest distance between the peer's weights and ours, in
 * standard errors.
 */
function sameOptimum({ weights }: TaskReports["learn"], theirs: number[]): string {
  const distances = weights.map(
    ({ weight, standard_error }, index) => Math.abs(weight - (theirs[index] ?? NaN)) / (standard_error ?? NaN),
  );
  return Math.max(...distances) <= SAME_OPTIMUM ? "yes" : `no: ${figure(Math.max(...distances))} errors off`;
}

/**
 * Samples data from a ProbLog program, and learns its probabilities back with `learn` and with `problog lfi`.
 */
async function lfiRow(file: string, size: number, count: number): Promise<Row> {
  const [path = ""] = model(file, size);
  const untrained = readFileSync(path, "utf8")
    .replace(/0\.\d+::/g, "t(0.5)::")
    .replace(/^query.*\n/gm, "");
  const [program, data] = [scratchFile("blank.pl", untrained), scratchFile("examples.pl", samples([path], count))];
  const ours = await runTask("learn", [program, "--data", data]);
  const learnt = scratchFile("learnt.pl", "");
  const theirs = await measure(join(peerBin, "problog"), ["lfi", program, data, "-O", learnt], 2 * PEER_LIMIT);
  const weights = [...readFileSync(learnt, "utf8").matchAll(/([\d.e-]+)::/g)].map(([, number]) => Number(number));
  const cells =
    theirs.text === undefined
      ? [...peerCells(ours, undefined, 2 * PEER_LIMIT), "–"]
      : [...peerCells(ours, theirs.seconds), sameOptimum(ours.report, weights)];
  return [name(file, size), count, "likelihood", figure(ours.seconds), memory(ours), "`problog lfi`", ...cells];
}

/** Samples data from a Markov logic network, and learns its weights back with `learn` and with pracmln. */
async function pracmlnRow(size: number, count: number, method: string): Promise<Row> {
  const FILE = "peer-pressure.mln";
  const people = Array.from({ length: size }, (_, index) => `P${index}`).join(", ");
  const text = readFileSync(model(FILE)[0] ?? "", "utf8").replace("1,...,3", people);
  const data = scratchFile("data.db", samples([scratchFile("truth.mln", text)], count));
  const untrained = scratchFile("blank.mln", text.replace(/^-?\d\.\d+ /gm, "0 "));
  const ours = await runTask("learn", [untrained, "--data", data, "--method", method]);
  const args = [untrained, data, method === "likelihood" ? "LL" : "BPLL"];
  const theirs = await runPeerScript<{ weights: number[]; seconds: number }>(
    pracmlnPython,
    "pracmln_learner.py",
    args,
    PEER_LIMIT,
  );
  const cells = [...peerCells(ours, theirs?.seconds), theirs ? sameOptimum(ours.report, theirs.weights) : "–"];
  return [name(FILE, size), count, method, figure(ours.seconds), memory(ours), "pracmln", ...cells];
}

export async function* learn(): AsyncGenerator<Row> {
  installPeers();
  yield ["Model", "Databases", "Objective", "Seconds", "MB", "Peer", "Seconds", "Times as fast", "Same optimum"];
  yield await lfiRow("causes.pl", 3, 1000);
  yield await lfiRow("causes.pl", 6, 1000);
  yield await lfiRow("influence.pl", 4, 100);
  if (!installPracmln()) return;
  yield await pracmlnRow(2, 20, "likelihood");
  yield await pracmlnRow(8, 20, "pseudo-likelihood");
  yield await pracmlnRow(40, 2, "pseudo-likelihood");
}

export async function* decide(): AsyncGenerator<Row> {
  /** ProbLog tries every strategy, so it gets longer than in the other tables. */
  const peerLimit = 2 * PEER_LIMIT;
  installPeers();
  yield ["Program", "Seconds", "MB", "`problog dt`", "Times as fast"];
  const cases = [
    ["picnic.pl", undefined],
    ["dykes.pl", 8],
    ["dykes.pl", 12],
    ["dykes.pl", 1000],
    ["marketing.pl", 8],
    ["marketing.pl", 12],
    ["marketing.pl", 24],
  ] as const;
  for (const [file, size] of cases) {
    const args = model(file, size);
    const ours = await runTask("decide", args);
    if (ours.report.status !== "exact") fail(`${name(file, size)} was not solved`);
    const theirs = await measure(join(peerBin, "problog"), ["dt", ...args], peerLimit);
    const score = /SCORE: (\S+)/.exec(theirs.text ?? "")?.[1];
    if (score && Math.abs(Number(score) - (ours.report.utility.found ?? NaN)) > 1e-6)
      fail(`${name(file, size)}: ProbLog's utility is ${score}`);
    const seconds = score ? theirs.seconds : undefined;
    yield [name(file, size), figure(ours.seconds), memory(ours), ...peerCells(ours, seconds, peerLimit)];
  }
}
