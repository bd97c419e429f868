//! Path expressions, in the notation of mCRL2's regular formulas.
//!
//! Tightest first: the operators on one step `!`, `&&`, `||`, `=>`; then `*`, `+` and `{n}` after an operand;
//! `~`; `.`; `&`; and `+` between operands.

#[cfg(test)]
mod tests;

use super::ltl::{self, Formula, MAX_NESTING, Rule, Token, Tokens};
use crate::logic::path::{PathExpr, Times};
use crate::logic::{BinaryOp, UnaryOp};
use crate::source::{Span, TextError};

/// A path expression whose atoms are still text.
pub type Path = PathExpr<StepFormula>;

/// A statement about one step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StepFormula {
    pub formula: Formula,
    pub span: Span,
}

/// Parses an expression. A name for which `is_declared` holds is not a keyword.
pub fn parse_path(text: &str, is_declared: &dyn Fn(&str) -> bool) -> Result<Path, TextError> {
    let mut tokens = Tokens::new(text)?;
    let path = path(&mut tokens, is_declared)?;
    if tokens.is_finished() { Ok(path) } else { Err(ltl::after_formula(&tokens, "an operator")) }
}

/// Reads an expression, up to the first token that cannot continue it.
pub(super) fn path(tokens: &mut Tokens, is_declared: &dyn Fn(&str) -> bool) -> Result<Path, TextError> {
    Parser { tokens, is_declared }.joined(0, 0)
}

type Join = fn(Vec<Path>) -> Path;

/// The operators between paths, loosest first.
const JOINTS: [(&str, Join); 3] = [("+", Path::Choice), ("&", Path::Intersection), (".", Path::Sequence)];
/// The operators between steps, loosest first.
const CONNECTIVES: [Rule; 3] = [Rule::implies, Rule::or, Rule::and];

struct Parser<'p, 'a> {
    tokens: &'p mut Tokens<'a>,
    is_declared: &'p dyn Fn(&str) -> bool,
}

