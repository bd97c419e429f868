//! Compiles a process so that the packed states and label numbers of an older version mean the same in it.

use ahash::AHashSet;

use super::layout::Fields;
use super::{CompiledProcess, Compiler};
use crate::data::{Transfer, Untransferable};
use crate::graph::Model;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Mismatch {
    #[error("the parameters changed")]
    Parameters,
    #[error("an action has a function as an argument")]
    FunctionInLabel,
    #[error(transparent)]
    Value(#[from] Untransferable),
}

impl Compiler {
    /// `changed` names the mappings and sorts that are defined differently now. An error changes nothing.
    pub fn inherit(&mut self, older: &CompiledProcess, changed: &AHashSet<String>) -> Result<(), Mismatch> {
        let program = &self.simplifier.program;
        let variables = self.parameters.iter().map(|&parameter| &program.spec.variables[parameter]);
        let parameters = variables.map(|variable| (variable.name.clone(), program.spec.show_sort(variable.sort)));
        let is_timed = self.summands.iter().any(|summand| summand.time.is_some());
        if !parameters.chain(is_timed.then(|| ("@time".into(), "Real".into()))).eq(older.parameters()) {
            return Err(Mismatch::Parameters);
        }
        let mut transfer = Transfer::new(&older.program, program, changed);
        let names = self.actions.iter().map(|action| action.name.clone());
        let labels = older.labels.carried(names, [&older.program, program], |value| transfer.value(value))?;
        // Atoms match the text of a label, and that of a table depends on how the model first wrote it.
        if transfer.has_met_table() {
            return Err(Mismatch::FunctionInLabel);
        }
        let layout = older.layout.carried(|value| transfer.value(value))?;
        transfer.finish()?;
        self.inherited = Some((labels, layout));
        Ok(())
    }
}

impl CompiledProcess {
    /// Sets in `mask` the bits of a state that some summand reads or writes.
    pub fn cover_footprint(&self, mask: &mut Vec<u64>) {
        let mut fields = Fields::new(&self.layout);
        fields.catch_up(&self.layout, |_, _| {});
        mask.resize(mask.len().max(fields.width()), 0);
        for rule in &self.rules[..self.initial.index()] {
            rule.reads.iter().copied().chain(rule.writes()).for_each(|parameter| fields.cover(parameter, mask));
        }
    }
}
