//! The normal form of a theory in FO² or C²: one sentence ∀x∀y ψ(x, y), where ψ has no quantifiers. All
//! weights are on predicates. Counting quantifiers and cardinality constraints are listed separately.
//!
//! As in Scott's normal form, each quantified subformula is replaced by a new atom, innermost first.
//! Below, ⋈ is a comparison such as ≤, and w and w̄ are the weights of a true and of a false atom.
//!
//! ```text
//! Rewrite                This                  Becomes
//! Tseitin definition     φ(x, y) of weight w   ∀x∀y T(x, y) ⇔ φ(x, y), where w(T) = w
//! Skolemisation          ∀y φ(x, y)            Z(x), where ∀x Z(x) ⇒ S(x),
//!                                              ∀x∀y φ(x, y) ∨ (¬Z(x) ∧ S(x)), and w̄(S) = −1
//! Counting quantifier    ∃⋈k y φ(x, y)         C(x), where C(x) ⇔ |{y : T(x, y)}| ⋈ k
//! Cardinality            ∃⋈k x φ(x)            C, where C ⇔ |T| ⋈ k
//! Constant               R(x, c)               A(x), where ∀x∀y y = c ⇒ (R(x, y) ⇔ A(x))
//! ```
//!
//! Skolemisation is that of Van den Broeck, Meert and Darwiche, *Skolemization for Weighted First-Order
//! Model Counting* (KR 2014). It is stated for ∀, since `miniscoping` has written ∃ as ¬∀¬.
//!
//! A world cannot be drawn from a sum with negative terms. So for `worlds`, ∀y φ(x, y) is instead written as
//! the negation of the counting quantifier ∃>0 y ¬φ(x, y).
//!
//! Invariant: each new predicate is determined by the old ones, or else its weights cancel in the
//! worlds where it has the wrong value. So no rewrite changes the weighted model count.

use dashu_int::IBig;
use dashu_ratio::RBig;
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::miniscoping::{conjuncts, free_variables, miniscope, miniscoped_forall};
use crate::base::error::{Error, Source, Span};
use crate::ground::line_text;
use crate::logic::{
    Cardinality, Comparison, ConstantId, Formula, Order, Predicate, PredicateId, Quantifier,
    Sentence, SortId, Term, Theory, VariableId,
};
use crate::number::Weight;

/// The number of variables that FO² allows at a time.
pub const MAX_WIDTH: usize = 2;
/// The number of variables that one sentence may name. Miniscoping takes time cubic in that number.
const MAX_VARIABLES: usize = 64;

index_vec::define_index_type! {
    pub struct CounterId = u32;
}

index_vec::define_index_type! {
    pub struct CardinalityId = u32;
}

#[derive(Clone)]
pub struct NormalForm {
    /// The theory's predicates, followed by those that the rewrites have added. An added predicate has
    /// no name, unless it stands for a soft formula. It is then named after that formula's line.
    pub predicates: IndexVec<PredicateId, Predicate>,
    /// ψ is the conjunction of these clauses.
    pub clauses: Vec<UniversalClause>,
    pub counters: IndexVec<CounterId, CountingQuantifier>,
    pub cardinalities: IndexVec<CardinalityId, ReifiedCardinality>,
    /// The quantifiers ∃>0 that are only half enforced: counted(x, y) implies defines(x), but defines(x)
    /// may be true without such a *witness* y. The worlds in which it is must be rejected.
    pub relaxed: Vec<CountingQuantifier>,
    /// Whether quantifiers are skolemised. If so, none is relaxed.
    is_signed: bool,
    pub sort_sizes: IndexVec<SortId, usize>,
    /// For each atom with constants, such as R(x, c), the predicate A that stands in for it. The key is
    /// R and its arguments, with `None` for each variable.
    stand_ins: FxHashMap<(PredicateId, Vec<Option<ConstantId>>), PredicateId>,
}

/// The sentence ∀ `variables`: `formula`. The formula has no quantifiers, and its atoms have no constants.
#[derive(Clone)]
pub struct UniversalClause {
    pub variables: Vec<SortedVariable>,
    pub formula: Formula,
}

#[derive(Clone, Copy)]
pub struct SortedVariable {
    pub id: VariableId,
    pub sort: SortId,
}

/// A counting quantifier as a constraint: ∀x defines(x) ⇔ |{y : counted(x, y)}| ⋈ bound.
#[derive(Clone)]
pub struct CountingQuantifier {
    pub defines: PredicateId,
    pub counted: PredicateId,
    pub comparison: Comparison,
    pub bound: u32,
}

