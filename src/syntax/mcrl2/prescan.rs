//! A pass over the text that lets the grammar parse in linear time and bounded depth.

use crate::source::TextError;

/// How deeply brackets and `whr` clauses may nest.
pub const MAX_NESTING: usize = 10_000;

/// Stands for a `(` whose `)` is followed by `->` or `(`. Where a process may start, only such a parenthesis can
/// open a condition, and none can open a process.
const CONDITION_OPEN: u8 = 1;

/// A text of the same length, with comments blanked and the parentheses of conditions marked.
pub fn prepare(text: &str) -> Result<String, TextError> {
    let mut bytes = text.as_bytes().to_vec();
    let mut open = Vec::new();
    let mut just_closed = None;
    let mut at = 0;
    if text.starts_with('\u{feff}') {
        bytes[..3].fill(b' ');
    }
    while let Some(&byte) = bytes.get(at) {
        let run = |belongs: fn(u8) -> bool| bytes[at..].iter().take_while(|&&byte| belongs(byte)).count();
        match byte {
            b'%' => {
                let length = run(|byte| byte != b'\n' && byte != b'\r');
                bytes[at..at + length].fill(b' ');
                at += length;
                continue;
            }
            b' ' | b'\t' | b'\n' | b'\r' => {
                at += 1;
                continue;
            }
            _ if !byte.is_ascii_graphic() => {
                let character = text[at..].chars().next().unwrap_or_default();
                let message = format!("the character {character:?} has no meaning in mCRL2");
                return Err(TextError::new(at..at + character.len_utf8(), message));
            }
            _ => {}
        }
        let length = run(is_letter).max(1);
        if let Some(start) = just_closed.take().filter(|_| byte == b'(' || bytes[at..].starts_with(b"->")) {
            bytes[start] = CONDITION_OPEN;
        }
        match &bytes[at..at + length] {
            b"(" | b"[" | b"{" | b"whr" => open.push(at),
            b")" | b"]" | b"}" => just_closed = open.pop().filter(|&start| bytes[start] == b'('),
            // `end` closes a clause only after an operand; elsewhere it is a name.
            b"end" if open.last().is_some_and(|&start| bytes[start] == b'w') && follows_operand(&bytes[..at]) => {
                open.pop();
            }
            _ => {}
        }
        if open.len() > MAX_NESTING {
            return Err(TextError::new(at..at + length, format!("brackets are nested more than {MAX_NESTING} deep")));
        }
        at += length;
    }
    Ok(String::from_utf8(bytes).expect("all that is left is ASCII"))
}

pub fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\''
}

fn follows_operand(before: &[u8]) -> bool {
    let before = before.trim_ascii_end();
    let word = &before[before.len() - before.iter().rev().take_while(|&&byte| is_letter(byte)).count()..];
    match word {
        b"" => matches!(before.last(), Some(b')' | b']' | b'}')),
        word => !matches!(word, b"in" | b"div" | b"mod" | b"whr" | b"forall" | b"exists" | b"lambda" | b"struct"),
    }
}
