//! Finds the values of variables that satisfy a condition, also in infinite sorts.
//!
//! The condition is evaluated on candidates with holes. If it is false already, all that the holes
//! could become is dropped; if not, a hole that it depends on is refined. A number is a range that is
//! halved, any other value a choice of constructor.

use std::collections::VecDeque;

use super::partial::{Candidate, Content, Hole, Part};
use super::{Eval, EvalError, Frame, Machine};
use crate::data::compile::{CodeId, Slot};
use crate::data::value::{Blame, Interval};
use crate::data::{Builtin, SortId, Value, VarId};

/// Candidates that one sum or quantifier may look at.
const MOST_CANDIDATES: u64 = 1 << 24;
/// The same, when the answer may depend on a value that is not known yet anyway.
const MOST_CANDIDATES_IF_OPEN: u64 = 1 << 10;
/// Constructors in one candidate.
const MOST_PARTS: usize = 2048;
/// Calls on unknown arguments in one evaluation of the condition.
const OPEN_CALLS: u32 = 20_000;

/// Why an enumeration was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unbounded {
    /// The condition allows ever larger values.
    Endless,
    /// The sort has no constructors, and the condition names no values.
    NotEnumerable,
    TooMany,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    One,
    All,
}

pub enum Outcome {
    /// One value for each variable, solution after solution. With [`Wanted::One`], one placeholder.
    Solutions(Vec<Value>),
    /// The condition is stuck on a candidate, or depends on unknowns outside this enumeration.
    Undecided(Value),
    /// With the position of the variable.
    Unbounded(usize, Unbounded),
}

/// A hole and the candidates that refine it, or else the variable that cannot be refined, and why.
type Refinement = Result<(Hole, Vec<Candidate>), (usize, Unbounded)>;

pub type Condition<'a, 'p> = &'a mut dyn FnMut(&mut Machine<'p>, &[Value]) -> Eval;

impl<'p> Machine<'p> {
    /// All values of `variables` for which `condition` holds, in ascending order, one solution after
    /// the other. There must be at least one variable.
    pub fn solve(&mut self, variables: &[(Slot, VarId)], condition: CodeId, frame: Frame) -> Eval<Vec<Value>> {
        self.solve_for(variables, frame, condition, |_, value| Ok(value))
    }

    /// The same for the values on which a number is not zero.
    pub fn support(&mut self, variables: &[(Slot, VarId)], number: CodeId, frame: Frame) -> Eval<Vec<Value>> {
        self.solve_for(variables, frame, number, |machine, value| machine.binary(Builtin::Ne, value, Value::ZERO))
    }

    fn solve_for(
        &mut self,
        variables: &[(Slot, VarId)],
        frame: Frame,
        code: CodeId,
        test: fn(&mut Self, Value) -> Eval,
    ) -> Eval<Vec<Value>> {
        match self.search_slots(variables, frame, code, Wanted::All, MOST_CANDIDATES, test)? {
            Outcome::Solutions(values) => Ok(values),
            Outcome::Undecided(value) => Err(Box::new(EvalError::Undecided(value))),
            Outcome::Unbounded(position, why) => Err(Box::new(EvalError::Unbounded(variables[position].1, why))),
        }
    }

    pub(super) fn quantify(
        &mut self,
        universal: bool,
        variables: &[(Slot, VarId)],
        body: CodeId,
        frame: Frame,
    ) -> Eval {
        let test = if universal {
            |machine: &mut Self, value| machine.unary(Builtin::Not, value)
        } else {
            |_: &mut Self, value| Ok(value)
        };
        let found = match self.search_slots(variables, frame, body, Wanted::One, MOST_CANDIDATES, test)? {
            Outcome::Solutions(witness) => Value::from_bool(!witness.is_empty()),
            Outcome::Undecided(value) => value,
            Outcome::Unbounded(position, why) => {
                return Err(Box::new(EvalError::Unbounded(variables[position].1, why)));
            }
        };
        test(self, found)
    }

    fn search_slots(
        &mut self,
        variables: &[(Slot, VarId)],
        frame: Frame,
        code: CodeId,
        wanted: Wanted,
        budget: u64,
        test: fn(&mut Self, Value) -> Eval,
    ) -> Eval<Outcome> {
        let sorts: Vec<_> = variables.iter().map(|variable| self.program.spec.variables[variable.1].sort).collect();
        self.search(&sorts, wanted, budget, &mut |machine, values| {
            let value = machine.eval_with(variables.iter().map(|variable| variable.0), values, code, frame)?;
            test(machine, value)
        })
    }

