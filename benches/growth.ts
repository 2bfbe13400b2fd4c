// How time and memory grow with the input. Each kind of input is written at two sizes.

import { fail } from "../scripts/shell.ts";
import { grounding, model, scratchFile } from "./native.ts";
import { dice, figure, memory, type Row, SMOKERS } from "./tables.ts";
import { ours } from "./tasks.ts";

/** The sizes, and the words of the command line for one of them. */
type Input = [sizes: number[], write: (count: number) => string[]];

const repeated = (count: number, part: (at: number) => string, between = "\n"): string =>
  Array.from({ length: count }, (_, at) => part(at)).join(between);
const databases = (count: number, database: (at: number) => string): string[] => [
  "--data",
  scratchFile("growth.db", repeated(count, database, "\n---\n")),
];

const GROUND: Record<string, Input> = {
  groundings: [[10_000, 100_000], (count) => model(SMOKERS, Math.round(Math.cbrt(count)))],
  "MLN formulas": [
    [10_000, 100_000],
    (count) => [scratchFile("long.mln", `P(t)\n${repeated(count, (at) => `0.5 P(C${at}) => P(C${at + 1})`)}`)],
  ],
  "ProbLog facts": [
    [10_000, 100_000],
    (count) => [
      scratchFile("long.pl", `${repeated(count, (at) => `0.5::e(${at},${at + 1}).`)}\nq :- e(X,Y), e(Y,_). query(q).`),
    ],
  ],
};

function independentClauses(count: number): string[] {
  const clause = (at: number): string => `${(1 + at / count).toFixed(6)} P(C${at}) v !Q(C${at})`;
  return [scratchFile("clauses.mln", `P(t)\nQ(t)\n${repeated(count, clause)}`)];
}

function independentRules(count: number): string[] {
  const below = dice();
  const clauses = (at: number): string => `0.${1000 + below(8000)}::a${at}. 0.3::b${at} :- a${at}. query(b${at}).`;
  return [scratchFile("clauses.pl", repeated(count, clauses))];
}

/** Each database has four people of its own. */
function smallDatabases(count: number): string[] {
  const below = dice();
  const declarations = "Smokes(person)\nFriends(person,person)\n";
  const formulas = "Smokes(x)\nFriends(x,y)\nFriends(x,y) ^ Smokes(x) => Smokes(y)\n";
  const database = (at: number): string => {
    const person = (): string => `P${4 * at + below(4)}`;
    const atoms = Array.from({ length: 7 }, () =>
      below(3) ? `Friends(${person()},${person()})` : `Smokes(${person()})`,
    );
    return [...new Set(atoms)].join("\n");
  };
  return [scratchFile("smokers.mln", declarations + formulas), ...databases(count, database)];
}

function manyFacts(count: number): string[] {
  const below = dice();
  const line = (half: number): string => `evidence(f${(half * count) / 2 + below(count / 2)}, ${below(2) === 0}).`;
  const program = repeated(count, (at) => `t(_)::f${at}.`);
  return [scratchFile("facts.pl", program), ...databases(count, () => repeated(2, line))];
}

function sharedEvidence(count: number): string[] {
  const below = dice();
  const evidence = repeated(count, (at) => `${at % 2 ? "!" : ""}Old(P${at})`);
  const line = (half: number): string => `Smokes(P${(half * count) / 2 + below(count / 2)})`;
  return [
    scratchFile("old.mln", "Smokes(person)\nOld(person)\nSmokes(x)\nOld(x) ^ Smokes(x)\n"),
    "--evidence",
    scratchFile("old.db", evidence),
    ...databases(count, () => repeated(2, line)),
  ];
}

const BAYES_EXAMPLES = 1000;
const CLASSES = 4;

function naiveBayesProgram(weights: number): string[] {
  const below = dice();
  const features = weights / CLASSES;
  const rule = (at: number): string => `t(_)::has(${at % features}) :- class(${Math.floor(at / features)}).`;
  const program = `${repeated(CLASSES, (at) => `t(_)::class(${at})`, "; ")}.\n${repeated(weights, rule)}`;
  const example = (): string =>
    `evidence(class(${below(CLASSES)})).\n${repeated(features, (at) => `evidence(has(${at}), ${below(2) === 0}).`)}`;
  return [scratchFile("bayes.pl", program), ...databases(BAYES_EXAMPLES, example)];
}

function naiveBayesNetwork(weights: number): string[] {
  const below = dice();
  const types = `word = {1,...,${weights / CLASSES}}\nclass = {1,...,${CLASSES}}\n`;
  const network = `${types}Has(page,word)\nIs(page,class!)\nIs(p,+c)\nHas(p,+w) ^ Is(p,+c)\n`;
  const example = (page: number): string =>
    `Is(P${page},${1 + below(CLASSES)})\n${repeated(weights / CLASSES, (at) => (below(2) ? `Has(P${page},${at + 1})` : ""))}`;
  return [scratchFile("bayes.mln", network), ...databases(BAYES_EXAMPLES, example)];
}

/** Three states, six symbols and 100 sequences. A state mostly stays, and mostly emits one of its own two symbols. */
function hiddenMarkovModel(length: number): string[] {
  const below = dice();
  const choice = (count: number, head: (at: number) => string): string =>
    repeated(count, (at) => `t(_)::${head(at)}`, "; ");
  const clauses = (state: number): string =>
    `${choice(3, (next) => `state(T,${next})`)} :- T > 0, S is T-1, state(S,${state}).\n` +
    `${choice(6, (symbol) => `emits(T,${symbol})`)} :- state(T,${state}).`;
  const sequence = (): string => {
    let state = below(3);
    return repeated(length, (time) => {
      if (time > 0 && below(3) === 0) state = below(3);
      return `evidence(emits(${time},${below(5) ? 2 * state + below(2) : below(6)})).`;
    });
  };
  const program = `${choice(3, (state) => `state(0,${state})`)}.\n${repeated(3, clauses)}`;
  return [scratchFile("markov.pl", program), ...databases(100, sequence)];
}

const SOLVED: [task: "map" | "learn", label: string, ...Input][] = [
  ["map", "independent clauses", [3000, 30_000], independentClauses],
  ["map", "independent ProbLog rules", [3000, 30_000], independentRules],
  ["learn", "small databases", [10_000, 100_000], smallDatabases],
  ["learn", "facts, and as many examples of two lines", [500, 5000], manyFacts],
  ["learn", "databases that share as many lines of evidence", [200, 2000], sharedEvidence],
  ["learn", "probabilities of naive Bayes", [120, 1200], naiveBayesProgram],
  ["learn", "weights of naive Bayes", [120, 1200], naiveBayesNetwork],
  ["learn", "steps of a hidden Markov model", [3, 10], hiddenMarkovModel],
];

export async function* growth(): AsyncGenerator<Row> {
  yield ["Command", "Input", "Seconds", "MB"];
  for (const [label, [sizes, write]] of Object.entries(GROUND)) {
    for (const count of sizes) {
      const timing = await grounding(write(count));
      yield ["`ground`", `${count.toLocaleString("en")} ${label}`, figure(timing.seconds), memory(timing)];
    }
  }
  for (const [task, label, sizes, write] of SOLVED) {
    for (const count of sizes) {
      const run = await ours(task, write(count));
      if (run.report.status === "stopped") fail(`${task} did not finish on ${count} ${label}`);
      yield [`\`${task}\``, `${count.toLocaleString("en")} ${label}`, figure(run.seconds), memory(run)];
    }
  }
}
