//! Checks LTL on a user's own [`TransitionSystem`].

use std::fmt;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::problem::{Atom, Constraint, StepId};
use super::{Conclusion, Deadlocks, Problem, Run, Step};
use crate::graph::{Adapter, LabelId, Options, Predicate, PredicateId, TransitionSystem};
use crate::logic::{self, Ltl, UnaryOp};
use crate::source::TextError;
use crate::syntax::ltl;

type Test<'a, T> = Box<dyn Fn(&T) -> bool + Sync + 'a>;

/// Checks LTL formulas on a [`TransitionSystem`].
///
/// ```
/// use mc::{Checker, TransitionSystem, Verdict};
///
/// /// A lift that may stay where it is.
/// struct Lift;
/// impl TransitionSystem for Lift {
///     type State = u8;
///     type Action = &'static str;
///     fn initial_states(&self) -> Vec<u8> { vec![0] }
///     fn successors(&self, &floor: &u8, out: &mut Vec<(&'static str, u8)>) {
///         out.extend([("wait", floor), ("move", (floor + 1) % 3)]);
///     }
/// }
///
/// let checker = Checker::new(&Lift).state_atom("top", |&floor| floor == 2).action_atom("move", |&a| a == "move");
/// let Verdict::Violated(run) = checker.check("G F top")? else { panic!() };
/// assert_eq!(run.cycle().collect::<Vec<_>>(), [(&0, Some(&"wait"))]);
/// assert!(checker.weakly_fair(|&a| a == "move").check("G F top && G F move")?.holds());
/// # Ok::<(), mc::FormulaError>(())
/// ```
///
/// A formula can use the atoms that were named here, `enabled(name)` for those on actions, and `deadlock`.
/// A state without transitions repeats itself for ever, with no action.
pub struct Checker<'a, T: TransitionSystem> {
    system: &'a T,
    names: Vec<(String, Atom)>,
    states: Vec<Test<'a, T::State>>,
    actions: Vec<Test<'a, T::Action>>,
    fairness: Vec<Constraint>,
    options: Options,
}

/// The answer of a [`Checker`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Verdict<S, A> {
    /// Every fair run satisfies the formula.
    Holds,
    /// This fair run does not.
    Violated(Counterexample<S, A>),
    /// The search met a limit first.
    Inconclusive,
}

impl<S, A> Verdict<S, A> {
    /// Whether this is [`Verdict::Holds`].
    pub fn holds(&self) -> bool {
        matches!(self, Self::Holds)
    }
}

/// A run that violates a formula. A step is a state and the action taken from it; none in a deadlock.
#[derive(Debug)]
pub struct Counterexample<S, A> {
    steps: Vec<(Arc<S>, Option<Arc<A>>)>,
    prefix: usize,
    last: Arc<S>,
}

impl<S, A> Counterexample<S, A> {
    /// The steps from an initial state on.
    pub fn prefix(&self) -> impl Iterator<Item = (&S, Option<&A>)> {
        self.steps[..self.prefix].iter().map(|(state, action)| (&**state, action.as_deref()))
    }

    /// The steps that then repeat for ever; none if the prefix is a violation whatever follows.
    pub fn cycle(&self) -> impl Iterator<Item = (&S, Option<&A>)> {
        self.steps[self.prefix..].iter().map(|(state, action)| (&**state, action.as_deref()))
    }

    /// The state in which the prefix ends.
    pub fn last_state(&self) -> &S {
        &self.last
    }
}

/// A formula that cannot be read, names an unknown atom, or is too large to translate.
#[derive(Clone, Debug)]
pub struct FormulaError(String);

impl fmt::Display for FormulaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for FormulaError {}

impl<'a, T: TransitionSystem> Checker<'a, T> {
    /// A checker without atoms, fairness or limits.
    pub fn new(system: &'a T) -> Self {
        let (names, states, actions, fairness, options) = Default::default();
        Self { system, names, states, actions, fairness, options }
    }

    /// Names an atom that is true at the steps whose source state passes `test`.
    #[must_use]
    pub fn state_atom(mut self, name: &str, test: impl Fn(&T::State) -> bool + Sync + 'a) -> Self {
        self.names.push((name.into(), Atom::State(PredicateId::new(self.states.len()))));
        self.states.push(Box::new(test));
        self
    }

