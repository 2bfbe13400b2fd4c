//! Decides what the picture of the domain shows. A worker's [`Sketch`] gives the nodes and edges. This file
//! gives each of them an atom, and says what is known about that atom. `views/picture/` draws the result.
//!
//! A sketch offers several *shades*, which give each node an atom, and several *relations*, which give each
//! pair of nodes an atom. A picture shows one of each.
//!
//! Invariant: an inferred probability comes only from the result's rows. An atom that was not queried has
//! none, and a probability that is written in a program is marked as such.

use itertools::{Itertools, iproduct};

use super::comparison::Movement;
use super::indexed_report::{Argument, RatedProbability};
use super::observed::{Observed, is_atom, predicate_of};
use super::result::{Marginals, RunResult};
use super::wording::is_precise;
use crate::app::picture::{Edge, Relation, Shade, Sketch, SketchKind};
use crate::base::error::grouped;
use crate::base::sorting;
use crate::logic::call_text;
use crate::number::{Probability, Quality};

/// A relation with up to this many pairs (8 constants) has every pair drawn, so that each can be clicked.
const MAX_PAIRS_DRAWN: usize = 64;
/// With more pairs than this, searching for the likely or true ones would hold up the page.
const MAX_PAIRS_SEARCHED: usize = 40_000;
/// A pair is drawn as likely if its probability is this far above the median.
const LIKELY_MARGIN: f64 = 0.05;
const MAX_LIKELY_PAIRS: usize = 200;

/// All that a picture is made from.
pub struct PictureSource<'a> {
    pub sketch: &'a Sketch,
    pub marginals: Option<&'a Marginals>,
    /// A result that consists of worlds, and the index of the world to draw.
    pub world: Option<(&'a RunResult, usize)>,
    pub observed: &'a Observed,
    /// Whether the model is a program. Its relations then have only the pairs that it derives.
    pub is_program: bool,
}

#[derive(Default)]
pub struct Picture {
    /// One mark for each node of the sketch. It is `None` for a node that has no atom.
    pub nodes: Vec<Option<Mark>>,
    pub edges: Vec<EdgeMark>,
    /// The predicates that are drawn, and would have probabilities if they were asked for.
    pub unasked: Vec<String>,
    /// Sentences to show under the picture, mostly about what is left out.
    pub remarks: Vec<String>,
    pub is_of_world: bool,
}

/// The atom of a node or an edge, and what is known about it.
pub struct Mark {
    pub atom: String,
    pub belief: Belief,
    /// The atom's probability in the previous result, if it has moved.
    pub was: Option<RatedProbability>,
    /// The strength of the atom's observation, if that is soft.
    pub strength: Option<f64>,
    has_row: bool,
}

pub struct EdgeMark {
    pub from: usize,
    pub to: usize,
    /// The mark is `None` for an edge of a dependency graph.
    pub mark: Option<Mark>,
    pub is_negative: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Belief {
    Observed(bool),
    /// The atom is false, since its predicate is closed and the evidence does not list it.
    Unlisted,
    Inferred(RatedProbability),
    /// The atom's value in the world that is shown.
    InWorld(bool),
    /// The probability of a program's fact before any evidence.
    Written(f64),
    Unknown,
}

impl Picture {
    pub fn marks(&self) -> impl Iterator<Item = &Mark> {
        let of_edges = self.edges.iter().map(|edge| &edge.mark);
        self.nodes.iter().chain(of_edges).flatten()
    }

    pub fn has_estimates(&self) -> bool {
        self.marks().any(|mark| mark.belief.is_estimate())
    }

    pub fn has_vague_nodes(&self) -> bool {
        self.nodes
            .iter()
            .flatten()
            .any(|mark| mark.belief.is_vague())
    }

    /// Whether some mark depends on the chosen world. If not, the pictures of all worlds look the same.
    pub fn shows_world(&self) -> bool {
        self.marks()
            .any(|mark| matches!(mark.belief, Belief::InWorld(_)))
    }
}

impl Belief {
    /// Whether too little is known to shade a node. Such a node must not look like one of probability 0.
    pub fn is_vague(self) -> bool {
        match self {
            Self::Inferred(rated) => !is_precise(rated.probability),
            Self::Written(_) | Self::Unknown => true,
            Self::Observed(_) | Self::Unlisted | Self::InWorld(_) => false,
        }
    }

