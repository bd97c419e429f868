//! The compiled form of terms and equations.

use crate::data::value::Head;
use crate::data::{Builtin, Numeric, SortId, SymbolId, TermId, Value, VarId};
use crate::index::index_type;

index_type! {
    pub struct CodeId;
}

index_type! {
    pub struct FunctionId;
}

index_type! {
    pub struct ShapeId;
}

/// The place of a variable in its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(pub u32);

#[derive(Debug)]
pub enum Code {
    Constant(Value),
    Local(Slot),
    If(CodeId, CodeId, CodeId),
    /// `&&` or `||` over any number of operands.
    Junction(Builtin, Box<[CodeId]>),
    Unary(Builtin, CodeId),
    Binary(Builtin, CodeId, CodeId),
    /// A variable against a small number: whether it is below, equal to and above it, as three bits.
    Compare {
        slot: Slot,
        number: i64,
        accepted: u8,
        general: CodeId,
    },
    /// Lists, sets and bags written out, and function update.
    Variadic(Builtin, Box<[CodeId]>),
    /// A built-in for which the user has equations; they apply where it would be stuck.
    Extended(Builtin, FunctionId, Box<[CodeId]>),
    /// Of a set with elements of this sort.
    Complement(SortId, CodeId),
    Construct(Head, Box<[CodeId]>),
    /// A projection or recogniser.
    Inspect(FunctionId, CodeId),
    Call(FunctionId, Box<[CodeId]>),
    /// A function whose first argument picks one of the others.
    Select(FunctionId, Box<[CodeId]>),
    Apply(CodeId, Box<[CodeId]>),
    /// An argument that may not terminate, and is evaluated when it is needed. With `attempt`, it gets
    /// a little fuel first: a value lets the call be memoised.
    Delay {
        argument: CodeId,
        attempt: bool,
    },
    Let(Box<[(Slot, CodeId)]>, CodeId),
    Quantify {
        universal: bool,
        variables: Box<[(Slot, VarId)]>,
        body: CodeId,
    },
    /// A function value of the given sort: a closure or a constant function.
    Lambda(SortId, Head, Box<[CodeId]>),
    /// The set or bag with this membership or count function.
    Comprehend(Head, CodeId),
}

/// A symbol with a given number of argument lists, or a built-in at given sorts, and its equations.
#[derive(Debug)]
pub struct Function {
    pub symbol: Option<SymbolId>,
    pub arity: usize,
    pub result: SortId,
    /// In the order in which they are tried.
    pub rules: Vec<Rule>,
    pub dispatch: Dispatch,
    pub frame_size: usize,
    /// Recursion or enumeration is involved: results are worth memoising.
    pub is_costly: bool,
    /// For a function that only picks an argument: which one, for each constant in the first.
    pub cases: Vec<(Value, usize)>,
    /// For a constant that is defined as a literal.
    pub value: Option<Value>,
    /// For a projection or recogniser: what it gives under each constructor that it knows.
    pub inspections: Vec<(Head, Inspection)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Inspection {
    Field(usize),
    Answer(bool),
}

#[derive(Debug)]
pub struct Rule {
    /// For the arguments that are more than a new variable. Such a variable has the argument's slot.
    pub patterns: Vec<(Slot, Pattern)>,
    pub condition: Option<CodeId>,
    pub body: CodeId,
}

#[derive(Debug)]
pub enum Pattern {
    Bind(Slot),
    /// A variable of a narrower number sort than its position.
    Narrow(Numeric, Box<Pattern>),
    Negated(Box<Pattern>),
    /// A variable that occurred before.
    Same(Slot),
    Constant(Value),
    Node(Head, Box<[Pattern]>),
}

/// A decision tree that finds the rules that can match.
#[derive(Debug)]
pub enum Dispatch {
    Try(Box<[u32]>),
    Switch {
        argument: Slot,
        /// By [`Dispatch::key`], ascending.
        branches: Box<[(u64, Dispatch)]>,
        otherwise: Box<Dispatch>,
    },
}

impl Dispatch {
    /// A small number itself, or else the head.
    #[inline]
    pub fn key(value: Value) -> u64 {
        if value.as_small().is_some() { value.to_word() } else { Value::atom(value.head()).to_word() }
    }
}

/// The body of a lambda with everything that does not depend on its parameters taken out. Lambdas
/// that differ only in those parts, or in names, have one shape.
#[derive(Debug)]
pub struct Shape {
    pub sort: SortId,
    /// The frame starts with the captures, then the parameters.
    pub captures: Vec<VarId>,
    pub parameters: Vec<VarId>,
    /// The parameters as the user named them.
    pub names: Vec<VarId>,
    pub term: TermId,
    pub body: CodeId,
    pub frame_size: usize,
}
