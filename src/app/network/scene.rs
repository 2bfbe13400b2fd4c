//! Decides which nodes, factors and links are drawn, and how each is marked.
//!
//! A *vertex* is something drawn: the drawn nodes come first, and in a factor graph the factors follow.

use super::NetworkOptions;
use super::graph::{Graph, Kind, MAX_NODES};

/// More lines than this are a blur, so the neighbourhood of one node is drawn instead.
const MAX_LINKS: usize = 1500;
/// More squares than this leave no room for the atoms.
pub const MAX_DRAWN_FACTORS: usize = 300;
/// The most formulas that are listed. Each has a bit in `Lights`.
const MAX_LISTED_FORMULAS: usize = 40;
/// The most factors of the chosen node that are listed. They have a bit each too, and fill a phone's screen.
const MAX_LISTED_FACTORS: usize = 16;

/// The buttons that light something up when they are pointed at. The listed formulas have the first bits, and the
/// listed factors have those from `MAX_LISTED_FORMULAS` on.
pub type Lights = u64;
/// This bit is set in whatever belongs to the chosen formula or factor.
pub const LIT: Lights = 1 << (MAX_LISTED_FORMULAS + MAX_LISTED_FACTORS);

/// A line between two vertices. In a directed network it leads from the parent to the child.
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub lights: Lights,
    /// Whether its ends are still coupled, given the evidence.
    pub is_open: bool,
}

pub struct Scene<'a> {
    pub graph: &'a Graph,
    pub options: &'a NetworkOptions,
    pub is_whole: bool,
    /// The node of each of the first vertices.
    pub nodes: Vec<usize>,
    /// The factor of each later vertex.
    pub factors: Vec<usize>,
    pub links: Vec<Link>,
    /// Whether a factor graph was asked for, but has too many factors.
    pub has_too_many_factors: bool,
    pub chosen: Option<usize>,
    pub chosen_factor: Option<usize>,
    pub blanket: Vec<usize>,
    /// For each node of the graph, whether it is cut off from the chosen one.
    pub cut_off: Option<Vec<bool>>,
    /// The independent parts. They are found only if the whole network is drawn, and no node is chosen.
    pub parts: Vec<Vec<usize>>,
    /// The formulas that have a drawn grounding.
    pub formulas: Vec<usize>,
    /// The lights of each factor of the graph.
    lights: Vec<Lights>,
}

impl<'a> Scene<'a> {
    pub fn of(graph: &'a Graph, options: &'a NetworkOptions) -> Self {
        let chosen = graph.find(&options.atom);
        if graph.total_nodes <= MAX_NODES as f64 {
            let all = (0..graph.nodes.len()).collect();
            let scene = Self::with_nodes(graph, options, all, chosen, true);
            if scene.links.len() <= MAX_LINKS {
                return scene;
            }
        }
        let centre = chosen.unwrap_or(graph.default_node);
        let nodes = graph.neighbourhood(centre);
        Self::with_nodes(graph, options, nodes, Some(centre), false)
    }

    fn with_nodes(
        graph: &'a Graph,
        options: &'a NetworkOptions,
        nodes: Vec<usize>,
        chosen: Option<usize>,
        is_whole: bool,
    ) -> Self {
        let has_factors = graph.kind != Kind::Cyclic;
        let mut scene = Self {
            graph,
            options,
            is_whole,
            nodes,
            factors: Vec::new(),
            links: Vec::new(),
            has_too_many_factors: false,
            chosen,
            chosen_factor: options
                .factor
                .filter(|&factor| has_factors && factor < graph.factors.len()),
            blanket: Vec::new(),
            cut_off: chosen.and_then(|node| graph.cut_off_from(node)),
            parts: Vec::new(),
            formulas: Vec::new(),
            lights: vec![0; graph.factors.len()],
        };
        match chosen {
            Some(node) if has_factors => scene.blanket = graph.blanket(node),
            Some(_) => {}
            None => scene.parts = graph.parts(),
        }
        let mut vertex_of = vec![None; graph.nodes.len()];
        for (vertex, &node) in scene.nodes.iter().enumerate() {
            vertex_of[node] = Some(vertex);
        }
        let is_drawn = |node: &usize| vertex_of[*node].is_some();
        let mut is_listed = vec![false; graph.formulas.len()];
        for (index, factor) in graph.factors.iter().enumerate() {
            is_listed[factor.formula] |= factor.scope.iter().any(is_drawn);
            let mut others = factor.scope.iter().filter(|&&node| Some(node) != chosen);
            let is_of_chosen = chosen.is_some_and(|node| factor.scope.contains(&node));
            if factor.scope.iter().all(is_drawn) || (is_of_chosen && others.any(is_drawn)) {
                scene.factors.push(index);
            }
        }
        scene.formulas = (0..is_listed.len())
            .filter(|&index| is_listed[index])
            .collect();
        scene.assign_lights();

        let wants_factors = options.is_factor_graph && has_factors;
        scene.has_too_many_factors = wants_factors && scene.factors.len() > MAX_DRAWN_FACTORS;
        if wants_factors && !scene.has_too_many_factors {
            scene.link_factors(&vertex_of);
        } else {
            scene.factors.clear();
            scene.link_nodes(&vertex_of);
        }
        scene
    }

