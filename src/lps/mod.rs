//! The typed linear process, which every mCRL2 model becomes.

mod process;

pub use process::{
    Action, ActionDecl, ActionId, DeadlockSummand, Distribution, Initial, LinearProcess, ParamId, Summand,
};
