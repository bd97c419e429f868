//! The typed linear process, which every mCRL2 model becomes.

mod print;
mod process;

pub use process::{
    Action, ActionDecl, ActionId, DeadlockSummand, Distribution, Initial, LinearProcess, ParamId, Summand,
};
