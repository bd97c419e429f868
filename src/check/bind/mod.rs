//! Binds the names in a formula to a model, and expands its quantifiers and defined atoms.

mod data;
mod names;
mod paths;

use ahash::AHashMap;
use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};

use super::problem::{Atom, Constraint, StepId};
use super::steps::{self, StepMatcher};
use super::{Deadlocks, Problem, Run, Subject};
use crate::data::{TermId, VarId};
use crate::graph::{LabelId, Model, PredicateId, Stop};
use crate::logic::{self, AtomId, Automaton, Ltl, TooLarge};
use crate::source::{Span, TextError};
use crate::syntax::ltl::{self, AtomKind, Fairness, Formula, Snippet, StepPattern};

/// Operators and atoms in a formula, once its quantifiers and definitions are written out.
const LARGEST_FORMULA: usize = 200_000;
const DEEPEST_FORMULA: usize = 2_000;
const MOST_CONSTRAINTS: usize = 4_096;

/// The named atoms of a spec file.
pub type Definitions = AHashMap<String, Formula>;

/// Collects the atoms and fairness constraints of one property.
pub struct Binder<'a> {
    subject: &'a mut Subject,
    definitions: &'a Definitions,
    atoms: IndexSet<Atom>,
    /// Each with a text for it.
    steps: IndexMap<StepMatcher, String>,
    /// The conditions on states, as they were written.
    predicates: AHashMap<PredicateId, String>,
    fairness: Vec<Constraint>,
    /// The quantified variables, with their present values.
    scope: Vec<(VarId, TermId)>,
    /// The definitions that are being written out.
    expanding: Vec<String>,
    /// The variables so far, while a path expression is bound.
    variables: Option<IndexSet<String>>,
    size: usize,
    depth: usize,
}

/// What to look for in a model: the fair runs that an automaton accepts.
pub struct Property {
    pub automaton: Automaton,
    pub formula: Option<Ltl>,
    pub atoms: Vec<Atom>,
    pub atom_texts: Vec<String>,
    /// By `StepId`, each with a text for it.
    pub steps: Vec<(StepMatcher, String)>,
    pub fairness: Vec<Constraint>,
}

impl<'a> Binder<'a> {
    pub fn new(subject: &'a mut Subject, definitions: &'a Definitions) -> Self {
        let (atoms, steps, predicates, fairness, scope, expanding) = Default::default();
        Self {
            subject,
            definitions,
            atoms,
            steps,
            predicates,
            fairness,
            scope,
            expanding,
            variables: None,
            size: 0,
            depth: 0,
        }
    }

    pub fn parse(&self, text: &str) -> Result<Formula, TextError> {
        ltl::parse_formula(text, &|name| self.subject.declares(name) || self.definitions.contains_key(name))
    }

    pub fn formula(&mut self, formula: &Formula) -> Result<Ltl, TextError> {
        self.size += 1;
        self.depth += 1;
        let bound = match formula {
            Formula::True => Ltl::True,
            Formula::False => Ltl::False,
            Formula::Atom(atom) => self.atom(atom)?,
            Formula::Unary(operator, operand) => Ltl::unary(*operator, self.formula(operand)?),
            Formula::Binary(operator, left, right) => Ltl::binary(*operator, self.formula(left)?, self.formula(right)?),
            Formula::All(parts) => Ltl::All(parts.iter().map(|part| self.formula(part)).collect::<Result<_, _>>()?),
            Formula::Any(parts) => Ltl::Any(parts.iter().map(|part| self.formula(part)).collect::<Result<_, _>>()?),
            Formula::Quantified { universal, variable, sort, body } => {
                let cases = self.for_each_value(variable, sort, &mut |binder| binder.formula(body))?;
                if *universal { Ltl::All(cases) } else { Ltl::Any(cases) }
            }
        };
        self.depth -= 1;
        Ok(bound)
    }

    fn check_size(&self, span: &Span) -> Result<(), TextError> {
        if self.size > LARGEST_FORMULA || self.depth > DEEPEST_FORMULA {
            let limits = format!("{LARGEST_FORMULA} operators or {DEEPEST_FORMULA} levels");
            return Err(TextError::new(span.clone(), format!("written out, the formula has more than {limits}")));
        }
        Ok(())
    }

    fn atom(&mut self, atom: &ltl::Atom) -> Result<Ltl, TextError> {
        self.check_size(&atom.span)?;
        if let AtomKind::Step(StepPattern::Action { name, arguments: None }) = &atom.kind
            && let Some(definition) = self.definitions.get(&name.text)
        {
            return self.expand(name, definition);
        }
        Ok(match self.plain_atom(atom)? {
            Atom::Constant(truth) => {
                if truth {
                    Ltl::True
                } else {
                    Ltl::False
                }
            }
            atom => Ltl::Atom(AtomId::new(self.atoms.insert_full(atom).0)),
        })
    }

    fn expand(&mut self, name: &Snippet, definition: &Formula) -> Result<Ltl, TextError> {
        if self.expanding.contains(&name.text) {
            return Err(TextError::new(name.span.clone(), format!("`{}` is defined in terms of itself", name.text)));
        } else if self.subject.declares(&name.text) {
            let message = format!("`{}` is ambiguous: the model has that name too", name.text);
            return Err(TextError::new(name.span.clone(), message).with_help("rename the atom"));
        }
        self.expanding.push(name.text.clone());
        let scope = std::mem::take(&mut self.scope);
        let formula = self.formula(definition);
        self.scope = scope;
        self.expanding.pop();
        formula
    }