    pub fn is_estimate(self) -> bool {
        matches!(self, Self::Inferred(rated) if rated.quality == Quality::Estimate)
    }
}

impl EdgeMark {
    pub fn belief(&self) -> Option<Belief> {
        Some(self.mark.as_ref()?.belief)
    }

    /// Whether the pair is unlisted, unknown, or false in the world shown. It is then drawn only faintly,
    /// so that it can be clicked.
    pub fn is_absent(&self) -> bool {
        matches!(
            self.belief(),
            Some(Belief::Unlisted | Belief::Unknown | Belief::InWorld(false))
        )
    }

    fn is_uncertain_as_written(&self) -> bool {
        matches!(self.belief(), Some(Belief::Written(probability)) if probability < 1.0)
    }
}

/// A shade's name in the menu, such as `Topic(·, Sport)`, or just the name of a unary predicate.
pub fn shade_label(shade: &Shade) -> String {
    if shade.arguments.len() == 1 {
        return shade.predicate.clone();
    }
    let mut arguments = shade
        .arguments
        .iter()
        .map(|fixed| fixed.as_deref().unwrap_or("·"));
    format!("{}({})", shade.predicate, arguments.join(", "))
}

impl PictureSource<'_> {
    /// The index of the first shade that has something to show.
    pub fn default_shade(&self) -> usize {
        let is_inferred = |shade: &Shade| {
            let mut nodes = shade.nodes.clone().take(MAX_PAIRS_DRAWN);
            nodes.any(|node| {
                matches!(
                    self.node_mark(shade, node).belief,
                    Belief::Inferred(_) | Belief::InWorld(_)
                )
            })
        };
        let mut shades = self.sketch.shades.iter();
        shades.position(is_inferred).unwrap_or(0)
    }

    /// The index of the relation to show by default, which is usually the first. A picture of one world
    /// that has no shades gets the first relation that is not closed, since it would otherwise show only
    /// evidence.
    pub fn default_relation(&self) -> usize {
        let needs_open = self.world.is_some() && self.sketch.shades.is_empty();
        let mut relations = self.sketch.relations.iter();
        let open = relations.position(|relation| !relation.is_closed);
        open.filter(|_| needs_open).unwrap_or(0)
    }

    pub fn picture(&self, shade: usize, relation: usize) -> Picture {
        let mut picture = Picture {
            is_of_world: self.world.is_some(),
            ..Picture::default()
        };
        if self.sketch.omitted_nodes > 0 {
            let drawn = self.sketch.nodes.len();
            let all = grouped(drawn + self.sketch.omitted_nodes);
            let remark = format!(
                "Only the first {} of {all} nodes are drawn.",
                grouped(drawn)
            );
            picture.remarks.push(remark);
        }
        let relation = self.sketch.relations.get(relation);
        match self.sketch.kind {
            SketchKind::Dependencies => self.add_dependencies(relation, &mut picture),
            SketchKind::Domain => {
                self.add_nodes(self.sketch.shades.get(shade), &mut picture);
                if let Some(relation) = relation {
                    self.add_edges(relation, &mut picture);
                }
            }
        }
        picture.unasked = picture.unasked.into_iter().unique().collect();
        picture
    }

    fn add_dependencies(&self, relation: Option<&Relation>, picture: &mut Picture) {
        for node in &self.sketch.nodes {
            let row = self
                .marginals
                .and_then(|marginals| marginals.indexed.find_text(&node.name));
            let mark = is_atom(&node.name).then(|| self.mark(node.name.clone(), row, false));
            self.note_if_unasked(mark.as_ref(), picture);
            picture.nodes.push(mark);
        }
        let dependency = |edge: &Edge| EdgeMark {
            from: edge.from,
            to: edge.to,
            mark: None,
            is_negative: edge.is_negative,
        };
        let edges = relation.iter().flat_map(|relation| &relation.edges);
        // A node that depends on another both positively and negatively has two edges from it. Only the
        // first, positive one is kept, since a "not" on the pair would mislead.
        let edges = edges.unique_by(|edge| (edge.from, edge.to));
        picture.edges = edges.map(dependency).collect();
    }

