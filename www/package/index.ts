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
  extends Pick<Rust.Request, "model">, Partial<Omit<Rust.Request, "model" | "engine" | "task">> {
  /** The default is `auto`. */
  engine?: Engine;
  /** The other tasks take a {@link TaskRequest}. */
  task?: "probabilities";
}

/** A request for the most probable world, for samples, or for the weights that fit some data. */
export interface TaskRequest<Task extends keyof TaskReports> extends Omit<Request, "task"> {
  task: Task;
}

/** The command line's JSON report of each of those tasks. */
export interface TaskReports {
  map: Rust.MapReport;
  sample: Rust.SampleReport;
  learn: Rust.LearnReport;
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
export interface Place extends Pick<Rust.Place, "line" | "column"> {
  source: Exclude<Rust.Source, "data">;
}

/** Bad input, a limit, or a query under impossible evidence. */
export class ModelError extends Error {
  override readonly name = "ModelError";
  readonly help: string | null;
  readonly place: Place | null = null;
  /** Set instead of `place` if the error lies in the data to learn from. */
  readonly placeInData: Omit<Place, "source"> | null = null;

  constructor({
    message,
    help,
    place,
  }: Pick<ModelError, "message" | "help"> & { place: Omit<Rust.Place, "bytes"> | null }) {
    super(message);
    this.help = help;
    if (place?.source === "data") this.placeInData = { line: place.line, column: place.column };
    else if (place) this.place = { source: place.source, line: place.line, column: place.column };
  }
}

async function load(): Promise<unknown> {
  return init({ module_or_path: await WebAssembly.compile(await moduleBytes()) });
}

let loading: Promise<unknown> | undefined;

/** Works on the calling thread, so a page should call this from a worker or set `timeLimit`. */
export function solve<Task extends keyof TaskReports>(request: TaskRequest<Task>): Promise<TaskReports[Task]>;
export function solve<Engine extends Rust.Engine = Proving>(request: Request<Engine>): Promise<Report<Engine>>;
export async function solve(request: Partial<Rust.Request>): Promise<unknown> {
  await (loading ??= load());
  try {
    // JSON drops the fields that are undefined, and has no infinity.
    const tolerance = request.tolerance === Infinity ? "none" : request.tolerance;
    return solveInModule(JSON.parse(JSON.stringify({ ...request, tolerance })));
  } catch (thrown) {
    throw thrown instanceof Error ? thrown : new ModelError(thrown as ModelError);
  }
}
