//! The tokens of HOA.

use crate::logic::TooLarge;
use crate::source::{Span, TextError};

/// A cursor over a HOA text, with one token of lookahead.
pub struct Lexer<'a> {
    text: &'a str,
    /// Of the next token; empty at the end of the text.
    span: Span,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Result<Self, TextError> {
        let mut lexer = Self { text, span: 0..0 };
        lexer.advance()?;
        Ok(lexer)
    }

    /// The next token. A string has its quotes, and a header name its colon.
    pub fn peek(&self) -> &'a str {
        &self.text[self.span.clone()]
    }

    pub fn span(&self) -> Span {
        self.span.clone()
    }

    /// Returns the next token and moves past it.
    pub fn advance(&mut self) -> Result<&'a str, TextError> {
        let token = self.peek();
        let start = self.skip_blanks(self.span.end)?;
        let rest = &self.text[start..];
        let run = |belongs: fn(char) -> bool| rest[1..].find(|c| !belongs(c)).map_or(rest.len(), |length| 1 + length);
        let length = match rest.chars().next() {
            None => 0,
            Some('"') => string_length(rest).ok_or_else(|| unclosed(start, "string"))?,
            Some('0'..='9') => run(|c| c.is_ascii_digit()),
            Some('-') => {
                ["--BODY--", "--END--", "--ABORT--"].iter().find(|m| rest.starts_with(*m)).map_or(1, |m| m.len())
            }
            Some('a'..='z' | 'A'..='Z' | '_' | '@') => {
                let length = run(|c| c.is_ascii_alphanumeric() || "_-.".contains(c));
                length + usize::from(rest[length..].starts_with(':'))
            }
            Some(other) => other.len_utf8(),
        };
        self.span = start..start + length;
        if self.peek() == "--ABORT--" {
            return Err(self.error("the tool that wrote this automaton gave up on it"));
        }
        Ok(token)
    }

    /// Skips spaces and comments, which nest.
    fn skip_blanks(&self, mut position: usize) -> Result<usize, TextError> {
        let (mut depth, mut opened_at) = (0usize, 0);
        loop {
            let rest = &self.text[position..];
            position += match rest.chars().next() {
                _ if rest.starts_with("/*") => {
                    opened_at = if depth == 0 { position } else { opened_at };
                    depth += 1;
                    2
                }
                _ if depth > 0 && rest.starts_with("*/") => {
                    depth -= 1;
                    2
                }
                Some(c) if depth > 0 || c.is_whitespace() || c == '\u{feff}' => c.len_utf8(),
                None if depth > 0 => return Err(unclosed(opened_at, "comment")),
                _ => return Ok(position),
            };
        }
    }

    pub fn accept(&mut self, token: &str) -> Result<bool, TextError> {
        if self.peek() == token { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub fn expect(&mut self, token: &str) -> Result<(), TextError> {
        if self.accept(token)? { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn is_at_number(&self) -> bool {
        self.peek().starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn number(&mut self, what: &str) -> Result<u32, TextError> {
        if !self.is_at_number() {
            return Err(self.expected(what));
        }
        let number = self.peek().parse().map_err(|_| self.error("this number is too large"))?;
        self.advance().map(|_| number)
    }

    /// The number of a `thing`, of which the header declares `count`.
    pub fn number_below(&mut self, count: u32, thing: &str) -> Result<u32, TextError> {
        let span = self.span();
        let number = self.number(&format!("the number of a {thing}"))?;
        if number < count { Ok(number) } else { Err(undeclared(span, thing, number, count)) }
    }

    /// The next token if it is a string: its value, and its place between the quotes.
    pub fn string(&mut self) -> Result<Option<(String, Span)>, TextError> {
        if !self.peek().starts_with('"') {
            return Ok(None);
        }
        let span = self.span.start + 1..self.span.end - 1;
        let mut written = self.text[span.clone()].chars();
        let value =
            std::iter::from_fn(|| written.next().and_then(|c| if c == '\\' { written.next() } else { Some(c) }));
        let value = value.collect();
        self.advance().map(|_| Some((value, span)))
    }

    pub fn error(&self, message: impl Into<String>) -> TextError {
        TextError::new(self.span(), message)
    }

    pub fn expected(&self, what: &str) -> TextError {
        let found: String = self.peek().chars().take(40).flat_map(char::escape_debug).collect();
        if found.is_empty() {
            return self.error(format!("expected {what}, but the file ends here"));
        }
        self.error(format!("expected {what}, found `{found}`"))
    }

    /// Places the failure of work on the automaton at the next token.
    pub fn within_budget<T>(&self, result: Result<T, TooLarge>) -> Result<T, TextError> {
        result.map_err(|error| self.error(error.to_string()))
    }
}

pub fn undeclared(span: Span, thing: &str, number: u32, count: u32) -> TextError {
    TextError::new(span, format!("there is no {thing} {number}: the header declares {count}, numbered from 0"))
}

fn unclosed(start: usize, what: &str) -> TextError {
    TextError::new(start..start + 1, format!("this {what} is never closed"))
}

/// The length of the string that starts `text`, with both quotes.
fn string_length(text: &str) -> Option<usize> {
    let mut position = 1;
    loop {
        match text.as_bytes().get(position)? {
            b'"' => return Some(position + 1),
            b'\\' => position += 2,
            _ => position += 1,
        }
    }
}