    /// Evaluates code in a frame where some slots hold [`Self::outside_unknown`].
    pub fn eval_open(&mut self, code: CodeId, frame: Frame) -> Eval {
        self.probe(&[], 1, &mut |machine, _| machine.eval(code, frame))
    }

    /// Stands for any value of `sort`. A result that is not open holds for all of them.
    pub fn outside_unknown(&self, sort: SortId) -> Value {
        self.heap.unknown(Blame::hole(0), &Interval::of_sort(sort.numeric()))
    }

    pub(super) fn search(
        &mut self,
        sorts: &[SortId],
        wanted: Wanted,
        mut budget: u64,
        condition: Condition<'_, 'p>,
    ) -> Eval<Outcome> {
        let start: Candidate = sorts.iter().enumerate().map(|(variable, &sort)| self.hole(variable, 0, sort)).collect();
        let (mut todo, mut solutions) = (VecDeque::from([start]), Vec::new());
        let (outside, mut undecided, mut used) = (Blame::below(self.holes), None, 0);
        let mut outside_blame = Blame::default();
        while let Some(candidate) = todo.pop_front() {
            let holes = holes_of(&candidate);
            used += 1 + candidate.len() as u64 / 8;
            self.spend(1)?;
            self.open_candidates += u64::from(outside_blame != Blame::default());
            let nested = self.open_candidates;
            let answer = self.probe(&candidate, holes.len(), condition)?;
            let blame = self.heap.blame(&[answer]);
            if blame.meets(outside) {
                outside_blame = outside_blame.with(blame.within(outside));
                budget = budget.min(MOST_CANDIDATES_IF_OPEN);
            }
            let is_blamed = |number: usize| blame.meets(Blame::hole(self.holes + number));
            let blamed: Vec<_> = holes.iter().enumerate().filter(|hole| is_blamed(hole.0)).collect();
            let failure = match answer {
                Value::FALSE => continue,
                Value::TRUE if wanted == Wanted::One => return Ok(Outcome::Solutions(vec![answer])),
                Value::TRUE if holes.is_empty() => {
                    solutions.push(self.instantiate(&candidate, self.holes)?);
                    continue;
                }
                _ if holes.is_empty()
                    || blamed.is_empty() && (blame.meets(outside) || !answer.is_open() && answer != Value::TRUE) =>
                {
                    if wanted == Wanted::All {
                        return Ok(Outcome::Undecided(answer));
                    }
                    undecided = undecided.filter(|earlier: &Value| earlier.is_open()).or(Some(answer));
                    continue;
                }
                _ => {
                    let choices = if blamed.is_empty() { holes.iter().enumerate().collect() } else { blamed };
                    let may_bound = answer != Value::TRUE;
                    let refinement = self.refine(&candidate, &choices, may_bound, condition)?;
                    // A quantifier in the condition makes each step towards a bound a search of its own.
                    if outside_blame == Blame::default() && holes.iter().any(|hole| !self.is_finite(&hole.1)) {
                        used += self.open_candidates - nested;
                    }
                    match refinement {
                        Ok((hole, _)) if used > budget => (hole.variable, self.reason_for(&hole, &todo)),
                        Ok((hole, _)) if candidate.len() > MOST_PARTS + sorts.len() => {
                            (hole.variable, Unbounded::Endless)
                        }
                        Ok((hole, refined)) => {
                            self.schedule(&mut todo, refined, self.is_finite(&hole), wanted);
                            continue;
                        }
                        Err(failure) => failure,
                    }
                }
            };
            return Ok(match outside_blame == Blame::default() {
                true => Outcome::Unbounded(failure.0, failure.1),
                false => Outcome::Undecided(self.heap.unknown(outside_blame, &Interval::default())),
            });
        }
        solutions.sort_by(|a, b| self.heap.order_all(a, b));
        solutions.dedup();
        Ok(undecided.map_or_else(|| Outcome::Solutions(solutions.into_iter().flatten().collect()), Outcome::Undecided))
    }

    fn reason_for(&self, hole: &Hole, todo: &VecDeque<Candidate>) -> Unbounded {
        let mut holes = todo.iter().flat_map(|candidate| holes_of(candidate)).map(|hole| hole.1);
        if self.is_finite(hole) && holes.all(|hole| self.is_finite(&hole)) {
            Unbounded::TooMany
        } else {
            Unbounded::Endless
        }
    }

