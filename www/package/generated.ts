// Generated from the Rust types by `REFRESH=1 cargo test --lib typescript`. Do not edit.

/**
 * A way to count.
 */
export type Engine = "auto" | "paper" | "approx" | "exact" | "lifted" | "estimate";

/**
 * An input language.
 */
export type Format = "mln" | "wfomcs" | "wfomc-mln" | "problog";

/**
 * What learning maximises.
 */
export type LearnMethod = "likelihood" | "pseudo-likelihood";

/**
 * The command line's JSON report of `learn`.
 */
export type LearnReport = {
/**
 * Later versions may add fields.
 */
version: 1, task: "learn",
/**
 * `converged` at a maximum of the objective, and otherwise `stopped`.
 */
status: Status,
/**
 * Null if the run was stopped before it had chosen one.
 */
method: LearnMethod | null,
/**
 * The seed that repeats this run.
 */
seed: number,
/**
 * The wall time.
 */
seconds: number,
/**
 * In words, how far to trust it.
 */
note: string,
/**
 * The logarithm that is maximised, with the prior in it.
 */
objective: number | null,
/**
 * In the order of the model's text.
 */
weights: Array<LearntWeight>,
/**
 * That text, with these weights.
 */
model: string, };

/**
 * One weight, or one probability.
 */
export type LearntWeight = {
/**
 * What it weighs, with the constants of a template put in.
 */
formula: string,
/**
 * As the model's text has it.
 */
weight: number,
/**
 * From the curvature of the objective. It is an estimate, and not proven.
 */
standard_error: number | null,
/**
 * None if the curvature is not known.
 */
verdict: Verdict | null,
/**
 * How many of its groundings are true in the data. None before the first step.
 */
observed: number | null,
/**
 * How many the model expects.
 */
expected: number | null, };

/**
 * Natural logarithms. Each is null if the run was stopped before it had one.
 */
export type LogWeight = {
/**
 * Of the world's weight.
 */
found: number | null,
/**
 * No world's is above this, for certain.
 */
upper: number | null, };

/**
 * What has proven the bound.
 */
export type MapMethod = "circuit" | "elimination" | "cut" | "relaxation" | "branching";

/**
 * The command line's JSON report of `map`.
 */
export type MapReport = {
/**
 * Later versions may add fields.
 */
version: 1, task: "map",
/**
 * `exact` if the bound meets the world's weight, and otherwise `stopped`.
 */
status: Status,
/**
 * What has proven the bound, on the largest part of the model.
 */
method: MapMethod | null,
/**
 * The seed that repeats this run.
 */
seed: number,
/**
 * The wall time.
 */
seconds: number,
/**
 * In words, how far to trust it.
 */
note: string, log_weight: LogWeight,
/**
 * The true atoms that were asked for, unless no world has been found.
 */
world: Array<string> | null, };

/**
 * What the paper's engine counts each region with.
 */
export type Oracle = "splr" | "native" | "exact";

/**
 * A stretch of one of the request's texts.
 */
export type Place = {
/**
 * The text.
 */
source: Source,
/**
 * The line that it starts on, from 1.
 */
line: number,
/**
 * The character that it starts at in that line, from 1.
 */
column: number,
/**
 * Its bytes in the text.
 */
bytes: { start: number, end: number, }, };

/**
 * The probability of one query.
 */
export type QueryBounds = {
/**
 * The query as the dialect writes it, without spaces.
 */
query: string,
/**
 * Rounded down.
 */
lower: number,
/**
 * The best guess. It is not proven, and is a placeholder while it has no standard error.
 */
estimate: number,
/**
 * Rounded up.
 */
upper: number,
/**
 * Of the estimate: 0 if it is exact, and none while there is no estimate.
 */
standard_error: number | null, };

/**
 * The command line's JSON report.
 */
export type Report = {
/**
 * Later versions may add fields.
 */
version: 1,
/**
 * The engine that answered.
 */
engine: Exclude<Engine, "auto">,
/**
 * Whether the bounds are exact, within the tolerances, or neither. They hold in each case.
 */
status: Status,
/**
 * All bounds hold together with at least this probability.
 */
confidence: number,
/**
 * The seed that repeats this run.
 */
seed: number,
/**
 * The regions or cells counted.
 */
oracle_calls: number,
/**
 * The worlds drawn or listed.
 */
worlds: number,
/**
 * The wall time.
 */
seconds: number,
/**
 * In words, why a stopped run gave up or rests on estimates, and why `auto` did not lift.
 */
note: string | null,
/**
 * Decimal texts, since Z outgrows a number at once.
 */
z: ZBounds,
/**
 * In the order asked.
 */
queries: Array<QueryBounds>, };

