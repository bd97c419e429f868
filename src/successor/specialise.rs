//! Turns a summand into several simpler ones, by solving and unrolling its sums.
//!
//! mCRL2's lineariser merges many steps into one summand, with a sum variable that selects among them.
//! Taken apart again, each reads few parameters and has a guard that can be indexed.

use crate::data::{
    Binder, Builtin, Numeric, Scope, Simplifier, SortId, Substitution, Term, TermId, Value, VarId, subterms,
};
use crate::lps::Summand;

/// Cases of a whole process that are looked at before the remaining sums are left to run time.
pub const MOST_CASES: usize = 1 << 17;
/// Combinations of values of the variables that select between branches. Beyond this, as where several large
/// components synchronise, the enumerator does better: it drops whole groups of them at once.
const MOST_BRANCHES: usize = 1 << 11;
/// Combinations of values of the other variables.
const MOST_COMBINATIONS: usize = 256;

/// A summand with some of its variables fixed.
#[derive(Clone)]
struct Case {
    variables: Vec<VarId>,
    condition: TermId,
    bindings: Vec<(VarId, TermId)>,
    combinations: usize,
}

impl Summand {
    /// The terms that say what the summand does, as opposed to when.
    pub fn effects(&self) -> impl Iterator<Item = TermId> {
        let arguments = self.actions.iter().flat_map(|action| action.arguments.iter().copied());
        let probability = self.distribution.iter().map(|distribution| distribution.probability);
        arguments.chain(self.time).chain(probability).chain(self.assignments.iter().map(|assignment| assignment.1))
    }

    /// The same summand with `change` applied to each of its effects.
    pub(super) fn map_effects(&self, mut change: impl FnMut(TermId) -> TermId) -> Self {
        let mut summand = self.clone();
        let arguments = summand.actions.iter_mut().flat_map(|action| &mut action.arguments);
        let probability = summand.distribution.iter_mut().map(|distribution| &mut distribution.probability);
        let assigned = summand.assignments.iter_mut().map(|assignment| &mut assignment.1);
        arguments.chain(&mut summand.time).chain(probability).chain(assigned).for_each(|term| *term = change(*term));
        summand
    }
}

/// `summand` must be simplified, and its variables differ from all others.
pub fn specialise(simplifier: &mut Simplifier, summand: &Summand, budget: &mut usize) -> Vec<Summand> {
    let (selectors, program) = (selectors(simplifier, summand), &simplifier.program);
    let sizes = selectors.iter().filter_map(|&selector| program.size_of(program.spec.variables[selector].sort));
    let is_unrolled = sizes.fold(1, u64::saturating_mul) <= MOST_BRANCHES as u64;
    let whole = Case {
        variables: summand.variables.clone(),
        condition: summand.condition,
        bindings: Vec::new(),
        combinations: 1,
    };
    let (mut todo, mut done) = (vec![whole], Vec::new());
    while let Some(case) = todo.pop() {
        if simplifier.value_of(case.condition) == Some(Value::FALSE) {
            continue;
        }
        let conjuncts = simplifier.program.spec.junction_operands(Builtin::And, case.condition);
        if let Some(solved) = conjuncts.iter().find_map(|&conjunct| solve_equation(simplifier, &case, conjunct)) {
            todo.push(solved);
        } else if is_unrolled
            && *budget > 0
            && let Some(cases) = unroll(simplifier, &case, &conjuncts, &selectors, budget)
        {
            todo.extend(cases.into_iter().rev());
        } else {
            done.push(finish(simplifier, summand, &case, &conjuncts));
        }
    }
    done
}

fn selectors(simplifier: &Simplifier, summand: &Summand) -> Vec<VarId> {
    let (program, mut selectors) = (&simplifier.program, Vec::new());
    if !summand.variables.is_empty() {
        for term in subterms(&program.spec, summand.effects().chain([summand.condition])) {
            if let Some(&Term::Var(variable)) = program.selector(term).map(|selector| program.spec.term(selector))
                && summand.variables.contains(&variable)
                && !selectors.contains(&variable)
            {
                selectors.push(variable);
            }
        }
    }
    selectors
}

fn bind(simplifier: &mut Simplifier, case: &Case, variable: VarId, term: TermId) -> Case {
    let mut substitution = Substitution::new([(variable, term)]);
    let mut bindings = case.bindings.clone();
    bindings.iter_mut().for_each(|binding| binding.1 = simplifier.simplify(binding.1, &mut substitution));
    bindings.push((variable, term));
    let variables = case.variables.iter().copied().filter(|&other| other != variable).collect();
    Case { variables, condition: simplifier.simplify(case.condition, &mut substitution), bindings, ..*case }
}

