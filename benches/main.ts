// The benchmark's entry point. `npm run bench` prints all tables as Markdown, and
// `npm run bench -- peers page` prints only the named ones. docs/benchmarks.md has the results.
//
// Each table is a generator that yields its header and then its rows. A peer is another tool that we compare
// with, such as Ganak or ProbLog.

import { fail } from "../scripts/shell.ts";
import { buildSite } from "../scripts/site.ts";
import { needBrowser } from "../scripts/tools.ts";
import {
  buildNarrow,
  buildNative,
  installPeers,
  model,
  runCounter,
  runOurs,
  runProblog,
  scratchFile,
} from "./native.ts";
import { bayesian, observed } from "./bayesian.ts";
import { bnlearn } from "./bnlearn.ts";
import { growth } from "./growth.ts";
import { clickMilliseconds, gzippedBytes, inPage, onSecondVisit, sliderMilliseconds } from "./page.ts";
import { paper } from "./paper.ts";
import { estimates, portfolio, proofs, reach } from "./reach.ts";
import { crowds, decide, learn, map, sample } from "./tasks.ts";
import { figure, median, memory, name, ONE_THREAD, pageTime, type Row, SMOKERS, SUITE, time } from "./tables.ts";

/** Time limits are in seconds. The peers get a longer one, or most of their rows would be empty. */
const PEER_LIMIT = 30;
const PROBLOG_LIMIT = 10;
const SUITE_LIMIT = 5;
const APPROX = ["--engine", "approx"];

/** Fails unless a peer's answer is within a factor `ratio` of our bounds. Only then do the times compare. */
function checkAgreement(label: string, lower: unknown, upper: unknown, value: number, ratio: number): void {
  if (!(Number(lower) / ratio <= value && value <= Number(upper) * ratio))
    fail(`${label}: the peer's ${value} is far from ours`);
}

/** Compares our engines with the model counters Ganak and ApproxMC. */
async function* peers(): AsyncGenerator<Row> {
  installPeers();
  yield ["Model", "Our engine", "Seconds", "MB", "Peer", "Seconds", "Times as fast"];
  // With ε = 0.8, ApproxMC's bounds have a ratio of 1.8² = 3.24. A tolerance of 2.24 asks for the same.
  const hashing = {
    "paper, native": ["--engine", "paper", "--oracle", "native"],
    approx: [...APPROX, "--tolerance", "2.24"],
  };
  const exact = { exact: ["--engine", "exact"] };
  const sparse = { "transitive.wfomcs": [8, 10], "triangle-free.wfomcs": [11, 13], "latin.wfomcs": [5, 6] };
  const cases: [string, number, string, Record<string, string[]>][] = [
    [SMOKERS, 5, "ganak", { approx: APPROX, ...exact }],
    ["transitive.wfomcs", 8, "ganak", exact],
    ...Object.entries(sparse).flatMap(([file, sizes]) =>
      sizes.map((size): (typeof cases)[0] => [file, size, "approxmc", hashing]),
    ),
  ];
  for (const [file, size, peer, engines] of cases) {
    const args = model(file, size);
    const theirs = await runCounter(peer, args, PEER_LIMIT);
    for (const [engine, options] of Object.entries(engines)) {
      const ours = await runOurs([...args, ...options, ...ONE_THREAD], PEER_LIMIT);
      const { z } = ours.report ?? fail(`${file} was refused`);
      if (theirs) checkAgreement(file, z.lower, z.upper, theirs.count, peer === "ganak" ? 1 + 1e-9 : 1.8);
      const comparison = theirs
        ? [figure(theirs.seconds), figure(theirs.seconds / ours.seconds)]
        : [`none in ${PEER_LIMIT}`, "–"];
      yield [name(file, size), engine, time(ours), memory(ours), peer, ...comparison];
    }
  }
}

/** Compares our time on ProbLog programs with that of ProbLog itself. */
async function* programs(): AsyncGenerator<Row> {
  installPeers();
  yield ["Program", "Our answer", "Seconds", "MB", "ProbLog's seconds"];
  const sizes = {
    grid: [7, 10],
    diagnosis: [10, 16],
    subsets: [8, 12],
    routes: [10, 16],
    dice: [4, 10],
    weather: [10, 160],
    hands: [5, 8],
  };
  const sized = Object.entries(sizes).flatMap(([stem, list]) => list.map((size) => [`${stem}.pl`, size] as const));
  const cases = [["network.pl", undefined] as const, ...sized];
  for (const [file, size] of cases) {
    const args = model(file, size);
    const ours = await runOurs([...args, ...ONE_THREAD], PROBLOG_LIMIT);
    const theirs = await runProblog(args[0] ?? "", PROBLOG_LIMIT);
    const { status, queries } = ours.report ?? fail(`${file} was refused`);
    if (theirs)
      queries.forEach(({ query, lower, upper }) =>
        checkAgreement(query, lower, upper, theirs.answers.get(query) ?? NaN, 1.0001),
      );
    yield [
      name(file, size),
      status,
      time(ours),
      memory(ours),
      theirs ? figure(theirs.seconds) : `none in ${PROBLOG_LIMIT}`,
    ];
  }
}