    fn plain_atom(&mut self, atom: &ltl::Atom) -> Result<Atom, TextError> {
        Ok(match &atom.kind {
            AtomKind::Deadlock => Atom::Deadlock,
            AtomKind::Expression(expression) => self.expression(expression)?,
            AtomKind::Enabled(pattern) => Atom::Enabled(self.step(pattern, &atom.span)?),
            AtomKind::Step(StepPattern::Action { name, arguments: None }) if self.is_boolean(name)? => {
                self.expression(name)?
            }
            AtomKind::Step(pattern) => Atom::Step(self.step(pattern, &atom.span)?),
        })
    }

    /// A data expression, or else a formula such as `!deadlock`.
    pub fn condition(&mut self, text: &str) -> Result<Ltl, TextError> {
        let whole = Snippet { text: text.to_owned(), span: 0..text.len() };
        let expression = ltl::Atom { kind: AtomKind::Expression(whole), span: 0..text.len() };
        self.atom(&expression).or_else(|error| match self.parse(text).and_then(|formula| self.formula(&formula)) {
            Err(_) if self.has_data() && !text.trim_start().starts_with('{') => Err(error),
            result => result,
        })
    }

    pub fn add_fairness(&mut self, fairness: &Fairness) -> Result<(), TextError> {
        self.add_constraints(fairness, &fairness.variables)
    }

    fn add_constraints(&mut self, fairness: &Fairness, variables: &[(Snippet, Snippet)]) -> Result<(), TextError> {
        if let Some(((variable, sort), rest)) = variables.split_first() {
            return self.for_each_value(variable, sort, &mut |binder| binder.add_constraints(fairness, rest)).map(drop);
        }
        let constraint = Constraint { strong: fairness.strong, step: self.step(&fairness.step, &fairness.span)? };
        if !self.fairness.contains(&constraint) {
            self.fairness.push(constraint);
        }
        match self.fairness.len() {
            ..=MOST_CONSTRAINTS => Ok(()),
            _ => Err(TextError::new(
                fairness.span.clone(),
                format!("there are more than {MOST_CONSTRAINTS} fairness constraints"),
            )),
        }
    }

    /// The runs that satisfy `formula`, which this binder has bound.
    pub fn runs_of(&self, formula: Ltl) -> Result<Property, TooLarge> {
        let automaton = logic::translate(&formula, &[self.exclusive_atoms()])?;
        Ok(self.property(automaton, Some(formula), self.atoms.iter().copied().collect()))
    }

    /// The runs that `automaton` accepts. Each of its propositions is an atom, or else a data expression.
    pub fn runs_accepted_by(
        &mut self,
        automaton: Automaton,
        propositions: &[(String, Span)],
    ) -> Result<Property, TextError> {
        let atom = |(text, span): &(String, Span)| {
            let atom = match self.parse(text) {
                Ok(Formula::Atom(atom)) => self.plain_atom(&atom),
                _ => self.expression(&Snippet { text: text.clone(), span: 0..text.len() }),
            };
            atom.map_err(|error| TextError { span: span.clone(), ..error })
        };
        let atoms = propositions.iter().map(atom).collect::<Result<_, _>>()?;
        Ok(self.property(automaton, None, atoms))
    }

    fn property(&self, automaton: Automaton, formula: Option<Ltl>, atoms: Vec<Atom>) -> Property {
        let text = |atom: &Atom| match *atom {
            Atom::Constant(truth) => truth.to_string(),
            Atom::Step(step) => self.steps[step.index()].clone(),
            Atom::Enabled(step) => format!("enabled({})", self.steps[step.index()]),
            Atom::Deadlock => "deadlock".into(),
            Atom::State(predicate) => self.predicates[&predicate].clone(),
        };
        Property {
            atom_texts: atoms.iter().map(text).collect(),
            automaton,
            formula,
            atoms,
            steps: self.steps.clone().into_iter().collect(),
            fairness: self.fairness.clone(),
        }
    }

    /// Atoms of which at most one is true at any step.
    fn exclusive_atoms(&self) -> Vec<AtomId> {
        const LARGEST_GROUP: usize = 1024;
        let matcher = |step: StepId| self.steps.get_index(step.index()).expect("it was added").0;
        let mut group: Vec<(AtomId, StepId)> = Vec::new();
        for (id, atom) in (0..).map(AtomId).zip(&self.atoms) {
            if let Atom::Step(step) = *atom
                && group.len() < LARGEST_GROUP
                && group.iter().all(|member| matcher(member.1).excludes(matcher(step), self.subject))
            {
                group.push((id, step));
            }
        }
        group
            .into_iter()
            .map(|member| member.0)
            .chain(self.atoms.get_index_of(&Atom::Deadlock).map(AtomId::new))
            .collect()
    }
}

impl Property {
    /// By step of `run` and by atom: whether it holds there.
    pub fn truths_along(&self, model: &dyn Model, run: &Run) -> Result<Vec<Vec<bool>>, Stop> {
        super::replay::truths(model, &|label| self.classify(model, label), &self.atoms, run)
    }

    /// The steps that a label of `model` answers to.
    pub fn classify(&self, model: &dyn Model, label: LabelId) -> FixedBitSet {
        steps::classify(&self.steps, model, label)
    }

    pub fn problem<'a>(
        &'a self,
        model: &'a dyn Model,
        classify: &'a (dyn Fn(LabelId) -> FixedBitSet + Sync),
        deadlocks: Deadlocks,
    ) -> Problem<'a> {
        let Self { automaton, formula, atoms, fairness, .. } = self;
        Problem {
            system: model,
            classify,
            automaton,
            formula: formula.as_ref(),
            atoms,
            fairness,
            deadlocks,
            pruner: None,
        }
    }
}
