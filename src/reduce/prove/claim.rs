//! Decides claims on terms: by their form, by cases over small domains, and last by the enumerator.

use ahash::AHashSet;

use super::Proof;
use super::ranges::Ranges;
use crate::data::{Binder, Builtin, Scope, Simplifier, SortId, Substitution, Term, TermId, Value, VarId};
use crate::interrupt;
use crate::successor::OpenProcess;

/// Cases that one claim may take, and that all may take together.
const CASES_PER_CLAIM: usize = 10_000;
const CASES_IN_ALL: usize = 1_000_000;
/// What a call of the enumerator counts for, and the steps that it may take.
const ENUMERATION: usize = 200;
const FUEL: u64 = 300;

#[derive(Clone, Copy)]
pub enum Goal {
    Holds(TermId),
    /// The very same value, whatever the model's equations for `==` say.
    Same(TermId, TermId),
}

/// For all values of the variables: if all premises hold, so do all goals of one of the alternatives.
pub struct Claim {
    pub premises: Vec<TermId>,
    pub alternatives: Vec<Vec<Goal>>,
}

pub struct Decider<'a, 'p> {
    pub process: &'a mut OpenProcess<'p>,
    /// Found when they are first needed.
    ranges: Option<Ranges>,
    spent: usize,
    deadline: usize,
}

/// A condition in a form that its negation shares, but for the sign.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fact {
    Term(TermId),
    Equal(TermId, TermId),
    Less(TermId, TermId),
}

impl Goal {
    fn terms(self) -> [TermId; 2] {
        match self {
            Self::Holds(term) => [term; 2],
            Self::Same(left, right) => [left, right],
        }
    }
}

impl Claim {
    fn goal_terms(&self) -> impl Iterator<Item = TermId> {
        self.alternatives.iter().flatten().flat_map(|goal| goal.terms())
    }

    fn with(&self, simplifier: &mut Simplifier, variable: VarId, value: Value) -> Self {
        let constant = simplifier.constant(value, simplifier.program.spec.variables[variable].sort);
        let mut substitution = Substitution::new([(variable, constant)]);
        let mut fill = |term| simplifier.simplify(term, &mut substitution);
        let premises = self.premises.iter().map(|&premise| fill(premise)).collect();
        let mut goal = |goal: &Goal| match *goal {
            Goal::Holds(term) => Goal::Holds(fill(term)),
            Goal::Same(left, right) => Goal::Same(fill(left), fill(right)),
        };
        Self { premises, alternatives: self.alternatives.iter().map(|it| it.iter().map(&mut goal).collect()).collect() }
    }
}

/// For `variable == value`, if only that very value makes it true.
pub fn forced_value(simplifier: &Simplifier, condition: TermId) -> Option<(VarId, Value)> {
    let spec = &simplifier.program.spec;
    let Term::Builtin(Builtin::Eq, sides) = spec.term(condition) else { return None };
    [(sides[0], sides[1]), (sides[1], sides[0])].into_iter().find_map(|(side, other)| match spec.term(side) {
        Term::Var(variable) => Some((*variable, simplifier.value_of(other).filter(|value| value.is_regular())?)),
        _ => None,
    })
}

/// A fact, and the value that it has if `condition` is true.
fn literal(simplifier: &Simplifier, condition: TermId) -> (Fact, bool) {
    let program = &simplifier.program;
    let Term::Builtin(operation, operands) = program.spec.term(condition) else { return (Fact::Term(condition), true) };
    match (operation, &operands[..]) {
        (Builtin::Not, &[operand]) => {
            let (fact, truth) = literal(simplifier, operand);
            (fact, !truth)
        }
        (Builtin::Eq | Builtin::Ne, &[left, right]) if !program.has_own_equality(program.spec.sort_of(left)) => {
            (Fact::Equal(left.min(right), left.max(right)), *operation == Builtin::Eq)
        }
        // Sets are ordered only in part.
        (_, &[left, _]) if program.spec.sort_of(left).numeric().is_none() => (Fact::Term(condition), true),
        (Builtin::Lt | Builtin::Ge, &[left, right]) => (Fact::Less(left, right), *operation == Builtin::Lt),
        (Builtin::Gt | Builtin::Le, &[left, right]) => (Fact::Less(right, left), *operation == Builtin::Gt),
        _ => (Fact::Term(condition), true),
    }
}

/// What is still to be shown of `goals`, given `known`; none if one is plainly false.
fn open_goals(simplifier: &Simplifier, known: &AHashSet<(Fact, bool)>, goals: &[Goal]) -> Option<Vec<Goal>> {
    let mut open = Vec::new();
    for &goal in goals {
        match (goal, goal.terms().map(|term| simplifier.value_of(term))) {
            (Goal::Holds(_), [Some(value), _]) => (value == Value::TRUE).then_some(())?,
            (Goal::Holds(term), _) => {
                let conjuncts = simplifier.program.spec.junction_operands(Builtin::And, term).into_iter();
                open.extend(conjuncts.filter(|&it| !known.contains(&literal(simplifier, it))).map(Goal::Holds));
            }
            (Goal::Same(..), [Some(left), Some(right)]) => (left == right).then_some(())?,
            (Goal::Same(left, right), _) => open.extend((left != right).then_some(goal)),
        }
    }
    Some(open)
}