    /// Names an atom that is true at the steps whose action passes `test`.
    #[must_use]
    pub fn action_atom(mut self, name: &str, test: impl Fn(&T::Action) -> bool + Sync + 'a) -> Self {
        let step = self.add_step(test);
        self.names.push((name.into(), Atom::Step(step)));
        self
    }

    /// Leaves out the runs that from some point on always enable such an action and never take one.
    #[must_use]
    pub fn weakly_fair(self, test: impl Fn(&T::Action) -> bool + Sync + 'a) -> Self {
        self.fair(false, test)
    }

    /// Leaves out the runs that enable such an action again and again, and from some point on never take one.
    #[must_use]
    pub fn strongly_fair(self, test: impl Fn(&T::Action) -> bool + Sync + 'a) -> Self {
        self.fair(true, test)
    }

    /// Gives up rather than store more product states than this.
    #[must_use]
    pub fn max_states(mut self, limit: usize) -> Self {
        self.options.max_states = Some(limit);
        self
    }

    fn fair(mut self, strong: bool, test: impl Fn(&T::Action) -> bool + Sync + 'a) -> Self {
        let step = self.add_step(test);
        self.fairness.push(Constraint { strong, step });
        self
    }

    fn add_step(&mut self, test: impl Fn(&T::Action) -> bool + Sync + 'a) -> StepId {
        self.actions.push(Box::new(test));
        StepId::new(self.actions.len() - 1)
    }

    /// Decides whether every fair run satisfies `formula`.
    pub fn check(&self, formula: &str) -> Result<Verdict<T::State, T::Action>, FormulaError> {
        let bound = crate::stack::with_deep_stack(|| self.bind(formula));
        let (positive, atoms) = bound.map_err(|error| FormulaError(error.locate("formula", formula).to_string()))?;
        let negation = Ltl::unary(UnaryOp::Not, positive);
        let automaton = &logic::translate(&negation, &[]).map_err(|error| FormulaError(error.to_string()))?;
        let adapter = Adapter::new(self.system, self.states.iter().map(|test| &**test as Predicate<_>).collect());
        let classify = &|label| {
            let action = adapter.action(label);
            (0..self.actions.len()).filter(|&step| self.actions[step](&action)).collect::<FixedBitSet>()
        };
        let (formula, fairness) = (Some(&negation), &self.fairness);
        let problem = Problem {
            system: &adapter,
            classify,
            automaton,
            formula,
            atoms: &atoms,
            fairness,
            deadlocks: Deadlocks::Repeat,
            pruner: None,
        };
        Ok(match problem.solve(&self.options).conclusion {
            Conclusion::Holds => Verdict::Holds,
            Conclusion::Violated(run) => Verdict::Violated(counterexample(&adapter, &run)),
            Conclusion::Inconclusive(_) | Conclusion::Error { .. } => Verdict::Inconclusive,
        })
    }

    fn bind(&self, text: &str) -> Result<(Ltl, Vec<Atom>), TextError> {
        let named = |name: &str| self.names.iter().rfind(|entry| entry.0 == name).map(|entry| entry.1);
        let (formula, written) = ltl::parse_formula(text, &|name| named(name).is_some())?.to_abstract(text)?;
        let atom = |written: &String| {
            let compact: String = written.split_whitespace().collect();
            let enabled = compact.strip_prefix("enabled(").and_then(|rest| named(rest.strip_suffix(')')?));
            let start = text.find(written).unwrap_or(0);
            match (named(&compact), enabled) {
                (Some(atom), _) => Ok(atom),
                (_, Some(Atom::Step(step))) => Ok(Atom::Enabled(step)),
                _ if compact == "deadlock" => Ok(Atom::Deadlock),
                _ => Err(TextError::new(start..start + written.len(), format!("there is no atom `{written}`"))
                    .with_suggestion(written, self.names.iter().map(|entry| entry.0.as_str()))),
            }
        };
        Ok((formula, written.iter().map(atom).collect::<Result<_, _>>()?))
    }
}

fn counterexample<T: TransitionSystem>(adapter: &Adapter<T>, run: &Run) -> Counterexample<T::State, T::Action> {
    let step =
        |step: &Step| (adapter.state(&step.state), (step.action != LabelId::NONE).then(|| adapter.action(step.action)));
    Counterexample { steps: run.steps().map(step).collect(), prefix: run.prefix.len(), last: adapter.state(&run.last) }
}
