//! The directed network of a program, with the exact probability of each value of each variable.

use super::conditional::Conditional;
use super::graph::{Factor, FactorTable, Graph, Kind, MAX_NODES, Network, Node, TableRow};
use super::values::{Domain, count_domains, title_and_labels};
use super::variables::{Event, Variables};
use super::{NetworkOptions, ground, too_many_rules, within};
use crate::base::monitor::{Halt, Monitor, WorkLimit};
use crate::ground::{GroundRules, RelevantProgram};
use crate::logic::program::{Atom, ProgramClause, Question, QuestionName};
use crate::logic::{Program, UnboundComparisons};

/// The budget for grounding all predicates, in checks of about a millisecond. A small network needs only a few.
const WHOLE_PROGRAM_CHECKS: u64 = 20;
/// The budget for finding the variables, and again for one table. It is about half a second.
const RULE_CHECKS: u64 = 5000;
/// A longer table would not be read.
const MAX_ROWS: usize = 64;
/// The text of a factor names at most this many parents.
const MAX_NAMED_PARENTS: usize = 6;

pub struct BayesianNetwork<'a> {
    rules: GroundRules<'a>,
    variables: Variables,
    domains: Vec<Domain>,
    graph: Graph,
}

/// The program with a query for each predicate that can be listed, if that is a small Bayesian network. A
/// network is then drawn whole, whatever the user asks about.
pub fn with_all_variables(program: &Program, monitor: &dyn Monitor) -> Option<Program> {
    let mut whole = program.clone();
    let listable = program.listable();
    let mut is_unasked = program.user_relations();
    for clause in &program.clauses {
        let relation = clause.head.relation;
        if !listable[relation] || !std::mem::take(&mut is_unasked[relation]) {
            continue;
        }
        let arity = program.relations[relation].arity;
        let guard = Atom::most_general(whole.auxiliary_relation(arity), arity);
        whole.clauses.push(ProgramClause {
            head: guard.clone(),
            body: Default::default(),
            variables: vec!["_".to_owned(); arity].into(),
            choice: None,
            span: clause.span,
            is_library: false,
        });
        whole.questions.push(Question {
            guard,
            relation,
            positive: true,
            is_evidence: false,
            name: QuestionName::Atom,
            span: clause.span,
        });
    }
    let limit = WorkLimit::new(monitor, WHOLE_PROGRAM_CHECKS);
    let relevant = ground(&whole, &limit).ok()?;
    let variables = Variables::of(&relevant, &relevant.rules(), &limit).ok()?;
    let is_usable = variables.variables.len() <= MAX_NODES
        && variables.is_acyclic()
        && *relevant.unbound_comparisons() == UnboundComparisons::default()
        && relevant.encode(&limit).is_ok();
    is_usable.then_some(whole)
}

impl<'a> BayesianNetwork<'a> {
    /// `is_whole` says whether the program asks for all its predicates.
    pub fn of(
        relevant: &'a RelevantProgram,
        is_whole: bool,
        options: &NetworkOptions,
        monitor: &dyn Monitor,
    ) -> Result<Self, Halt> {
        let rules = relevant.rules();
        let limit = WorkLimit::new(monitor, RULE_CHECKS);
        let variables = limit.outcome(Variables::of(relevant, &rules, &limit))?;
        let variables = variables.ok_or_else(too_many_rules)?;
        let mut domains: Vec<_> = variables.variables.iter().map(Domain::uncounted).collect();
        let mut asked = relevant.questions().zip(&rules.questions);
        let first_query = asked.find_map(|((question, _), &proposition)| {
            variables.event_of[proposition].filter(|_| !question.is_evidence)
        });
        let outline = directed_graph(&variables, &domains);
        let default_node =
            first_query.and_then(|event| outline.find(&variables.events[event].name));
        let default_node = default_node.unwrap_or(0);
        let mut drawn: Vec<_> = (0..domains.len()).collect();
        if drawn.len() > MAX_NODES {
            drawn = outline.neighbourhood(outline.find(&options.atom).unwrap_or(default_node));
        }
        let note = count_domains(relevant, &variables, &drawn, &mut domains, monitor)?;
        let mut graph = directed_graph(&variables, &domains);
        graph.default_node = default_node;
        graph.notes.extend(note.map(str::to_owned));
        if drawn.iter().any(|&node| !domains[node].is_exclusive) {
            let note = "Atoms that depend on the same random choice share a box. In some boxes here, several \
                        atoms may be true together, so the bars need not sum to 1.";
            graph.notes.push(note.to_owned());
        }
        if !is_whole {
            let note =
                "Only the atoms that the queries and the evidence depend on are in this network.";
            graph.notes.push(note.to_owned());
        }
        Ok(Self {
            rules,
            variables,
            domains,
            graph,
        })
    }