/// A cardinality constraint whose truth value can be used in a formula.
#[derive(Clone)]
pub struct ReifiedCardinality {
    pub cardinality: Cardinality,
    /// A nullary predicate that is true exactly when the constraint holds. If there is none, the
    /// constraint must hold.
    pub defines: Option<PredicateId>,
}

impl NormalForm {
    pub fn of(theory: &Theory) -> Result<Self, Error> {
        Self::new(theory, true)
    }

    /// The normal form that adds no negative weight, with its existential quantifiers relaxed.
    pub fn relaxed(theory: &Theory) -> Result<Self, Error> {
        Self::new(theory, false)
    }

    /// Gives each relaxed quantifier a counter, which enforces it in full.
    pub fn enforce_relaxed(&mut self) {
        self.counters.extend(self.relaxed.drain(..));
    }

    fn new(theory: &Theory, is_signed: bool) -> Result<Self, Error> {
        let required = |cardinality: &Cardinality| ReifiedCardinality {
            cardinality: cardinality.clone(),
            defines: None,
        };
        let sorts = theory.sorts.indices();
        let mut normal_form = Self {
            predicates: theory.predicates.clone(),
            clauses: Vec::new(),
            counters: IndexVec::new(),
            cardinalities: theory.cardinalities.iter().map(required).collect(),
            relaxed: Vec::new(),
            is_signed,
            sort_sizes: sorts.map(|sort| theory.size(sort)).collect(),
            stand_ins: FxHashMap::default(),
        };
        for rule in &theory.rules {
            normal_form.add(&rule.sentence, rule.weight.as_ref())?;
        }
        let is_too_wide = |predicate: &&Predicate| predicate.sorts.len() > MAX_WIDTH;
        if let Some(wide) = theory.predicates.iter().find(is_too_wide) {
            return Err(Error::unsupported(format!(
                "`{}` has more than two arguments, so it needs three variables",
                wide.name
            )));
        }
        Ok(normal_form)
    }

    /// Adds a sentence in which each true grounding has the given weight. Without a weight, it is hard.
    pub fn add(&mut self, sentence: &Sentence, weight: Option<&Weight>) -> Result<(), Error> {
        if sentence.variables.len() > MAX_VARIABLES {
            return Err(too_many_variables(sentence.variables.len(), sentence.span));
        }
        let has_no_values =
            |variable: VariableId| self.sort_sizes[sentence.variables[variable].sort] == 0;
        if sentence.free.iter().copied().any(has_no_values) {
            return Ok(());
        }
        let formula = miniscope(sentence.formula.clone(), &has_no_values);
        let sorts = sentence.variables.iter().map(|variable| variable.sort);
        let mut rewriter = Rewriter {
            normal_form: self,
            sorts: sorts.collect(),
            span: sentence.span,
        };
        match weight {
            None => rewriter.require(miniscoped_forall(sentence.free.clone(), formula))?,
            Some(weight) => {
                let tseitin = rewriter.tseitin_definition(&sentence.free, formula)?;
                self.predicates[tseitin].weights.when_true = weight.clone();
                self.predicates[tseitin].name = line_text(sentence.span);
            }
        }
        Ok(())
    }

    pub fn ground_atoms(&self, predicate: PredicateId) -> u64 {
        let sorts = self.predicates[predicate].sorts.iter();
        sorts.map(|&sort| self.sort_sizes[sort] as u64).product()
    }

    pub fn orders(&self) -> impl Iterator<Item = Order> {
        let predicates = self.predicates.iter();
        predicates.filter_map(|predicate| predicate.order)
    }

    pub fn has_order(&self) -> bool {
        self.orders().next().is_some()
    }

    pub fn has_counters(&self) -> bool {
        !self.counters.is_empty()
    }
}

impl CountingQuantifier {
    /// Whether this is ∃>0, which only asks for a witness.
    pub fn is_existential(&self) -> bool {
        self.comparison == Comparison::Greater && self.bound == 0
    }
}

impl UniversalClause {
    pub fn sort_of(&self, variable: VariableId) -> SortId {
        let bound = self.variables.iter().find(|bound| bound.id == variable);
        bound.expect("a clause binds all its variables").sort
    }
}

/// Brings one miniscoped sentence into the normal form.
struct Rewriter<'a> {
    normal_form: &'a mut NormalForm,
    sorts: IndexVec<VariableId, SortId>,
    span: Span,
}

