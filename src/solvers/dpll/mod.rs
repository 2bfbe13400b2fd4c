//! Exact weighted model counting by DPLL search with component decomposition and caching, as in Cachet
//! (Sang and others, 2004) and sharpSAT (Thurley, 2006), but on the circuit itself.
//!
//! ```text
//! count(component):
//!     if it is cached, return that
//!     pick a node; for each of its two values:
//!         propagate, split what is left into components, and multiply their counts
//!         with the weights of the literals just assigned
//!     cache and return the sum of the two products
//! ```
//!
//! The search does not know what it adds and multiplies. An [`Algebra`] either computes in a semiring as
//! the search goes, or records the search's trace as a [`Ddnnf`] to be evaluated later.
//!
//! | File | Contents |
//! |---|---|
//! | `search` | The loop above. Start here. |
//! | `assignment` | The partial assignment, and unit propagation |
//! | `components`, `cache` | Splitting into components, and remembering their counts |
//! | `branching` | The choice of the node to branch on |
//! | `algebra` | The sums and products that the search asks for |
//! | `marginals`, `histogram` | Semirings for all marginals, and for the counts of all regions |
//! | `ddnnf` | Recording the trace, and evaluating it under any weights |
//! | `descent` | Reading one world, or the marginals, off an evaluated trace |
//! | `max_sum` | Bounding marginal MAP on a trace |

mod algebra;
mod assignment;
mod branching;
mod cache;
mod components;
mod ddnnf;
mod descent;
mod histogram;
mod marginals;
mod max_sum;
mod search;

pub use algebra::{Algebra, Weighted};
pub use ddnnf::{Ddnnf, NnfId, NnfNode};
pub use descent::EvaluatedDdnnf;
pub use histogram::Histogram;
pub use marginals::WithMarginals;
pub use max_sum::{ByLiteral, MaxSum};
pub use search::{SearchOptions, search};

use crate::base::by_value::ByValue;
use crate::base::coroutine::Coroutine;
use crate::base::monitor::{Halt, Monitor};
use crate::ground::{Circuit, Lit};
use crate::number::Semiring;

/// Returns the sum, over the assignments that satisfy `hard`, of the product of their literals' weights. It
/// runs to the end without a pause.
pub fn count<V: Semiring>(
    circuit: &Circuit,
    hard: &[Lit],
    weights: Vec<(Lit, ByValue<V>)>,
    monitor: &dyn Monitor,
) -> Result<V, Halt> {
    let mut algebra = Weighted::new(circuit, weights);
    Coroutine::new(monitor, async |meter| {
        search(circuit, hard, &mut algebra, SearchOptions::default(), meter).await
    })
    .finish()
}
