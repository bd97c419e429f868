//! Evaluates one rule on the values that it reads.

use std::sync::Arc;

use ahash::AHashMap;
use smallvec::SmallVec;

use super::CompiledProcess;
use super::labels::Labels;
use super::rule::{LabelCode, Origin, Rule, RuleId, Sum};
use crate::data::{Builtin, Caches, Eval, EvalError, Frame, Machine, Value};
use crate::graph::{Fault, Label, LabelId};
use crate::lps::ParamId;

/// Values that one thread keeps in its cache of enumerations.
const MOST_CACHED_VALUES: usize = 1 << 21;

/// What is remembered from one state to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Caching {
    /// Nothing: every rule is evaluated in every state.
    None,
    /// Each rule's effects, and the solutions of its sum.
    Local,
    /// The same, and rules with the same sum share its solutions.
    #[default]
    Global,
}

/// The transitions of one rule in one state.
#[derive(Default)]
pub struct Outcomes {
    pub labels: Vec<Label>,
    /// For each label, a value for each of the rule's `updates`.
    pub values: Vec<Value>,
}

pub enum Failure {
    Eval(Box<EvalError>),
    /// A distribution is wrong; says how.
    Probability(String),
}

impl From<Box<EvalError>> for Failure {
    fn from(error: Box<EvalError>) -> Self {
        Self::Eval(error)
    }
}

pub struct Firing<'a> {
    process: &'a CompiledProcess,
    pub machine: Machine<'a>,
    /// By the sum, then the values that its condition reads.
    solutions: AHashMap<SmallVec<[Value; 4]>, Arc<[Value]>>,
    cached_values: usize,
    /// By `SharedId`: the result of a test, and the state that it is for.
    tests: Vec<(u64, Value)>,
    state: u64,
}

impl<'a> Firing<'a> {
    pub fn new(process: &'a CompiledProcess) -> Self {
        let machine = Machine::new(&process.program, Caches::default());
        Self { process, machine, solutions: AHashMap::new(), cached_values: 0, tests: Vec::new(), state: 1 }
    }

    /// To be called whenever the values that rules read may have changed.
    #[inline]
    pub fn next_state(&mut self) {
        self.state += 1;
    }

    /// Replaces `out` with what the rule does.
    #[inline]
    pub fn fire(
        &mut self,
        id: RuleId,
        value_of: impl FnMut(ParamId) -> Value,
        out: &mut Outcomes,
    ) -> Result<(), Failure> {
        self.fire_as(id, &self.process.rules[id], value_of, out)
    }

    /// The same for `rule`, which is the rule `id` without some of its tests or updates.
    #[inline]
    pub fn fire_as(
        &mut self,
        id: RuleId,
        rule: &Rule,
        mut value_of: impl FnMut(ParamId) -> Value,
        out: &mut Outcomes,
    ) -> Result<(), Failure> {
        out.labels.clear();
        out.values.clear();
        let frame = self.machine.start(rule.reads.iter().map(|&parameter| value_of(parameter)), rule.frame_size);
        // A stuck conjunct is no error if another is false.
        let mut stuck = None;
        for test in &rule.tests {
            let value = match test.shared {
                Some(shared) => self.shared_test(shared.index(), test.code, frame)?,
                None => self.machine.eval(test.code, frame)?,
            };
            match value {
                Value::FALSE => return Ok(()),
                Value::TRUE => {}
                _ => stuck = stuck.or(Some(value)),
            }
        }
        let solutions =
            rule.sum.as_ref().map(|sum| self.solve(id, sum, frame).map(|solutions| (sum, solutions))).transpose()?;
        match (stuck, solutions) {
            (_, Some((_, solutions))) if solutions.is_empty() => Ok(()),
            (Some(stuck), _) => Err(Box::new(EvalError::Undecided(stuck)).into()),
            (None, None) => self.act(rule, frame, out),
            (None, Some((sum, solutions))) => solutions.chunks_exact(sum.variables.len()).try_for_each(|values| {
                sum.variables
                    .iter()
                    .zip(values)
                    .for_each(|(variable, &value)| self.machine.set(frame, variable.0, value));
                self.act(rule, frame, out)
            }),
        }
    }

    fn shared_test(&mut self, shared: usize, code: crate::data::CodeId, frame: Frame) -> Eval {
        if shared >= self.tests.len() {
            self.tests.resize(shared + 1, (0, Value::NONE));
        }
        if self.tests[shared].0 != self.state {
            self.tests[shared] = (self.state, self.machine.eval(code, frame)?);
        }
        Ok(self.tests[shared].1)
    }

