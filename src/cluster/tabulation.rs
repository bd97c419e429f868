//! A function on packed states that is the exclusive or of one term for each field.
//!
//! Both the hash of a state's content and its translation to another layout are of this kind. Small fields are
//! taken together and their terms remembered, so a state costs a few look-ups however many fields it has.

use crate::store::by_width;

/// Fields join a group while it has at most this many bits. Fewer for long outputs, so that its table stays small.
const GROUP_BITS: u32 = 10;
const FEWEST_GROUP_BITS: u32 = 4;
/// An output that really starts with this word is merely computed again each time.
const UNKNOWN: u64 = u64::MAX;

/// By field: the bits of a state that hold its code, lowest first.
pub type Positions = Vec<Vec<usize>>;

/// Adds to the output, by exclusive or, the term of a field that holds a code.
pub type Term<'a> = &'a dyn Fn(usize, u32, &mut [u64]);

pub struct Tabulation {
    groups: Vec<Group>,
    outputs: usize,
}

/// Bits of one word of a state, which are turned to their place in an index.
#[derive(Clone, Copy)]
struct Gather {
    word: usize,
    mask: u64,
    turn: u32,
}

#[derive(Default)]
struct Group {
    fields: Vec<(usize, Vec<usize>)>,
    bits: u32,
    gathers: Vec<Gather>,
    /// The output for each index. Empty for one field that is too wide for a table.
    table: Vec<u64>,
}

impl Tabulation {
    /// For a function whose result has `outputs` words.
    pub fn new(positions: &Positions, outputs: usize) -> Self {
        let most_bits = GROUP_BITS.saturating_sub(outputs.ilog2()).max(FEWEST_GROUP_BITS);
        let mut groups = Vec::<Group>::new();
        for (field, bits) in positions.iter().enumerate() {
            if groups.last().is_none_or(|group| group.bits + bits.len() as u32 > most_bits) {
                groups.push(Group::default());
            }
            groups.last_mut().expect("there is one now").add(field, bits);
        }
        for group in groups.iter_mut().filter(|group| group.bits <= most_bits) {
            group.table = vec![UNKNOWN; outputs << group.bits];
        }
        Self { groups, outputs }
    }

    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// Overwrites `out` with the result for each of `states`, which have `width` words each.
    pub fn apply(&mut self, states: &[u64], width: usize, out: &mut [u64], term: Term) {
        out.fill(0);
        self.groups.iter_mut().for_each(|group| group.apply(states, width, out, self.outputs, term));
    }
}

/// AMD's processors before Zen 3 take hundreds of cycles for `pext`. They have neither of the later features.
#[cfg(target_arch = "x86_64")]
fn has_fast_pext() -> bool {
    is_x86_feature_detected!("bmi2") && (is_x86_feature_detected!("vaes") || is_x86_feature_detected!("avx512f"))
}

impl Group {
    fn add(&mut self, field: usize, bits: &[usize]) {
        for &position in bits {
            let (word, mask, turn) =
                (position / 64, 1 << (position % 64), self.bits.wrapping_sub(position as u32) % 64);
            match self.gathers.iter_mut().find(|gather| (gather.word, gather.turn) == (word, turn)) {
                Some(gather) => gather.mask |= mask,
                None => self.gathers.push(Gather { word, mask, turn }),
            }
            self.bits += 1;
        }
        self.fields.push((field, bits.to_vec()));
    }

    fn apply(&mut self, states: &[u64], width: usize, out: &mut [u64], outputs: usize, term: Term) {
        // This numbers the entries in another order, but a group always goes the same way.
        #[cfg(target_arch = "x86_64")]
        if let [Gather { word, .. }, ..] = *self.gathers
            && self.gathers.iter().all(|gather| gather.word == word)
            && !self.table.is_empty()
            && has_fast_pext()
        {
            // SAFETY: the processor has BMI2.
            return unsafe { self.look_up_by_pext(states, width, out, outputs, term) };
        }
        let gathers = smallvec::SmallVec::<[_; GROUP_BITS as usize]>::from_slice(&self.gathers);
        let part = |state: &[u64], it: &Gather| (state[it.word] & it.mask).rotate_left(it.turn);
        let index = |state: &[u64]| gathers.iter().fold(0, |index, gather| index | part(state, gather));
        if self.table.is_empty() {
            let pairs = states.chunks_exact(width).zip(out.chunks_exact_mut(outputs));
            return pairs.for_each(|(state, out)| term(self.fields[0].0, index(state) as u32, out));
        }
        by_width!(outputs, |outputs| self.look_up(states, width, out, outputs, term, index));
    }

    /// For a group within one word.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "bmi2")]
    fn look_up_by_pext(&mut self, states: &[u64], width: usize, out: &mut [u64], outputs: usize, term: Term) {
        let (word, mask) = (self.gathers[0].word, self.gathers.iter().fold(0, |mask, gather| mask | gather.mask));
        let index = |state: &[u64]| std::arch::x86_64::_pext_u64(state[word], mask);
        by_width!(outputs, |outputs| self.look_up(states, width, out, outputs, term, index));
    }

    #[inline(always)]
    fn look_up(
        &mut self,
        states: &[u64],
        width: usize,
        out: &mut [u64],
        outputs: usize,
        term: Term,
        index: impl Fn(&[u64]) -> u64,
    ) {
        let table = &mut self.table[..];
        for (state, out) in states.chunks_exact(width).zip(out.chunks_exact_mut(outputs)) {
            let entry = &mut table[index(state) as usize * outputs..][..outputs];
            if entry[0] == UNKNOWN {
                fill(entry, &self.fields, state, term);
            }
            out.iter_mut().zip(entry).for_each(|(out, word)| *out ^= *word);
        }
    }
}

#[cold]
fn fill(entry: &mut [u64], fields: &[(usize, Vec<usize>)], state: &[u64], term: Term) {
    entry.fill(0);
    for (field, bits) in fields {
        term(*field, bits.iter().rfold(0, |code, bit| code << 1 | (state[bit / 64] >> (bit % 64)) as u32 & 1), entry);
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;
    use crate::store::hash_words;

    #[test]
    fn agrees_with_adding_up_the_fields() {
        for seed in 0..30 {
            let mut rng = StdRng::seed_from_u64(seed);
            let (width, outputs) = (rng.random_range(1..=3), rng.random_range(1..=2));
            let mut positions = vec![Vec::new(); rng.random_range(4 * width..40 * width)];
            for bit in 0..64 * width {
                positions.choose_mut(&mut rng).unwrap().push(bit);
            }
            let term = |field: usize, code: u32, out: &mut [u64]| {
                out[field % outputs] ^= hash_words([field as u64, code.into()]);
            };
            let states: Vec<u64> = (0..3000 * width).map(|_| rng.random()).collect();
            let (mut found, mut expected) = (vec![7; 3000 * outputs], vec![0; 3000 * outputs]);
            Tabulation::new(&positions, outputs).apply(&states, width, &mut found, &term);
            for (state, out) in states.chunks(width).zip(expected.chunks_mut(outputs)) {
                for (field, bits) in positions.iter().enumerate() {
                    let ones = bits.iter().enumerate().filter(|(_, bit)| state[*bit / 64] >> (*bit % 64) & 1 == 1);
                    term(field, ones.map(|(place, _)| 1 << place).sum(), out);
                }
            }
            assert!(found == expected, "seed {seed}");
        }
    }
}