impl Rewriter<'_> {
    /// Adds clauses that make the formula hold for all values of its free variables. An outermost ∀
    /// needs no new atom.
    fn require(&mut self, formula: Formula) -> Result<(), Error> {
        for conjunct in conjuncts(formula) {
            if let Formula::Quantified(Quantifier::Forall, _, body) = conjunct {
                self.require(*body)?;
            } else {
                let variables = free_variables(&conjunct).into_iter().collect_vec();
                self.check_width(&variables)?;
                let formula = self.quantifier_free(conjunct)?;
                self.add_clause(&variables, formula);
            }
        }
        Ok(())
    }

    /// Scott's reduction: returns the formula with a new atom in place of each quantified subformula.
    fn quantifier_free(&mut self, mut formula: Formula) -> Result<Formula, Error> {
        match formula {
            Formula::Atom(predicate, terms) => Ok(self.constant_free(predicate, terms)),
            Formula::Quantified(quantifier, bound, body) => {
                let mut free = free_variables(&body).into_iter().collect_vec();
                free.retain(|variable| !bound.contains(variable));
                let all = [&free[..], &bound].concat();
                self.check_width(&all)?;
                match quantifier {
                    Quantifier::Forall if self.normal_form.is_signed => {
                        self.skolemise(&free, &all, *body)
                    }
                    Quantifier::Forall => Ok(self.exists(&free, &all, body.negated())?.negated()),
                    Quantifier::Count(comparison, k) => {
                        self.counting_quantifier(&free, &all, *body, comparison, k)
                    }
                    Quantifier::Exists => unreachable!("miniscoping writes ∃ as ¬∀¬"),
                }
            }
            _ => {
                for part in formula.parts_mut() {
                    *part = self.quantifier_free(std::mem::replace(part, Formula::TRUE))?;
                }
                Ok(formula)
            }
        }
    }

    /// Returns a new predicate T that holds exactly where the formula does.
    fn tseitin_definition(
        &mut self,
        variables: &[VariableId],
        formula: Formula,
    ) -> Result<PredicateId, Error> {
        self.check_width(variables)?;
        let formula = self.quantifier_free(formula)?;
        let tseitin = self.new_predicate(variables);
        self.add_clause(variables, iff(formula, atom(tseitin, variables)));
        Ok(tseitin)
    }

    /// Returns an atom Z(x) to replace ∀y φ(x, y).
    ///
    /// Where Z is true, so is S, and φ must hold for all y. Where Z is false, a true S counts all
    /// worlds, and a false S, with its weight of −1, subtracts the worlds in which φ holds for all y.
    fn skolemise(
        &mut self,
        free: &[VariableId],
        all: &[VariableId],
        body: Formula,
    ) -> Result<Formula, Error> {
        let body = self.quantifier_free(body)?;
        let tseitin = self.new_predicate(free);
        let skolem = self.new_predicate(free);
        self.normal_form.predicates[skolem].weights.when_false = Weight::from(RBig::NEG_ONE);

        let z = || atom(tseitin, free);
        let s = || atom(skolem, free);
        self.add_clause(free, Formula::Or(vec![z().negated(), s()]));
        let is_exempt = Formula::And(vec![z().negated(), s()]);
        self.add_clause(all, Formula::Or(vec![body, is_exempt]));
        Ok(z())
    }

    /// Returns an atom C(x) to replace ∃y φ(x, y), as a relaxed counting quantifier. Without a free variable
    /// it is a cardinality constraint, which is cheap enough to enforce.
    fn exists(
        &mut self,
        free: &[VariableId],
        all: &[VariableId],
        body: Formula,
    ) -> Result<Formula, Error> {
        let exists = self.counting_quantifier(free, all, body, Comparison::Greater, 0)?;
        if !free.is_empty() {
            let quantifier = self.normal_form.counters.pop().expect("it was just added");
            let is_witness = atom(quantifier.counted, all);
            self.add_clause(all, Formula::Or(vec![is_witness.negated(), exists.clone()]));
            self.normal_form.relaxed.push(quantifier);
        }
        Ok(exists)
    }

    /// Returns an atom C(x) to replace ∃⋈k y φ(x, y). If there is no free variable x, the quantifier
    /// becomes a cardinality constraint.
    fn counting_quantifier(
        &mut self,
        free: &[VariableId],
        all: &[VariableId],
        body: Formula,
        comparison: Comparison,
        bound: u32,
    ) -> Result<Formula, Error> {
        let counted = self.tseitin_definition(all, body)?;
        let defines = self.new_predicate(free);
        if free.is_empty() {
            self.normal_form.cardinalities.push(ReifiedCardinality {
                cardinality: Cardinality {
                    terms: vec![(IBig::ONE, counted)],
                    comparison,
                    bound: bound.into(),
                    span: self.span,
                },
                defines: Some(defines),
            });
        } else {
            self.normal_form.counters.push(CountingQuantifier {
                defines,
                counted,
                comparison,
                bound,
            });
        }
        Ok(atom(defines, free))
    }

    /// Returns an atom without constants: A(x) in place of R(x, c).
    fn constant_free(&mut self, predicate: PredicateId, mut terms: Vec<Term>) -> Formula {
        let constant = |term: &Term| match *term {
            Term::Constant(constant) => Some(constant),
            Term::Variable(_) => None,
        };
        let constants = terms.iter().map(constant).collect_vec();
        // A predicate with too many arguments is refused later, since an error that names a line is
        // more helpful and may still come.
        if constants.iter().all(Option::is_none) || terms.len() > MAX_WIDTH {
            return Formula::Atom(predicate, terms);
        }
        let key = (predicate, constants);
        let stand_in = match self.normal_form.stand_ins.get(&key) {
            Some(&defined) => defined,
            None => self.define_stand_in(predicate, &key.1),
        };
        self.normal_form.stand_ins.insert(key, stand_in);
        terms.retain(|term| constant(term).is_none());
        Formula::Atom(stand_in, terms)
    }

    /// Returns a new predicate A, defined by ∀x∀y: y ≠ c ∨ (R(x, y) ⇔ A(x)).
    fn define_stand_in(
        &mut self,
        predicate: PredicateId,
        constants: &[Option<ConstantId>],
    ) -> PredicateId {
        let mut all = Vec::new();
        let mut kept = Vec::new();
        let mut disjuncts = Vec::new();
        let sorts = &self.normal_form.predicates[predicate].sorts;
        for (&sort, &constant) in sorts.iter().zip(constants) {
            let variable = self.sorts.push(sort);
            all.push(variable);
            match constant {
                Some(c) => disjuncts.push(Formula::Equal(variable, Term::Constant(c)).negated()),
                None => kept.push(variable),
            }
        }
        let stand_in = self.new_predicate(&kept);
        disjuncts.push(iff(atom(predicate, &all), atom(stand_in, &kept)));
        self.add_clause(&all, Formula::Or(disjuncts));
        stand_in
    }

    fn new_predicate(&mut self, arguments: &[VariableId]) -> PredicateId {
        let sorts = arguments.iter().map(|&variable| self.sorts[variable]);
        let predicate = Predicate::new("", sorts.collect());
        self.normal_form.predicates.push(predicate)
    }

    fn add_clause(&mut self, variables: &[VariableId], formula: Formula) {
        debug_assert!(variables.len() <= MAX_WIDTH);
        debug_assert!(
            free_variables(&formula)
                .iter()
                .all(|free| variables.contains(free))
        );
        let sorted = |&id: &VariableId| SortedVariable {
            id,
            sort: self.sorts[id],
        };
        let variables = variables.iter().map(sorted).collect();
        let clause = UniversalClause { variables, formula };
        self.normal_form.clauses.push(clause);
    }

    fn check_width(&self, variables: &[VariableId]) -> Result<(), Error> {
        if variables.len() > MAX_WIDTH {
            return Err(too_many_variables(variables.len(), self.span));
        }
        Ok(())
    }
}

fn atom(predicate: PredicateId, arguments: &[VariableId]) -> Formula {
    let terms = arguments.iter().copied().map(Term::Variable);
    Formula::Atom(predicate, terms.collect())
}

fn iff(left: Formula, right: Formula) -> Formula {
    Formula::Iff(Box::new([left, right]))
}

fn too_many_variables(count: usize, span: Span) -> Error {
    let location = match span.source {
        Source::Model => format!("line {}", span.line),
        _ => "a query".to_owned(),
    };
    let count = match count {
        3 => "three".to_owned(),
        4 => "four".to_owned(),
        5 => "five".to_owned(),
        _ => count.to_string(),
    };
    Error::unsupported(format!("{location} has {count} variables"))
        .with_span(span)
        .help(
            "the lifted engine allows at most two at a time; the auto engine grounds such a model",
        )
}
