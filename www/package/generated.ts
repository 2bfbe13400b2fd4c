// Generated from the Rust types by `REFRESH=1 cargo test --lib typescript`. Do not edit.

/**
 * The answer key of a worksheet. It prints as text, and serialises to the JSON report of `check`.
 */
export type CheckReport = {
/**
 * The version of this format. Fields may be added without a new version.
 */
version: 1, task: "check",
/**
 * The bounds of each question that is not exact hold with at least this probability.
 */
confidence: number,
/**
 * One entry for each question, in the order of the worksheet.
 */
questions: Array<KeyEntry>, };

/**
 * The command line's JSON report of `decide`.
 */
export type DecideReport = {
/**
 * The version of this format. Fields may be added without a new version.
 */
version: 1, task: "decide",
/**
 * `exact` if the strategy is proven to be the best, and otherwise `stopped`.
 */
status: Status,
/**
 * The duration of the run, in seconds.
 */
seconds: number,
/**
 * A sentence that says how far the strategy can be trusted.
 */
note: string, utility: ExpectedUtility,
/**
 * The decisions that the strategy takes. It is null if no strategy has been found.
 */
decisions: Array<string> | null,
/**
 * What each utility contributes under the strategy.
 */
shares: Array<UtilityShare>, };

/**
 * The algorithm that computes Z, the total weight of all worlds, and the probability of each query.
 */
export type Engine = "auto" | "paper" | "approx" | "exact" | "lifted" | "estimate";

/**
 * Two expected utilities. Each is null if the run was stopped before it was known.
 */
export type ExpectedUtility = {
/**
 * That of the strategy that was found.
 */
found: number | null,
/**
 * An upper bound on that of every strategy, which holds for certain.
 */
upper: number | null, };

/**
 * An input language.
 */
export type Format = "mln" | "wfomcs" | "wfomc-mln" | "problog";

/**
 * The answer to one question.
 */
export type KeyEntry = {
/**
 * The question's step, counted from 1.
 */
step: number, kind: "number" | "direction" | "goal",
/**
 * The text after the kind, such as `P(rain)` or `P(rain) > 0.9`.
 */
query: string,
/**
 * The number or the direction. It is null for a goal, and where nothing is known. Unless the quality is
 * `exact`, a number is only the best guess between the bounds.
 */
answer: number | "up" | "down" | "same" | null,
/**
 * How far the query's value in this step can be trusted.
 */
quality: "exact" | "proven" | "estimate" | "unknown",
/**
 * The lower bound on that value. A bound is null if it is infinite.
 */
lower: number | null,
/**
 * The upper bound on that value.
 */
upper: number | null,
/**
 * The standard error of that value. It is 0 if the value is exact.
 */
standard_error: number | null, };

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
 * What was maximised. It is null if the run was stopped before it had chosen a method.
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
 * Sentences that say how far the weights can be trusted.
 */
note: string,
/**
 * The log-likelihood or log-pseudo-likelihood that was reached, including the prior.
 */
objective: number | null,
/**
 * The learnt weights, in the order of the model's text.
 */
weights: Array<LearntWeight>,
/**
 * The model's text, with these weights filled in.
 */
model: string, };

/**
 * One learnt weight or probability.
 */
export type LearntWeight = {
/**
 * The formula or clause that has this weight, with the constants of a template put in.
 */
formula: string,
/**
 * The weight as it is written in the model's text.
 */
weight: number,
/**
 * The standard error, from the curvature of the objective. It is an estimate, and not proven.
 */
standard_error: number | null,
/**
 * Whether the data determine the weight. There is no verdict if the curvature is not known.
 */
verdict: Verdict | null,
/**
 * How many of the formula's groundings are true in the data. It is not known before the first step.
 */
observed: number | null,
/**
 * How many true groundings the model expects.
 */
expected: number | null, };

/**
 * The natural logarithms of two weights. Each is null if the run was stopped before it was known.
 */
export type LogWeight = {
/**
 * The log-weight of the world that was found.
 */
found: number | null,
/**
 * An upper bound on the log-weight of every world, which holds for certain.
 */
upper: number | null, };

/**
 * The method that has proven the upper bound on the weight of every world.
 */
export type MapMethod = "circuit" | "elimination" | "cut" | "relaxation" | "branching";

/**
 * The command line's JSON report of `map`.
 */
