//! A cursor over the tokens of a formula or spec file.

use pest::Parser as _;

use super::Snippet;
use crate::source::{Span, TextError};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/ltl/tokens.pest"]
struct Grammar;

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub rule: Rule,
    pub text: &'a str,
    start: usize,
}

impl Token<'_> {
    pub fn span(&self) -> Span {
        self.start..self.start + self.text.len()
    }

    /// The token's text, without the quotes if it has any.
    pub fn snippet(&self) -> Snippet {
        let quote = self.text.chars().next().filter(|_| self.rule == Rule::quoted).map_or(0, char::len_utf8);
        let text = &self.text[quote..self.text.len() - quote];
        Snippet { text: text.to_owned(), span: self.start + quote..self.start + quote + text.len() }
    }
}

pub struct Tokens<'a> {
    text: &'a str,
    /// Ends with `Rule::EOI`.
    list: Vec<Token<'a>>,
    position: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Result<Self, TextError> {
        let pairs =
            Grammar::parse(Rule::tokens, text).map_err(|error| TextError::new(0..0, error.variant.message()))?;
        let list = pairs.map(|pair| Token { rule: pair.as_rule(), text: pair.as_str(), start: pair.as_span().start() });
        Ok(Self { text, list: list.collect(), position: 0 })
    }

    pub fn all(&self) -> &[Token<'a>] {
        &self.list
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> Token<'a> {
        self.list[(self.position + distance).min(self.list.len() - 1)]
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += usize::from(token.rule != Rule::EOI);
        token
    }

    pub fn is_finished(&self) -> bool {
        self.peek().rule == Rule::EOI
    }

    /// Moves past the next token if it is `text`.
    pub fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        self.position += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Result<(), TextError> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn word(&mut self, what: &str) -> Result<Snippet, TextError> {
        if self.peek().rule == Rule::word { Ok(self.advance().snippet()) } else { Err(self.expected(what)) }
    }

    /// The text from `first` to the last token read.
    pub fn since(&self, first: Token) -> Snippet {
        let span = first.start..self.previous().map_or(0, |last| last.span().end).max(first.start);
        Snippet { text: self.text[span.clone()].to_owned(), span }
    }

    pub fn previous(&self) -> Option<Token<'a>> {
        Some(self.list[self.position.checked_sub(1)?])
    }

    /// The error that `what` should stand at the next token.
    pub fn expected(&self, what: &str) -> TextError {
        let found = self.peek();
        match found.text {
            "" => {
                let end = self.previous().map_or(0, |last| last.span().end);
                TextError::new(end..end, format!("expected {what}, but the text ends here"))
            }
            "\"" | "“" => TextError::new(found.span(), "this quote is not closed on its line"),
            text => {
                let printable = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
                let shown: String = text.chars().take(40).map(printable).collect();
                TextError::new(found.span(), format!("expected {what}, found `{shown}`"))
            }
        }
    }

    /// Reads `what`: some text with balanced brackets, up to a closing bracket or one of `stops` outside them.
    pub fn balanced(&mut self, what: &str, stops: &[&str]) -> Result<Snippet, TextError> {
        let first = self.peek();
        let mut open = Vec::new();
        loop {
            let token = self.peek();
            match token.text {
                "(" | "[" | "{" => open.push(token),
                ")" | "]" | "}" | ";" | "" => match open.pop() {
                    Some(opener) => {
                        self.close(opener)?;
                        continue;
                    }
                    None => break,
                },
                text if open.is_empty() && stops.contains(&text) => break,
                _ => {}
            }
            self.advance();
        }
        if self.peek().start == first.start { Err(self.expected(what)) } else { Ok(self.since(first)) }
    }

    /// Moves past the bracket that closes `opener`.
    pub fn close(&mut self, opener: Token) -> Result<(), TextError> {
        if matches!(self.peek().text, "" | ";") {
            return Err(TextError::new(opener.span(), format!("this `{}` is never closed", opener.text)));
        }
        self.expect(match opener.text {
            "(" => ")",
            "[" => "]",
            _ => "}",
        })
    }
}
