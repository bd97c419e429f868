//! Numbers for the labels and probabilities of transitions.

use smallvec::SmallVec;

use crate::data::{Head, Program, Value};
use crate::graph::{LabelId, Note};
use crate::store::Dictionary;

/// A label is a tuple of its time, or none, and its actions in order. An action is a tuple of the
/// number of its name and its arguments.
pub struct Labels {
    /// Ascending; overloads share a name.
    names: Vec<String>,
    pub(super) labels: Dictionary,
    probabilities: Dictionary,
}

impl Labels {
    pub fn new(mut names: Vec<String>) -> Self {
        names.sort();
        names.dedup();
        Self { names, labels: Dictionary::default(), probabilities: Dictionary::default() }
    }

    /// The same numbers for the same labels in another program, which has the actions `names`.
    pub fn carried<E>(
        &self,
        names: impl Iterator<Item = String>,
        [from, to]: [&Program; 2],
        mut carry: impl FnMut(Value) -> Result<Value, E>,
    ) -> Result<Self, E> {
        let copy = Self::new(names.chain(self.names.iter().cloned()).collect());
        for code in 0..self.labels.len() as u32 {
            let parts = from.heap.arguments(Value::from_word(self.labels.decode(code)));
            let mut actions = SmallVec::new();
            for action in parts[1..].iter().map(|&action| from.heap.arguments(action)) {
                let arguments = action[1..].iter().copied().map(&mut carry).collect::<Result<Vec<_>, _>>()?;
                actions.push(Self::action(to, copy.name_value(&self.names[action[0].to_index()]), &arguments));
            }
            assert_eq!(copy.number(to, actions, Some(carry(parts[0])?)), LabelId(code));
        }
        Ok(copy)
    }

    pub fn name_value(&self, name: &str) -> Value {
        Value::from_index(self.names.partition_point(|other| other.as_str() < name))
    }

    pub fn action(program: &Program, name: Value, arguments: &[Value]) -> Value {
        program.heap.make_with(Head::TUPLE, name, arguments)
    }

    pub fn number(&self, program: &Program, mut actions: SmallVec<[Value; 4]>, time: Option<Value>) -> LabelId {
        actions.sort_by(|&a, &b| program.heap.order(a, b));
        LabelId(
            self.labels.encode(program.heap.make_with(Head::TUPLE, time.unwrap_or(Value::NONE), &actions).to_word()),
        )
    }

    pub fn text(&self, program: &Program, label: LabelId) -> String {
        let parts = program.heap.arguments(Value::from_word(self.labels.decode(label.0)));
        let mut text = String::from(if parts.len() == 1 { "tau" } else { "" });
        for (position, &action) in parts[1..].iter().enumerate() {
            let action = program.heap.arguments(action);
            text.push_str(if position == 0 { "" } else { "|" });
            text.push_str(&self.names[action[0].to_index()]);
            if action.len() > 1 {
                program.write_all(["(", ", ", ")"], &action[1..], &mut text);
            }
        }
        if parts[0] != Value::NONE {
            let brackets = if parts[0].head() == Head::RATIO { [" @ (", "", ")"] } else { [" @ ", "", ""] };
            program.write_all(brackets, &parts[..1], &mut text);
        }
        text
    }

    pub fn note(&self, probability: Value, continues: bool) -> Note {
        Note::new(self.probabilities.encode(probability.to_word()) + 1, continues)
    }

    pub fn probability(&self, note: Note) -> Value {
        Value::from_word(self.probabilities.decode(note.payload() - 1))
    }
}
