// The JavaScript package: the same engines, on the calling thread.

import init, { solve as solveInModule } from "approxwfomc-workers";
import { moduleBytes } from "approxwfomc-module";
import type * as Rust from "./generated.js";

/** A model, what to ask of it, and how. Every field but `model` may be left out. */
export interface Request extends Pick<Rust.Request, "model">, Partial<Omit<Rust.Request, "model">> {}

/** The command line's JSON report. */
export type Report = Rust.Report;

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
export async function solve(request: Request): Promise<Report> {
  await (loading ??= load());
  try {
    // JSON drops the fields that are undefined, and has no infinity.
    const tolerance = request.tolerance === Infinity ? "none" : request.tolerance;
    return solveInModule(JSON.parse(JSON.stringify({ ...request, tolerance }))) as Report;
  } catch (thrown) {
    throw thrown instanceof Error ? thrown : new ModelError(thrown as ModelError);
  }
}
