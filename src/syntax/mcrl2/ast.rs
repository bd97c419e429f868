//! An mCRL2 specification as it was written. Nodes live in tables, so dropping a deep tree does not recurse.

use crate::data::{Binder, Builtin, SortDecl, SortExprId};
use crate::index::index_type;
use crate::lps::specification::Operator;
use crate::source::Span;

index_type! {
    /// A data expression in a [`Tree`].
    pub struct ExprId;
}

index_type! {
    /// A process expression in a [`Tree`].
    pub struct ProcessId;
}

/// The nodes of one text.
#[derive(Debug, Default)]
pub struct Tree<'t> {
    pub expressions: Vec<(Expr<'t>, Span)>,
    pub processes: Vec<(Process<'t>, Span)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Name<'t> {
    pub text: &'t str,
    pub start: usize,
}

impl Name<'_> {
    pub fn span(self) -> Span {
        self.start..self.start + self.text.len()
    }
}

/// `name: sort`
#[derive(Clone, Copy, Debug)]
pub struct Typed<'t> {
    pub name: Name<'t>,
    pub sort: SortExprId,
}

/// `name = value`
pub type Assignment<'t> = (Name<'t>, ExprId);

#[derive(Debug)]
pub enum Expr<'t> {
    Name(&'t str),
    Number(&'t str),
    Apply(ExprId, Vec<ExprId>),
    /// An operator or a bracketed form. A built-in that is called by name is an [`Expr::Apply`].
    Operation(Builtin, Vec<ExprId>),
    /// A comprehension has [`Binder::Set`] until the sort of its body is known.
    Binder(Binder, Vec<Typed<'t>>, ExprId),
    Where(ExprId, Vec<Assignment<'t>>),
}

#[derive(Debug)]
pub enum Process<'t> {
    Delta,
    Tau,
    /// An action, or a process with its arguments in order.
    Call(Name<'t>, Vec<ExprId>),
    /// `P(x = e)` or `P()`: the other parameters take the variables of their names.
    Update(Name<'t>, Vec<Assignment<'t>>),
    Choice(Vec<ProcessId>),
    Binary(Composition, ProcessId, ProcessId),
    Sum(Vec<Typed<'t>>, ProcessId),
    Dist(Vec<Typed<'t>>, ExprId, ProcessId),
    /// `condition -> then <> otherwise`
    If(ExprId, ProcessId, Option<ProcessId>),
    /// `process @ time`
    At(ProcessId, ExprId),
    Actions(Operator, Vec<ActionRule<'t>>, ProcessId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Composition {
    /// `.`
    Sequence,
    /// `||`
    Parallel,
    /// `||_`
    LeftMerge,
    /// `|`
    Synchronous,
    /// `<<`
    Before,
}

/// `a | b -> c`. Only `allow` and `comm` have several actions, and only `rename` and `comm` a result.
#[derive(Debug)]
pub struct ActionRule<'t> {
    pub actions: Vec<Name<'t>>,
    pub result: Option<Name<'t>>,
}

#[derive(Debug, Default)]
pub struct Specification<'t> {
    pub sorts: Vec<SortDecl>,
    pub constructors: Vec<Typed<'t>>,
    pub mappings: Vec<Typed<'t>>,
    pub equations: Vec<EquationSection<'t>>,
    pub globals: Vec<Typed<'t>>,
    pub actions: Vec<(Name<'t>, Vec<SortExprId>)>,
    pub processes: Vec<ProcessDecl<'t>>,
    pub initial: Option<ProcessId>,
}

/// `var ... eqn ...`
#[derive(Debug, Default)]
pub struct EquationSection<'t> {
    pub variables: Vec<Typed<'t>>,
    pub equations: Vec<EquationDecl>,
}

#[derive(Debug)]
pub struct EquationDecl {
    pub condition: Option<ExprId>,
    pub left: ExprId,
    pub right: ExprId,
}

#[derive(Debug)]
pub struct ProcessDecl<'t> {
    pub name: Name<'t>,
    pub parameters: Vec<Typed<'t>>,
    pub body: ProcessId,
}
