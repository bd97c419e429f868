//! Sets of product states from which no run is accepted.

use ahash::AHashSet;
use smallvec::SmallVec;

use crate::data::Value;
use crate::logic::AutomatonState;
use crate::lps::ParamId;

/// Groups that one question looks at. What would need another is forgotten.
const MOST_GROUPS: usize = 64;

/// Each entry is an automaton state and values for some parameters. It holds whatever the others are, and
/// whichever abstraction found it.
#[derive(Clone)]
pub struct DeadStates {
    /// By automaton state.
    groups: Vec<Vec<Group>>,
    entries: usize,
}

/// The entries that have values for the same parameters.
#[derive(Clone)]
struct Group {
    parameters: Vec<ParamId>,
    values: AHashSet<Vec<Value>>,
}

impl DeadStates {
    pub fn new(automaton_states: usize) -> Self {
        Self { groups: vec![Vec::new(); automaton_states], entries: 0 }
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    #[inline]
    pub fn has_any_with(&self, automaton: AutomatonState) -> bool {
        !self.groups[automaton].is_empty()
    }

    /// Those that [`Self::contains`] may ask for.
    pub fn parameters(&self) -> Vec<ParamId> {
        let mut all: Vec<_> = self.groups.iter().flatten().flat_map(|group| &group.parameters).copied().collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// `value` may give [`Value::NONE`], which no entry has.
    pub fn contains(&self, automaton: AutomatonState, value: &dyn Fn(ParamId) -> Value) -> bool {
        self.groups[automaton].iter().any(|group| {
            let values: SmallVec<[_; 16]> = group.parameters.iter().map(|&parameter| value(parameter)).collect();
            group.values.contains(&*values)
        })
    }

    pub fn insert(&mut self, automaton: AutomatonState, known: impl Iterator<Item = (ParamId, Value)>) {
        let ((parameters, values), groups): ((Vec<_>, Vec<_>), _) = (known.unzip(), &mut self.groups[automaton]);
        let position = groups.iter().position(|group| group.parameters == parameters).unwrap_or(groups.len());
        if position == groups.len() && position < MOST_GROUPS {
            groups.push(Group { parameters, values: AHashSet::new() });
        }
        self.entries += usize::from(groups.get_mut(position).is_some_and(|group| group.values.insert(values)));
    }
}