impl<'a, 'p> Decider<'a, 'p> {
    pub fn new(process: &'a mut OpenProcess<'p>) -> Self {
        Self { process, ranges: None, spent: 0, deadline: 0 }
    }

    /// None if the claim is false, or too hard.
    pub fn decide(&mut self, claim: impl FnOnce(&mut Simplifier) -> Claim) -> Option<Proof> {
        self.deadline = CASES_IN_ALL.min(self.spent + CASES_PER_CLAIM);
        self.spend(1)?;
        let claim = claim(&mut self.process.simplifier);
        self.case(claim)
    }

    fn spend(&mut self, cases: usize) -> Option<()> {
        self.spent += cases;
        (self.spent <= self.deadline && interrupt::check().is_ok()).then_some(())
    }

    fn case(&mut self, mut claim: Claim) -> Option<Proof> {
        self.spend(1)?;
        let simplifier = &self.process.simplifier;
        let conjuncts = |&premise: &TermId| simplifier.program.spec.junction_operands(Builtin::And, premise);
        claim.premises = claim.premises.iter().flat_map(conjuncts).collect();
        let known: AHashSet<_> = claim.premises.iter().map(|&premise| literal(simplifier, premise)).collect();
        if claim.premises.iter().any(|&premise| simplifier.value_of(premise) == Some(Value::FALSE))
            || known.iter().any(|&(fact, truth)| known.contains(&(fact, !truth)))
        {
            return Some(Proof::Exclusive);
        }
        claim.alternatives = claim.alternatives.iter().filter_map(|it| open_goals(simplifier, &known, it)).collect();
        if claim.alternatives.iter().any(Vec::is_empty) {
            return Some(Proof::Commuting);
        }
        let forced = claim.premises.iter().find_map(|&premise| forced_value(simplifier, premise));
        let Some((variable, values)) = forced.map(|(it, value)| (it, vec![value])).or_else(|| self.split(&claim))
        else {
            return self.enumerate(&claim);
        };
        values.into_iter().try_fold(Proof::Exclusive, |proof, value| {
            let case = claim.with(&mut self.process.simplifier, variable, value);
            Some(proof.max(self.case(case)?))
        })
    }

    /// The variable with the fewest values, from the goals if they have one with few.
    fn split(&mut self, claim: &Claim) -> Option<(VarId, Vec<Value>)> {
        let ranges = self.ranges.get_or_insert_with(|| Ranges::of(self.process));
        let simplifier = &mut self.process.simplifier;
        [claim.goal_terms().collect(), claim.premises.clone()].into_iter().find_map(|terms: Vec<_>| {
            let variables = simplifier.program.free_variables(terms);
            let choices = variables.iter().filter_map(|&it| Some((it, ranges.values(simplifier, it)?)));
            choices.min_by_key(|choice| choice.1.len())
        })
    }

    /// Asks for values that meet the premises, and then for a counterexample.
    fn enumerate(&mut self, claim: &Claim) -> Option<Proof> {
        self.spend(ENUMERATION)?;
        if self.is_impossible(&claim.premises) {
            return Some(Proof::Exclusive);
        }
        let program = &mut self.process.simplifier.program;
        let mut conjuncts = claim.premises.clone();
        for goals in &claim.alternatives {
            let goals = goals.iter().map(|goal| match *goal {
                Goal::Holds(term) => Some(term),
                Goal::Same(left, _) if program.has_own_equality(program.spec.sort_of(left)) => None,
                Goal::Same(left, right) => Some(program.spec.builtin_term(Builtin::Eq, &[left, right], SortId::BOOL)),
            });
            if let Some(all) = goals.collect::<Option<Vec<_>>>().and_then(|goals| program.spec.conjunction(&goals)) {
                conjuncts.push(program.spec.builtin_term(Builtin::Not, &[all], SortId::BOOL));
            }
        }
        (conjuncts.len() > claim.premises.len() && self.is_impossible(&conjuncts)).then_some(Proof::Commuting)
    }

    /// The enumerator works on ranges of numbers and on shapes of lists, so it can show this in an infinite sort.
    fn is_impossible(&mut self, conjuncts: &[TermId]) -> bool {
        let simplifier = &mut self.process.simplifier;
        let program = &mut simplifier.program;
        let variables = program.free_variables(conjuncts.iter().copied());
        let Some(body) = program.spec.conjunction(conjuncts).filter(|_| !variables.is_empty()) else { return false };
        let question = program.spec.add_term(Term::Binder(Binder::Exists, (*variables).into(), body), SortId::BOOL);
        let mut scope = Scope::new([]);
        let code = program.compile(question, &mut scope);
        let answer =
            simplifier.run(&scope, |machine, frame| machine.attempt(FUEL, |machine| machine.eval(code, frame)));
        answer == Ok(Some(Value::FALSE))
    }
}