    fn add_nodes(&self, shade: Option<&Shade>, picture: &mut Picture) {
        for node in 0..self.sketch.nodes.len() {
            let node_shade = shade.filter(|shade| shade.nodes.contains(&node));
            let mark = node_shade.map(|shade| self.node_mark(shade, node));
            self.note_if_unasked(mark.as_ref(), picture);
            picture.nodes.push(mark);
        }
        // A program has no row for an atom that it cannot derive, even if the atom was queried.
        let mut marks = picture.nodes.iter().flatten();
        if self.is_program && marks.any(|mark| matches!(mark.belief, Belief::Inferred(_))) {
            picture.unasked.clear();
        }
    }

    fn add_edges(&self, relation: &Relation, picture: &mut Picture) {
        let pairs = relation.from.len().saturating_mul(relation.to.len());
        if !self.is_program && pairs <= MAX_PAIRS_DRAWN {
            for (from, to) in iproduct!(relation.from.clone(), relation.to.clone()) {
                let edge = self.edge_mark(relation, from, to, None);
                self.note_if_unasked(edge.mark.as_ref(), picture);
                picture.edges.push(edge);
            }
            return;
        }
        for listed in &relation.edges {
            let mut edge = self.edge_mark(relation, listed.from, listed.to, listed.written);
            if self.is_program {
                self.note_if_unasked(edge.mark.as_ref(), picture);
            } else if let Some(mark) = edge.mark.as_mut().filter(|_| self.observed.is_truncated()) {
                mark.belief = Belief::Observed(true);
            }
            picture.edges.push(edge);
        }
        if picture.edges.iter().any(EdgeMark::is_uncertain_as_written) {
            let remark =
                "A grey edge shows the probability that the program states, before any evidence.";
            picture.remarks.push(remark.to_owned());
        }
        if self.is_program || relation.is_closed {
            return;
        }
        if self.world.is_some() {
            return self.add_true_pairs(relation, pairs, picture);
        }
        let likely = self.likely_pairs(relation, pairs);
        let name = &relation.predicate;
        picture.remarks.push(if likely.is_empty() {
            format!("An edge is drawn only where `{name}` is observed to be true.")
        } else {
            format!("An edge is drawn where `{name}` is true or stands out as likely.")
        });
        for (from, to) in likely {
            picture.edges.push(self.edge_mark(relation, from, to, None));
        }
    }

    fn add_true_pairs(&self, relation: &Relation, pairs: usize, picture: &mut Picture) {
        if pairs > MAX_PAIRS_SEARCHED {
            let name = &relation.predicate;
            return picture.remarks.push(format!(
                "An edge is drawn only where `{name}` is observed to be true."
            ));
        }
        for (from, to) in iproduct!(relation.from.clone(), relation.to.clone()) {
            let edge = self.edge_mark(relation, from, to, None);
            if edge.belief() == Some(Belief::InWorld(true)) {
                picture.edges.push(edge);
            }
        }
    }

    /// The pairs that are clearly more probable than the median, most probable first. Loops and pairs that
    /// are certainly true are left out.
    fn likely_pairs(&self, relation: &Relation, pairs: usize) -> Vec<(usize, usize)> {
        let Some(marginals) = self.marginals.filter(|_| pairs <= MAX_PAIRS_SEARCHED) else {
            return Vec::new();
        };
        let mut candidates = Vec::new();
        for (from, to) in iproduct!(relation.from.clone(), relation.to.clone()) {
            let arguments = self.pair(relation, from, to);
            let Some(row) = marginals.indexed.find(&relation.predicate, &arguments) else {
                return Vec::new();
            };
            let probability = marginals.report().probability(row);
            if from != to && probability != Probability::certain(true) {
                candidates.push((probability.likely_range(), from, to));
            }
        }
        sorting::sort_by(&mut candidates, |a, b| {
            b.0.estimate.total_cmp(&a.0.estimate)
        });
        let median = candidates
            .get(candidates.len() / 2)
            .map_or(1.0, |pair| pair.0.upper);
        let likely = candidates
            .iter()
            .filter(|pair| pair.0.lower > median + LIKELY_MARGIN);
        let likely = likely.take(MAX_LIKELY_PAIRS);
        likely.map(|&(_, from, to)| (from, to)).collect()
    }

