//! A quick test of packed states, by a few of their parameters.

use crate::data::Value;
use crate::lps::ParamId;
use crate::successor::CompiledProcess;
use crate::successor::layout::{Fields, Layout};

const CACHE_BITS: u32 = 10;

/// Remembers answers by the bits of its parameters. It serves one thread.
pub struct Reader<'a> {
    layout: &'a Layout,
    fields: Fields,
    parameters: &'a [ParamId],
    /// The words of a state that have bits of the parameters, and those bits.
    masks: Vec<(usize, u64)>,
    /// Direct-mapped. An entry is the question and its answer, then a word for each mask.
    cache: Vec<u64>,
}

impl<'a> Reader<'a> {
    pub fn new(process: &'a CompiledProcess, parameters: &'a [ParamId]) -> Self {
        let layout = &process.layout;
        Self { layout, fields: Fields::new(layout), parameters, masks: Vec::new(), cache: vec![0; 1 << CACHE_BITS] }
    }

    /// What `answer` says of `state`. It may depend only on `question` and on this reader's parameters.
    #[inline]
    pub fn test(
        &mut self,
        question: u32,
        state: &[u64],
        answer: impl FnOnce(&dyn Fn(ParamId) -> Value) -> bool,
    ) -> bool {
        if self.fields.bits() != self.layout.bits() {
            self.catch_up();
        }
        let tag = u64::from(question) << 2 | 2;
        let key = self.masks.iter().map(|&(word, mask)| state.get(word).map_or(0, |word| word & mask));
        let hash = key.clone().fold(tag << 44, |hash, word| (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let stride = 1 + self.masks.len();
        let entry = &mut self.cache[(hash >> (64 - CACHE_BITS)) as usize * stride..][..stride];
        if entry[0] & !1 != tag || key.clone().zip(&entry[1..]).any(|(word, &known)| word != known) {
            let mut padded = smallvec::SmallVec::<[u64; 8]>::from_slice(state);
            padded.resize(self.fields.width(), 0);
            let value = |parameter| self.layout.decode(parameter, self.fields.get(parameter, &padded));
            entry[0] = tag | u64::from(answer(&value));
            entry[1..].iter_mut().zip(key).for_each(|(known, word)| *known = word);
        }
        entry[0] & 1 == 1
    }

    #[cold]
    fn catch_up(&mut self) {
        self.fields.catch_up(self.layout, |_, _| {});
        let mut words = vec![0; self.fields.width()];
        self.parameters.iter().for_each(|&parameter| self.fields.cover(parameter, &mut words));
        let masks: Vec<_> = words.into_iter().enumerate().filter(|mask| mask.1 != 0).collect();
        if masks != self.masks {
            self.cache = vec![0; (1 + masks.len()) << CACHE_BITS];
            self.masks = masks;
        }
    }
}
