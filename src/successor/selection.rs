//! The rules of a compiled process, for analyses that choose among them.

use super::guards::GuardIndex;
use super::rule::{Rule, RuleId};
use super::{CompiledProcess, stepper};
use crate::data::{Simplifier, VarId};
use crate::graph::{PackedSystem, PredicateId, Stepper};
use crate::lps::{ActionDecl, ParamId};

/// A process while terms can be made from its rules.
pub struct OpenProcess<'a> {
    pub simplifier: Simplifier,
    pub parameters: &'a [VarId],
    pub actions: &'a [ActionDecl],
    pub rules: &'a [Rule],
    pub initial: &'a Rule,
}

/// Some of the rules of a process, on the same packed states.
pub struct Selection<'a> {
    process: &'a CompiledProcess,
    guards: GuardIndex,
}

impl CompiledProcess {
    /// The rules that the summands were specialised into.
    pub fn summand_rules(&self) -> &[Rule] {
        &self.rules[..self.initial.index()]
    }

    pub fn predicate_reads(&self, predicate: PredicateId) -> &[ParamId] {
        &self.rules[self.rule_of(predicate)].reads
    }

    pub fn analyse<T>(mut self, analysis: impl FnOnce(&mut OpenProcess) -> T) -> (Self, T) {
        let mut open = OpenProcess {
            simplifier: Simplifier::new(self.program),
            parameters: &self.parameters,
            actions: &self.actions,
            rules: &self.rules[..self.initial.index()],
            initial: &self.rules[self.initial],
        };
        let result = analysis(&mut open);
        self.program = open.simplifier.program;
        (self, result)
    }

    pub fn select(&self, keep: impl Fn(RuleId) -> bool) -> Selection<'_> {
        Selection { process: self, guards: self.guards.only(&keep) }
    }
}

impl PackedSystem for Selection<'_> {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(stepper::Lazy::new(self.process, &self.guards))
    }
}
