//! LTL formulas and fairness constraints as users write them, before their names are bound to a model.

mod atoms;
mod parser;
#[cfg(test)]
mod tests;
mod tokens;

use indexmap::IndexMap;

pub(super) use atoms::{comma_separated, declarations, fairness};
pub(super) use parser::{MAX_NESTING, after_formula, formula, leaf, refuse_mu_calculus};
pub(super) use tokens::{Rule, Token, Tokens};

use crate::logic::{AtomId, BinaryOp, Ltl, UnaryOp};
use crate::source::{Span, TextError};

/// A piece of the text, with its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snippet {
    pub text: String,
    pub span: Span,
}

/// A formula whose atoms are still text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    True,
    False,
    Atom(Atom),
    Unary(UnaryOp, Box<Formula>),
    Binary(BinaryOp, Box<Formula>, Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    Quantified { universal: bool, variable: Snippet, sort: Snippet, body: Box<Formula> },
}

/// A statement about one step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atom {
    pub kind: AtomKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AtomKind {
    Step(StepPattern),
    /// The text between the braces of `{n < 3}`.
    Expression(Snippet),
    Enabled(StepPattern),
    Deadlock,
}

/// A description of steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StepPattern {
    Tau,
    /// A whole label, without its quotes.
    Label(String),
    /// A bare name may also turn out to be a Boolean parameter or a defined atom. `_` is an argument like any other.
    Action {
        name: Snippet,
        arguments: Option<Vec<Snippet>>,
    },
}

/// A fairness constraint for each value of the variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fairness {
    /// Names and sorts.
    pub variables: Vec<(Snippet, Snippet)>,
    pub strong: bool,
    pub step: StepPattern,
    pub span: Span,
}

/// Parses a formula. A name for which `is_declared` holds is never split into operators: `Fail` is not `F ail`.
pub fn parse_formula(text: &str, is_declared: &dyn Fn(&str) -> bool) -> Result<Formula, TextError> {
    let mut tokens = Tokens::new(text)?;
    let formula = formula(&mut tokens, is_declared)?;
    if tokens.is_finished() { Ok(formula) } else { Err(after_formula(&tokens, "an operator")) }
}

/// Parses a constraint such as `strong:send(d1, _)` or `forall i: Id . weak:step(i)`.
pub fn parse_fairness(text: &str) -> Result<Fairness, TextError> {
    let mut tokens = Tokens::new(text)?;
    let fairness = fairness(&mut tokens)?;
    if tokens.is_finished() { Ok(fairness) } else { Err(tokens.expected("the end of the constraint")) }
}

impl Formula {
    /// `variables` are names and sorts, the outermost first.
    pub(super) fn quantified(universal: bool, variables: Vec<(Snippet, Snippet)>, body: Self) -> Self {
        let quantify = |body, (variable, sort)| Self::Quantified { universal, variable, sort, body: Box::new(body) };
        variables.into_iter().rev().fold(body, quantify)
    }

    /// The formula over numbered atoms, and the text of each atom, given the `text` that it was parsed from.
    /// Atoms that differ only in spaces are the same.
    pub fn to_abstract(&self, text: &str) -> Result<(Ltl, Vec<String>), TextError> {
        let mut atoms = IndexMap::new();
        let formula = self.number_atoms(text, &mut atoms)?;
        Ok((formula, atoms.into_values().collect()))
    }

    fn number_atoms(&self, text: &str, atoms: &mut IndexMap<String, String>) -> Result<Ltl, TextError> {
        let mut convert = |part: &Self| part.number_atoms(text, atoms);
        Ok(match self {
            Self::True => Ltl::True,
            Self::False => Ltl::False,
            Self::Atom(atom) => {
                let written = &text[atom.span.clone()];
                let entry = atoms.entry(written.split_whitespace().collect());
                let id = AtomId::new(entry.index());
                entry.or_insert_with(|| written.to_owned());
                Ltl::Atom(id)
            }
            Self::Unary(op, operand) => Ltl::unary(*op, convert(operand)?),
            Self::Binary(op, left, right) => Ltl::binary(*op, convert(left)?, convert(right)?),
            Self::All(parts) => Ltl::All(parts.iter().map(convert).collect::<Result<_, _>>()?),
            Self::Any(parts) => Ltl::Any(parts.iter().map(convert).collect::<Result<_, _>>()?),
            Self::Quantified { sort, .. } => {
                return Err(TextError::new(sort.span.clone(), "a quantifier needs a model that declares its sort")
                    .with_help("write out the cases with `&&` or `||`"));
            }
        })
    }
}