export type MapReport = {
/**
 * The version of this format. Fields may be added without a new version.
 */
version: 1, task: "map",
/**
 * `exact` if the world is proven to be the most probable, and otherwise `stopped`.
 */
status: Status,
/**
 * The method that has proven the bound, on the largest independent part of the model.
 */
method: MapMethod | null,
/**
 * Whether the lifted engine has found the world and proven the bound, without grounding.
 */
lifted?: boolean,
/**
 * The seed that repeats this run.
 */
seed: number,
/**
 * The duration of the run, in seconds.
 */
seconds: number,
/**
 * A sentence that says how far the world can be trusted.
 */
note: string, log_weight: LogWeight,
/**
 * The atoms that are true in the world, among those that were asked for. It is null if no world has
 * been found.
 */
world: Array<string> | null,
/**
 * The best worlds that have been found, from that world down. There are at most as many as `best` asks
 * for.
 */
worlds?: Array<RankedWorld>, };

/**
 * The unweighted model counter that the `paper` engine calls. The other engines do not use it.
 */
export type Oracle = "splr" | "native" | "exact";

/**
 * A range in one of the request's texts.
 */
export type Place = {
/**
 * The text that the place lies in.
 */
source: Source,
/**
 * The line that it starts on, counted from 1.
 */
line: number,
/**
 * The character of that line that it starts at, counted from 1.
 */
column: number,
/**
 * Its range of bytes in the text.
 */
bytes: { start: number, end: number, }, };

/**
 * The probability of one query.
 */
export type QueryBounds = {
/**
 * The query as the model's language writes it, without spaces.
 */
query: string,
/**
 * The lower bound, rounded down.
 */
lower: number,
/**
 * The best guess, which is not proven. While there is no standard error, it is only a placeholder.
 */
estimate: number,
/**
 * The upper bound, rounded up.
 */
upper: number,
/**
 * The standard error of the estimate. It is 0 if the probability is exact, and absent while there is
 * no estimate.
 */
standard_error: number | null, };

/**
 * One of the most probable worlds.
 */
export type RankedWorld = {
/**
 * The natural logarithm of its weight.
 */
log_weight: number,
/**
 * Its probability given the evidence, if the search has also counted Z.
 */
probability: number | null,
/**
 * The atoms that are true in it, among those that were asked for.
 */
world: Array<string>, };

/**
 * The command line's JSON report.
 */
export type Report = {
/**
 * The version of this format. Fields may be added without a new version.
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
 * The number of regions or hash cells that were counted.
 */
oracle_calls: number,
/**
 * The number of worlds that were drawn or listed.
 */
worlds: number,
/**
 * The duration of the run, in seconds.
 */
seconds: number,
/**
 * Sentences that say why a stopped run gave up or rests on estimates, and why `auto` did not use the
 * lifted engine.
 */
note: string | null,
/**
 * The bounds on Z. They are decimal strings, since Z is often too large for a number.
 */
z: ZBounds,
/**
 * The bounds on each query, in the order asked.
 */
queries: Array<QueryBounds>, };

/**
 * A model, the question to ask of it, and the options. In Rust, start from [`Request::new`] and set the
 * fields that should differ from the defaults.
 */
