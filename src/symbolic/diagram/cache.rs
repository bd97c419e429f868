//! Results of operations. A new entry overwrites whatever was in its place.

use super::{EMPTY, Node};
use crate::store::hash_words;

const FEWEST_ENTRIES: usize = if cfg!(test) { 1 << 8 } else { 1 << 14 };
const MOST_ENTRIES: usize = 1 << 24;

#[derive(Clone, Copy)]
pub enum Operation {
    Union,
    And,
    Minus,
    Project,
    Identity,
    Transpose,
    Ascending,
    Invert,
    /// These four are for a family of events.
    Step(u32),
    Saturate(u32),
    Close(u32),
    Fire(u32),
    /// These two are for a part of a rule.
    Outcomes(u32),
    Failures(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key {
    /// 0 in a free entry.
    code: u32,
    operands: [Node; 3],
}

impl Key {
    #[inline]
    pub fn new(operation: Operation, operands: [Node; 3]) -> Self {
        let code = match operation {
            Operation::Union => 1,
            Operation::And => 2,
            Operation::Minus => 3,
            Operation::Project => 4,
            Operation::Identity => 5,
            Operation::Transpose => 6,
            Operation::Ascending => 7,
            Operation::Invert => 8,
            Operation::Step(family) => family << 4 | 9,
            Operation::Saturate(family) => family << 4 | 10,
            Operation::Close(family) => family << 4 | 11,
            Operation::Fire(family) => family << 4 | 12,
            Operation::Outcomes(part) => part << 4 | 13,
            Operation::Failures(part) => part << 4 | 14,
        };
        Self { code, operands }
    }
}

const FREE: (Key, Node) = (Key { code: 0, operands: [EMPTY; 3] }, EMPTY);

pub struct Cache {
    entries: Vec<(Key, Node)>,
    /// Since the cache last grew.
    inserted: usize,
}

impl Default for Cache {
    fn default() -> Self {
        Self { entries: vec![FREE; FEWEST_ENTRIES], inserted: 0 }
    }
}

impl Cache {
    #[inline]
    fn place(&self, Key { code, operands: [a, b, c] }: Key) -> usize {
        let word = |high: u32, low: Node| u64::from(high) << 32 | u64::from(low.0);
        hash_words([word(code, a), word(b.0, c)]) as usize & (self.entries.len() - 1)
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<Node> {
        let entry = self.entries[self.place(key)];
        (entry.0 == key).then_some(entry.1)
    }

    #[inline]
    pub fn insert(&mut self, key: Key, result: Node) {
        let place = self.place(key);
        self.entries[place] = (key, result);
        self.inserted += 1;
        if 2 * self.inserted > self.entries.len() && self.entries.len() < MOST_ENTRIES {
            self.rebuild(2 * self.entries.len(), Some);
            self.inserted = 0;
        }
    }

    /// Keeps the entries whose nodes all have a new name.
    pub fn rename(&mut self, name: impl Fn(Node) -> Option<Node>) {
        self.rebuild(self.entries.len(), name);
    }

    #[cold]
    fn rebuild(&mut self, len: usize, name: impl Fn(Node) -> Option<Node>) {
        let renamed = |(Key { code, operands: [a, b, c] }, result)| {
            Some((Key { code, operands: [name(a)?, name(b)?, name(c)?] }, name(result)?))
        };
        let old = std::mem::replace(&mut self.entries, vec![FREE; len]);
        for entry in old.into_iter().filter(|entry| entry.0.code != 0).filter_map(renamed) {
            let place = self.place(entry.0);
            self.entries[place] = entry;
        }
    }
}
