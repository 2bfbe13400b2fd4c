// The tables `bayesian` and `observed`, which compare all marginals of Bayesian networks with pyAgrum's.

import { join } from "node:path";
import { commandLine, fail, output, root } from "../scripts/shell.ts";
import type { TaskReports } from "../www/package/index.ts";
import { bnlearn } from "./bnlearn.ts";
import { installPeers, measure, peerBin, runOurs, scratchFile, type Timing } from "./native.ts";
import { figure, median, memory, ONE_THREAD, type Row } from "./tables.ts";

const NETWORKS = `asia cancer earthquake survey sachs child alarm insurance hailfinder hepar2 win95pts andes pigs water
  pathfinder munin1 munin2 munin3 munin4 munin mildew barley diabetes link`.split(/\s+/);
const LIMIT = 60;
/** pyAgrum reads the numbers of a file in single precision. */
const MAX_DIFFERENCE = 1e-5;
/** With evidence, one variable in this many is observed. */
const OBSERVED_ONE_IN = 10;

type Marginals = Timing & { of: (variable: string, state: number) => number | undefined };

/** Repeats a run that takes under a second, and keeps the median of three times. */
async function repeated(measured: () => Promise<Marginals | undefined>): Promise<Marginals | undefined> {
  const first = await measured();
  if (!first || first.seconds >= 1) return first;
  const times = [first, await measured(), await measured()].map((run) => run?.seconds ?? Infinity);
  return { ...first, seconds: median(times) };
}

async function ours(file: string, evidence: string[][]): Promise<Marginals | undefined> {
  const lines = evidence.map(([variable, state]) => `evidence(${variable}(${state})).\n`);
  const args = [file, "--evidence", scratchFile("network.ev", lines.join("")), "--query", "*", ...ONE_THREAD];
  const { report, megabytes } = await runOurs(args, LIMIT);
  if (report?.status !== "exact") return undefined;
  const answers = new Map(report.queries.map(({ query, estimate }) => [query, estimate]));
  // ProbLog leaves out the answers whose probability is 0.
  return { seconds: report.seconds, megabytes, of: (variable, state) => answers.get(`${variable}(s${state})`) ?? 0 };
}

async function pyagrum(file: string, evidence: string[][]): Promise<Marginals | undefined> {
  const args = [join(root, "benches", "pyagrum_peer.py"), file, JSON.stringify(Object.fromEntries(evidence))];
  const { text, megabytes } = await measure(join(peerBin, "python"), args, LIMIT);
  if (!text) return undefined;
  const { marginals, seconds } = JSON.parse(text) as { marginals: Record<string, number[]>; seconds: number };
  return { seconds, megabytes, of: (variable, state) => marginals[variable]?.[state] };
}

/** Some variables with their states in a drawn world, so that the evidence is possible. */
function drawnEvidence(file: string): string[][] {
  const report = output(commandLine("release"), "sample", file, "-n", "1", "--seed", "1", "--json");
  const [world = []] = (JSON.parse(report) as TaskReports["sample"]).worlds;
  const observed = world.filter((_, at) => (world.length - 1 - at) % OBSERVED_ONE_IN === 0);
  return observed.map((atom) => atom.split(/[()]/).slice(0, 2));
}

async function* compare(evidenceFor: (file: string) => string[][]): AsyncGenerator<Row> {
  installPeers();
  yield ["Network", "pyAgrum, ms", "MB", "From BIF, ms", "MB", "Times as fast", "From ProbLog, ms", "MB"];
  for (const name of NETWORKS) {
    const network = bnlearn(name);
    const bif = scratchFile("network.bif", network.bif);
    const text = scratchFile("network.pl", network.problog);
    const evidence = evidenceFor(bif);
    const theirs = await repeated(() => pyagrum(bif, evidence));
    const fromBif = await repeated(() => ours(bif, evidence));
    const fromText = await repeated(() => ours(text, evidence));
    const finished = [theirs, fromBif, fromText].filter((run) => run !== undefined);
    for (const [variable, states] of network.variables) {
      for (const state of states.keys()) {
        const values = finished.map((run) => run.of(variable, state) ?? NaN);
        if (!(Math.max(...values) - Math.min(...values) <= MAX_DIFFERENCE))
          fail(`${name}: the tools differ on ${variable}(s${state}), with ${values.join(" and ")}`);
      }
    }
    const cells = (run?: Timing): Row => (run ? [figure(1000 * run.seconds), memory(run)] : ["none", "–"]);
    const ratio = theirs && fromBif ? figure(theirs.seconds / fromBif.seconds) : "–";
    yield [name, ...cells(theirs), ...cells(fromBif), ratio, ...cells(fromText)];
  }
}

export const bayesian = (): AsyncGenerator<Row> => compare(() => []);
export const observed = (): AsyncGenerator<Row> => compare(drawnEvidence);
