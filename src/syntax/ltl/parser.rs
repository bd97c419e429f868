//! Operators and their precedence, and the choice between an operator and a name.

use super::atoms::{action, declarations, step_pattern};
use super::tokens::{Rule, Token, Tokens};
use super::{Atom, AtomKind, Formula, Snippet};
use crate::logic::{BinaryOp, UnaryOp};
use crate::source::TextError;

/// Bounds the recursion of the parser, and of everything that walks a formula.
pub const MAX_NESTING: usize = 500;

/// Words that people try for the operators.
const SPELLED_OUT: [(&str, &str); 11] = [
    ("not", "!"),
    ("and", "&&"),
    ("or", "||"),
    ("implies", "->"),
    ("iff", "<->"),
    ("always", "G"),
    ("globally", "G"),
    ("eventually", "F"),
    ("finally", "F"),
    ("next", "X"),
    ("until", "U"),
];

/// Reads a formula, up to the first token that cannot continue it.
pub fn formula(tokens: &mut Tokens, is_declared: &dyn Fn(&str) -> bool) -> Result<Formula, TextError> {
    Parser { tokens, is_declared, bound: Vec::new() }.binary(0, 0)
}

/// Reads a constant or an atom.
pub fn leaf(tokens: &mut Tokens, is_declared: &dyn Fn(&str) -> bool) -> Result<Formula, TextError> {
    Parser { tokens, is_declared, bound: Vec::new() }.leaf()
}

