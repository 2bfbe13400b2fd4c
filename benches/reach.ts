// The tables on models of real size: `auto` beside each engine, dense proofs, estimates and large networks.

import { fail } from "../scripts/shell.ts";
import { grounding, installPracmln, model, ours, pracmln, scalarGibbs, scratchFile } from "./native.ts";
import { inPage } from "./page.ts";
import {
  dice,
  figure,
  memory,
  name,
  ONE_THREAD,
  type Ours,
  pageTime,
  type Row,
  SMOKERS,
  SUITE,
  time,
} from "./tables.ts";

const QUERIES_ALONE = ["--tolerance", "none"];
const ESTIMATE = ["--engine", "estimate", ...QUERIES_ALONE];
/** The largest error of any atom. */
const ERROR = 0.02;
const LIMIT = 30;

/** A network in which each person names four others as friends, and one habit in five is known. */
function network(people: number): string[] {
  const below = dice();
  const lines = [];
  for (let person = 1; person <= people; person++) {
    for (let friend = 0; friend < 4; friend++) lines.push(`Friends(${person},${1 + below(people)})`);
    if (below(5) === 0) lines.push(`${below(4) === 0 ? "!" : ""}Smokes(${person})`);
  }
  return [...model("network.mln", people), "--evidence", scratchFile(`network-${people}.db`, lines.join("\n"))];
}

/** A model of the gallery, with its evidence. */
const example = (stem: string): string[] => [...model(`${stem}.mln`), "--evidence", ...model(`${stem}.db`)];

export async function* portfolio(): AsyncGenerator<Row> {
  const ENGINE_LIMIT = 4;
  yield ["Model", "Best engine", "Seconds", "`auto` answers by", "Seconds", "Over the best"];
  const wide = [...QUERIES_ALONE, "--width", "0.05"];
  const sizes = { ...SUITE, "smokers.mln": [1000, 100_000], "cubic.wfomcs": [40], "derangements.wfomcs": [100] };
  const cases: [string, string[]][] = [
    ...Object.entries(sizes).flatMap(([file, all]) =>
      all.map((size): [string, string[]] => [name(file, size), model(file, size)]),
    ),
    ["network 2000", [...network(2000), "--query", "Smokes", ...wide]],
    ["image", [...example("image"), "--query", "Ink", ...wide]],
  ];
  for (const [label, words] of cases) {
    let best: Ours | undefined;
    for (const engine of ["approx", "lifted", "exact"]) {
      const own = await ours([...words, "--engine", engine], best?.seconds ?? ENGINE_LIMIT);
      if (own.report && own.report.status !== "stopped" && own.seconds < (best?.seconds ?? Infinity)) best = own;
    }
    if (!best?.report) continue;
    const auto = await ours(words, LIMIT);
    const engine = auto.report?.engine ?? "–";
    yield [label, best.report.engine, time(best), engine, time(auto), figure(auto.seconds / best.seconds)];
  }
}

export async function* proofs(): AsyncGenerator<Row> {
  const MINUTE = 60;
  yield ["Model", "Seconds", "MB", "Width of P(Smokes)"];
  for (const people of [6, 9, 10, 11, 12, 13]) {
    const own = await ours([...model(SMOKERS, people), "--query", "Smokes"], MINUTE);
    const { lower, upper } = own.report?.queries[0] ?? fail(`${people} people were refused`);
    yield [name(SMOKERS, people), time(own), memory(own), figure(upper - lower)];
  }
}

/** With ten times the sweeps at each try, until one is good enough or takes too long. */
async function byPracmln(people: number, truth: number): Promise<string> {
  let verdict = `none in ${LIMIT}`;
  for (let sweeps = 10; ; sweeps *= 10) {
    const found = await pracmln(people, sweeps, LIMIT);
    if (!found) return verdict;
    const error = Math.max(...found.estimates.map((estimate) => Math.abs(estimate - truth)));
    if (error <= ERROR) return figure(found.seconds);
    verdict = `${figure(error)} off after ${figure(found.seconds)}`;
  }
}

export async function* estimates(): AsyncGenerator<Row> {
  const hasPracmln = installPracmln();
  yield ["Model", "1 thread", "2 threads", "Largest error", "Scalar Gibbs", "pracmln"];
  const cases: [string, string[], string, number?][] = [
    ...[12, 20, 30].map((size): (typeof cases)[0] => [name(SMOKERS, size), model(SMOKERS, size), "Smokes", size]),
    ["frustrated 16", model("frustrated.mln", 16), "*"],
    ["two camps", model("camps.mln"), "Votes"],
    ["image", example("image"), "Ink"],
    ["network 2000", network(2000), "Smokes"],
  ];
  for (const [label, words, query, people] of cases) {
    const asked = [...words, "--query", query, ...ESTIMATE];
    const reference = (await ours([...asked, "--width", "0.005"], LIMIT)).report ?? fail(`${label} was refused`);
    const one = await ours([...asked, ...ONE_THREAD], LIMIT);
    const two = await ours([...asked, "--threads", "2"], LIMIT);
    const errors = reference.queries.map(({ estimate }, row) => (one.report?.queries[row]?.estimate ?? NaN) - estimate);
    const gibbs = await scalarGibbs(words, reference, ERROR, LIMIT);
    yield [
      label,
      figure(one.seconds),
      figure(two.seconds),
      figure(Math.max(...errors.map(Math.abs))),
      gibbs === undefined ? `none in ${LIMIT}` : figure(gibbs),
      people && hasPracmln ? await byPracmln(people, reference.queries[0]?.estimate ?? NaN) : "–",
    ];
  }
}

export async function* reach(): AsyncGenerator<Row> {
  yield ["Model", "Ground, s", "MB", "Proven to 0.05, s", "MB", "Page, s", "MB", "Longest task, ms"];
  for (const people of [2000, 20_000, 200_000]) {
    const words = network(people);
    const asked = [...words, "--query", "Smokes", ...QUERIES_ALONE, "--width", "0.05"];
    const ground = await grounding(words);
    const own = await ours(asked, 16 * LIMIT);
    const page = people <= 2000 ? await inPage(asked, LIMIT) : undefined;
    const ofPage = page ? [pageTime(page), memory(page), page.longestTask] : ["–", "–", "–"];
    yield [name("network", people), figure(ground.seconds), memory(ground), time(own), memory(own), ...ofPage];
  }
  const page = await inPage([...model(SMOKERS, 20), "--query", "Smokes", ...ESTIMATE], LIMIT);
  const label = `${name(SMOKERS, 20)}, estimated`;
  yield [label, "–", "–", "–", "–", figure(page.seconds), memory(page), page.longestTask];
}