/// Uses a conjunct `x == e`, where `x` is a sum variable, to replace `x`.
fn solve_equation(simplifier: &mut Simplifier, case: &Case, conjunct: TermId) -> Option<Case> {
    let Term::Builtin(Builtin::Eq, sides) = simplifier.program.spec.term(conjunct) else { return None };
    let (variable, term) = [(sides[0], sides[1]), (sides[1], sides[0])].into_iter().find_map(|(side, other)| {
        let Term::Var(variable) = *simplifier.program.spec.term(side) else { return None };
        let program = &mut simplifier.program;
        let is_solved = case.variables.contains(&variable) && !program.occurs(variable, other);
        (is_solved && !program.has_own_equality(program.spec.sort_of(side))).then_some((variable, other))
    })?;
    // `x: Pos` and `x == n` also says that `n` is positive.
    let spec = &mut simplifier.program.spec;
    let (wanted, given) = (spec.variables[variable].sort.numeric(), spec.sort_of(term).numeric());
    let mut condition = case.condition;
    if wanted < given {
        if given == Some(Numeric::Real) {
            return None;
        }
        let least = spec.add_term(Term::Number(u8::from(wanted == Some(Numeric::Pos)).into()), SortId::NAT);
        let in_range = spec.builtin_term(Builtin::Le, &[least, term], SortId::BOOL);
        condition = spec.builtin_term(Builtin::And, &[in_range, condition], SortId::BOOL);
    }
    Some(bind(simplifier, &Case { condition, ..case.clone() }, variable, term))
}

/// A case for each value of the first variable that has few; selectors go first.
fn unroll(
    simplifier: &mut Simplifier,
    case: &Case,
    conjuncts: &[TermId],
    selectors: &[VarId],
    budget: &mut usize,
) -> Option<Vec<Case>> {
    let (first, others): (Vec<_>, Vec<_>) = case.variables.iter().partition(|variable| selectors.contains(variable));
    let limits = first.into_iter().map(|variable| (variable, MOST_BRANCHES));
    let mut limits = limits.chain(others.into_iter().map(|variable| (variable, MOST_COMBINATIONS / case.combinations)));
    let (variable, values) =
        limits.find_map(|(variable, most)| Some((variable, few_values(simplifier, variable, conjuncts, most)?)))?;
    *budget = budget.saturating_sub(values.len());
    let combinations = case.combinations * if selectors.contains(&variable) { 1 } else { values.len() };
    let sort = simplifier.program.spec.variables[variable].sort;
    let case_for = |value| {
        let term = simplifier.constant(value, sort);
        Case { combinations, ..bind(simplifier, case, variable, term) }
    };
    Some(values.into_iter().map(case_for).collect())
}

/// The values that `variable` can have in any state, if there are at most `most`.
fn few_values(simplifier: &mut Simplifier, variable: VarId, conjuncts: &[TermId], most: usize) -> Option<Vec<Value>> {
    let program = &mut simplifier.program;
    let (sort, mut scope) = (program.spec.variables[variable].sort, Scope::new([variable]));
    if program.size_of(sort).is_some_and(|size| size <= most as u64) {
        return Some(simplifier.run(&scope, |machine, _| machine.domain(sort)).ok()??.iter().copied().collect());
    }
    let own: Vec<_> =
        conjuncts.iter().copied().filter(|&conjunct| *program.free_variables_of(conjunct) == [variable]).collect();
    let condition = program.spec.conjunction(&own)?;
    let (code, variables) = (program.compile(condition, &mut scope), [(scope.slot(variable), variable)]);
    let solve = |machine: &mut crate::data::Machine, frame| {
        machine.attempt(16 * most as u64, |machine| machine.solve(&variables, code, frame))
    };
    simplifier.run(&scope, solve).ok()?.filter(|values| values.len() <= most)
}

fn finish(simplifier: &mut Simplifier, summand: &Summand, case: &Case, conjuncts: &[TermId]) -> Summand {
    let mut substitution = Substitution::new(case.bindings.iter().copied());
    let mut result = summand.map_effects(|term| simplifier.simplify(term, &mut substitution));
    (result.variables, result.condition) = (Vec::new(), case.condition);
    if case.variables.is_empty() {
        return result;
    }
    // A variable that only the condition mentions needs one witness, not all its values.
    let program = &mut simplifier.program;
    let used = program.free_variables(result.effects());
    let hidden: Vec<_>;
    (result.variables, hidden) = case.variables.iter().partition(|variable| used.contains(variable));
    let (inner, mut outer): (Vec<_>, Vec<_>) =
        conjuncts.iter().partition(|&&conjunct| hidden.iter().any(|&v| program.occurs(v, conjunct)));
    if let Some(body) = program.spec.conjunction(&inner) {
        outer.push(program.spec.add_term(Term::Binder(Binder::Exists, hidden.into(), body), SortId::BOOL));
        result.condition = program.spec.conjunction(&outer).expect("just pushed");
    }
    result
}