    /// The labels of a variable's values. Value i makes only event i true, and one more makes none true.
    fn labels(&self, variable: usize) -> Vec<String> {
        let events = self
            .variables
            .events_of(&self.variables.variables[variable]);
        title_and_labels(&events, &self.domains[variable]).1
    }

    fn rows(&self, child: usize, monitor: &dyn Monitor) -> Result<Vec<TableRow>, Halt> {
        let Variables {
            variables, events, ..
        } = &self.variables;
        let parents = &variables[child].parents;
        let labels: Vec<_> = parents.iter().map(|&parent| self.labels(parent)).collect();
        let count = labels
            .iter()
            .fold(1, |count: usize, labels| count.saturating_mul(labels.len()));
        let mut rows = Vec::new();
        if count > MAX_ROWS {
            return Ok(rows);
        }
        let mut conditional = Conditional::new(&self.rules, monitor);
        for index in 0..count {
            let mut row = TableRow {
                values: Vec::new(),
                numbers: Vec::new(),
            };
            let mut stride = count;
            for (&parent, labels) in parents.iter().zip(&labels) {
                stride /= labels.len();
                let value = index / stride % labels.len();
                row.values.push(labels[value].clone());
                for (position, &event) in variables[parent].events.iter().enumerate() {
                    for &proposition in &events[event].propositions {
                        conditional.given[proposition] = Some(position == value);
                    }
                }
            }
            for event in self.variables.events_of(&variables[child]) {
                // The column of a piece of evidence is the probability that the evidence holds.
                let value = event.predicate.is_some() || event.observed == Some(true);
                row.numbers
                    .push(conditional.probability(event.propositions[0], value)?);
            }
            rows.push(row);
        }
        Ok(rows)
    }
}

impl Network for BayesianNetwork<'_> {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn factor_text(&self, factor: usize) -> String {
        let mut text = String::new();
        for (position, &node) in self.graph.factors[factor].scope.iter().enumerate() {
            text += ["P(", " | "].get(position).unwrap_or(&", ");
            if position > MAX_NAMED_PARENTS {
                return text + "…)";
            }
            text += &self.graph.nodes[node].title;
        }
        text + ")"
    }

    fn table(&self, factor: usize, monitor: &dyn Monitor) -> Result<FactorTable, Halt> {
        let limit = WorkLimit::new(monitor, RULE_CHECKS);
        let mut table = FactorTable {
            rows: within(&limit, self.rows(factor, &limit))?.unwrap_or_default(),
            ..FactorTable::default()
        };
        if table.rows.is_empty() {
            table.note = "This table is too large to show.".into();
            return Ok(table);
        }
        let variable = &self.variables.variables[factor];
        for &parent in &variable.parents {
            table.titles.push(self.graph.nodes[parent].title.clone());
        }
        for event in self.variables.events_of(variable) {
            table.titles.push(format!("P({})", event.name));
        }
        table.note = "These probabilities follow from the rules alone, before any evidence.".into();
        if variable
            .parents
            .iter()
            .any(|&parent| !self.domains[parent].is_exclusive)
        {
            table.note += " Rows in which several atoms of one parent hold are left out.";
        }
        Ok(table)
    }
}

fn directed_graph(variables: &Variables, domains: &[Domain]) -> Graph {
    let mut nodes = Vec::new();
    for (variable, domain) in variables.variables.iter().zip(domains) {
        nodes.push(node(&variables.events_of(variable), domain));
    }
    let mut formulas = Vec::new();
    let mut factors = Vec::new();
    for (index, variable) in variables.variables.iter().enumerate() {
        let predicate = &variables.events[variable.events[0]].predicate;
        let predicate = predicate.as_deref().unwrap_or("evidence");
        // The atoms of one predicate follow each other.
        if formulas.last().is_none_or(|last| last != predicate) {
            formulas.push(predicate.to_owned());
        }
        let mut scope = vec![index];
        scope.extend(&variable.parents);
        let mut open = scope.clone();
        open.retain(|&node| !nodes[node].is_observed);
        factors.push(Factor {
            formula: formulas.len() - 1,
            scope,
            open,
        });
    }
    let kind = if variables.is_acyclic() {
        Kind::Bayesian
    } else {
        Kind::Cyclic
    };
    Graph::new(kind, nodes, factors, formulas)
}

fn node(events: &[&Event], domain: &Domain) -> Node {
    let (title, labels) = title_and_labels(events, domain);
    let mut node = Node {
        title,
        is_complete: true,
        is_observed: events.iter().all(|event| event.observed.is_some()),
        ..Node::default()
    };
    for event in events {
        node.has_evidence |= event.observed.is_some();
        node.is_observed |= domain.is_exclusive && event.observed == Some(true);
        if event.predicate.is_some() {
            node.atoms.push((event.name.clone(), event.observed));
        }
    }
    if node.atoms.len() == events.len() {
        for (value, label) in labels.into_iter().enumerate() {
            node.bars
                .push((label, domain.probabilities.get(value).copied()));
        }
    }
    node
}
