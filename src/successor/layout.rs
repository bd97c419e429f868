//! Where the parameters sit in a packed state.
//!
//! Each parameter numbers its values as they turn up, and holds that code in its field. When a code does not
//! fit, the field takes the next unused bit of the state. That bit is zero in all earlier states, so nothing
//! that is stored or cached ever has to be repacked.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use smallvec::SmallVec;

use crate::data::Value;
use crate::lps::ParamId;
use crate::store::Dictionary;

pub struct Layout {
    pub(super) dictionaries: Vec<Dictionary>,
    allocation: Mutex<Allocation>,
    /// The length of `owners`, readable without the lock.
    bits: AtomicUsize,
}

struct Allocation {
    /// The parameter of each bit.
    owners: Vec<ParamId>,
    widths: Vec<u32>,
}

impl Layout {
    pub fn new(parameters: usize) -> Self {
        Self {
            dictionaries: (0..parameters).map(|_| Dictionary::default()).collect(),
            allocation: Mutex::new(Allocation { owners: Vec::new(), widths: vec![0; parameters] }),
            bits: AtomicUsize::new(0),
        }
    }

    /// The same fields and codes among `count` parameters, where each of these has its place in `positions`. The
    /// values are those that `carry` gives, which must keep different ones apart.
    pub fn carried<E>(
        &self,
        positions: &[ParamId],
        count: usize,
        mut carry: impl FnMut(ParamId, Value) -> Result<Value, E>,
    ) -> Result<Self, E> {
        let mut copy = Self { bits: self.bits().into(), ..Self::new(count) };
        let allocation = copy.allocation.get_mut().expect("no panic under this lock");
        for &owner in &self.allocation.lock().expect("no panic under this lock").owners {
            allocation.owners.push(positions[owner.index()]);
            allocation.widths[positions[owner.index()]] += 1;
        }
        for ((old, dictionary), &new) in (0..).map(ParamId).zip(&self.dictionaries).zip(positions) {
            for code in 0..dictionary.len() as u32 {
                assert_eq!(copy.encode(new, carry(new, self.decode(old, code))?), code);
            }
        }
        Ok(copy)
    }

    #[inline]
    pub fn bits(&self) -> usize {
        self.bits.load(Ordering::Acquire)
    }

    /// The code of a value; its field may be too narrow for it yet.
    #[inline]
    pub fn encode(&self, parameter: ParamId, value: Value) -> u32 {
        self.dictionaries[parameter].encode(value.to_word())
    }

    #[inline]
    pub fn decode(&self, parameter: ParamId, code: u32) -> Value {
        Value::from_word(self.dictionaries[parameter].decode(code))
    }

    /// Widens a field until all codes given out so far fit.
    pub fn make_room(&self, parameter: ParamId) {
        let mut allocation = self.allocation.lock().expect("no panic under this lock");
        while 1u64 << allocation.widths[parameter] < self.dictionaries[parameter].len() as u64 {
            allocation.widths[parameter] += 1;
            allocation.owners.push(parameter);
        }
        self.bits.store(allocation.owners.len(), Ordering::Release);
    }

    /// The parameter of each bit from `start` on.
    pub fn owners(&self, start: usize) -> Vec<ParamId> {
        self.allocation.lock().expect("no panic under this lock").owners[start..].to_vec()
    }

    pub fn values(&self, state: &[u64]) -> Vec<Value> {
        let mut fields = Fields::new(self);
        fields.catch_up(self, |_, _| {});
        let mut state = state.to_vec();
        state.resize(fields.width(), 0);
        (0..self.dictionaries.len())
            .map(ParamId::new)
            .map(|parameter| self.decode(parameter, fields.get(parameter, &state)))
            .collect()
    }
}

/// Adjacent bits of one field, within one word.
#[derive(Clone, Copy, Debug)]
struct Piece {
    word: u32,
    shift: u8,
    /// Where its bits go in the code.
    offset: u8,
    mask: u32,
}

/// One thread's copy of the layout.
pub struct Fields {
    pieces: Vec<SmallVec<[Piece; 1]>>,
    widths: Vec<u8>,
    bits: usize,
}

impl Fields {
    pub fn new(layout: &Layout) -> Self {
        let parameters = layout.dictionaries.len();
        Self { pieces: vec![SmallVec::new(); parameters], widths: vec![0; parameters], bits: 0 }
    }

    #[inline]
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// Words in a state.
    #[inline]
    pub fn width(&self) -> usize {
        self.bits.div_ceil(64).max(1)
    }

    /// Takes over the bits that were given out since the last call, and tells `added` of each.
    pub fn catch_up(&mut self, layout: &Layout, mut added: impl FnMut(ParamId, usize)) {
        let allocation = layout.allocation.lock().expect("no panic under this lock");
        for (bit, &owner) in allocation.owners.iter().enumerate().skip(self.bits) {
            match self.pieces[owner].last_mut() {
                Some(last) if bit % 64 > 0 && allocation.owners[bit - 1] == owner => last.mask = last.mask << 1 | 1,
                _ => self.pieces[owner].push(Piece {
                    word: bit as u32 / 64,
                    shift: (bit % 64) as u8,
                    offset: self.widths[owner],
                    mask: 1,
                }),
            }
            self.widths[owner] += 1;
            added(owner, bit);
        }
        self.bits = allocation.owners.len();
    }

    #[inline]
    pub fn fits(&self, parameter: ParamId, code: u32) -> bool {
        u64::from(code) >> self.widths[parameter] == 0
    }

    #[inline(always)]
    pub fn get(&self, parameter: ParamId, state: &[u64]) -> u32 {
        let bits = |piece: &Piece| ((state[piece.word as usize] >> piece.shift) as u32 & piece.mask) << piece.offset;
        self.pieces[parameter].iter().fold(0, |code, piece| code | bits(piece))
    }

    /// Writes a code that fits into a field that is zero.
    #[inline]
    pub fn put(&self, parameter: ParamId, code: u32, state: &mut [u64]) {
        for piece in &self.pieces[parameter] {
            state[piece.word as usize] |= u64::from(code >> piece.offset & piece.mask) << piece.shift;
        }
    }

    /// Sets all bits of a field in `mask`.
    pub fn cover(&self, parameter: ParamId, mask: &mut [u64]) {
        self.put(parameter, u32::MAX, mask);
    }
}