    /// To find one solution, an infinite branch waits its turn. To find all, it goes first: if it never
    /// ends, that shows before the finite ones have filled the memory.
    fn schedule(&self, todo: &mut VecDeque<Candidate>, refined: Vec<Candidate>, was_finite: bool, wanted: Wanted) {
        match wanted {
            _ if was_finite => refined.into_iter().rev().for_each(|candidate| todo.push_front(candidate)),
            Wanted::One => todo.extend(refined),
            Wanted::All => refined.into_iter().for_each(|candidate| todo.push_front(candidate)),
        }
    }

    /// Evaluates the condition on a candidate with `holes` holes.
    fn probe(&mut self, candidate: &[Part], holes: usize, condition: Condition<'_, 'p>) -> Eval {
        let first_hole = self.holes;
        if self.open_calls_running == 0 {
            self.open_calls_left = OPEN_CALLS;
        }
        self.suggestions.retain(|suggestion| suggestion.0.meets(Blame::below(first_hole)));
        self.holes += holes;
        let answer = self.instantiate(candidate, first_hole).and_then(|values| condition(self, &values));
        self.holes = first_hole;
        answer
    }

    /// Picks one of `choices` (a hole's number, position and itself) and returns the candidates that
    /// replace this one.
    fn refine(
        &mut self,
        candidate: &[Part],
        choices: &[(usize, &(usize, Hole))],
        may_bound: bool,
        condition: Condition<'_, 'p>,
    ) -> Eval<Refinement> {
        let suggestion = |machine: &Self, number: usize| {
            let own = Blame::hole(machine.holes + number);
            machine.suggestions.iter().find(|suggestion| suggestion.0 == own).map(|suggestion| suggestion.1)
        };
        // Finite holes first, in order; among the others the least refined, so that none is starved.
        let priority = |&&(number, (_, hole)): &&(usize, &(usize, Hole))| match hole.content {
            Content::Opaque(..) if suggestion(self, number).is_some() => (0, 0),
            Content::Opaque(..) => (3 - u32::from(self.is_finite(hole)), 0),
            _ if self.is_finite(hole) => (1, 0),
            _ => (2, hole.depth + 1),
        };
        let &(number, &(position, hole)) = choices.iter().min_by_key(priority).expect("there is a hole");
        let suggested = suggestion(self, number);
        if may_bound && suggested.is_none() && !self.is_finite(&hole) {
            for &(_, &(position, hole)) in choices {
                if let Some(bounded) = self.bound(candidate, position, hole, condition)? {
                    return Ok(Ok((hole, vec![replaced(candidate, position, &[bounded])])));
                }
            }
        }
        Ok(match self.refinements(hole, suggested)? {
            Some(fillings) => {
                Ok((hole, fillings.iter().map(|filling| replaced(candidate, position, filling)).collect()))
            }
            None if matches!(hole.content, Content::Opaque(..)) => Err((hole.variable, Unbounded::NotEnumerable)),
            None => Err((hole.variable, Unbounded::Endless)),
        })
    }

    /// A finite range for a number that is unbounded on one side, if the condition rules out the rest.
    fn bound(
        &mut self,
        candidate: &[Part],
        position: usize,
        hole: Hole,
        condition: Condition<'_, 'p>,
    ) -> Eval<Option<Part>> {
        let holes = holes_of(candidate).len();
        for width in [4, 16, 256, 1 << 16] {
            let (kept, rest) = match hole.content {
                Content::Integers { low: Some(low), high: None } => ((low, low + width - 1), (Some(low + width), None)),
                Content::Integers { low: None, high: Some(high) } => {
                    ((high - width + 1, high), (None, Some(high - width)))
                }
                _ => break,
            };
            if self.probe(&replaced(candidate, position, &[hole.narrowed(rest.0, rest.1)]), holes, condition)?
                == Value::FALSE
            {
                return Ok(Some(hole.narrowed(Some(kept.0), Some(kept.1))));
            }
        }
        Ok(None)
    }
}

/// Each hole with its position.
fn holes_of(candidate: &[Part]) -> smallvec::SmallVec<[(usize, Hole); 4]> {
    let hole =
        |(position, part): (usize, &Part)| if let Part::Hole(hole) = part { Some((position, *hole)) } else { None };
    candidate.iter().enumerate().filter_map(hole).collect()
}

fn replaced(candidate: &[Part], position: usize, filling: &[Part]) -> Candidate {
    candidate[..position].iter().chain(filling).chain(&candidate[position + 1..]).copied().collect()
}
