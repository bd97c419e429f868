//! Transitions to take out of an explicit model and to put in.

use ahash::AHashMap;
use indexmap::IndexSet;

use super::explicit::{Explicit, Transition};
use super::label::LabelText;
use crate::graph::{Label, LabelId};

/// A source, a label and a target.
pub type Triple<'a> = (u32, &'a str, u32);

/// A patch that fits one model.
pub struct Patch {
    /// All transitions of each source that it touches.
    rows: AHashMap<u32, Vec<Transition>>,
    /// They will be numbered after the model's own.
    new_labels: IndexSet<String>,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no transition ({0}, {1:?}, {2}) to remove")]
pub struct NoSuchTransition(u32, String, u32);

impl Patch {
    /// Removals come first. Adding a transition that is there does nothing. Labels are compared as atoms compare
    /// them: spaces and the order in a multi-action do not count.
    pub fn new(system: &Explicit, removed: &[Triple], added: &[Triple]) -> Result<Self, NoSuchTransition> {
        let (mut rows, mut new_labels) = (AHashMap::new(), IndexSet::<String>::new());
        let row_of = |source: &u32| system.transitions_of(*source as usize).to_vec();
        let is = |transition: &Transition, (_, text, target): Triple, new_labels: &IndexSet<String>| {
            let number = transition.label.action.index();
            let own = system.labels.get_index(number).unwrap_or_else(|| &new_labels[number - system.labels.len()]);
            transition.target == target && (own == text || LabelText::parse(own) == LabelText::parse(text))
        };
        for &triple in &IndexSet::<Triple>::from_iter(removed.iter().copied()) {
            let row = rows.entry(triple.0).or_insert_with_key(row_of);
            if row.extract_if(.., |transition| is(transition, triple, &new_labels)).count() == 0 {
                return Err(NoSuchTransition(triple.0, triple.1.into(), triple.2));
            }
        }
        for &triple @ (source, text, target) in added {
            let row = rows.entry(source).or_insert_with_key(row_of);
            if !row.iter().any(|transition| is(transition, triple, &new_labels)) {
                let number = system.labels.get_index_of(text);
                let number = number.unwrap_or_else(|| system.labels.len() + new_labels.insert_full(text.into()).0);
                row.push(Transition { source, label: Label::plain(LabelId::new(number)), target });
            }
        }
        Ok(Self { rows, new_labels })
    }

    pub fn sources(&self) -> impl Iterator<Item = u32> {
        self.rows.keys().copied()
    }

    pub fn has_new_labels(&self) -> bool {
        !self.new_labels.is_empty()
    }
}

impl Explicit {
    pub fn apply(&mut self, patch: Patch) {
        self.labels.extend(patch.new_labels);
        for (source, row) in patch.rows {
            let largest = row.iter().map(|transition| transition.target).fold(source, u32::max);
            self.state_count = self.state_count.max(u64::from(largest) + 1);
            self.patched.remove(&source);
            if self.transitions_of(source as usize) != row {
                self.patched.insert(source, row);
            }
        }
    }

    /// Renumbers the labels, so that those of `older` keep their numbers.
    pub fn adopt_labels(&mut self, older: &Self) {
        let own = std::mem::replace(&mut self.labels, older.labels.clone());
        let numbers: Vec<_> = own.iter().map(|text| self.label(text)).collect();
        for transition in self.transitions.iter_mut().chain(self.patched.values_mut().flatten()) {
            transition.label.action = numbers[transition.label.action];
        }
    }
}
