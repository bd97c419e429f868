//! Regular expressions over steps, with intersection and complement, and their derivatives.
//!
//! An expression becomes a [`Term`] in a normal form (`terms`). The derivatives of a term are the states of a
//! deterministic automaton (`derivatives`), and those that can never match are cut off (`liveness`).

mod derivatives;
mod liveness;
mod terms;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use derivatives::{DerivativeError, Derivatives};
pub use terms::Term;

use super::Ltl;

/// A set of finite paths. `S` describes one step; as an [`Ltl`] it has no temporal operator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PathExpr<S = Ltl> {
    Step(S),
    /// With no parts, the empty path.
    Sequence(Vec<Self>),
    Choice(Vec<Self>),
    Intersection(Vec<Self>),
    Complement(Box<Self>),
    Repeat(Box<Self>, Times),
}

/// How often something is repeated; `least` is at most `most`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Times {
    pub least: u32,
    pub most: Option<u32>,
}

impl Times {
    pub const ANY: Self = Self { least: 0, most: None };
    pub const SOME: Self = Self { least: 1, most: None };
}

impl<S> PathExpr<S> {
    /// The same expression with each step converted, from left to right.
    pub fn try_map<T, E>(&self, convert: &mut dyn FnMut(&S) -> Result<T, E>) -> Result<PathExpr<T>, E> {
        let mut each = |parts: &[Self]| parts.iter().map(|part| part.try_map(convert)).collect::<Result<_, _>>();
        Ok(match self {
            Self::Sequence(parts) => PathExpr::Sequence(each(parts)?),
            Self::Choice(parts) => PathExpr::Choice(each(parts)?),
            Self::Intersection(parts) => PathExpr::Intersection(each(parts)?),
            Self::Step(step) => PathExpr::Step(convert(step)?),
            Self::Complement(inner) => PathExpr::Complement(inner.try_map(convert)?.into()),
            Self::Repeat(inner, times) => PathExpr::Repeat(inner.try_map(convert)?.into(), *times),
        })
    }
}