/**
 * A model, what to ask of it, and how. In Rust, start from [`Request::new`] and set the fields
 * that should differ.
 */
export type Request = {
/**
 * The text of a `.mln`, `.wfomcs` or ProbLog file.
 */
model: string,
/**
 * The model's dialect. Without one it is told from the text.
 */
format?: Format,
/**
 * The text of a `.db` file.
 */
evidence: string,
/**
 * Predicate names, atoms with variables, closed formulas, or `*` for every predicate. One text
 * may list several. Without any, the model's own queries are asked, and so they are for `*` if
 * a ProbLog program has some.
 */
queries: Array<string>,
/**
 * Predicates whose atoms are false unless the evidence lists them.
 */
closed: Array<string>,
/**
 * New sizes, each for the type named, or else for the only type.
 */
domains: Array<[string | null, number]>,
/**
 * The default is `auto`.
 */
engine: Engine,
/**
 * A run may stop once upper/lower of Z is at most 1 plus this. The default is 0.2. With an
 * infinite one, it does not wait for Z.
 */
tolerance: number,
/**
 * A run may stop once every query's interval is at most this wide. The default is 0.02.
 */
width: number,
/**
 * The largest chance that any reported interval misses. The default is 0.05.
 */
delta: number,
/**
 * The paper engine's oracle. The default is `splr`.
 */
oracle: Oracle,
/**
 * The tolerance of the paper engine's hashing oracles. The default is 0.8.
 */
epsilon: number,
/**
 * The same seed gives the same converged answer. Without one it is drawn at random.
 */
seed?: number,
/**
 * Seconds after which the bounds so far are reported.
 */
timeLimit?: number,
/**
 * How a Markov logic network is read. The default is `standard`, which a line
 * `//! semantics: alchemy` in the model overrides.
 */
semantics: Semantics,
/**
 * Predicates that stay open although a star or Alchemy's semantics would close them.
 */
open: Array<string>,
/**
 * The default is `probabilities`, which alone heeds the engine and its tolerances.
 */
task: Task,
/**
 * The worlds to sample. The default is 10.
 */
count: number,
/**
 * The databases to learn from, with a line `---` between each two.
 */
data: string,
/**
 * What learning maximises. Without one it is the likelihood, unless that would be slow.
 */
method?: LearnMethod,
/**
 * The standard deviation of a Gaussian prior on each weight that is learnt.
 */
prior?: number,
/**
 * Whether learning leaves out the databases that no weights can explain, instead of refusing them.
 */
skipImpossible?: boolean, };

/**
 * How worlds have been drawn.
 */
export type SampleMethod = "circuit" | "elimination" | "rejection" | "coupling" | "annealing";

/**
 * The command line's JSON report of `sample`.
 */
export type SampleReport = {
/**
 * Later versions may add fields.
 */
version: 1, task: "sample",
/**
 * `exact` if there are as many worlds as were asked for, and they are exact; otherwise `stopped`.
 */
status: Status,
/**
 * Whether the worlds are independent draws from the model's own distribution.
 */
exact: boolean,
/**
 * How the largest part of the model was drawn, or `annealing` if any part was.
 */
method: SampleMethod | null,
/**
 * The seed that repeats this run.
 */
seed: number,
/**
 * The wall time.
 */
seconds: number,
/**
 * In words, how far to trust it.
 */
note: string,
/**
 * The true atoms of each that were asked for.
 */
worlds: Array<Array<string>>, };

/**
 * How a Markov logic network is read, where its tools differ.
 */
export type Semantics = "standard" | "alchemy";

/**
 * The text that a place lies in.
 */
export type Source = "model" | "evidence" | { "query": number } | "data";

/**
 * How far a run got.
 */
export type Status = "exact" | "converged" | "stopped";

/**
 * A question about a model.
 */
export type Task = "probabilities" | "map" | "sample" | "learn";

/**
 * What the data say of one weight.
 */
export type Verdict = "determined" | "undetermined" | "unbounded" | "boundary";

/**
 * The weighted count of the worlds that agree with the evidence. Decimal texts, since it outgrows
 * a double at once.
 */
export type ZBounds = {
/**
 * Rounded down.
 */
lower: string,
/**
 * The best guess. It is not proven, and is a placeholder while it has no standard error.
 */
estimate: string,
/**
 * Rounded up.
 */
upper: string,
/**
 * The whole integer or fraction, if the count is exact and every weight is rational.
 */
exact: string | null,
/**
 * Of the estimate's decimal logarithm: 0 if it is exact, and none while there is no estimate.
 */
log10_standard_error: number | null, };