/// The error for a token that follows a complete formula, where `what` should be.
pub fn after_formula(tokens: &Tokens, what: &str) -> TextError {
    let error = tokens.expected(what);
    let (previous, next) = (tokens.previous().map_or("", |token| token.text), tokens.peek().text);
    let spelled = |word: &str| SPELLED_OUT.into_iter().find(|entry| entry.0.eq_ignore_ascii_case(word));
    match (previous, next) {
        _ if let Some((word, operator)) = spelled(previous).or_else(|| spelled(next)) => {
            error.with_help(format!("`{word}` is written `{operator}`"))
        }
        ("AG" | "AF" | "AX" | "EG" | "EF" | "EX" | "A" | "E", _) => {
            error.with_help("this looks like CTL; an LTL formula is about all runs, and has no `A` or `E`")
        }
        (_, "<" | "<=" | ">" | ">=" | "=" | "==" | "!=" | "+" | "-" | "in") => {
            error.with_help("a condition on data goes in braces, as in `G {n < 3}`")
        }
        _ => error,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Infix {
    All,
    Any,
    /// Groups to the right.
    Binary(BinaryOp),
}

/// The operator that `token` is between two operands, and how tightly it binds.
fn infix(token: Token) -> Option<(Infix, u8)> {
    Some(match (token.rule, token.text) {
        (Rule::implies, _) => (Infix::Binary(BinaryOp::Implies), 0),
        (Rule::iff, _) => (Infix::Binary(BinaryOp::Iff), 0),
        (Rule::xor, _) | (_, "xor") => (Infix::Binary(BinaryOp::Xor), 1),
        (Rule::or, _) => (Infix::Any, 2),
        (Rule::and, _) => (Infix::All, 3),
        (_, "U") => (Infix::Binary(BinaryOp::Until), 4),
        (_, "W") => (Infix::Binary(BinaryOp::WeakUntil), 4),
        (_, "R" | "V") => (Infix::Binary(BinaryOp::Release), 4),
        (_, "M") => (Infix::Binary(BinaryOp::StrongRelease), 4),
        _ => return None,
    })
}

fn prefix_symbol(token: Token) -> Option<UnaryOp> {
    match token.rule {
        Rule::not => Some(UnaryOp::Not),
        Rule::next => Some(UnaryOp::Next),
        Rule::finally => Some(UnaryOp::Finally),
        Rule::globally => Some(UnaryOp::Globally),
        _ => None,
    }
}

fn prefix_letter(letter: u8) -> Option<UnaryOp> {
    match letter {
        b'X' => Some(UnaryOp::Next),
        b'F' => Some(UnaryOp::Finally),
        b'G' => Some(UnaryOp::Globally),
        _ => None,
    }
}

fn can_start_operand(token: Token) -> bool {
    use Rule::{exists, falsity, forall, number, quoted, truth, word};
    matches!(token.rule, word | number | quoted | truth | falsity | forall | exists)
        || matches!(token.text, "(" | "{")
        || prefix_symbol(token).is_some()
}

struct Parser<'p, 'a> {
    tokens: &'p mut Tokens<'a>,
    is_declared: &'p dyn Fn(&str) -> bool,
    /// The variables of the enclosing quantifiers.
    bound: Vec<String>,
}

impl Parser<'_, '_> {
    fn is_name(&self, word: &str) -> bool {
        (self.is_declared)(word) || self.bound.iter().any(|variable| variable == word)
    }

    /// A formula whose outermost operators bind at least as tightly as `loosest`.
    fn binary(&mut self, loosest: u8, depth: usize) -> Result<Formula, TextError> {
        let mut left = self.operand(depth)?;
        while let Some((op, tightness)) = infix(self.tokens.peek()).filter(|&(_, tightness)| tightness >= loosest) {
            if let Infix::Binary(op) = op {
                self.tokens.advance();
                left = Formula::Binary(op, Box::new(left), Box::new(self.binary(tightness, depth + 1)?));
                continue;
            }
            let mut parts = vec![left];
            while infix(self.tokens.peek()) == Some((op, tightness)) {
                self.tokens.advance();
                parts.push(self.binary(tightness + 1, depth + 1)?);
            }
            left = if op == Infix::All { Formula::All(parts) } else { Formula::Any(parts) };
        }
        Ok(left)
    }

    fn check_depth(&self, depth: usize) -> Result<(), TextError> {
        if depth <= MAX_NESTING {
            return Ok(());
        }
        Err(TextError::new(self.tokens.peek().span(), format!("the formula is nested more than {MAX_NESTING} deep")))
    }

    fn operand(&mut self, depth: usize) -> Result<Formula, TextError> {
        self.check_depth(depth)?;
        let token = self.tokens.peek();
        if let Some(op) = prefix_symbol(token) {
            self.tokens.advance();
            return Ok(Formula::Unary(op, Box::new(self.operand(depth + 1)?)));
        }
        match (token.rule, token.text, self.operator_letters(token)) {
            (_, "(", _) => {
                self.tokens.advance();
                let inner = self.binary(0, depth + 1)?;
                if !matches!(self.tokens.peek().text, ")" | ";" | "") {
                    return Err(after_formula(self.tokens, "an operator or `)`"));
                }
                self.tokens.close(token).map(|()| inner)
            }
            (Rule::forall, ..) | (_, "forall", _) => self.quantified(true, depth),
            (Rule::exists, ..) | (_, "exists", _) => self.quantified(false, depth),
            (_, _, 0) => self.leaf(),
            (_, _, letters) => self.lettered(letters, depth),
        }
    }

    /// How many of the first letters of `token`, which stands where an operand should, are operators.
    fn operator_letters(&self, token: Token) -> usize {
        let word = token.text;
        let letters = word.bytes().map_while(prefix_letter).take(MAX_NESTING + 1).count();
        if letters == 0 {
            return 0;
        }
        if self.is_name(word) {
            // A name cannot be followed by an operand, so `F p` is clear even if `F` is an action.
            let next = self.tokens.ahead(1);
            let has_arguments = next.text == "(" && next.span().start == token.span().end;
            let ends_property = matches!(next.text, "assuming" | "expect") && !self.is_name(next.text);
            let is_left_operand = infix(next).is_some() && can_start_operand(self.tokens.ahead(2));
            let has_operand = can_start_operand(next) && !(has_arguments || ends_property || is_left_operand);
            return if letters == word.len() && has_operand { letters } else { 0 };
        }
        let is_split = |&count: &usize| count == word.len() || count > MAX_NESTING || self.is_name(&word[count..]);
        (1..=letters).find(is_split).unwrap_or(0)
    }

    /// `GF p` or `GFp`.
    fn lettered(&mut self, letters: usize, depth: usize) -> Result<Formula, TextError> {
        self.check_depth(depth + letters)?;
        let token = self.tokens.advance();
        let (operators, name) = token.text.split_at(letters);
        let operand = if name.is_empty() {
            self.operand(depth + letters)?
        } else {
            let start = token.span().start + letters;
            let step = action(self.tokens, Snippet { text: name.to_owned(), span: start..token.span().end })?;
            Formula::Atom(Atom { kind: AtomKind::Step(step), span: start..self.tokens.since(token).span.end })
        };
        let operators = operators.bytes().rev().filter_map(prefix_letter);
        Ok(operators.fold(operand, |operand, op| Formula::Unary(op, Box::new(operand))))
    }

    fn quantified(&mut self, universal: bool, depth: usize) -> Result<Formula, TextError> {
        self.tokens.advance();
        let variables = declarations(self.tokens)?;
        let outer = self.bound.len();
        self.bound.extend(variables.iter().map(|(name, _)| name.text.clone()));
        let body = self.binary(0, depth + variables.len())?;
        self.bound.truncate(outer);
        Ok(Formula::quantified(universal, variables, body))
    }

    /// A constant or an atom.
    #[inline(never)] // Keeps its locals out of the frames of the recursion.
    fn leaf(&mut self) -> Result<Formula, TextError> {
        let first = self.tokens.peek();
        refuse_mu_calculus(self.tokens)?;
        let is_free = !self.is_name(first.text);
        let kind = match (first.rule, first.text) {
            (Rule::truth, _) | (_, "true" | "1") => return Ok(self.consume(Formula::True)),
            (Rule::falsity, _) | (_, "false" | "0") => return Ok(self.consume(Formula::False)),
            (_, "True" | "TRUE") if is_free => return Ok(self.consume(Formula::True)),
            (_, "False" | "FALSE") if is_free => return Ok(self.consume(Formula::False)),
            (_, "deadlock") if is_free => self.consume(AtomKind::Deadlock),
            (_, "enabled") if is_free && self.tokens.ahead(1).text == "(" => {
                self.tokens.advance();
                let opener = self.tokens.advance();
                let step = step_pattern(self.tokens)?;
                self.tokens.close(opener)?;
                AtomKind::Enabled(step)
            }
            (_, "{") => {
                self.tokens.advance();
                let expression = self.tokens.balanced("a data expression", &[])?;
                self.tokens.close(first)?;
                AtomKind::Expression(expression)
            }
            (Rule::word | Rule::quoted, _) if !is_free || infix(first).is_none() => {
                AtomKind::Step(step_pattern(self.tokens)?)
            }
            _ => return Err(self.tokens.expected("a formula")),
        };
        Ok(Formula::Atom(Atom { kind, span: self.tokens.since(first).span }))
    }

    fn consume<T>(&mut self, meaning: T) -> T {
        self.tokens.advance();
        meaning
    }
}

/// Fails if a modality or a fixpoint comes next.
pub fn refuse_mu_calculus(tokens: &Tokens) -> Result<(), TextError> {
    let [first, second] = [0, 1].map(|distance| tokens.ahead(distance));
    let is_fixpoint = matches!(first.text, "mu" | "nu" | "μ" | "ν")
        && second.rule == Rule::word
        && infix(second).is_none()
        && matches!(tokens.ahead(2).text, "." | "(");
    let is_joined_fixpoint = first.text.starts_with(['μ', 'ν']) && second.text == ".";
    if !(is_fixpoint || is_joined_fixpoint || matches!(first.text, "[" | "<" | "⟨")) {
        return Ok(());
    }
    Err(TextError::new(first.span(), "this is a mu-calculus formula, but LTL is expected").with_help(
        "in LTL, `[true*.a]false` is `G !a`, `[true*]<true>true` is `G !deadlock`, \
             and `[true*]<a>true` is `G enabled(a)`",
    ))
}