    fn solve(&mut self, rule: RuleId, sum: &Sum, frame: Frame) -> Eval<Arc<[Value]>> {
        let owner = match self.process.caching {
            Caching::None => return self.machine.solve(&sum.variables, sum.condition, frame).map(Arc::from),
            Caching::Local => rule.index(),
            Caching::Global => sum.shared.index(),
        };
        let read = sum.reads.iter().map(|slot| self.machine.slots()[slot.0 as usize]);
        let key: SmallVec<_> = std::iter::once(Value::from_index(owner)).chain(read).collect();
        if let Some(solutions) = self.solutions.get(&key) {
            return Ok(solutions.clone());
        }
        let solutions = Arc::<[_]>::from(self.machine.solve(&sum.variables, sum.condition, frame)?);
        self.cached_values += key.len() + solutions.len() + 8;
        if self.cached_values > MOST_CACHED_VALUES {
            (self.solutions, self.cached_values) = (AHashMap::new(), 0);
        }
        self.solutions.insert(key, solutions.clone());
        Ok(solutions)
    }

    fn act(&mut self, rule: &Rule, frame: Frame, out: &mut Outcomes) -> Result<(), Failure> {
        let label = self.label(&rule.label, frame)?;
        if rule.distribution.is_some() {
            return self.draw(rule, label, frame, out);
        }
        out.labels.push(Label::plain(label));
        Ok(self.update(rule, frame, &mut out.values)?)
    }

    #[inline]
    fn update(&mut self, rule: &Rule, frame: Frame, values: &mut Vec<Value>) -> Eval<()> {
        rule.updates.iter().try_for_each(|update| self.machine.eval(update.1, frame).map(|value| values.push(value)))
    }

    fn label(&mut self, label: &LabelCode, frame: Frame) -> Eval<LabelId> {
        let (actions, time) = match label {
            LabelCode::Constant(label) => return Ok(*label),
            LabelCode::Computed { actions, time } => (actions, time),
        };
        let program = &self.process.program;
        let actions = actions.iter().map(|(name, arguments)| {
            let arguments = arguments
                .iter()
                .map(|&argument| self.machine.eval(argument, frame))
                .collect::<Eval<SmallVec<[_; 8]>>>()?;
            Ok(Labels::action(program, *name, &arguments))
        });
        let actions = actions.collect::<Eval<_>>()?;
        let time = time.map(|time| self.machine.eval(time, frame)).transpose()?;
        Ok(self.process.labels.number(program, actions, time))
    }

    /// One outcome for each distinct target of the distribution.
    fn draw(&mut self, rule: &Rule, action: LabelId, frame: Frame, out: &mut Outcomes) -> Result<(), Failure> {
        let (variables, probability) = rule.distribution.as_ref().expect("the caller checked");
        let (program, mut total) = (&self.process.program, Value::ZERO);
        let add = |a, b| {
            program.heap.arithmetic(Builtin::Add, a, b).map_err(Box::<EvalError>::from).map(|sum| sum.unwrap_or(a))
        };
        let mut targets = indexmap::IndexMap::<Vec<Value>, Value>::new();
        for values in self.machine.support(variables, *probability, frame)?.chunks_exact(variables.len()) {
            variables.iter().zip(values).for_each(|(variable, &value)| self.machine.set(frame, variable.0, value));
            let mass = self.machine.eval(*probability, frame)?;
            if !mass.is_number() || program.heap.order(mass, Value::ZERO).is_lt() {
                return Err(Failure::Probability(format!("a probability is {}", program.show(mass))));
            }
            let mut target = Vec::new();
            self.update(rule, frame, &mut target)?;
            let sum = targets.entry(target).or_insert(Value::ZERO);
            (*sum, total) = (add(*sum, mass)?, add(total, mass)?);
        }
        if total != Value::ONE {
            return Err(Failure::Probability(format!("the probabilities add up to {}, not to 1", program.show(total))));
        }
        for (position, (target, &mass)) in targets.iter().enumerate() {
            let note =
                if mass == Value::ONE { Default::default() } else { self.process.labels.note(mass, position > 0) };
            out.labels.push(Label { action, note });
            out.values.extend(target);
        }
        Ok(())
    }

    /// Says where a rule failed, and why.
    pub fn fault(&self, rule: RuleId, failure: Failure) -> Fault {
        let (process, rule) = (self.process, &self.process.rules[rule]);
        let cause = match failure {
            Failure::Eval(error) if let EvalError::Interrupted(reason) = *error => return reason.into(),
            Failure::Eval(error) => process.program.explain(&error),
            Failure::Probability(cause) => cause,
        };
        let place = match &rule.origin {
            Origin::Initial => "the initial state".into(),
            Origin::Predicate(text) => format!("the atom `{text}`"),
            Origin::Summand(position, line) => {
                let line = line.map_or(String::new(), |line| format!("line {line}, "));
                let names = process.action_names(rule).collect::<Vec<_>>().join("|");
                format!("summand {} ({line}action {})", position + 1, if names.is_empty() { "tau" } else { &names })
            }
        };
        Fault::Model(format!("in {place}: {cause}"))
    }
}
