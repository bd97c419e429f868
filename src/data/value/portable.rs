//! Values by their content, for another process that has loaded the same model.
//!
//! A stream of words defines each node once: its head, a count, and its arguments. An argument is a small integer,
//! or the position of an earlier node in the stream. Nothing in it depends on where a heap keeps a value.

use ahash::AHashMap;

use super::{Head, Heap, Value};
use crate::store::hash_words;

/// What a stream calls a value, and a hash of its content.
#[derive(Clone, Copy)]
pub struct Described {
    pub name: u64,
    pub hash: u64,
}

#[derive(Default)]
pub struct ValueWriter {
    written: AHashMap<Value, Described>,
}

impl ValueWriter {
    /// Appends to `out` the nodes of `value` that the stream has not had yet.
    pub fn write(&mut self, heap: &Heap, value: Value, out: &mut Vec<u64>) -> Described {
        // A list is as deep as it is long, so this does not recurse.
        let mut pending = vec![value];
        while let Some(&node) = pending.last() {
            if self.known(node).is_some() {
                pending.pop();
                continue;
            }
            let (head, words) = (u64::from(node.head().0), heap.tuples.get(node.tuple()));
            let describe = |&word: &u64| match node.head() {
                Head::BIG => Some(Described { name: word, hash: word }),
                _ => self.known(Value(word)),
            };
            let Some(parts) = words.iter().map(describe).collect::<Option<Vec<_>>>() else {
                pending.extend(words.iter().filter(|word| describe(word).is_none()).map(|&word| Value(word)));
                continue;
            };
            out.extend([head, parts.len() as u64].into_iter().chain(parts.iter().map(|part| part.name)));
            let hash = hash_words([head].into_iter().chain(parts.iter().map(|part| part.hash)));
            self.written.insert(node, Described { name: (self.written.len() as u64) << 1 | 1, hash });
        }
        self.known(value).expect("it has just been written")
    }

    fn known(&self, value: Value) -> Option<Described> {
        match value.head() {
            Head::SMALL => Some(Described { name: value.0, hash: value.0 }),
            _ => self.written.get(&value).copied(),
        }
    }
}

#[derive(Default)]
pub struct ValueReader {
    nodes: Vec<Value>,
}

impl ValueReader {
    /// Takes the next whole nodes of a stream.
    pub fn read(&mut self, heap: &Heap, mut stream: &[u64]) {
        while let [head, count, rest @ ..] = stream {
            let (words, rest) = rest.split_at(*count as usize);
            self.nodes.push(match Head(*head as u32) {
                Head::BIG => Value::node(Head::BIG, heap.tuples.intern(words), 0),
                head => heap.make(head, &words.iter().map(|&name| self.value(name)).collect::<Vec<_>>()),
            });
            stream = rest;
        }
    }

    pub fn value(&self, name: u64) -> Value {
        if name & 1 == 0 { Value(name) } else { self.nodes[(name >> 1) as usize] }
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;

    use super::*;
    use crate::data::Builtin;

    #[test]
    fn heaps_with_different_histories_agree_on_content() {
        let build = |heap: &Heap| {
            let stuck = heap.make_with(Head::STUCK, heap.operation_value(Builtin::Head), &[Value::NIL]);
            let long = heap.prepend(&(0..20_000).map(Value::from_index).collect::<Vec<_>>(), Value::NIL);
            heap.make(Head::SET, &[heap.integer(&(IBig::from(-3).pow(99))), stuck, long, long, Value::TRUE])
        };
        let (here, there) = (Heap::default(), Heap::default());
        let other = there.make_with(Head::STUCK, there.operation_value(Builtin::Tail), &[Value::NIL]);
        let (mut stream, mut reader) = (Vec::new(), ValueReader::default());
        let sent = ValueWriter::default().write(&here, build(&here), &mut stream);
        reader.read(&there, &stream);
        assert_eq!(reader.value(sent.name), build(&there));
        let hash = |value| ValueWriter::default().write(&there, value, &mut Vec::new()).hash;
        assert_eq!(hash(build(&there)), sent.hash);
        assert_ne!(hash(other), sent.hash);
    }
}
