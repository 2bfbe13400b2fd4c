// The JavaScript package: the same engines, on the calling thread.

import init, { solve as solveInModule } from "approxwfomc-workers";
import { moduleBytes } from "approxwfomc-module";
import type * as Rust from "./generated.js";

/** The engines that the types below allow unless they are told of `"estimate"`. */
type Proving = Exclude<Rust.Engine, "estimate">;

/**
 * A model, what to ask of it, and how. Every field but `model` may be left out. With a `tolerance` of `Infinity` a run
 * does not wait for Z.
 */
export interface Request<Engine extends Rust.Engine = Proving>
  extends Pick<Rust.Request, "model">, Partial<Omit<Rust.Request, "model" | "engine">> {
  /** The default is `auto`. */
  engine?: Engine;
}

/** The command line's JSON report. Only a request for the engine `"estimate"` is answered by it. */
export interface Report<Engine extends Rust.Engine = Proving> extends Omit<Rust.Report, "engine"> {
  engine: Exclude<Proving | Engine, "auto">;
}

/** What `report.z` and each of `report.queries` have in common. */
export interface Bounds<Value> {
  lower: Value;
  estimate: Value;
  upper: Value;
}

/** Where an error starts. Rust's byte offsets are left out, since they do not index a JavaScript string. */
export type Place = Omit<Rust.Place, "bytes">;

/** Bad input, a limit, or a query under impossible evidence. */
export class ModelError extends Error {
  override readonly name = "ModelError";
  readonly help: string | null;
  readonly place: Place | null;

  constructor({ message, help, place }: Pick<ModelError, "message" | "help" | "place">) {
    super(message);
    this.help = help;
    this.place = place && { source: place.source, line: place.line, column: place.column };
  }
}

async function load(): Promise<unknown> {
  return init({ module_or_path: await WebAssembly.compile(await moduleBytes()) });
}

let loading: Promise<unknown> | undefined;

/** Counts on the calling thread, so a page should call this from a worker or set `timeLimit`. */
export async function solve<Engine extends Rust.Engine = Proving>(request: Request<Engine>): Promise<Report<Engine>> {
  await (loading ??= load());
  try {
    // JSON drops the fields that are undefined, and has no infinity.
    const tolerance = request.tolerance === Infinity ? "none" : request.tolerance;
    return solveInModule(JSON.parse(JSON.stringify({ ...request, tolerance }))) as Report<Engine>;
  } catch (thrown) {
    throw thrown instanceof Error ? thrown : new ModelError(thrown as ModelError);
  }
}
