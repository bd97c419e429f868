//! LTL and Büchi automata over abstract atoms.
//!
//! [`translate`] rewrites a formula (`normal_form`), unfolds it into an automaton (`tableau`), and shrinks that
//! (`reduce`). All three work on guards that are decision diagrams (`alphabet`), under one budget of work.

mod alphabet;
mod automaton;
mod bdd;
mod components;
mod determinise;
mod draft;
mod guard;
mod ltl;
mod normal_form;
pub mod path;
mod reduce;
mod rewrite;
mod simulation;
mod tableau;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use alphabet::Alphabet;
pub use automaton::{Automaton, AutomatonEdge, AutomatonState};
pub use bdd::{Bdd, TooLarge};
pub use draft::{Draft, DraftEdge};
pub use guard::{Branch, Guard};
pub use ltl::{AtomId, BinaryOp, Ltl, UnaryOp};

/// An automaton for the words that satisfy `formula`.
///
/// Each group in `exclusive` lists atoms of which at most one is true at a step. The automaton may accept or reject
/// a word that breaks this promise.
pub fn translate(formula: &Ltl, exclusive: &[Vec<AtomId>]) -> Result<Automaton, TooLarge> {
    crate::stack::with_deep_stack(|| {
        let mut alphabet = Alphabet::for_formula(formula, exclusive);
        let mut formulas = normal_form::Formulas::new(&mut alphabet)?;
        let root = formulas.add(formula)?;
        let draft = tableau::unfold(&mut formulas, root)?;
        reduce::reduce(draft, &mut alphabet).finish(&mut alphabet)
    })
}
