// Generates the models of the table `map`. Each is written twice: in Markov logic for us, and as a cost
// function network for toulbar2. The network is the one that a user of toulbar2 would write, with one
// variable for each choice and no auxiliary variables.

import { scratchFile } from "./native.ts";
import { seededRandom } from "./tables.ts";

export interface ModelPair {
  /** The command-line arguments for the Markov logic model and its evidence. */
  args: string[];
  /** The path of a `.cfn` file, whose maximum is the best world's log-weight. */
  network: string;
}

/** The table entry for a violated hard rule. It is far below any world's log-weight. */
const FORBIDDEN = -1e6;
const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

/** Collects the Markov logic model's evidence and the network's tables, and writes the files of both. */
class PairWriter {
  private readonly evidence = new Set<string>();
  private readonly tables = new Map<string, number[]>();

  /**
   * Adds an atom to the evidence, and returns whether it is new. The constants count from 0 here, and from 1
   * in the file.
   */
  observe(predicate: string, ...constants: number[]): boolean {
    const atom = `${predicate}(${constants.map((constant) => constant + 1).join(",")})`;
    return !this.evidence.has(atom) && Boolean(this.evidence.add(atom));
  }

  /**
   * Adds log-weights to the table over the variables `scope`. The last variable changes fastest in a table.
   */
  add(scope: number[], table: number[]): void {
    const existing = this.tables.get(scope.join());
    this.tables.set(scope.join(), existing?.map((sum, row) => sum + (table[row] ?? NaN)) ?? table);
  }

  finish(model: string, variables: number, values: number): ModelPair {
    const functions = [...this.tables].map(([scope, costs], index) => [
      `f${index}`,
      { scope: JSON.parse(`[${scope}]`) as number[], costs: costs.map((cost) => Number(cost.toFixed(2))) },
    ]);
    const network = {
      problem: { name: "model", mustbe: `>${(FORBIDDEN / 2).toFixed(2)}` },
      variables: Object.fromEntries(range(variables).map((index) => [`v${index}`, values])),
      functions: Object.fromEntries(functions) as unknown,
    };
    const args = [scratchFile("map.mln", model), "--evidence", scratchFile("map.db", [...this.evidence].join("\n"))];
    return { args, network: scratchFile("map.cfn", JSON.stringify(network, null, 1)) };
  }
}

/**
 * An Ising model. Each spin leans up or down at random. An edge is repulsive (`Hates`) with probability
 * `repulsiveTenths` / 10, and otherwise attractive (`Likes`).
 */
function spins(count: number, edges: [number, number][], repulsiveTenths: number): ModelPair {
  const random = seededRandom();
  const writer = new PairWriter();
  for (const spin of range(count))
    writer.add([spin], [0, random(3) === 0 && writer.observe("Leans", spin) ? 1.1 : -0.6]);
  for (const [a, b] of edges) {
    const isRepulsive = random(10) < repulsiveTenths;
    if (a !== b && writer.observe(isRepulsive ? "Hates" : "Likes", Math.min(a, b), Math.max(a, b)))
      writer.add([Math.min(a, b), Math.max(a, b)], isRepulsive ? [0, 0.8, 0.8, 0] : [0.5, 0, 0, 0.5]);
  }
  const model = `spin = {1,...,${count}}
    *Leans(spin)\n*Likes(spin, spin)\n*Hates(spin, spin)\nUp(spin)
    -0.6 Up(x)\n1.7 Leans(x) ^ Up(x)
    0.5 Likes(x, y) ^ (Up(x) <=> Up(y))\n0.8 Hates(x, y) ^ !(Up(x) <=> Up(y))`;
  return writer.finish(model, count, 2);
}

export function grid(side: number, repulsiveTenths: number): ModelPair {
  const cells = range(side * side);
  const across = cells.filter((cell) => (cell + 1) % side > 0).map((cell): [number, number] => [cell, cell + 1]);
  const down = cells.slice(side).map((cell): [number, number] => [cell - side, cell]);
  return spins(side * side, [...across, ...down], repulsiveTenths);
}

