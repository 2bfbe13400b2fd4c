// The table `paper`, which times the paper's algorithm on the paper's own benchmark.

import { fail } from "../scripts/shell.ts";
import { model, runOurs } from "./native.ts";
import { figure, type Row, SMOKERS, time } from "./tables.ts";

const LIMIT = 300;
/** splr does not finish a larger size within the limit. */
const MAX_PEOPLE_ON_SPLR = 5;

/** The seconds and the oracle calls are from the paper's plots. The last number is the exact log₁₀ Z. */
const PUBLISHED = [
  [2, 1.9, 23, 9.172159915876],
  [3, 27, 43, 21.564390703866],
  [4, 291, 85, 41.458640987127],
  [5, 2762, 141, 70.607705607967],
  [6, 34_837, 229, 110.780271405046],
] as const;

/** Compares the engine `paper`, on each hashing oracle, with the times that the paper reports. */
export async function* paper(): AsyncGenerator<Row> {
  yield ["People", "The paper's seconds", "Its calls", "Oracle", "Seconds", "Calls", "Times as fast"];
  for (const [people, seconds, calls, log10Z] of PUBLISHED) {
    for (const oracle of people <= MAX_PEOPLE_ON_SPLR ? ["native", "splr"] : ["native"]) {
      const ours = await runOurs([...model(SMOKERS, people), "--engine", "paper", "--oracle", oracle], LIMIT);
      const { z, status, oracle_calls } = ours.report ?? fail(`${people} people were refused`);
      if (!(Number(z.lower) <= 10 ** log10Z && 10 ** log10Z <= Number(z.upper)))
        fail(`${people} people: the bounds of ${oracle} miss Z`);
      const ratio = status === "stopped" ? "–" : figure(seconds / ours.seconds);
      yield [people, seconds, calls, oracle, time(ours), oracle_calls, ratio];
    }
  }
}
