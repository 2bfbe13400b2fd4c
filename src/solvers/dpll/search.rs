//! The main loop of the DPLL counter. It keeps explicit stacks instead of recursing, so that it can be
//! paused and a deep search cannot overflow a thread's stack.
//!
//! All decisions share one stack of components that wait to be counted, and one of *factors*, which are the
//! values to multiply in a branch. Each decision marks how long the stacks were when it was made.
//!
//! Invariant: above the marks of the innermost decision lie just the factors that its current branch has
//! found, and the components that this branch has yet to count.

use super::Algebra;
use super::assignment::Assignment;
use super::branching::Branching;
use super::cache::Cache;
use super::components::{Component, Components};
use crate::base::coroutine::Meter;
use crate::base::error::Error;
use crate::base::limits;
use crate::base::monitor::{Halt, Pace};
use crate::ground::{Circuit, Lit, Node};

/// The work of hashing a component's key and looking it up.
const STEPS_PER_LOOKUP: usize = 400;
/// The work of writing one node into a key.
const STEPS_PER_KEY_NODE: usize = 8;
/// The fixed work of a branch.
const STEPS_PER_BRANCH: usize = 150;
/// The work for each node of the component that a branch splits.
const STEPS_PER_SPLIT_NODE: usize = 18;
/// The work for each literal that a branch assigns.
const STEPS_PER_ASSIGNMENT: usize = 50;

/// The components on the stack may take a quarter of the cache's memory, at four bytes a node.
const MAX_STACKED_NODES: usize = limits::CACHE_BYTES / 16;
/// The progress ignores deeper decisions, which would move it by less than a millionth.
const MAX_PROGRESS_DEPTH: usize = 20;
/// A dense circuit without hard literals gives the search nothing to prune by, so its progress can be
/// trusted. The progress is looked at after this many checks, or about five milliseconds.
const CHECKS_BEFORE_FORECAST: usize = 50;
/// A search of such a circuit is hopeless if its progress is below this after `CHECKS_BEFORE_FORECAST`
/// checks, since it would take minutes. The benchmark's searches that end within a second have done about a
/// hundredth at that point.
const MIN_HOPEFUL_PROGRESS: f64 = 1e-5;

/// Options that affect how long a search takes, and not its result.
#[derive(Clone, Copy)]
pub struct SearchOptions<'a> {
    pub cache_bytes: usize,
    /// Unless it is empty, the order in which to branch on the inputs if the circuit has no small
    /// separators.
    pub dense_order: &'a [Node],
    /// Unless it is empty, the order in which to branch on the nodes, whatever the separators are.
    pub fixed_order: &'a [Node],
    /// The nodes to branch on before any other node of their component.
    pub first: &'a [Node],
}

impl Default for SearchOptions<'_> {
    fn default() -> Self {
        Self {
            cache_bytes: limits::CACHE_BYTES,
            dense_order: &[],
            fixed_order: &[],
            first: &[],
        }
    }
}

/// Returns the algebra's value for the assignments that make every hard literal true.
pub async fn search<A: Algebra>(
    circuit: &Circuit,
    hard: &[Lit],
    algebra: &mut A,
    options: SearchOptions<'_>,
    meter: &Meter<'_>,
) -> Result<A::Value, Halt> {
    let nodes = circuit.gates().map(|(node, _)| node);
    let weighted = nodes
        .filter(|&node| algebra.is_weighted(node))
        .map(Lit::positive);
    let cone = circuit.cone(hard.iter().copied().chain(weighted));
    let mut assignment = Assignment::new(circuit, &cone);
    for &literal in hard.iter().chain(&[Lit::TRUE]) {
        if !assignment.assume(literal) {
            return Ok(algebra.conflict());
        }
    }
    let mut search = Search {
        algebra,
        branching: Branching::new(&assignment, options, meter).await?,
        assignment,
        components: Components::new(circuit),
        cache: Cache::new(options.cache_bytes),
        decisions: Vec::new(),
        uncounted: Vec::new(),
        factors: Vec::new(),
        key: Vec::new(),
        pace: Pace::default(),
    };
    search.decompose(search.components.whole(), 0);
    let trusts_progress = search.branching.is_dense && hard.is_empty();
    let mut checks = 0;
    loop {
        search.pace.spend(0, meter)?;
        let done = search.share_done();
        meter.set_done(done);
        checks += 1;
        if trusts_progress && checks == CHECKS_BEFORE_FORECAST && done < MIN_HOPEFUL_PROGRESS {
            meter.set_hopeless();
        }
        search.check_memory()?;
        meter.pause_if_due().await;
        if let Some(count) = search.run_until_check() {
            return Ok(count);
        }
    }
}

struct Search<'a, A: Algebra> {
    algebra: &'a mut A,
    assignment: Assignment,
    branching: Branching,
    components: Components,
    cache: Cache<A>,
    decisions: Vec<Decision<A::Value>>,
    /// The components that wait to be counted.
    uncounted: Vec<Component>,
    factors: Vec<A::Value>,
    /// A buffer for the current component's key, so that a hit in the cache allocates nothing.
    key: Vec<u8>,
    pace: Pace,
}

/// A component that is being counted by branching on the two values of one node.
struct Decision<V> {
    component: Component,
    key: Box<[u8]>,
    /// The literal that the current branch assumes.
    literal: Lit,
    /// The count of the first branch, once it is known.
    first_branch: Option<V>,
    marks: StackMarks,
}

