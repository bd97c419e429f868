//! Evaluates one rule with the parameters that are not tracked unknown.
//!
//! Whatever fails or takes long is unknown too: only the search itself reports errors.

use smallvec::{SmallVec, smallvec};

use super::{ANY_ARGUMENT, Assignments, Effects, ProjectedLabel, Projection, Proviso};
use crate::data::{CodeId, Eval, Frame, Machine, Slot, Value, VarId};
use crate::graph::{LabelId, Model};
use crate::lps::ParamId;
use crate::successor::rule::{LabelCode, Rule};

/// Steps of one evaluation or enumeration.
const FUEL: u64 = 2_000;
/// Targets of one solution of a rule's sum. Beyond that, assigned values count as unknown.
const MOST_TARGETS: usize = 64;

type Variables = [(Slot, VarId)];

impl<'a> Projection<'a> {
    pub(super) fn evaluate(&mut self, rule: &Rule, source: &[Value]) -> Effects {
        self.ticks += 20 + 8 * rule.reads.len() as u64;
        let value = |&parameter: &ParamId| {
            let known = self.positions[parameter].map(|position| source[position]);
            known.filter(|&value| value != Value::NONE).unwrap_or_else(|| self.any(self.process.parameters[parameter]))
        };
        let values: SmallVec<[_; 8]> = rule.reads.iter().map(value).collect();
        let (frame, mut undecided) = (self.machine.start(values, rule.frame_size), Vec::new());
        for test in &rule.tests {
            match self.known(test.code, frame) {
                Some(Value::FALSE) => return Effects::default(),
                Some(Value::TRUE) => {}
                _ => undecided.push(test.term),
            }
        }
        let proviso = Some(Proviso::new(self.provisos.insert_full(undecided).0));
        let mut effects = Effects { proviso, outcomes: Vec::new() };
        match &rule.sum {
            None => self.act(rule, frame, &mut effects),
            Some(sum) => match self.attempt(|machine| machine.solve(&sum.variables, sum.condition, frame)) {
                Some(solutions) => solutions.chunks_exact(sum.variables.len()).for_each(|values| {
                    self.bind(&sum.variables, values, frame);
                    self.act(rule, frame, &mut effects);
                }),
                None => {
                    self.bind(&sum.variables, &self.any_of_each(&sum.variables), frame);
                    effects.proviso = None;
                    if self.known(sum.condition, frame) != Some(Value::FALSE) {
                        self.act(rule, frame, &mut effects);
                    }
                }
            },
        }
        effects
    }

    fn act(&mut self, rule: &Rule, frame: Frame, effects: &mut Effects) {
        let label = self.label(rule, frame);
        let Some((variables, probability)) = &rule.distribution else {
            return self.assign(rule, label, frame, effects);
        };
        let support = self.attempt(|machine| machine.support(variables, *probability, frame));
        let support = support.filter(|support| !support.is_empty()).unwrap_or_else(|| self.any_of_each(variables));
        for values in support.chunks_exact(variables.len()) {
            self.bind(variables, values, frame);
            self.assign(rule, label, frame, effects);
        }
    }

    fn assign(&mut self, rule: &Rule, label: ProjectedLabel, frame: Frame, effects: &mut Effects) {
        let reset = |&(parameter, code): &(ParamId, _)| {
            Some((self.positions[parameter]?, self.process.layout.decode(parameter, code)))
        };
        let mut targets: Vec<Assignments> = vec![rule.resets.iter().filter_map(reset).collect()];
        for &(parameter, code) in &rule.updates {
            let Some(position) = self.positions[parameter] else { continue };
            let values = self.attempt(|machine| machine.choices(code, frame)).flatten();
            let values = values.filter(|values| values.len() * targets.len() <= MOST_TARGETS);
            let values = values.filter(|values| values.iter().all(|&value| self.admit(position, value)));
            let extended = |value| targets.iter().map(move |target| target.iter().copied().chain([(position, value)]));
            let values = values.unwrap_or(smallvec![Value::NONE]);
            targets = values.into_iter().flat_map(extended).map(Iterator::collect).collect();
        }
        self.ticks += 10 * targets.len() as u64 + (rule.resets.len() + rule.updates.len()) as u64 / 4;
        effects.outcomes.extend(targets.into_iter().map(|target| (label, target)));
    }

    /// The limit on values is what keeps a projection finite.
    fn admit(&mut self, position: usize, value: Value) -> bool {
        let admitted = &mut self.admitted[position];
        admitted.contains(&value) || admitted.len() < self.tracked[position].most_values && admitted.insert(value)
    }

    fn label(&mut self, rule: &Rule, frame: Frame) -> ProjectedLabel {
        let process = self.process;
        let text = match &rule.label {
            LabelCode::Constant(LabelId::NONE) => String::new(),
            LabelCode::Constant(label) if self.interest.sees_arguments(process, rule) => process.label_text(*label),
            _ if rule.summand.actions.is_empty() => "tau".into(),
            LabelCode::Computed { actions, .. } if self.interest.sees_arguments(process, rule) => {
                let text = |(name, action): (_, &(_, Vec<_>))| self.action_text(name, &action.1, frame);
                process.action_names(rule).zip(actions).map(text).collect::<Vec<_>>().join("|")
            }
            _ => process.action_names(rule).collect::<Vec<_>>().join("|"),
        };
        self.ticks += 10 + text.len() as u64;
        ProjectedLabel::new(self.labels.insert_full(text).0)
    }

    fn action_text(&mut self, name: &str, arguments: &[CodeId], frame: Frame) -> String {
        let program = &self.process.program;
        let show = |&code| self.known(code, frame).map_or_else(|| ANY_ARGUMENT.into(), |value| program.show(value));
        match arguments.iter().map(show).collect::<Vec<_>>() {
            texts if texts.is_empty() => name.to_owned(),
            texts => format!("{name}({})", texts.join(",")),
        }
    }

    /// The value of `code`, if it is the same for all values of the unknowns.
    fn known(&mut self, code: CodeId, frame: Frame) -> Option<Value> {
        self.attempt(|machine| machine.eval_open(code, frame)).filter(|value| value.is_regular())
    }

    fn attempt<T>(&mut self, work: impl FnOnce(&mut Machine<'a>) -> Eval<T>) -> Option<T> {
        self.ticks += 15;
        self.machine.attempt(FUEL, work).ok().flatten()
    }

    fn any(&self, variable: VarId) -> Value {
        self.machine.outside_unknown(self.process.program.spec.variables[variable].sort)
    }

    fn any_of_each(&self, variables: &Variables) -> Vec<Value> {
        variables.iter().map(|variable| self.any(variable.1)).collect()
    }

    fn bind(&mut self, variables: &Variables, values: &[Value], frame: Frame) {
        variables.iter().zip(values).for_each(|(variable, &value)| self.machine.set(frame, variable.0, value));
    }
}
