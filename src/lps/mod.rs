//! The typed linear process, which every mCRL2 model becomes, and the way there from the process language.

mod linearise;
mod print;
mod process;
pub mod specification;

pub use linearise::{Linearised, linearise};
pub use print::Accessors;
pub use process::{
    Action, ActionDecl, ActionId, DeadlockSummand, Distribution, Initial, LinearProcess, ParamId, Summand,
};
