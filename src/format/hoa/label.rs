//! Boolean expressions over numbered propositions and aliases.

use ahash::AHashMap;

use super::lexer::{Lexer, undeclared};
use crate::logic::{Alphabet, AtomId, Bdd};
use crate::source::{Span, TextError};

const MAX_NESTING: usize = 10_000;

pub struct Labels<'a> {
    pub alphabet: Alphabet,
    aliases: AHashMap<&'a str, Bdd>,
    /// The highest proposition used. An alias may come before the propositions are declared.
    highest: Option<(u32, Span)>,
}

impl<'a> Labels<'a> {
    pub fn new() -> Self {
        Self { alphabet: Alphabet::new([]), aliases: AHashMap::new(), highest: None }
    }

    /// Reads `@name expression`.
    pub fn define_alias(&mut self, lexer: &mut Lexer<'a>) -> Result<(), TextError> {
        if !lexer.peek().starts_with('@') {
            return Err(lexer.expected("a name that starts with `@`"));
        }
        if self.aliases.contains_key(lexer.peek()) {
            return Err(lexer.error("this alias is defined twice"));
        }
        let (name, value) = (lexer.advance()?, self.expression(lexer, 0)?);
        self.aliases.insert(name, value);
        Ok(())
    }

    /// Reads `[expression]`, if it is there.
    pub fn optional(&mut self, lexer: &mut Lexer) -> Result<Option<Bdd>, TextError> {
        if !lexer.accept("[")? {
            return Ok(None);
        }
        let label = self.expression(lexer, 0)?;
        lexer.expect("]").map(|()| Some(label))
    }

    /// The label of edge `position` of a state without labels: bit `i` is the value of proposition `i`.
    pub fn implicit(&mut self, lexer: &Lexer, position: usize, propositions: usize) -> Result<Bdd, TextError> {
        let mut label = Bdd::TRUE;
        for bit in 0..propositions {
            let (atom, bdds) = (self.alphabet.atom(AtomId::new(bit)), &mut self.alphabet.bdds);
            let is_set = (position >> bit) & 1 == 1;
            label = lexer.within_budget(if is_set { bdds.and(label, atom) } else { bdds.without(label, atom) })?;
        }
        Ok(label)
    }

    pub fn check_declared(&self, propositions: usize) -> Result<(), TextError> {
        match self.highest.clone() {
            Some((number, span)) if number as usize >= propositions => {
                Err(undeclared(span, "proposition", number, propositions as u32))
            }
            _ => Ok(()),
        }
    }

    fn expression(&mut self, lexer: &mut Lexer, depth: usize) -> Result<Bdd, TextError> {
        let mut cases = Vec::new();
        while cases.is_empty() || lexer.accept("|")? {
            let mut factors = Vec::new();
            while factors.is_empty() || lexer.accept("&")? {
                factors.push(self.factor(lexer, depth)?);
            }
            cases.push(lexer.within_budget(self.alphabet.bdds.all(&factors))?);
        }
        lexer.within_budget(self.alphabet.bdds.any(&cases))
    }

    fn factor(&mut self, lexer: &mut Lexer, depth: usize) -> Result<Bdd, TextError> {
        if depth > MAX_NESTING {
            return Err(lexer.error(format!("the label is nested more than {MAX_NESTING} deep")));
        }
        if lexer.accept("!")? {
            let operand = self.factor(lexer, depth + 1)?;
            return lexer.within_budget(self.alphabet.bdds.not(operand));
        }
        if lexer.accept("(")? {
            let inner = self.expression(lexer, depth + 1)?;
            return lexer.expect(")").map(|()| inner);
        }
        let value = match lexer.peek() {
            "t" => Bdd::TRUE,
            "f" => Bdd::FALSE,
            name if name.starts_with('@') => {
                *self.aliases.get(name).ok_or_else(|| lexer.error("this alias is not defined before its use"))?
            }
            _ => {
                let (span, number) = (lexer.span(), lexer.number("a label")?);
                if self.highest.as_ref().is_none_or(|highest| highest.0 < number) {
                    self.highest = Some((number, span));
                }
                return Ok(self.alphabet.atom(AtomId(number)));
            }
        };
        lexer.advance().map(|_| value)
    }
}
