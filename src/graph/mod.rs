//! Transition systems and the searches over them. Nothing here knows a modelling language.

mod bfs;
mod by_label;
mod dfs;
mod explorer;
mod highway;
mod packed;
mod path_stack;
mod subgraph;
mod system;
mod tarjan;
#[cfg(test)]
pub mod testing;
mod trail;
mod traversal;
mod visitor;
mod wrapper;

pub use bfs::{BreadthFirst, Frontier};
pub use by_label::ByLabel;
pub use dfs::DepthFirst;
pub use explorer::{Edge, Explorer, Stop};
pub use highway::Highway;
pub use packed::{Fault, Label, LabelId, Model, Note, PackedSystem, PredicateId, Stepper, Successors};
pub use path_stack::PathStack;
pub use subgraph::Subgraph;
pub use system::{Adapter, Predicate, Search, TransitionSystem};
pub use tarjan::{ComponentVisitor, Tarjan};
pub use trail::Path;
pub use traversal::{Options, Strategy, Traversal};
pub use visitor::Visitor;
pub(crate) use wrapper::observe_by_inner;
pub use wrapper::{Rooted, Wrapper, significant};
