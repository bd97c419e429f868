//! The compiled successor function of a linear process.
//!
//! Summands are specialised into rules (`specialise`, `rule`). A state is packed into bits (`layout`). An
//! index finds the rules that may be enabled (`guards`), and each rule caches its effects on those bits by
//! the bits that it reads (`cache`). Rules that touch few bits share one more cache (`blocks`). Only a miss runs the evaluator (`fire`).

mod blocks;
mod cache;
mod codes;
mod compiler;
mod fire;
mod guards;
mod inherit;
mod labels;
mod layout;
#[cfg(test)]
mod linearised;
mod parts;
pub mod projection;
mod rule;
mod selection;
mod sources;
mod specialise;
mod stepper;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use codes::Codes;
pub use compiler::{CompileError, Compiler};
pub use fire::Caching;
pub use inherit::Mismatch;
pub use parts::{Decomposed, Outline, Part, Parts};
pub use rule::{Origin, Rule, RuleId};
pub use selection::OpenProcess;

use crate::data::{Program, VarId};
use crate::graph::{LabelId, Model, Note, PackedSystem, PredicateId, Stepper};
use crate::lps::ActionDecl;

pub struct CompiledProcess {
    program: Program,
    /// The process's own, and then the time stamp if it has one.
    parameters: Vec<VarId>,
    actions: Vec<ActionDecl>,
    /// The rules of the summands, then the initial one, then one for each predicate.
    rules: Vec<rule::Rule>,
    initial: rule::RuleId,
    guards: guards::GuardIndex,
    layout: layout::Layout,
    labels: labels::Labels,
    caching: Caching,
    /// Two rules may give one state the same label and target.
    may_repeat: bool,
    is_stochastic: bool,
}

impl CompiledProcess {
    fn rule_of(&self, predicate: PredicateId) -> rule::RuleId {
        rule::RuleId(self.initial.0 + 1 + predicate.0)
    }

    pub fn action_names(&self, rule: &rule::Rule) -> impl Iterator<Item = &str> + Clone {
        rule.summand.actions.iter().map(|action| &*self.actions[action.declaration].name)
    }
}

impl PackedSystem for CompiledProcess {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(stepper::Lazy::new(self, &self.guards))
    }
}

impl Model for CompiledProcess {
    fn parameters(&self) -> Vec<(String, String)> {
        let spec = &self.program.spec;
        let variables = self.parameters.iter().map(|&parameter| &spec.variables[parameter]);
        variables.map(|variable| (variable.name.clone(), spec.show_sort(variable.sort))).collect()
    }

    fn state_values(&self, state: &[u64]) -> Vec<String> {
        self.layout.values(state).into_iter().map(|value| self.program.show(value)).collect()
    }

    fn changed_values(&self, before: Option<&[u64]>, after: &[u64], longest: usize) -> Vec<(usize, String)> {
        let before = before.map(|state| self.layout.values(state)).unwrap_or_default();
        let changed = self.layout.values(after).into_iter().enumerate().filter(|(at, it)| before.get(*at) != Some(it));
        changed.map(|(at, value)| (at, self.program.show_within(value, longest))).collect()
    }

    fn label_text(&self, label: LabelId) -> String {
        self.labels.text(&self.program, label)
    }

    fn source_lines(&self, transitions: &[(&[u64], LabelId, &[u64])]) -> Vec<Vec<usize>> {
        self.lines_of(transitions)
    }

    fn is_stochastic(&self) -> bool {
        self.is_stochastic
    }

    fn probability(&self, note: Note) -> String {
        self.program.show(self.labels.probability(note)).replace(' ', "")
    }
}
