// The entry point of the JavaScript package. It runs the same engines as the page, on the calling thread.

import init, { check as checkInModule, mark as markInModule, solve as solveInModule } from "approxwfomc-workers";
import { moduleBytes } from "approxwfomc-module";
import type * as Rust from "./generated.js";

/**
 * The engines that prove their bounds. The types below allow only these, unless they are given `"estimate"`.
 */
type Proving = Exclude<Rust.Engine, "estimate">;

/**
 * A model, with its queries and settings. Every field but `model` may be left out. With a `tolerance` of
 * `Infinity`, a run does not wait for the bounds on Z to close.
 */
export interface Request<Engine extends Rust.Engine = Proving>
  extends Pick<Rust.Request, "model">, Partial<Omit<Rust.Request, "model" | "engine" | "task">> {
  /** The default is `auto`. */
  engine?: Engine;
  /** The other tasks take a {@link TaskRequest} or a {@link DecideRequest}. */
  task?: "probabilities";
}

/** A request for the most probable world, for samples, or for the weights that fit some data. */
export interface TaskRequest<Task extends keyof TaskReports> extends Omit<Request, "task"> {
  task: Task;
}

/** A request for the strategy with the highest expected utility. */
export interface DecideRequest extends Omit<Request, "task"> {
  task: "decide";
}

/** The report on decisions, which is the same as the command line's JSON report. */
export type DecideReport = Rust.DecideReport;

/** The report of each task of a {@link TaskRequest}. It is the same as the command line's JSON report. */
export interface TaskReports {
  map: Rust.MapReport;
  sample: Rust.SampleReport;
  learn: Rust.LearnReport;
}

/**
 * The report on probabilities, which is the same as the command line's JSON report. Its engine is
 * `"estimate"` only if the request asked for that engine.
 */
export interface Report<Engine extends Rust.Engine = Proving> extends Omit<Rust.Report, "engine"> {
  engine: Exclude<Proving | Engine, "auto">;
}

/** The fields that `report.z` and each of `report.queries` have in common. */
export interface Bounds<Value> {
  lower: Value;
  estimate: Value;
  upper: Value;
}

/**
 * The position at which an error starts. Rust's byte offsets are left out, since they do not index a
 * JavaScript string.
 */
export interface Place extends Pick<Rust.Place, "line" | "column"> {
  source: Exclude<Rust.Source, "data">;
}

/** The error for invalid input, for a limit that was exceeded, or for a query under impossible evidence. */
export class ModelError extends Error {
  override readonly name = "ModelError";
  readonly help: string | null;
  readonly place: Place | null = null;
  /** This is set instead of `place` if the error is in the training data. */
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

/** Loads the module if necessary, and calls one of its functions. */
async function inModule(call: () => unknown): Promise<unknown> {
  await (loading ??= load());
  try {
    return call();
  } catch (thrown) {
    throw thrown instanceof Error ? thrown : new ModelError(thrown as ModelError);
  }
}

/**
 * Solves a request. It blocks the calling thread, so a page should call it from a worker or set `timeLimit`.
 */
export function solve(request: DecideRequest): Promise<DecideReport>;
export function solve<Task extends keyof TaskReports>(request: TaskRequest<Task>): Promise<TaskReports[Task]>;
export function solve<Engine extends Rust.Engine = Proving>(request: Request<Engine>): Promise<Report<Engine>>;
export function solve(request: Partial<Rust.Request>): Promise<unknown> {
  return inModule(() => {
    // The round trip through JSON drops the undefined fields. JSON has no infinity, so that becomes "none".
    const tolerance = request.tolerance === Infinity ? "none" : request.tolerance;
    return solveInModule(JSON.parse(JSON.stringify({ ...request, tolerance })));
  });
}

/** The answer key of a worksheet, which is the same as the command line's JSON report. */
export type CheckReport = Rust.CheckReport;

/** Works out a worksheet's answer key. The place of a {@link ModelError} lies in the Markdown. */
export function check(worksheet: string): Promise<CheckReport> {
  return inModule(() => checkInModule(worksheet)) as Promise<CheckReport>;
}

/** Marks the links that students have handed in, one on each line, and returns the marks as CSV. */
export function mark(worksheet: string, links: string): Promise<string> {
  return inModule(() => markInModule(worksheet, links)) as Promise<string>;
}
