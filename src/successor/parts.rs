//! A process as small functions on the codes of a few parameters, for a symbolic search to learn.
//!
//! A rule falls into parts that can be evaluated on their own: each conjunct of its guard, the choice of the sum
//! variables with all that depends on them, and each other assignment. A rule that moves tokens between six
//! counters is then six small tables, and not one over all combinations of their values.

use std::ops::Range;

use ahash::AHashMap;

use super::CompiledProcess;
use super::fire::{Failure, Firing, Outcomes};
use super::layout::Fields;
use super::rule::{LabelCode, Rule, RuleId};
use crate::data::{CodeId, EvalError, FreeVariables, TermId, Value, VarId};
use crate::graph::{Fault, LabelId};
use crate::lps::ParamId;

#[derive(Clone, Debug, Default)]
pub struct Part {
    /// Ascending.
    pub reads: Vec<ParamId>,
    pub writes: Vec<ParamId>,
    /// Exactly one part of a rule gives the label.
    pub has_label: bool,
}

/// A rule has a transition for each way to take one outcome of each of its parts. A part needs to be defined only
/// where those before it have outcomes.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub parameters: usize,
    pub parts: Vec<Part>,
    pub rules: Vec<Range<usize>>,
    /// By `PredicateId`. One holds where all its parts have an outcome.
    pub predicates: Vec<Range<usize>>,
}

/// A system whose states are vectors of codes, and whose rules are given in parts.
pub trait Decomposed {
    fn outline(&self) -> &Outline;

    /// For each outcome of `part`, where it reads `codes`: appends a label, and the codes that it writes.
    fn evaluate(&mut self, part: usize, codes: &[u32], out: &mut Vec<u32>) -> Result<(), Fault>;

    fn pack(&mut self, codes: &[u32]) -> Vec<u64>;

    fn unpack(&mut self, state: &[u64]) -> Vec<u32>;
}

enum Task {
    Test(CodeId),
    /// The rule has one label, and nothing to choose.
    Resets(LabelId),
    /// The rule without its other parts.
    Choice(Box<Rule>),
    Update(CodeId),
}

pub struct Parts<'a> {
    process: &'a CompiledProcess,
    outline: Outline,
    /// By part.
    tasks: Vec<(RuleId, Task)>,
    firing: Firing<'a>,
    outcomes: Outcomes,
    fields: Fields,
}

impl<'a> Parts<'a> {
    pub fn new(process: &'a CompiledProcess) -> Self {
        let mut parts = Self {
            process,
            outline: Outline { parameters: process.parameters.len(), ..Outline::default() },
            tasks: Vec::new(),
            firing: Firing::new(process),
            outcomes: Outcomes::default(),
            fields: Fields::new(&process.layout),
        };
        let positions = process.parameters.iter().copied().zip((0..).map(ParamId)).collect();
        let mut reader = Reader { process, positions, free: FreeVariables::default() };
        for (id, rule) in (0..).map(RuleId).zip(&process.rules).filter(|rule| rule.0 != process.initial) {
            let start = parts.tasks.len();
            for test in &rule.tests {
                parts.add(id, Task::Test(test.code), Part { reads: reader.reads([test.term]), ..Part::default() });
            }
            if id < process.initial {
                parts.add_effects(id, rule, &mut reader);
                parts.outline.rules.push(start..parts.tasks.len());
            } else {
                parts.outline.predicates.push(start..parts.tasks.len());
            }
        }
        parts
    }

    fn add(&mut self, rule: RuleId, task: Task, part: Part) {
        self.tasks.push((rule, task));
        self.outline.parts.push(part);
    }