export type Request = {
/**
 * The text of the model, as it would stand in a `.mln`, `.wfomcs` or ProbLog file.
 */
model: string,
/**
 * The language that the model is written in. By default it is detected from the text.
 */
format?: Format,
/**
 * The observed facts, as they would stand in a `.db` file, with lines such as `Smokes(Ann)` and
 * `!Smokes(Bob)`.
 */
evidence: string,
/**
 * What to ask about: a predicate (`Smokes`), an atom (`Friends(Ann, x)`), a formula without free
 * variables, or `*` for every predicate. One string may list several queries. If there are none, the
 * queries in the model are used. In a ProbLog program that has queries, `*` also stands for those.
 */
queries: Array<string>,
/**
 * The predicates whose atoms are false unless the evidence lists them (the closed-world assumption).
 */
closed: Array<string>,
/**
 * Overrides the number of constants of some types. Each entry is the name of a type and its new size.
 * The name may be left out if the model has only one type.
 */
domains: Array<[string | null, number]>,
/**
 * The algorithm that computes the probabilities. The default is `auto`, which chooses by itself.
 */
engine: Engine,
/**
 * How precise Z must be: its upper bound may be at most 1 + `tolerance` times its lower bound. The run
 * stops once both this and `width` are met. With an infinite tolerance, only `width` counts. The
 * default is 0.2.
 */
tolerance: number,
/**
 * How precise the probabilities must be: the interval of each query may be at most this wide. The
 * default is 0.02.
 */
width: number,
/**
 * The largest allowed chance that any reported interval misses the true value. The default is 0.05,
 * which means 95% confidence.
 */
delta: number,
/**
 * The model counter that the `paper` engine calls. The default is `splr`.
 */
oracle: Oracle,
/**
 * The approximate counters of the `paper` engine may be off by a factor of up to 1 + `epsilon`. The
 * default is 0.8.
 */
epsilon: number,
/**
 * The seed of the random numbers. With the same seed, a run that is not cut short gives the same
 * answer. By default the seed is drawn at random.
 */
seed?: number,
/**
 * Stops the run after this many seconds, with the best answer so far. By default there is no limit.
 */
timeLimit?: number,
/**
 * How the weights and the evidence of a Markov logic network are interpreted. The default is
 * `standard`, which a line `//! semantics: alchemy` in the model overrides.
 */
semantics: Semantics,
/**
 * The predicates whose unlisted atoms stay unknown, even if a `*` on their declaration or Alchemy's
 * semantics would make them false.
 */
open: Array<string>,
/**
 * What to compute. The default is `probabilities`, which is the only task that uses `engine`,
 * `tolerance`, `width`, `delta`, `oracle` and `epsilon`.
 */
task: Task,
/**
 * The number of worlds that the task `sample` draws. The default is 10.
 */
count: number,
/**
 * The databases (example worlds) that the task `learn` learns from. A line of `---` separates one
 * database from the next.
 */
data: string,
/**
 * What learning maximises. By default it is the likelihood, or the pseudo-likelihood if the likelihood
 * would be slow.
 */
method?: LearnMethod,
/**
 * The standard deviation of a Gaussian prior that pulls each learnt weight towards 0. By default there
 * is no prior.
 */
prior?: number,
/**
 * Whether learning skips the databases that are impossible under any weights, instead of stopping with
 * an error.
 */
skipImpossible?: boolean,
/**
 * What the number in soft evidence such as `0.8 Smokes(Ann)` means. By default a line such as `//!
 * soft-evidence: marginal` in the model decides. Without one it is a likelihood, with a warning.
 */
softEvidence?: SoftEvidence,
/**
 * The atoms that the task `map` maximises over, written as in `queries`. All other atoms are summed
 * out, which is called marginal MAP. By default a line such as `//! over: Smokes` in the model decides.
 * Without one, it maximises over all atoms.
 */
over?: Array<string>,
/**
 * The number of most probable worlds that the task `map` lists. The default is 1.
 */
best?: number, };

/**
 * The method that has drawn the worlds.
 */
export type SampleMethod = "circuit" | "elimination" | "rejection" | "coupling" | "annealing";

/**
 * The command line's JSON report of `sample`.
 */
export type SampleReport = {
/**
 * The version of this format. Fields may be added without a new version.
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
 * The method that has drawn the largest independent part of the model, or `annealing` if any part has
 * used that.
 */
method: SampleMethod | null,
/**
 * Whether the worlds were drawn from the lifted count, without grounding.
 */
lifted?: boolean,
/**
 * The seed that repeats this run.
 */
seed: number,
/**
 * The duration of the run, in seconds.
 */
seconds: number,
/**
 * A sentence that says how far the worlds can be trusted.
 */
note: string,
/**
 * For each world, the atoms that are true in it, among those that were asked for.
 */
worlds: Array<Array<string>>, };

/**
 * How a Markov logic network is read, where its tools differ.
 */
export type Semantics = "standard" | "alchemy";

/**
 * What the number in soft evidence such as `0.8 Smokes(Ann)` means.
 */
export type SoftEvidence = "likelihood" | "marginal";

/**
 * The input text that a place belongs to.
 */
export type Source = "model" | "evidence" | { "query": number } | "data";

/**
 * How far a run has got: to an exact answer, to the precision that was asked for, or to neither.
 */
export type Status = "exact" | "converged" | "stopped";

/**
 * What to compute from a model.
 */
export type Task = "probabilities" | "map" | "sample" | "learn" | "decide";

/**
 * One utility under a strategy. It adds its utility times its probability to the expected utility.
 */
export type UtilityShare = {
/**
 * The atom or the negated atom that has the utility.
 */
atom: string,
/**
 * What it is worth if it holds.
 */
utility: number,
/**
 * The probability that it holds, given the strategy and the evidence.
 */
probability: number, };

/**
 * What the data say of one weight.
 */
export type Verdict = "determined" | "undetermined" | "unbounded" | "boundary";

/**
 * Bounds on Z, the total weight of the worlds that agree with the evidence. The numbers are decimal
 * strings, since Z is often too large for a double.
 */
export type ZBounds = {
/**
 * The lower bound, rounded down.
 */
lower: string,
/**
 * The best guess, which is not proven. While there is no standard error, it is only a placeholder.
 */
estimate: string,
/**
 * The upper bound, rounded up.
 */
upper: string,
/**
 * Z in full as an integer or a fraction, if the count is exact and every weight is rational.
 */
exact: string | null,
/**
 * The standard error of the estimate's decimal logarithm. It is 0 if Z is exact, and absent while
 * there is no estimate.
 */
log10_standard_error: number | null, };