    pub fn listed_formulas(&self) -> &[usize] {
        &self.formulas[..self.formulas.len().min(MAX_LISTED_FORMULAS)]
    }

    /// The first factors of the chosen node.
    pub fn listed_factors(&self) -> &'a [usize] {
        let all = self
            .chosen
            .map_or(&[][..], |node| self.graph.factors_of(node));
        &all[..all.len().min(MAX_LISTED_FACTORS)]
    }

    /// The bit in `Lights` of the listed factor at this position.
    pub fn factor_bit(position: usize) -> usize {
        MAX_LISTED_FORMULAS + position
    }

    fn assign_lights(&mut self) {
        for (index, factor) in self.graph.factors.iter().enumerate() {
            if let Ok(bit) = self.listed_formulas().binary_search(&factor.formula) {
                self.lights[index] |= 1 << bit;
            }
            if self.options.formula == Some(factor.formula) || self.chosen_factor == Some(index) {
                self.lights[index] |= LIT;
            }
        }
        for (position, &factor) in self.listed_factors().iter().enumerate() {
            self.lights[factor] |= 1 << Self::factor_bit(position);
        }
    }

    pub fn factor_lights(&self, factor: usize) -> Lights {
        self.lights[factor]
    }

    pub fn node_lights(&self, node: usize) -> Lights {
        let factors = self.graph.factors_of(node).iter();
        factors.fold(0, |lights, &factor| lights | self.lights[factor])
    }

    fn link_factors(&mut self, vertex_of: &[Option<usize>]) {
        for (position, &index) in self.factors.iter().enumerate() {
            let factor = &self.graph.factors[index];
            let square = self.nodes.len() + position;
            for &node in &factor.scope {
                let Some(vertex) = vertex_of[node] else {
                    continue;
                };
                let is_child = self.graph.kind == Kind::Bayesian && node == index;
                let (from, to) = if is_child {
                    (square, vertex)
                } else {
                    (vertex, square)
                };
                self.links.push(Link {
                    from,
                    to,
                    lights: self.lights[index],
                    is_open: self.graph.kind != Kind::Markov || factor.open.contains(&node),
                });
            }
        }
    }

    /// Joins every two nodes of a factor, or in a directed network each parent to its child.
    fn link_nodes(&mut self, vertex_of: &[Option<usize>]) {
        let size = self.nodes.len();
        let is_directed = self.graph.kind != Kind::Markov;
        let mut link_of = vec![usize::MAX; size * size];
        for (index, factor) in self.graph.factors.iter().enumerate() {
            let mut ends = Vec::new();
            for &node in &factor.scope {
                if let Some(vertex) = vertex_of[node] {
                    ends.push((vertex, is_directed || factor.open.contains(&node)));
                }
            }
            let targets = match is_directed {
                true => usize::from(vertex_of[index].is_some()),
                false => ends.len(),
            };
            for (position, &(a, is_a_open)) in ends[..targets].iter().enumerate() {
                for &(b, is_b_open) in &ends[position + 1..] {
                    let (from, to) = if is_directed || b < a { (b, a) } else { (a, b) };
                    let link = &mut link_of[from * size + to];
                    if *link == usize::MAX {
                        *link = self.links.len();
                        self.links.push(Link {
                            from,
                            to,
                            lights: 0,
                            is_open: false,
                        });
                    }
                    self.links[*link].lights |= self.lights[index];
                    self.links[*link].is_open |= is_a_open && is_b_open;
                }
            }
        }
    }

    /// The index of the node's part, if there are several parts.
    pub fn part_of(&self, node: usize) -> Option<usize> {
        let part = self.parts.iter().position(|part| part.contains(&node));
        part.filter(|_| self.parts.len() > 1)
    }

    pub fn is_cut_off(&self, node: usize) -> bool {
        self.cut_off.as_ref().is_some_and(|cut_off| cut_off[node])
    }
}