    fn add_effects(&mut self, id: RuleId, rule: &Rule, reader: &mut Reader) {
        let summand = &rule.summand;
        let assigned: AHashMap<_, _> = summand.assignments.iter().copied().collect();
        let (chosen, own): (Vec<_>, Vec<_>) =
            rule.updates.iter().copied().partition(|update| reader.has_choice(assigned[&update.0]));
        let arguments = summand.actions.iter().flat_map(|action| action.arguments.iter().copied());
        let probability = summand.distribution.iter().map(|distribution| distribution.probability);
        let terms = arguments.chain(summand.time).chain(probability);
        let mut reads = reader.reads(terms.chain(chosen.iter().map(|update| assigned[&update.0])));
        reads.extend(rule.sum.iter().flat_map(|sum| &sum.reads).map(|slot| rule.reads[slot.0 as usize]));
        reads.sort_unstable();
        reads.dedup();
        let writes = rule.resets.iter().map(|reset| reset.0).chain(chosen.iter().map(|update| update.0)).collect();
        let task = match rule.label {
            LabelCode::Constant(label) if rule.sum.is_none() && rule.distribution.is_none() => Task::Resets(label),
            _ => Task::Choice(Rule { tests: Vec::new(), updates: chosen, ..rule.clone() }.into()),
        };
        self.add(id, task, Part { reads, writes, has_label: true });
        for (parameter, code) in own {
            let part = Part { reads: reader.reads([assigned[&parameter]]), writes: vec![parameter], has_label: false };
            self.add(id, Task::Update(code), part);
        }
    }

    fn run(&mut self, part: usize, codes: &[u32], out: &mut Vec<u32>) -> Result<(), Failure> {
        let ((id, task), Part { reads, writes, .. }) = (&self.tasks[part], &self.outline.parts[part]);
        let (rule, layout) = (&self.process.rules[*id], &self.process.layout);
        let value_of = |parameter| {
            reads.binary_search(&parameter).map_or(Value::NONE, |position| layout.decode(parameter, codes[position]))
        };
        let mut eval = |code| {
            let frame = self.firing.machine.start(rule.reads.iter().copied().map(value_of), rule.frame_size);
            self.firing.machine.eval(code, frame)
        };
        let resets = rule.resets.iter().map(|reset| reset.1);
        match task {
            Task::Test(code) => match eval(*code)? {
                Value::TRUE => out.push(LabelId::NONE.0),
                Value::FALSE => {}
                stuck => return Err(Box::new(EvalError::Undecided(stuck)).into()),
            },
            Task::Resets(label) => out.extend([label.0].into_iter().chain(resets)),
            Task::Update(code) => out.extend([LabelId::NONE.0, layout.encode(writes[0], eval(*code)?)]),
            Task::Choice(choice) => {
                self.firing.fire_as(*id, choice, value_of, &mut self.outcomes)?;
                for (number, label) in self.outcomes.labels.iter().enumerate() {
                    let values = choice.updates.iter().zip(&self.outcomes.values[number * choice.updates.len()..]);
                    let codes = values.map(|(update, &value)| layout.encode(update.0, value));
                    out.extend([label.action.0].into_iter().chain(resets.clone()).chain(codes));
                }
            }
        }
        Ok(())
    }
}

/// Finds the variables that terms depend on.
struct Reader<'a> {
    process: &'a CompiledProcess,
    positions: AHashMap<VarId, ParamId>,
    free: FreeVariables,
}

impl Reader<'_> {
    fn reads(&mut self, terms: impl IntoIterator<Item = TermId>) -> Vec<ParamId> {
        let free = self.free.of(&self.process.program.spec, terms);
        let mut reads: Vec<_> = free.iter().filter_map(|variable| self.positions.get(variable).copied()).collect();
        reads.sort_unstable();
        reads
    }

    /// Whether `term` has a variable of a sum or of a distribution.
    fn has_choice(&mut self, term: TermId) -> bool {
        self.free.of(&self.process.program.spec, [term]).iter().any(|variable| !self.positions.contains_key(variable))
    }
}

impl Decomposed for Parts<'_> {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn evaluate(&mut self, part: usize, codes: &[u32], out: &mut Vec<u32>) -> Result<(), Fault> {
        self.run(part, codes, out).map_err(|failure| self.firing.fault(self.tasks[part].0, failure))
    }

    fn pack(&mut self, codes: &[u32]) -> Vec<u64> {
        let codes = || (0..).map(ParamId).zip(codes.iter().copied());
        for (parameter, code) in codes() {
            if !self.fields.fits(parameter, code) {
                self.process.layout.make_room(parameter);
                self.fields.catch_up(&self.process.layout, |_, _| {});
            }
        }
        let mut state = vec![0; self.fields.width()];
        codes().for_each(|(parameter, code)| self.fields.put(parameter, code, &mut state));
        state
    }

    fn unpack(&mut self, state: &[u64]) -> Vec<u32> {
        let layout = &self.process.layout;
        (0..).map(ParamId).zip(layout.values(state)).map(|(parameter, value)| layout.encode(parameter, value)).collect()
    }
}
