//! Exact weighted model counting by variable elimination over dense tables.
//!
//! Each variable has a *bucket*, which multiplies the tables that mention the variable and sums it out. The
//! result is a *message* to a later bucket, so the buckets form a junction tree. One pass up that tree
//! gives Z, and one pass down gives every marginal. The work is known beforehand, and is exponential in the
//! width of the elimination order.
//!
//! | File | Contents |
//! |---|---|
//! | `tree` | Plans the buckets, which does not depend on the weights |
//! | `circuit` | Makes the tables of a weighted circuit |
//! | `network` | Makes the tables of a Bayesian network, given its evidence |
//! | `passes` | Runs the passes up and down the tree |
//! | `descent` | Picks the best world, or a random one, after a pass up |
//! | `completion` | Picks the values of a network's variables that its tree leaves out |
//! | `layout` | Finds the entries of the smaller tables for each row of a bucket |
//! | `entry` | The kinds of number that a table can hold |
//!
//! Sources: Dechter, *Bucket Elimination* (1999); Lauritzen and Spiegelhalter (1988).

mod circuit;
mod completion;
mod descent;
mod entry;
mod layout;
mod network;
mod passes;
mod tree;

pub use circuit::{CircuitTree, true_inputs};
pub use completion::Completion;
pub use entry::Entry;
pub use network::{NetworkTree, Restricted};
pub use passes::{Belief, Passes, calibrate};
pub use tree::JunctionTree;
