// The tables on the most probable world, on samples and on learning, each beside its peers. All run on one thread.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { commandLine, fail, output } from "../scripts/shell.ts";
import type { TaskReports } from "../www/package/index.ts";
import {
  installPeers,
  installPracmln,
  measure,
  model,
  peers,
  pracmlnPython,
  scratchFile,
  script,
  type Timing,
} from "./native.ts";
import { duplicates, graph, grid, topics, type Twins } from "./networks.ts";
import { figure, memory, name, ONE_THREAD, type Row } from "./tables.ts";

const LIMIT = 15;
const PEER_LIMIT = 30;
/** In standard errors: a peer's weight that is this close to ours is at the same optimum. */
const SAME_OPTIMUM = 0.1;

/** The wall time of the whole process. A quick one is run three times, for the median. */
export async function ours<Task extends keyof TaskReports>(
  task: Task,
  words: string[],
): Promise<Timing & { report: TaskReports[Task] }> {
  const all = [task, ...words, ...ONE_THREAD, "--json", "--seed", "1", "--time-limit", String(LIMIT)];
  const once = (): ReturnType<typeof measure> => measure(commandLine("release"), all, 2 * LIMIT);
  const first = await once();
  const runs = first.seconds < 1 ? [first, await once(), await once()] : [first, first];
  const { text, ...timing } = runs.toSorted((a, b) => a.seconds - b.seconds)[1] ?? first;
  return { ...timing, report: JSON.parse(text ?? fail(`This failed: ${all.join(" ")}`)) as TaskReports[Task] };
}

function beside(own: Timing, seconds: number | undefined, limit = PEER_LIMIT): Row {
  return seconds
    ? [figure(seconds), figure(seconds / own.seconds)]
    : [`none in ${limit}`, `over ${figure(limit / own.seconds)}`];
}

/** The faster of toulbar2's default and its virtual arc consistency. */
async function toulbar2(network: string): Promise<{ optimum: number; seconds: number } | undefined> {
  let best: Awaited<ReturnType<typeof toulbar2>>;
  for (const vac of ["1", "0"]) {
    const limit = Math.min(LIMIT, 1 + (best?.seconds ?? LIMIT));
    const solved = await script<typeof best>(join(peers, "python"), "toulbar2_peer.py", [network, vac], limit);
    if (solved && solved.seconds < (best?.seconds ?? Infinity)) best = solved;
  }
  return best;
}

export async function* map(): AsyncGenerator<Row> {
  installPeers();
  yield ["Model", "Proven by", "Seconds", "MB", "toulbar2", "Times as fast"];
  const cases: Record<string, () => Twins> = {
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
  };
  for (const [label, write] of Object.entries(cases)) {
    const { words, network } = write();
    const own = await ours("map", words);
    const theirs = await toulbar2(network);
    const [found, upper] = [own.report.log_weight.found ?? -Infinity, own.report.log_weight.upper ?? Infinity];
    if (theirs && !(found - 1e-6 <= theirs.optimum && theirs.optimum <= upper + 1e-6))
      fail(`${label}: toulbar2's ${theirs.optimum} is not between ${found} and ${upper}`);
    const [seconds = "", ratio = ""] = beside(own, theirs?.seconds, LIMIT);
    if (own.report.status === "exact")
      yield [label, own.report.method ?? "–", figure(own.seconds), memory(own), seconds, ratio];
    else
      yield [
        label,
        "–",
        `gap ${figure(upper - found)} after ${LIMIT}`,
        memory(own),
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
    const words = [...model(file, size), "-n", String(count)];
    const own = await ours("sample", words);
    if (own.report.status !== "exact") fail(`${file} was not sampled exactly`);
    const theirs = await measure(join(peers, "problog"), ["sample", ...words, "--oneline", "--seed", "1"], PEER_LIMIT);
    const seconds = theirs.text === undefined ? undefined : theirs.seconds;
    yield [
      name(file, size),
      count,
      own.report.method ?? "–",
      figure(own.seconds),
      memory(own),
      ...beside(own, seconds),
    ];
  }
}

const samples = (words: string[], count: number): string =>
  output(commandLine("release"), "sample", ...words, "-n", String(count), "--seed", "1");

/** How far the peer's weights are from ours at most, in standard errors. */
function distance({ weights }: TaskReports["learn"], theirs: number[]): string {
  const each = weights.map(
    ({ weight, standard_error }, at) => Math.abs(weight - (theirs[at] ?? NaN)) / (standard_error ?? NaN),
  );
  return Math.max(...each) <= SAME_OPTIMUM ? "yes" : `no: ${figure(Math.max(...each))} errors off`;
}

async function besideLfi(file: string, size: number, count: number): Promise<Row> {
  const [path = ""] = model(file, size);
  const blank = readFileSync(path, "utf8")
    .replace(/0\.\d+::/g, "t(0.5)::")
    .replace(/^query.*\n/gm, "");
  const [program, data] = [scratchFile("blank.pl", blank), scratchFile("examples.pl", samples([path], count))];
  const own = await ours("learn", [program, "--data", data]);
  const learnt = scratchFile("learnt.pl", "");
  const theirs = await measure(join(peers, "problog"), ["lfi", program, data, "-O", learnt], 2 * PEER_LIMIT);
  const weights = [...readFileSync(learnt, "utf8").matchAll(/([\d.e-]+)::/g)].map(([, number]) => Number(number));
  const verdict =
    theirs.text === undefined
      ? [...beside(own, undefined, 2 * PEER_LIMIT), "–"]
      : [...beside(own, theirs.seconds), distance(own.report, weights)];
  return [name(file, size), count, "likelihood", figure(own.seconds), memory(own), "`problog lfi`", ...verdict];
}

async function besidePracmln(size: number, count: number, method: string): Promise<Row> {
  const FILE = "peer-pressure.mln";
  const people = Array.from({ length: size }, (_, at) => `P${at}`).join(", ");
  const text = readFileSync(model(FILE)[0] ?? "", "utf8").replace("1,...,3", people);
  const data = scratchFile("data.db", samples([scratchFile("truth.mln", text)], count));
  const blank = scratchFile("blank.mln", text.replace(/^-?\d\.\d+ /gm, "0 "));
  const own = await ours("learn", [blank, "--data", data, "--method", method]);
  const words = [blank, data, method === "likelihood" ? "LL" : "BPLL"];
  const theirs = await script<{ weights: number[]; seconds: number }>(
    pracmlnPython,
    "pracmln_learner.py",
    words,
    PEER_LIMIT,
  );
  const verdict = [...beside(own, theirs?.seconds), theirs ? distance(own.report, theirs.weights) : "–"];
  return [name(FILE, size), count, method, figure(own.seconds), memory(own), "pracmln", ...verdict];
}

export async function* learn(): AsyncGenerator<Row> {
  installPeers();
  yield ["Model", "Databases", "Objective", "Seconds", "MB", "Peer", "Seconds", "Times as fast", "Same optimum"];
  yield await besideLfi("causes.pl", 3, 1000);
  yield await besideLfi("causes.pl", 6, 1000);
  yield await besideLfi("influence.pl", 4, 100);
  if (!installPracmln()) return;
  yield await besidePracmln(2, 20, "likelihood");
  yield await besidePracmln(8, 20, "pseudo-likelihood");
  yield await besidePracmln(40, 2, "pseudo-likelihood");
}