export function graph(count: number, edgesPerNode: number, repulsiveTenths: number): ModelPair {
  const random = seededRandom();
  const edges = range(count * edgesPerNode).map((index): [number, number] => [index % count, random(count)]);
  return spins(count, edges, repulsiveTenths);
}

/**
 * A Potts model in which each page has one of four topics. A page's keyword usually names its topic, and its
 * links usually lead to pages on the same topic.
 */
export function topics(pages: number): ModelPair {
  const TOPICS = 4;
  const random = seededRandom();
  const writer = new PairWriter();
  const agreement = range(TOPICS * TOPICS).map((row) => (row % (TOPICS + 1) === 0 ? 0.8 : 0));
  for (const page of range(pages)) {
    const keyword = random(10) < 6 ? page % TOPICS : random(TOPICS);
    writer.observe("Keyword", page, keyword);
    writer.add(
      [page],
      range(TOPICS).map((topic) => (topic === keyword ? 1.2 : 0)),
    );
    for (let link = 0; link < 2; link++) {
      const other = TOPICS * random(pages / TOPICS) + (random(10) < 8 ? page % TOPICS : random(TOPICS));
      if (other !== page && writer.observe("Links", page, other))
        writer.add([Math.min(page, other), Math.max(page, other)], agreement);
    }
  }
  const model = `page = {1,...,${pages}}\ntopic = {1,...,${TOPICS}}
    *Keyword(page, topic)\n*Links(page, page)\nTopic(page, topic!)
    1.2 Keyword(p, t) ^ Topic(p, t)\n0.8 Links(p, q) ^ Topic(p, t) ^ Topic(q, t)`;
  return writer.finish(model, pages, TOPICS);
}

/**
 * People who would rather differ in whether they smoke, and who each have a chance of cancer. Nothing tells
 * them apart, so the model can be lifted.
 */
export function rivals(people: number): ModelPair {
  const writer = new PairWriter();
  for (const a of range(people)) {
    // A person always agrees with themselves, so that grounding is a constant.
    writer.add([a], [-0.7, -0.3]);
    writer.add([a, people + a], [1.5, 1.5, 0, 1.5]);
    for (const b of range(a)) writer.add([b, a], [-1.4, 0, 0, -1.4]);
  }
  const model = `person = {1,...,${people}}\nSmokes(person)\nCancer(person)
    0.4 Smokes(x)\n1.5 Smokes(x) => Cancer(x)\n-0.7 [Smokes(x) <=> Smokes(y)]`;
  return writer.finish(model, 2 * people, 2);
}

/**
 * Correlation clustering. The records come in groups of four duplicates, and the evidence `Similar` is a
 * noisy sign of those groups. The network has one variable for each pair of records.
 */
export function duplicates(records: number): ModelPair {
  const random = seededRandom();
  const writer = new PairWriter();
  const pair = (a: number, b: number): number => (b * (b - 1)) / 2 + a;
  const transitive = range(8).map((row) => ([3, 5, 6].includes(row) ? FORBIDDEN : 0));
  for (const b of range(records)) {
    // `Same(b, b)` always holds, so its weight is a constant.
    writer.add([0], [-0.5, -0.5]);
    for (const a of range(b)) {
      const isSimilar = random(10) < (a >> 2 === b >> 2 ? 8 : 1) && writer.observe("Similar", a, b);
      writer.add([pair(a, b)], [0, isSimilar ? 1.6 : -1]);
      for (const c of range(a)) writer.add([pair(c, a), pair(c, b), pair(a, b)], transitive);
    }
  }
  const model = `record = {1,...,${records}}\n*Similar(record, record)\nSame(record, record)
    -0.5 Same(x, y)\n2.6 Similar(x, y) ^ Same(x, y)
    Same(x, x).\nSame(x, y) => Same(y, x).\nSame(x, y) ^ Same(y, z) => Same(x, z).`;
  return writer.finish(model, pair(0, records), 2);
}
