//! The counting, sampling and optimisation algorithms, one in each module. A solver works on a ground
//! problem. The engines and tasks decide which solvers to run, and what to make of their results.
//!
//! | Module | Algorithm | Used by |
//! |---|---|---|
//! | `approxmc` | ApproxMC6: unweighted counting by XOR hashing | The `paper` engine, and the page's lesson |
//! | `early_stop` | A sequential test that ends ApproxMC early | The `paper` engine |
//! | `hash_cell` | The size or the total weight of one XOR hash cell | `approx`, `estimate` and `paper` |
//! | `importance` | Importance sampling with bounded weights | The `approx` engine, and `sample` |
//! | `gibbs` | Gibbs chains, annealing and a bounding chain | `estimate`, `approx`, `map` and `sample` |
//! | `dpll` | DPLL with component caching, and d-DNNFs | `exact`, `paper`, `map`, `sample` and `learn` |
//! | `elimination` | Variable elimination on a junction tree | `exact`, `map`, `sample` and `learn` |
//! | `bdd` | Compilation to binary decision diagrams | The `exact` engine, and `decide` |
//! | `best_first` | Branch and bound for the K best assignments | `map` and `decide` |
//! | `mini_bucket_max` | Maximising a sum of tables | `decide` |
//! | `wcsp` | Dual ascent, minimum cuts, and branch and bound | `map` |
//! | `factors` | Factors and elimination orders for a circuit | `dpll`, `elimination`, `importance`, `wcsp` |
//! | `log_linear` | A world's weight as a sum of log-factors | `gibbs` and `importance` |
//! | `lane_random` | Random bits for 512 worlds at once | `gibbs` and `importance` |
//! | `fast_math` | Rough, vectorised exponentials and logarithms | `gibbs` and `importance` |
//!
//! Solvers count their work in *steps* of about a nanosecond, by the constants with `STEPS` in their names.
//! An `async` function is one that can be paused after a slice of such work (see `base/coroutine.rs`).
//!
//! Hot loops are `#[inline(never)]`. A browser optimises a whole function once any part of it is hot. If
//! the function's callees have all been inlined into it, that takes longer than a short run does.

pub mod approxmc;
pub mod bdd;
pub mod best_first;
pub mod dpll;
pub mod early_stop;
pub mod elimination;
pub mod factors;
mod fast_math;
pub mod gibbs;
pub mod hash_cell;
pub mod importance;
mod lane_random;
mod log_linear;
pub mod mini_bucket_max;
pub mod wcsp;
