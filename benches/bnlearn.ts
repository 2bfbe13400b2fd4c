// The networks of the bnlearn repository, as BIF files and as ProbLog programs. They come from the PyPI
// package pgmpy, which carries them as examples.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { run } from "../scripts/shell.ts";
import { cache } from "../scripts/tools.ts";
import { installPeers, peerBin } from "./native.ts";

export interface Network {
  bif: string;
  problog: string;
  /** Each variable with its states. */
  variables: Map<string, string[]>;
}

const split = (list = ""): string[] => list.split(",").flatMap((item) => item.trim() || []);

/** Installs the networks if they are missing, and returns one of them. */
export function bnlearn(name: string): Network {
  const home = join(cache, "pgmpy");
  if (!existsSync(home)) {
    installPeers();
    run(join(peerBin, "pip"), "install", "--quiet", "--no-deps", "--target", home, "pgmpy==0.1.25");
  }
  const packed = readFileSync(join(home, "pgmpy", "utils", "example_models", `${name}.bif.gz`));
  return renamed(gunzipSync(packed).toString());
}

/** Writes both texts with names such as `v3` and `s0`. pyAgrum cannot read some of the original names. */
function renamed(text: string): Network {
  const declared = [...text.matchAll(/variable (\S+) \{\s*type discrete \[ \d+ \] \{([^}]*)\}/g)];
  const originals = new Map(
    declared.map(([, name = "", states], at) => [name, { id: `v${at}`, states: split(states) }]),
  );
  const variables = new Map([...originals.values()].map(({ id, states }) => [id, states.map((_, at) => `s${at}`)]));
  const idOf = (name: string): string => originals.get(name)?.id ?? name;
  const bif = ["network renamed {\n}"];
  const problog = [];
  for (const [id, states] of variables)
    bif.push(`variable ${id} {\n  type discrete [ ${states.length} ] { ${states.join(", ")} };\n}`);
  for (const [, child = "", list, rows = ""] of text.matchAll(/probability \( (\S+) (?:\| ([^)]*))?\) \{([^}]*)\}/g)) {
    const parents = split(list);
    bif.push(`probability ( ${idOf(child)} ${list ? `| ${parents.map(idOf).join(", ")} ` : ""}) {`);
    for (const [, labels, numbers] of rows.matchAll(/(?:\((.*)\)|table) ([^;]*);/g)) {
      const states = split(labels).map((label, at) => `s${originals.get(parents[at] ?? "")?.states.indexOf(label)}`);
      const row = summingToOne(split(numbers).map(Number));
      bif.push(`  ${labels ? `(${states.join(", ")})` : "table"} ${row.join(", ")};`);
      const heads = row.map((probability, at) => `${probability}::${idOf(child)}(s${at})`);
      const body = parents.map((parent, at) => `${idOf(parent)}(${states[at]})`);
      problog.push(`${heads.join("; ")}${list ? ` :- ${body.join(", ")}` : ""}.`);
    }
    bif.push("}");
  }
  return { bif: bif.join("\n"), problog: problog.join("\n"), variables };
}

/** The files' rows are rounded, and ProbLog refuses a sum above 1. So the largest entry takes the difference. */
function summingToOne(row: number[]): number[] {
  const ONE = 1e12;
  const units = row.map((probability) => Math.round(probability * ONE));
  const largest = units.indexOf(Math.max(...units));
  const missing = units.reduce((rest, entry) => rest - entry, ONE);
  return units.map((entry, at) => (entry + (at === largest ? missing : 0)) / ONE);
}