impl<'a> Parser<'_, 'a> {
    fn check_depth(&self, depth: usize) -> Result<(), TextError> {
        let error = || {
            TextError::new(self.tokens.peek().span(), format!("the expression is nested more than {MAX_NESTING} deep"))
        };
        if depth <= MAX_NESTING { Ok(()) } else { Err(error()) }
    }

    /// An expression whose outermost operator is `JOINTS[level]` or tighter.
    fn joined(&mut self, level: usize, depth: usize) -> Result<Path, TextError> {
        let Some(&(symbol, join)) = JOINTS.get(level) else { return self.repeated(depth) };
        let mut parts = vec![self.joined(level + 1, depth)?];
        while self.tokens.accept(symbol) {
            parts.push(self.joined(level + 1, depth)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn repeated(&mut self, mut depth: usize) -> Result<Path, TextError> {
        self.check_depth(depth)?;
        if self.tokens.accept("~") {
            return Ok(Path::Complement(self.repeated(depth + 1)?.into()));
        }
        let mut path = self.connected(0, depth)?;
        while let Some(times) = self.times()? {
            depth += 1;
            self.check_depth(depth)?;
            path = Path::Repeat(path.into(), times);
        }
        if self.connective().is_some() { Err(not_a_step(self.tokens.peek())) } else { Ok(path) }
    }

    fn times(&mut self) -> Result<Option<Times>, TextError> {
        let opener = self.tokens.peek();
        if self.tokens.accept("*") {
            return Ok(Some(Times::ANY));
        } else if !self.starts_operand(1) && self.tokens.accept("+") {
            return Ok(Some(Times::SOME));
        } else if !self.tokens.accept("{") {
            return Ok(None);
        }
        let least = self.count()?;
        let most = match self.tokens.accept(",") {
            true if self.tokens.peek().text == "}" => None,
            true => Some(self.count()?),
            false => Some(least),
        };
        self.tokens.close(opener)?;
        if most.is_some_and(|most| most < least) {
            return Err(TextError::new(self.tokens.since(opener).span, "the smaller count comes first"));
        }
        Ok(Some(Times { least, most }))
    }

    fn count(&mut self) -> Result<u32, TextError> {
        if self.tokens.peek().rule != Rule::number {
            let help = "`a{3}` repeats `a`; a condition is joined to a step by `&&`, or follows it after `.`";
            return Err(self.tokens.expected("a count").with_help(help));
        }
        let token = self.tokens.advance();
        token.text.parse().map_err(|_| TextError::new(token.span(), format!("a count is at most {}", u32::MAX)))
    }

    /// Tells a choice from a repetition, by what follows the `+`.
    fn starts_operand(&self, distance: usize) -> bool {
        let [token, second, third] = [0, 1, 2].map(|further| self.tokens.ahead(distance + further));
        match (token.rule, token.text) {
            (_, "{") => !(second.rule == Rule::number && matches!(third.text, "}" | ",")),
            (_, "expect" | "assuming") => (self.is_declared)(token.text),
            (Rule::word | Rule::quoted | Rule::not | Rule::truth | Rule::falsity | Rule::forall | Rule::exists, _) => {
                true
            }
            (_, text) => text == "(",
        }
    }

    /// The next token, if it stands between steps.
    fn connective(&self) -> Option<Token<'a>> {
        Some(self.tokens.peek()).filter(|token| CONNECTIVES.contains(&token.rule) && token.text != "&")
    }

    /// An operand, or steps whose outermost operator is `CONNECTIVES[level]` or tighter.
    fn connected(&mut self, level: usize, depth: usize) -> Result<Path, TextError> {
        let Some(&rule) = CONNECTIVES.get(level) else { return self.operand(depth) };
        let first = self.tokens.peek();
        let left = self.connected(level + 1, depth)?;
        let next = |parser: &Self| parser.connective().filter(|token| token.rule == rule);
        let Some(operator) = next(self) else { return Ok(left) };
        let mut parts = vec![step_of(left, operator)?];
        while let Some(operator) = next(self) {
            if self.tokens.advance().text == "|" {
                return Err(TextError::new(operator.span(), "`|` is not an operator of path expressions")
                    .with_help("a choice is `a + b`; a multi-action is `a && b`, or exactly `\"a|b\"`"));
            }
            // Implication groups to the right.
            let right = self.connected(level + usize::from(rule != Rule::implies), depth + 1)?;
            parts.push(step_of(right, operator)?);
        }
        let formula = match rule {
            Rule::and => Formula::All(parts),
            Rule::or => Formula::Any(parts),
            _ => Formula::Binary(BinaryOp::Implies, parts.remove(0).into(), parts.remove(0).into()),
        };
        Ok(self.step(first, formula))
    }

    fn step(&self, first: Token, formula: Formula) -> Path {
        Path::Step(StepFormula {
            formula,
            span: first.span().start..self.tokens.previous().map_or(0, |last| last.span().end),
        })
    }

    fn operand(&mut self, depth: usize) -> Result<Path, TextError> {
        self.check_depth(depth)?;
        let first = self.tokens.peek();
        let formula = match (first.rule, first.text) {
            (_, "(") => {
                self.tokens.advance();
                let inner = self.joined(0, depth + 1)?;
                if !matches!(self.tokens.peek().text, ")" | ";" | "") {
                    return Err(ltl::after_formula(self.tokens, "an operator or `)`"));
                }
                return self.tokens.close(first).map(|()| inner);
            }
            (_, "nil") if !(self.is_declared)("nil") => {
                self.tokens.advance();
                return Ok(Path::Sequence(Vec::new()));
            }
            (_, "~") => {
                return Err(TextError::new(first.span(), "`~` gives a set of paths, but one step is expected here"));
            }
            (_, "[" | "<") => {
                let help = "write only the expression: `[true* . a]false` is `--never 'true* . a'`";
                return Err(self.tokens.expected("a path expression").with_help(help));
            }
            (Rule::not, _) => {
                self.tokens.advance();
                Formula::Unary(UnaryOp::Not, step_of(self.operand(depth + 1)?, first)?.into())
            }
            (Rule::forall, _) | (_, "forall") => self.quantified(true, depth)?,
            (Rule::exists, _) | (_, "exists") => self.quantified(false, depth)?,
            _ if self.starts_operand(0) => ltl::leaf(self.tokens, self.is_declared)?,
            _ => return Err(self.tokens.expected("a path expression")),
        };
        Ok(self.step(first, formula))
    }

    fn quantified(&mut self, universal: bool, depth: usize) -> Result<Formula, TextError> {
        let quantifier = self.tokens.advance();
        let variables = ltl::declarations(self.tokens)?;
        let body = step_of(self.connected(0, depth + variables.len())?, quantifier)?;
        Ok(Formula::quantified(universal, variables, body))
    }
}

/// An operand of `operator`, which applies to single steps.
fn step_of(path: Path, operator: Token) -> Result<Formula, TextError> {
    if let Path::Step(step) = path { Ok(step.formula) } else { Err(not_a_step(operator)) }
}

fn not_a_step(operator: Token) -> TextError {
    let help = match operator.rule {
        Rule::not => "the complement of a set of paths is `~`",
        Rule::and => "the intersection of sets of paths is `&`",
        Rule::or => "a choice between paths is `+`",
        Rule::implies => "for paths, write `~a + b`",
        _ => "a variable for a whole path is written `?d`, as in `send(?d) . receive(?d)`",
    };
    TextError::new(operator.span(), format!("`{}` applies to single steps, not to paths", operator.text))
        .with_help(help)
}
