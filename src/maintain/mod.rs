//! An accepting run, or the proof that there is none, kept across changes.
//!
//! After Peres and Černá, *Dynamic maintenance of an accepting run*. A `search` can be taken back to the oldest
//! node that a patch affects, and a `keeper` puts that off while its `route` or its `proof` stands. The keeper
//! serves the public [`Maintainer`], and a `tracker` of the product of a stored model (`space`) and an automaton.
//! A `session` turns edits of the model (`version`, `outline`) into patches of that product.

mod graph;
mod keeper;
mod maintainer;
mod outline;
mod proof;
mod route;
mod search;
mod session;
mod space;
mod survival;
mod tags;
#[cfg(test)]
mod tests;
mod tracker;
mod version;

pub use maintainer::{Lasso, Maintainer};
pub use session::{Session, Settings};
pub use version::Draft;

/// How the search is taken back to a state that a patch affects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Algorithm {
    /// T0: back to a state on the present path, erasing all later ones.
    Plain,
    /// T1: the same, but later states are invalid by their rank alone.
    Ranked,
    /// T2: back to the very state, through linked stacks; its components are opened again.
    Linked,
    /// T3: the same, but components are invalid by their place in postorder alone.
    #[default]
    Postorder,
}

/// When the search is taken back, and how far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Heuristic {
    /// After each patch that affects the search.
    Eager,
    /// When the verdict is in doubt, to the oldest change that was put off.
    Prudent,
    /// When the verdict is in doubt, to the oldest change of the kind that can overturn it.
    #[default]
    Imprudent,
    /// Imprudent while there have been fewer searches than patches, and else prudent.
    Mixed,
}