    fn note_if_unasked(&self, mark: Option<&Mark>, picture: &mut Picture) {
        let Some((mark, marginals)) = mark.zip(self.marginals) else {
            return;
        };
        let is_open = match mark.belief {
            Belief::Unknown => true,
            Belief::Written(probability) => probability < 1.0,
            _ => false,
        };
        let predicate = predicate_of(&mark.atom);
        let is_noted = picture.unasked.last().is_some_and(|last| last == predicate);
        let is_in_queries = || marginals.request.effective_queries().contains(&predicate);
        if is_open && !is_noted && !mark.has_row && !is_in_queries() {
            picture.unasked.push(predicate.to_owned());
        }
    }

    fn node_mark(&self, shade: &Shade, node: usize) -> Mark {
        let constant = self.argument(node, shade.nodes.start);
        let argument = |fixed| match fixed {
            Some(name) => Argument {
                name,
                likely_index: 0,
            },
            None => constant,
        };
        let arguments = shade.arguments.iter().map(Option::as_deref);
        let arguments = arguments.map(argument).collect_vec();
        self.atom_mark(&shade.predicate, &arguments, shade.is_closed)
    }

    fn edge_mark(
        &self,
        relation: &Relation,
        from: usize,
        to: usize,
        written: Option<f64>,
    ) -> EdgeMark {
        let arguments = self.pair(relation, from, to);
        let mut mark = self.atom_mark(&relation.predicate, &arguments, relation.is_closed);
        if let (Belief::Unknown, Some(probability)) = (mark.belief, written) {
            mark.belief = Belief::Written(probability);
        }
        EdgeMark {
            from,
            to,
            mark: Some(mark),
            is_negative: false,
        }
    }

    fn pair(&self, relation: &Relation, from: usize, to: usize) -> [Argument<'_>; 2] {
        [
            self.argument(from, relation.from.start),
            self.argument(to, relation.to.start),
        ]
    }

    fn argument(&self, node: usize, first_of_type: usize) -> Argument<'_> {
        Argument {
            name: &self.sketch.nodes[node].name,
            likely_index: node.saturating_sub(first_of_type),
        }
    }

    fn atom_mark(&self, predicate: &str, arguments: &[Argument], is_closed: bool) -> Mark {
        let atom = call_text(predicate, arguments.iter().map(|argument| argument.name));
        let row = self
            .marginals
            .and_then(|marginals| marginals.indexed.find(predicate, arguments));
        self.mark(atom, row, is_closed && !self.is_program)
    }

    fn mark(&self, atom: String, row: Option<usize>, is_closed: bool) -> Mark {
        let strength = self.observed.strength(&atom);
        // A soft observation leaves its atom open.
        let is_closed = is_closed && strength.is_none();
        let source_row = self.marginals.zip(row);
        let probability = source_row.map(|(marginals, row)| marginals.indexed.of_row(row));
        // The evidence can leave an atom of a closed predicate open, with a `?`.
        let is_false = probability.map_or(!self.observed.is_truncated(), |rated| {
            rated.probability.upper == 0.0
        });
        let in_world = self
            .world
            .and_then(|(result, world)| result.value(world, &atom));
        let belief = match (self.observed.value(&atom), probability) {
            (Some(value), _) => Belief::Observed(value),
            _ if let Some(value) = in_world.filter(|&value| value || !is_closed) => {
                Belief::InWorld(value)
            }
            _ if is_closed && is_false => Belief::Unlisted,
            (_, Some(rated)) if rated.probability != Probability::UNKNOWN => {
                Belief::Inferred(rated)
            }
            _ => Belief::Unknown,
        };
        // An observed atom is not inferred, so it shows no earlier value.
        let inferred = source_row.filter(|_| !matches!(belief, Belief::Observed(_)));
        let was = inferred.and_then(|(marginals, row)| earlier_value(marginals, row));
        Mark {
            atom,
            belief,
            was,
            strength,
            has_row: row.is_some(),
        }
    }
}

/// The row's probability in the previous result, or `None` if it has not moved.
fn earlier_value(marginals: &Marginals, row: usize) -> Option<RatedProbability> {
    let Movement::From(was) = marginals.movement(row) else {
        return None;
    };
    Some(marginals.before.as_ref()?.rate(was))
}
