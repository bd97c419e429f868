//! A typed mCRL2 specification, with the whole process language.

use super::{Action, ActionDecl, ActionId, Distribution};
use crate::data::{DataSpec, TermId, VarId};
use crate::index::index_type;
use crate::source::Span;

index_type! {
    /// A process expression. Its operands have smaller ids.
    pub struct NodeId;
}

index_type! {
    /// A process declaration. Each overload of a name has its own.
    pub struct DefinitionId;
}

#[derive(Debug)]
pub struct Specification {
    pub data: DataSpec,
    pub actions: Vec<ActionDecl>,
    pub globals: Vec<VarId>,
    pub processes: Processes,
    pub initial: NodeId,
}

#[derive(Debug, Default)]
pub struct Processes {
    pub nodes: Vec<Node>,
    pub definitions: Vec<Definition>,
}

#[derive(Debug)]
pub struct Node {
    pub process: Process,
    pub span: Span,
}

#[derive(Debug)]
pub struct Definition {
    pub name: String,
    pub parameters: Vec<VarId>,
    pub body: NodeId,
}

/// No binder has the id of a variable that is in scope where it stands.
#[derive(Clone, Debug)]
pub enum Process {
    Delta,
    /// A multi-action, empty for `tau`, and the lines that it stands on.
    Actions(Vec<Action>, Vec<usize>),
    /// With an argument for each parameter.
    Call(DefinitionId, Vec<TermId>),
    Choice(Vec<NodeId>),
    Sequence(NodeId, NodeId),
    Sum(Vec<VarId>, NodeId),
    Dist(Distribution, NodeId),
    /// `condition -> then <> otherwise`
    If(TermId, NodeId, Option<NodeId>),
    /// `process @ time`
    At(NodeId, TermId),
    Parallel(NodeId, NodeId),
    Apply(Operator, Vec<Rule>, NodeId),
    /// An operator that exists for the axioms only, in words. It is an error if the model can reach it.
    Auxiliary(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Allow,
    Block,
    Hide,
    Rename,
    Comm,
}

/// The name of an action, whatever its arguments: the first declaration that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionName(pub ActionId);

/// `a | b -> c`. Only `allow` and `comm` have several names, and only `rename` and `comm` a result.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Ascending.
    pub names: Vec<ActionName>,
    pub result: Option<ActionName>,
    pub span: Span,
}

impl Processes {
    pub fn add(&mut self, process: Process, span: Span) -> NodeId {
        self.nodes.push(Node { process, span });
        NodeId::new(self.nodes.len() - 1)
    }

    /// The operands of a node, or the body that it calls.
    pub fn parts(&self, node: NodeId) -> Vec<NodeId> {
        match &self.nodes[node].process {
            Process::Call(callee, _) => vec![self.definitions[*callee].body],
            process => process.operands(),
        }
    }

    /// The first thing that `select` finds in `node`, from left to right. Calls are not followed.
    pub fn find_in<T>(&self, node: NodeId, select: impl Fn(&Process) -> Option<T>) -> Option<T> {
        let mut todo = vec![node];
        while let Some(node) = todo.pop() {
            match select(&self.nodes[node].process) {
                None => todo.extend(self.nodes[node].process.operands().into_iter().rev()),
                found => return found,
            }
        }
        None
    }
}

impl Process {
    pub fn operands(&self) -> Vec<NodeId> {
        match *self {
            Self::Delta | Self::Actions(..) | Self::Call(..) | Self::Auxiliary(_) => Vec::new(),
            Self::Choice(ref choices) => choices.clone(),
            Self::Sequence(left, right) | Self::Parallel(left, right) => vec![left, right],
            Self::Sum(_, body) | Self::Dist(_, body) | Self::At(body, _) | Self::Apply(.., body) => vec![body],
            Self::If(_, then, otherwise) => std::iter::once(then).chain(otherwise).collect(),
        }
    }

    /// Whether this is `||` or an operator on actions, as opposed to an operator of sequential processes.
    pub fn is_composition(&self) -> bool {
        matches!(self, Self::Parallel(..) | Self::Apply(..))
    }
}

impl Operator {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Allow => "allow",
            Self::Block => "block",
            Self::Hide => "hide",
            Self::Rename => "rename",
            Self::Comm => "comm",
        }
    }
}