/** Times the engine `approx` on one thread, on two threads, and in the page. */
async function* suite(): AsyncGenerator<Row> {
  yield ["Model", "1 thread", "2 threads", "MB", "Worlds a second", "Page", "Page MB", "Longest task, ms"];
  for (const [file, sizes] of Object.entries(SUITE)) {
    for (const size of sizes) {
      const args = [...model(file, size), ...APPROX];
      const serial = await runOurs([...args, ...ONE_THREAD], SUITE_LIMIT);
      const parallel = await runOurs([...args, "--threads", "2"], SUITE_LIMIT);
      const page = await inPage(args, SUITE_LIMIT, "?workers=2");
      const rate = (serial.report?.worlds ?? 0) / serial.seconds;
      yield [
        name(file, size),
        time(serial),
        time(parallel),
        memory(parallel),
        rate.toExponential(1),
        pageTime(page),
        memory(page),
        page.longestTask,
      ];
    }
  }
}

/** Measures the page's time and memory, and compares one long run with the command line. */
async function* page(): AsyncGenerator<Row> {
  const narrow = buildNarrow();
  const longRun = [...model(SMOKERS, 8), ...APPROX, "--tolerance", "0.008"];
  yield ["Measurement", "Seconds", "MB", "Of that, shared code", "Longest task, ms"];
  const cases: [string, string[], string?][] = [
    ["first visit", []],
    ["transitive-smokers 6, auto", model(SMOKERS, 6)],
    ["smokers 1000, all 1,002,000 marginals", [...model("smokers.mln", 1000), "--query", "*"]],
    ["long run, 1 worker", longRun, "?workers=1"],
    ["long run, 2 workers", longRun, "?workers=2"],
  ];
  for (const [label, args, query] of cases) {
    const timing = await inPage(args, 120, query);
    yield [label, pageTime(timing), memory(timing), timing.sharedMegabytes.toFixed(0), timing.longestTask];
  }
  const native = await runOurs([...longRun, ...ONE_THREAD], 120, narrow);
  yield ["long run, native with 128-bit vectors, 1 thread", time(native), memory(native), "–", "–"];
}

/** Measures the size of the site, and the time of a visit once the site is cached. */
async function* loading(): AsyncGenerator<Row> {
  const VISITS = 7;
  const LOADED_LATER = ["workers_bg.wasm", "assistance.js", "notices.txt", "offline.js"];
  const isBeforeEditor = (file: string): boolean => !LOADED_LATER.includes(file);
  yield ["Measurement", "Figure"];
  yield ["Before the editor shows, gzipped", `${(gzippedBytes(isBeforeEditor) / 1e3).toFixed(0)} KB`];
  yield ["The whole site, gzipped", `${(gzippedBytes() / 1e6).toFixed(2)} MB`];
  const visits = [];
  while (visits.length < VISITS) visits.push(await onSecondVisit(model(SMOKERS, 6)));
  const seconds = visits.map((visit) => visit.seconds);
  const range = `${figure(Math.min(...seconds))} to ${figure(Math.max(...seconds))}`;
  yield [`transitive-smokers 6 on a second visit, median of ${VISITS}`, `${figure(median(seconds))} s (${range})`];
  yield ["The longest task in those visits", `${Math.max(...visits.map((visit) => visit.longestTask))} ms`];
}

/** Measures how quickly the result follows a weight's slider. */
async function* sliders(): AsyncGenerator<Row> {
  const STEPS = 12;
  yield ["Model", "First move, ms", "Median of the later ones, ms"];
  for (const [file, size] of [["friends.mln"], ["network.pl"], ["diagnosis.pl", 12], [SMOKERS, 4]] as const) {
    const [first = NaN, ...later] = await sliderMilliseconds([...model(file, size), "--query", "*"], STEPS);
    yield [name(file, size), figure(first), figure(median(later))];
  }
  const alarm = [scratchFile("alarm.pl", bnlearn("alarm").problog), "--query", "*"];
  for (const [label, measure] of [
    ["bnlearn's alarm", sliderMilliseconds],
    ["bnlearn's alarm, a click on an atom", clickMilliseconds],
  ] as const) {
    const [first = NaN, ...later] = await measure(alarm, STEPS);
    yield [label, figure(first), figure(median(later))];
  }
}

/** Times the lifted engine on large domains. */
async function* lifted(): AsyncGenerator<Row> {
  yield ["Model", "Seconds", "MB"];
  const sizes = {
    "smokers.mln": [1000, 100_000],
    "three-colours.wfomcs": [200],
    "cubic.wfomcs": [40],
    "derangements.wfomcs": [100],
    "round-table.wfomcs": [1000],
  };
  for (const [file, size] of Object.entries(sizes).flatMap(([file, all]) => all.map((size) => [file, size] as const))) {
    const ours = await runOurs([...model(file, size), "--engine", "lifted"], 60);
    yield [name(file, size), time(ours), memory(ours)];
  }
}

const tables = Object.entries({
  paper,
  peers,
  programs,
  bayesian,
  observed,
  suite,
  portfolio,
  proofs,
  estimates,
  reach,
  map,
  sample,
  crowds,
  learn,
  decide,
  page,
  loading,
  sliders,
  lifted,
  growth,
});
const wanted = tables.filter(([title]) => process.argv.length <= 2 || process.argv.includes(title));
if (wanted.length === 0) fail(`The tables are: ${tables.map(([title]) => title).join(", ")}.`);
buildNative();
if (wanted.some(([title]) => ["suite", "reach", "page", "loading", "sliders"].includes(title))) {
  await buildSite();
  needBrowser();
}
for (const [title, rows] of wanted) {
  console.log(`\n## ${title}\n`);
  let isFirst = true;
  for await (const row of rows()) {
    console.log(`| ${row.join(" | ")} |${isFirst ? `\n${"|---".repeat(row.length)}|` : ""}`);
    isFirst = false;
  }
}
