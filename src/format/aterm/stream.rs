//! The stream of shared terms, without regard to what they mean.

use std::cell::Cell;

use super::BinaryError;
use crate::index::index_type;
use crate::stack;

index_type! {
    /// A term that a [`TermStream`] has read. Its arguments were read before it.
    pub struct Node;
}

const HEADER_BYTES: usize = 5;
/// Sharing lets a small file describe a huge one. This much unfolding is allowed, and this much more for each byte.
const BASE_WORK: usize = 1 << 22;
const WORK_PER_BYTE: usize = 128;

const CONTENTS: [(&str, &str); 5] = [
    ("linear_process_specification", "a linear process (.lps)"),
    ("labelled_transition_system", "a labelled transition system (.lts)"),
    ("symbolic_labelled_transition_system", "a symbolic transition system (.sym)"),
    ("parameterised_boolean_equation_system", "a Boolean equation system (.pbes)"),
    ("parameterised_real_equation_system", "a real equation system (.pres)"),
];

struct Entry {
    /// 0 for an integer.
    symbol: usize,
    /// The integer, or where the arguments start.
    payload: u64,
    offset: usize,
}

/// Reads the terms that a file delivers, one by one.
pub struct TermStream<'b> {
    bytes: &'b [u8],
    /// In bits.
    position: usize,
    /// Names and arities. Symbol 0 ends the stream.
    symbols: Vec<(String, usize)>,
    entries: Vec<Entry>,
    arguments: Vec<Node>,
    /// The terms that later ones can refer to.
    shared: Vec<Node>,
    work_left: Cell<usize>,
}

impl<'b> TermStream<'b> {
    pub fn open(bytes: &'b [u8]) -> Result<Self, BinaryError> {
        let version = match *bytes {
            [0, 0x8b, 0xaf, high, low, ..] | [0x8b, 0xaf, high, low, ..] => u16::from_be_bytes([high, low]),
            // The magic number and the version as LEB128, reported as the other old layout spells them.
            [0, 0xaf, 0x17, low, high, ..] => 0x8000 | u16::from(low & 0x7f) | u16::from(high) << 7,
            [0, 0x8b, 0xaf, ..] => return Err(BinaryError::Truncated { offset: bytes.len() }),
            _ => return Err(BinaryError::NotBinary),
        };
        match version {
            ..0x8306 => Err(BinaryError::TooOld(version)),
            0x8309.. => Err(BinaryError::TooNew(version)),
            _ => Ok(Self {
                bytes,
                position: 8 * HEADER_BYTES,
                symbols: vec![(String::new(), 0)],
                entries: Vec::new(),
                arguments: Vec::new(),
                shared: Vec::new(),
                work_left: Cell::new(BASE_WORK + WORK_PER_BYTE * bytes.len()),
            }),
        }
    }

    /// Reads the first term, which says what the file holds.
    pub fn expect_content(&mut self, marker: &str) -> Result<(), BinaryError> {
        let first = self.term()?;
        let describe = |name| CONTENTS.iter().find(|it| it.0 == name).map_or("terms of an unknown kind", |it| it.1);
        match self.view(first).0 {
            name if name == marker => Ok(()),
            name => Err(BinaryError::WrongContent { found: describe(name), wanted: describe(marker) }),
        }
    }

    /// The next term, or nothing at the end of the stream.
    pub fn next_term(&mut self) -> Result<Option<Node>, BinaryError> {
        loop {
            let offset = self.position / 8;
            let kind = self.bits(2)?;
            if kind == 0 {
                self.define_symbol()?;
                continue;
            }
            let symbol = if kind == 3 { None } else { Some(self.index(self.symbols.len())?) };
            let (symbol, payload) = match symbol {
                Some(0) => return Ok(None),
                Some(symbol) if self.symbols[symbol].0 != "<aterm_int>" => {
                    let start = self.arguments.len();
                    for _ in 0..self.symbols[symbol].1 {
                        let argument = self.index(self.shared.len())?;
                        self.arguments.push(self.shared[argument]);
                    }
                    (symbol, start as u64)
                }
                _ => (0, self.leb128()?),
            };
            let node = Node::new(self.entries.len());
            self.entries.push(Entry { symbol, payload, offset });
            if kind != 1 {
                return Ok(Some(node));
            }
            self.shared.push(node);
        }
    }

    pub fn term(&mut self) -> Result<Node, BinaryError> {
        self.next_term()?.ok_or(BinaryError::Truncated { offset: self.position / 8 })
    }

    /// Frees the term that was delivered last. Its number will be given to another.
    pub fn release(&mut self, node: Node) {
        debug_assert!(node.index() + 1 == self.entries.len() && self.shared.last() != Some(&node));
        self.arguments.truncate(self.arguments.len() - self.view(node).1.len());
        self.entries.pop();
    }