/// The lengths that the shared stacks had before a decision.
#[derive(Clone, Copy, Default)]
struct StackMarks {
    trail: usize,
    stacked_nodes: usize,
    uncounted: usize,
    factors: usize,
}

impl<A: Algebra> Search<'_, A> {
    /// Searches until a check of the monitor is due. Returns the count if the search ends before that.
    #[inline(never)]
    fn run_until_check(&mut self) -> Option<A::Value> {
        while !self.pace.is_check_due() {
            let innermost = self.decisions.last();
            let marks = innermost.map_or_else(StackMarks::default, |decision| decision.marks);
            if let Some(component) = self.next_component(marks) {
                self.count_component(component);
                continue;
            }
            let product = self.algebra.product(self.factors.drain(marks.factors..));
            let Some(decision) = self.decisions.pop() else {
                return Some(product);
            };
            self.backtrack(marks);
            self.close_branch(decision, product);
        }
        None
    }

    /// Returns `None` once the current branch is finished: all its components are counted, or a factor is
    /// zero.
    fn next_component(&mut self, marks: StackMarks) -> Option<Component> {
        let has_failed = self.factors[marks.factors..].last().is_some_and(A::is_zero);
        if has_failed || self.uncounted.len() == marks.uncounted {
            return None;
        }
        self.uncounted.pop()
    }

    /// Adds a component's count to the factors, or opens a decision that will add it later.
    fn count_component(&mut self, component: Component) {
        let nodes = self.components.nodes(component);
        if let &[input] = nodes
            && self.algebra.is_weighted(input)
        {
            let when_false = self.algebra.literal(!Lit::positive(input));
            let when_true = self.algebra.literal(Lit::positive(input));
            self.factors.push(self.algebra.sum(&when_false, &when_true));
            return;
        }
        self.pace
            .add(STEPS_PER_LOOKUP + STEPS_PER_KEY_NODE * nodes.len());
        self.components
            .write_key(component, &self.assignment, &mut self.key);
        if let Some(count) = self.cache.get(&self.key) {
            self.factors.push(count);
            return;
        }
        let node = self.branching.pick(nodes, &self.assignment);
        self.open_branch(Decision {
            component,
            key: self.key[..].into(),
            literal: Lit::positive(node),
            first_branch: None,
            marks: self.marks(),
        });
    }

    fn open_branch(&mut self, decision: Decision<A::Value>) {
        if self.assignment.assume(decision.literal) {
            self.decompose(decision.component, decision.marks.trail);
        } else {
            self.factors.push(self.algebra.conflict());
        }
        self.decisions.push(decision);
    }

    /// After a decision's first branch, opens the second. After the second, caches the sum of both.
    fn close_branch(&mut self, decision: Decision<A::Value>, count: A::Value) {
        let Some(first_branch) = &decision.first_branch else {
            return self.open_branch(Decision {
                literal: !decision.literal,
                first_branch: Some(count),
                ..decision
            });
        };
        let total = self.algebra.sum(first_branch, &count);
        // Arithmetic on a long value takes about a step a byte.
        self.pace.add(A::heap_bytes(&total));
        self.cache.insert(decision.key, total.clone());
        self.factors.push(total);
    }

    /// Adds the weights of the literals just assigned to the factors, and splits the rest of their
    /// component.
    fn decompose(&mut self, component: Component, first_assigned: usize) {
        let assigned = &self.assignment.trail()[first_assigned..];
        self.pace.add(STEPS_PER_BRANCH);
        self.pace.add(STEPS_PER_SPLIT_NODE * component.len());
        self.pace.add(STEPS_PER_ASSIGNMENT * assigned.len());
        for &literal in assigned {
            if self.algebra.is_weighted(literal.node()) {
                self.factors.push(self.algebra.literal(literal));
            }
        }
        let is_weighted = |node| self.algebra.is_weighted(node);
        let free_inputs = self.components.split(
            component,
            &self.assignment,
            is_weighted,
            &mut self.uncounted,
        );
        if free_inputs > 0 {
            self.factors.push(self.algebra.free_inputs(free_inputs));
        }
    }

    fn marks(&self) -> StackMarks {
        StackMarks {
            trail: self.assignment.trail().len(),
            stacked_nodes: self.components.stacked_nodes(),
            uncounted: self.uncounted.len(),
            factors: self.factors.len(),
        }
    }

    fn backtrack(&mut self, marks: StackMarks) {
        debug_assert_eq!(self.factors.len(), marks.factors);
        self.assignment.undo(marks.trail);
        self.components.truncate(marks.stacked_nodes);
        self.uncounted.truncate(marks.uncounted);
    }

    fn check_memory(&self) -> Result<(), Error> {
        if self.components.stacked_nodes() > MAX_STACKED_NODES || self.algebra.is_out_of_memory() {
            let error = Error::too_large("the model is too large for the exact engine's memory");
            return Err(error.help("use a smaller domain, or the approx engine"));
        }
        Ok(())
    }

    /// The share of the search tree that is finished, assuming that both branches of a decision are equally
    /// large.
    fn share_done(&self) -> f64 {
        let mut done = 0.0;
        let mut share = 1.0;
        for decision in self.decisions.iter().take(MAX_PROGRESS_DEPTH) {
            share /= 2.0;
            if decision.first_branch.is_some() {
                done += share;
            }
        }
        done
    }
}
