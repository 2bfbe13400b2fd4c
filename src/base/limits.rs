//! The largest sizes that the program accepts or lets its data grow to. Each constant is a maximum, and
//! its comment says what is counted. `docs/limits.md` lists them for users.

/// Bytes in a model or an evidence file.
pub const FILE_BYTES: usize = 32 << 20;
/// Files that one model includes.
pub const INCLUDED_FILES: usize = 100;
/// Bytes in the name of a variable or a state of a Bayesian network.
pub const NETWORK_NAME_BYTES: usize = 200;
/// Parents of one variable of a Bayesian network. Only parents with a single state could be more.
pub const NETWORK_PARENTS: usize = 30;
/// Entries of a Bayesian network's tables beyond those that its file has room for. `default` rows fill them.
pub const DEFAULT_ENTRIES: usize = 1_000_000;
/// Atoms in the clauses that a Bayesian network stands for, with a copy of the body for each head.
pub const NETWORK_PROGRAM_ATOMS: usize = 4_000_000;
/// Variables of a DIMACS file beyond those that its text has room for.
pub const UNUSED_VARIABLES: usize = 100_000;
/// Steps, of about a nanosecond, that eliminating the hidden variables of a small DIMACS file may take.
pub const PROJECTION_STEPS: u64 = 2_000_000_000;
/// Bytes in an unpacked link.
pub const LINK_BYTES: usize = 2 << 20;
/// Bytes in a worksheet.
pub const WORKSHEET_BYTES: usize = 256 << 10;
/// Steps in a worksheet.
pub const WORKSHEET_STEPS: usize = 50;
/// Questions in a worksheet.
pub const WORKSHEET_QUESTIONS: usize = 100;
/// Levels of lists, quotations and emphasis in a worksheet's text, and of the parts of one TeX formula.
pub const WORKSHEET_NESTING: usize = 30;
/// Bytes in one TeX formula of a worksheet.
pub const TEX_BYTES: usize = 1000;
/// Commands, such as `\frac`, in one TeX formula. The converter may recurse at each of them.
pub const TEX_COMMANDS: usize = 80;
/// Handed-in links that are marked at once.
pub const HANDED_IN_LINKS: usize = 2000;
/// Levels of parentheses, quantifiers and operators in one formula.
pub const NESTING: usize = 200;
/// Digits in a number, and the size of its decimal exponent.
pub const NUMBER_DIGITS: usize = 1000;
/// The magnitude of a soft formula's weight.
pub const LOG_WEIGHT: u32 = 1_000_000;
/// The magnitude of the argument of `exp` in a weight or a probability.
pub const EXPONENT: f64 = 1e9;
/// The magnitude of the natural logarithm of a world's weight.
pub const LOG_WORLD_WEIGHT: f64 = 1e17;
/// Constants in all types together.
pub const DOMAIN_SIZE: usize = 1_000_000;
/// Atoms marked `*` in one formula. Each of them doubles the number of formulas that it expands to.
pub const STARRED_ATOMS: usize = 8;
/// Literals copied and compared while one formula is converted to clauses, under Alchemy's semantics.
pub const CLAUSAL_WORK: usize = 1_000_000;
/// Operations needed to evaluate a model's arithmetic and comparisons for all their constants.
pub const COMPUTED_OPERATIONS: usize = 8_000_000;
/// Ground atoms that the queries stand for.
pub const QUERY_ATOMS: usize = 2_000_000;
/// Different conditions and counts among the queries. Each needs a run of its own.
pub const VARIANTS: usize = 100;
/// Ground atoms in a count such as `|Smokes|`.
pub const COUNTED_ATOMS: usize = 10_000;
/// Worlds that `map` lists.
pub const BEST_WORLDS: usize = 1000;
/// Ground atoms of open predicates, plus the atoms of closed predicates that are listed as unknown.
pub const GROUND_ATOMS: usize = 2_000_000;
/// Atoms and operators that the evidence leaves open, in all groundings of all formulas.
pub const GROUND_SIZE: usize = 10_000_000;
/// Parts of formulas and rows of evidence looked at while a theory is grounded.
pub const JOIN_STEPS: usize = 200_000_000;
/// Groundings of one weighted formula or predicate, including those that the evidence decides.
pub const WEIGHTED_GROUNDINGS: f64 = 1e18;
/// Distinct calls and answers while a ProbLog program is grounded.
pub const DERIVED_ATOMS: usize = 1_000_000;
/// Compound terms that grounding a ProbLog program builds.
pub const DERIVED_TERMS: usize = 4_000_000;
/// Goals tried while a ProbLog program is grounded.
pub const DERIVATION_STEPS: usize = 10_000_000;
/// Levels of nesting in a ProbLog term. A list counts as one level, however long it is.
pub const TERM_DEPTH: usize = 10_000;
/// Variables, constants and functors in a ProbLog term. A list has two for each element.
pub const TERM_SIZE: usize = 1_000_000;
/// Bytes in the names of all the result rows of a ProbLog program.
pub const ROW_BYTES: usize = 128 << 20;
/// Bytes that are kept of the output of a ProbLog program's `write` calls.
pub const OUTPUT_BYTES: usize = 64 << 10;
/// Bits in an exact fraction. A longer Z is given to 15 digits only.
pub const EXACT_BITS: f64 = 2_000_000.0;
/// Clauses of a CNF encoding. A totalizer's clauses grow with the square of its inputs.
pub const CNF_CLAUSES: usize = 8_000_000;
/// Atoms in a sampling set that is to be hashed.
pub const HASHED_ATOMS: usize = 4096;
/// Bytes that the exact counter's cache may hold.
pub const CACHE_BYTES: usize = if cfg!(target_arch = "wasm32") {
    200 << 20
} else {
    600 << 20
};
/// Entries in the tables of a sampler's proposal, on each worker.
pub const PROPOSAL_ENTRIES: usize = 16 << 20;
/// Bytes in the messages of variable elimination.
pub const TABLE_BYTES: usize = if cfg!(target_arch = "wasm32") {
    400 << 20
} else {
    1200 << 20
};
/// Literals and gates in the lists of a Gibbs sampler, on each worker.
pub const SAMPLER_ENTRIES: usize = 40_000_000;
/// Worlds in one sample.
pub const SAMPLED_WORLDS: usize = 1_000_000;
/// Worlds in one sample, times the atoms that each may list.
pub const SAMPLED_VALUES: usize = 1_000_000_000;
/// Atoms that a world of the lifted engine lists.
pub const LISTED_ATOMS: usize = 10_000_000;
/// Bytes in the names of those atoms, if each were as long as the longest can be.
pub const LISTED_BYTES: usize = 500 << 20;
/// Draws in a row that forward sampling rejects because they miss the evidence.
pub const REJECTED_DRAWS: usize = 1_000_000;
/// Weights to learn, counting every copy of a formula with `+` variables.
pub const LEARNT_WEIGHTS: usize = 100_000;
/// Bytes that learning keeps of all the compiled databases.
pub const LEARNING_BYTES: usize = if cfg!(target_arch = "wasm32") {
    400 << 20
} else {
    1000 << 20
};
/// Threads of one run.
pub const THREADS: usize = 256;
/// Count ranges in all the regions that the paper's engine keeps.
pub const REGION_RANGES: usize = 30_000_000;
/// Steps, of about a nanosecond, that a lifted count may be forecast to take.
pub const LIFTED_STEPS: f64 = 4e12;