    /// The length of a vector, whose elements are delivered next.
    pub fn length(&mut self) -> Result<u64, BinaryError> {
        let node = self.term()?;
        self.integer(node).ok_or_else(|| self.unexpected(node, "a count"))
    }

    pub fn vector(&mut self) -> Result<Vec<Node>, BinaryError> {
        (0..self.length()?).map(|_| self.term()).collect()
    }

    /// The name and arguments of a term. An integer has neither.
    pub fn view(&self, node: Node) -> (&str, &[Node]) {
        let entry = &self.entries[node];
        let (name, arity) = &self.symbols[entry.symbol];
        (name, if *arity == 0 { &[] } else { &self.arguments[entry.payload as usize..][..*arity] })
    }

    pub fn integer(&self, node: Node) -> Option<u64> {
        let entry = &self.entries[node];
        (entry.symbol == 0).then_some(entry.payload)
    }

    /// The arguments of a term that must be `name(...)`.
    pub fn fields<const N: usize>(&self, node: Node, name: &str) -> Result<[Node; N], BinaryError> {
        let (found, arguments) = self.view(node);
        arguments.try_into().ok().filter(|_| found == name).ok_or_else(|| self.unexpected(node, name))
    }

    pub fn text(&self, node: Node) -> Result<&str, BinaryError> {
        match self.view(node) {
            (text, []) => self.charge(node, text.len() / 16).map(|()| text),
            _ => Err(self.unexpected(node, "a name")),
        }
    }

    pub fn list(&self, start: Node) -> Result<Vec<Node>, BinaryError> {
        let (mut elements, mut node) = (Vec::new(), start);
        loop {
            match self.view(node) {
                ("<list_constructor>", &[head, tail]) => {
                    elements.push(head);
                    node = tail;
                }
                ("<empty_list>", []) => return self.charge(start, elements.len()).map(|()| elements),
                _ => return Err(self.unexpected(node, "a list")),
            }
        }
    }

    /// Accounts for `work` done in unfolding `node`, and stops a recursion that has gone too deep.
    pub fn charge(&self, node: Node, work: usize) -> Result<(), BinaryError> {
        let left = self.work_left.get().checked_sub(work).filter(|_| !stack::is_exhausted());
        self.work_left.set(left.ok_or_else(|| self.invalid(node, "the terms here unfold to an absurd size or depth"))?);
        Ok(())
    }

    pub fn node_count(&self) -> usize {
        self.entries.len()
    }

    pub fn offset(&self, node: Node) -> usize {
        self.entries[node].offset
    }

    pub fn invalid(&self, node: Node, message: impl Into<String>) -> BinaryError {
        BinaryError::Invalid { offset: self.offset(node), message: message.into() }
    }

    pub fn unexpected(&self, node: Node, wanted: &str) -> BinaryError {
        let found =
            if self.integer(node).is_some() { "a number".into() } else { format!("`{:.60}`", self.view(node).0) };
        self.invalid(node, format!("the file is corrupt: expected {wanted}, found {found}"))
    }

    fn define_symbol(&mut self) -> Result<(), BinaryError> {
        let name = (0..self.leb128()?).map(|_| Ok(self.bits(8)? as u8)).collect::<Result<Vec<_>, BinaryError>>()?;
        let name = String::from_utf8(name).ok().filter(|name| !name.contains(char::is_control));
        let name = name.ok_or_else(|| self.corrupt("a name is not text"))?;
        let arity = usize::try_from(self.leb128()?).unwrap_or(usize::MAX);
        self.symbols.push((name, arity));
        Ok(())
    }

    /// An index into a table of `size` entries.
    fn index(&mut self, size: usize) -> Result<usize, BinaryError> {
        let index = self.bits((usize::BITS - size.leading_zeros()) as usize)? as usize;
        if index < size { Ok(index) } else { Err(self.corrupt("a term refers to one that does not exist")) }
    }

    fn leb128(&mut self) -> Result<u64, BinaryError> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.bits(8)?;
            value |= (byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(self.corrupt("a number does not end"))
    }

    /// At most 56 bits.
    fn bits(&mut self, count: usize) -> Result<u64, BinaryError> {
        if self.position + count > 8 * self.bytes.len() {
            return Err(BinaryError::Truncated { offset: self.bytes.len() });
        }
        let rest = &self.bytes[self.position / 8..];
        let window =
            rest.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|at| *rest.get(at).unwrap_or(&0)));
        let aligned = u64::from_be_bytes(window) << (self.position % 8);
        self.position += count;
        Ok(aligned >> 1 >> (63 - count))
    }

    fn corrupt(&self, cause: &str) -> BinaryError {
        BinaryError::Invalid { offset: self.position / 8, message: format!("the file is corrupt: {cause}") }
    }
}
