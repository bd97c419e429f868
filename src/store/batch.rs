//! A run of packed states of one width.

/// Evaluates `$body` with `$width` bound to a constant for the common widths, so that loops over the
/// words of a state unroll.
macro_rules! by_width {
    ($value:expr, |$width:ident| $body:expr) => {
        match $value {
            1 => {
                let $width = 1;
                $body
            }
            2 => {
                let $width = 2;
                $body
            }
            3 => {
                let $width = 3;
                $body
            }
            4 => {
                let $width = 4;
                $body
            }
            $width => $body,
        }
    };
}

pub(crate) use by_width;

/// The bits of a state, up to its highest one.
pub fn used_bits(state: &[u64]) -> usize {
    state.iter().rposition(|&word| word != 0).map_or(0, |word| 64 * word + 64 - state[word].leading_zeros() as usize)
}

/// Whether `state` is `trimmed` with only zeros after it, and so the same state.
#[inline]
pub fn is_padded(state: &[u64], trimmed: &[u64]) -> bool {
    state.starts_with(trimmed) && state[trimmed.len()..].iter().all(|&word| word == 0)
}

/// A packed state is a string of bits, low word first, that continues with zeros for ever. So it stays
/// the same state when its holder makes room for more bits.
#[derive(Clone, Debug)]
pub struct StateBatch {
    /// At least `len * width` words; the rest is room to write in.
    words: Vec<u64>,
    len: usize,
    width: usize,
    bits: usize,
}

impl Default for StateBatch {
    fn default() -> Self {
        Self { words: Vec::new(), len: 0, width: 1, bits: 0 }
    }
}

impl StateBatch {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Words for each state.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// No state has a one beyond this many bits.
    #[inline]
    pub fn bits(&self) -> usize {
        self.bits
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u64] {
        &self.words[index * self.width..][..self.width]
    }

    #[inline]
    pub fn words(&self) -> &[u64] {
        &self.words[..self.len * self.width]
    }

    #[inline]
    pub fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words[..self.len * self.width]
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Makes room for states of `bits` bits.
    #[inline]
    pub fn require_bits(&mut self, bits: usize) {
        if bits > self.bits {
            self.widen(bits);
        }
    }

    #[cold]
    fn widen(&mut self, bits: usize) {
        let width = bits.div_ceil(64);
        if width > self.width {
            let padded = |index| self.get(index).iter().copied().chain(std::iter::repeat(0)).take(width);
            self.words = (0..self.len).flat_map(padded).collect();
            self.width = width;
        }
        self.bits = bits;
    }

    /// Appends a state that fits in the bits required so far.
    #[inline]
    pub fn push(&mut self, state: &[u64]) {
        for (index, word) in self.spare(1).iter_mut().enumerate() {
            *word = state.get(index).copied().unwrap_or(0);
        }
        self.commit(1);
    }

    /// Room for `count` more states, with arbitrary contents; [`Self::commit`] keeps the first few.
    #[inline(always)]
    pub fn spare(&mut self, count: usize) -> &mut [u64] {
        let end = (self.len + count) * self.width;
        if self.words.len() < end {
            self.words.resize(end * 2, 0);
        }
        &mut self.words[self.len * self.width..end]
    }

    #[inline]
    pub fn commit(&mut self, count: usize) {
        self.len += count;
    }

    /// Overwrites the state at `to` with the one at `from`.
    #[inline]
    pub fn copy(&mut self, from: usize, to: usize) {
        self.words.copy_within(from * self.width..(from + 1) * self.width, to * self.width);
    }
}
