//! Compiles a process so that the packed states and label numbers of an older version mean the same in it.

use ahash::AHashSet;
use indexmap::IndexSet;

use super::layout::Fields;
use super::{CompiledProcess, Compiler};
use crate::data::{SortId, Transfer, Untransferable};
use crate::graph::Model;
use crate::lps::ParamId;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Mismatch {
    #[error("a parameter is gone, or a new one has no fixed initial value")]
    Parameters,
    #[error("an action has a function as an argument")]
    FunctionInLabel,
    #[error(transparent)]
    Value(#[from] Untransferable),
}

/// A text for each of some names with sorts, which tells it from the others and holds across versions.
fn keys(parameters: impl IntoIterator<Item = (String, String)>) -> IndexSet<String> {
    let mut keys = IndexSet::new();
    for (name, sort) in parameters {
        let mut key = format!("{name}: {sort}");
        while !keys.insert(key.clone()) {
            key.push('#');
        }
    }
    keys
}

impl Compiler {
    /// What each parameter is known by in other versions.
    pub fn parameter_keys(&self) -> IndexSet<String> {
        let spec = &self.simplifier.program.spec;
        let variables = self.parameters.iter().map(|&parameter| &spec.variables[parameter]);
        let is_timed = self.summands.iter().any(|summand| summand.time.is_some());
        let parameters = variables.map(|variable| (variable.name.clone(), spec.show_sort(variable.sort)));
        keys(parameters.chain(is_timed.then(|| ("@time".into(), "Real".into()))))
    }

    /// `changed` names the mappings and sorts that are defined differently now, and `tags` are the sorts whose values
    /// are only stored and compared for equality. An error changes nothing.
    pub fn inherit(
        &mut self,
        older: &CompiledProcess,
        changed: &AHashSet<String>,
        tags: &AHashSet<SortId>,
    ) -> Result<(), Mismatch> {
        let (own, old) = (self.parameter_keys(), keys(older.parameters()));
        let position = |key| own.get_index_of(key).map(ParamId::new).ok_or(Mismatch::Parameters);
        let positions = old.iter().map(position).collect::<Result<Vec<_>, _>>()?;
        let added = (0..).map(ParamId).zip(&own).filter(|(_, key)| !old.contains(*key));
        let added = added.map(|(parameter, _)| Some((parameter, self.initial_value(parameter)?)));
        let added = added.collect::<Option<Vec<_>>>().ok_or(Mismatch::Parameters)?;
        let program = &self.simplifier.program;
        let mut transfer = Transfer::new(&older.program, program, changed);
        let names = self.actions.iter().map(|action| action.name.clone());
        let labels = older.labels.carried(names, [&older.program, program], |value| transfer.value(value))?;
        // Atoms match the text of a label, and that of a table depends on how the model first wrote it.
        if transfer.has_met_table() {
            return Err(Mismatch::FunctionInLabel);
        }
        let layout = older.layout.carried(&positions, own.len(), |parameter, value| {
            match self.parameters.get(parameter.index()).map(|&variable| program.spec.variables[variable].sort) {
                Some(sort) if tags.contains(&sort) => Ok(transfer.tag(value)),
                Some(sort) if sort.numeric().is_none() && value.is_number() => Err(Untransferable::Retired),
                _ => transfer.value(value),
            }
        })?;
        transfer.finish()?;
        // A new field is zero in the stored states, so in those the parameter has its initial value.
        added.into_iter().for_each(|(parameter, value)| _ = layout.encode(parameter, value));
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
