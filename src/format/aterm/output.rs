//! Writes a stream of shared terms, without regard to what they mean.

use ahash::AHashMap;
use indexmap::IndexSet;
use smallvec::SmallVec;

const HEADER: [u8; 5] = [0, 0x8b, 0xaf, 0x83, 0x08];
/// Terms that are remembered for sharing, once [`TermOutput::forget_if_full`] is called.
const MOST_REMEMBERED: usize = if cfg!(test) { 16 } else { 1 << 20 };

/// A term that has been written, which later ones can refer to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Written(u64);

/// A function symbol that has been written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u64);

#[derive(Clone, Copy)]
enum Packet {
    Symbol,
    Shared,
    Delivered,
    Integer,
}

#[derive(PartialEq, Eq, Hash)]
enum Spelling {
    Word(u64),
    Application(Symbol, SmallVec<[Written; 2]>),
}

pub struct TermOutput {
    /// Whole bytes that are ready to be taken away.
    pub bytes: Vec<u8>,
    /// The bits after them are the lowest `pending` of these.
    bits: u64,
    pending: u32,
    /// By name: each arity.
    symbols: AHashMap<String, Vec<(usize, Symbol)>>,
    /// Symbol 0 ends the stream.
    symbol_count: u64,
    remembered: IndexSet<Spelling, ahash::RandomState>,
    /// The number of terms before the first that is remembered.
    forgotten: u64,
}

impl TermOutput {
    pub fn new() -> Self {
        let (symbols, remembered) = Default::default();
        Self { bytes: HEADER.into(), bits: 0, pending: 0, symbols, symbol_count: 1, remembered, forgotten: 0 }
    }

    pub fn symbol(&mut self, name: &str, arity: usize) -> Symbol {
        if let Some(known) = self.symbols.get(name).and_then(|known| known.iter().find(|it| it.0 == arity)) {
            return known.1;
        }
        self.put(Packet::Symbol as u64, 2);
        self.leb128(name.len() as u64);
        name.bytes().for_each(|byte| self.put(if byte.is_ascii_control() { b' ' } else { byte }.into(), 8));
        self.leb128(arity as u64);
        let symbol = Symbol(self.symbol_count);
        self.symbols.entry(name.to_owned()).or_default().push((arity, symbol));
        self.symbol_count += 1;
        symbol
    }

    pub fn term(&mut self, name: &str, arguments: &[Written]) -> Written {
        let symbol = self.symbol(name, arguments.len());
        self.share(Spelling::Application(symbol, arguments.into()), |this| {
            this.spell(Packet::Shared, symbol, arguments)
        })
    }

    pub fn name(&mut self, name: &str) -> Written {
        self.term(name, &[])
    }

    pub fn word(&mut self, value: u64) -> Written {
        let symbol = self.symbol("<aterm_int>", 0);
        self.share(Spelling::Word(value), |this| {
            this.spell(Packet::Shared, symbol, &[]);
            this.leb128(value);
        })
    }

    pub fn list(&mut self, elements: &[Written]) -> Written {
        let empty = self.name("<empty_list>");
        elements.iter().rfold(empty, |tail, &head| self.term("<list_constructor>", &[head, tail]))
    }

    /// Gives the reader a term, which must not be a word or have been forgotten.
    pub fn deliver(&mut self, term: Written) {
        let Spelling::Application(symbol, arguments) = &self.remembered[(term.0 - self.forgotten) as usize] else {
            unreachable!("words are parts of numbers")
        };
        self.deliver_new(*symbol, &arguments.clone());
    }

    /// Gives the reader a term that is not worth sharing.
    #[inline]
    pub fn deliver_new(&mut self, symbol: Symbol, arguments: &[Written]) {
        self.spell(Packet::Delivered, symbol, arguments);
    }

    #[inline]
    pub fn deliver_integer(&mut self, value: u64) {
        self.put(Packet::Integer as u64, 2);
        self.leb128(value);
    }

    pub fn deliver_vector(&mut self, terms: &[Written]) {
        self.deliver_integer(terms.len() as u64);
        terms.iter().for_each(|&term| self.deliver(term));
    }

    /// Bounds the memory for sharing. Earlier terms can still be arguments.
    pub fn forget_if_full(&mut self) {
        if self.remembered.len() > MOST_REMEMBERED {
            self.forgotten += self.remembered.len() as u64;
            self.remembered.clear();
        }
    }

    /// Ends the stream, and fills its last byte.
    pub fn end(&mut self) {
        self.spell(Packet::Shared, Symbol(0), &[]);
        self.put(0, 7);
    }

    fn share(&mut self, spelling: Spelling, write: impl FnOnce(&mut Self)) -> Written {
        let position = self.remembered.get_index_of(&spelling).unwrap_or_else(|| {
            write(self);
            self.remembered.insert_full(spelling).0
        });
        Written(self.forgotten + position as u64)
    }

    #[inline]
    fn spell(&mut self, packet: Packet, symbol: Symbol, arguments: &[Written]) {
        let width = |size: u64| u64::BITS - size.leading_zeros();
        self.put(packet as u64, 2);
        self.put(symbol.0, width(self.symbol_count));
        let terms = self.forgotten + self.remembered.len() as u64;
        arguments.iter().for_each(|argument| self.put(argument.0, width(terms)));
    }

    #[inline]
    fn leb128(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.put(value & 0x7f | 0x80, 8);
            value >>= 7;
        }
        self.put(value, 8);
    }

    /// At most 56 bits.
    #[inline]
    fn put(&mut self, value: u64, width: u32) {
        self.bits = self.bits << width | value;
        self.pending += width;
        while self.pending >= 8 {
            self.pending -= 8;
            self.bytes.push((self.bits >> self.pending) as u8);
        }
    }
}
