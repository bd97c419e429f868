//! Compiles a data specification, and terms over it, for the evaluator.

mod calls;
mod closure;
mod code;
mod equations;
mod free;
mod pattern;
mod sizes;
mod terms;

use std::sync::Mutex;

use ahash::AHashMap;
pub use calls::subterms;
pub use code::{Code, CodeId, Dispatch, Function, FunctionId, Inspection, Pattern, Rule, Shape, ShapeId, Slot};
use indexmap::IndexMap;
pub use terms::Scope;

use super::value::{Head, Heap};
use super::{Builtin, DataSpec, Sort, SortId, SymbolId, Term, TermId, Value, VarId};

/// Compiling and simplifying recurse on terms, so their depth is bounded.
const DEEPEST_TERM: u32 = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("an expression is nested more than {DEEPEST_TERM} deep")]
pub struct TooDeep;

/// A specification with its code. Once it is complete, any number of threads can evaluate with it.
pub struct Program {
    pub spec: DataSpec,
    pub heap: Heap,
    pub(super) code: Vec<Code>,
    pub(super) functions: Vec<Function>,
    pub(super) shapes: Vec<Shape>,
    /// By symbol.
    pub(super) heads: Vec<Head>,
    /// By symbol: its function without arguments. One for each list of arguments follows.
    bare_functions: Vec<FunctionId>,
    /// The user's equations for built-ins, by the sorts of the operands.
    extensions: AHashMap<(Builtin, Vec<SortId>), FunctionId>,
    /// By sort: how many values it has, if that is finite. Saturates.
    sizes: Vec<Option<u64>>,
    /// Function sorts whose values some equation takes apart. These must keep the form that they were built in.
    pub(super) matched_functions: ahash::AHashSet<SortId>,
    /// Tables with the function that each was first computed from, to print them as they were written.
    pub(super) origins: Mutex<IndexMap<Value, Value>>,
    /// By table that has been printed.
    pub(super) spellings: Mutex<AHashMap<Value, super::show::Spelling>>,
    /// The parameters of the first constant lambda on each domain, for the same purpose.
    pub(super) constant_names: AHashMap<Vec<SortId>, Vec<VarId>>,
    free: free::FreeSets,
    calls: calls::CallGraph,
    closures: closure::Closures,
    literals: AHashMap<TermId, Option<Value>>,
}

impl Program {
    pub fn new(spec: DataSpec) -> Result<Self, TooDeep> {
        let mut depths: Vec<u32> = Vec::with_capacity(spec.term_count());
        for term in (0..spec.term_count()).map(TermId::new) {
            depths.push(spec.term(term).children().map(|child| depths[child] + 1).max().unwrap_or(0));
        }
        if depths.iter().any(|&depth| depth > DEEPEST_TERM) {
            return Err(TooDeep);
        }
        let mut program = Self {
            sizes: sizes::of_all_sorts(&spec),
            calls: calls::CallGraph::new(&spec),
            spec,
            heap: Heap::default(),
            code: Vec::new(),
            functions: Vec::new(),
            shapes: Vec::new(),
            heads: Vec::new(),
            bare_functions: Vec::new(),
            extensions: AHashMap::new(),
            matched_functions: ahash::AHashSet::new(),
            origins: Mutex::default(),
            spellings: Mutex::default(),
            constant_names: AHashMap::new(),
            free: free::FreeSets::default(),
            closures: closure::Closures::default(),
            literals: AHashMap::new(),
        };
        program.compile_equations();
        Ok(program)
    }

    /// In ascending order.
    pub fn free_variables(&mut self, terms: impl IntoIterator<Item = TermId>) -> std::sync::Arc<[VarId]> {
        self.free.of_all(&self.spec, terms)
    }

    pub fn free_variables_of(&mut self, term: TermId) -> std::sync::Arc<[VarId]> {
        self.free.of(&self.spec, term)
    }

    pub fn occurs(&mut self, variable: VarId, term: TermId) -> bool {
        self.free.occurs(&self.spec, variable, term)
    }

    /// Takes note of sorts that were added to the specification since it was compiled.
    pub fn measure_new_sorts(&mut self) {
        if self.sizes.len() < self.spec.sort_count() {
            self.sizes = sizes::of_all_sorts(&self.spec);
        }
    }

    /// Whether evaluating `term` may take long, or for ever.
    pub fn is_costly(&mut self, term: TermId) -> bool {
        self.calls.is_costly(&self.spec, term)
    }

    /// How many values a sort has, if that is finite.
    pub fn size_of(&self, sort: SortId) -> Option<u64> {
        self.sizes.get(sort.index()).copied().flatten()
    }

    /// A text that tells what the numbers of sorts, symbols and lambdas inside values stand for.
    pub fn numbering(&self) -> String {
        let sorts: Vec<_> = (0..self.spec.sort_count()).map(|sort| self.spec.sort(SortId::new(sort))).collect();
        let shapes: Vec<_> = self.shapes.iter().map(|shape| (shape.sort, shape.term)).collect();
        format!("{:?}", (sorts, &self.spec.symbols, shapes))
    }

    /// The tables that are printed as a function, each with that function, from the `start`th on.
    pub fn origins(&self, start: usize) -> Vec<[Value; 2]> {
        let origins = self.origins.lock().expect("no panic under this lock");
        origins[start..].iter().map(|(&table, &function)| [table, function]).collect()
    }

    /// Takes over one of the [`Self::origins`] of another process.
    pub fn add_origin(&self, [table, function]: [Value; 2]) {
        self.origins.lock().expect("no panic under this lock").entry(table).or_insert(function);
    }

    /// The function for `symbol` applied to `lists` lists of arguments.
    pub(super) fn function_of(&self, symbol: SymbolId, lists: usize) -> FunctionId {
        FunctionId::new(self.bare_functions[symbol].index() + lists)
    }

    /// The function for `symbol` with this many arguments in all.
    pub(super) fn function_with_arity(&self, symbol: SymbolId, arity: usize) -> FunctionId {
        let functions = (0..).map(|lists| self.function_of(symbol, lists));
        functions.into_iter().find(|&function| self.functions[function].arity == arity).expect("terms are well typed")
    }

    pub(super) fn extension(&self, operation: Builtin, sorts: impl Iterator<Item = SortId>) -> Option<FunctionId> {
        if self.extensions.is_empty() { None } else { self.extensions.get(&extension_key(operation, sorts)).copied() }
    }

    /// Whether values of `sort` with different words can be equal by the user's equations.
    pub fn has_own_equality(&self, sort: SortId) -> bool {
        let (mut seen, mut todo) = (ahash::AHashSet::new(), vec![sort]);
        while let Some(sort) = todo.pop().filter(|_| !self.extensions.is_empty()) {
            match self.spec.sort(sort) {
                _ if !seen.insert(sort) => {}
                Sort::Container(_, element) => todo.push(*element),
                Sort::Function(domain, result) => todo.extend(domain.iter().chain([result])),
                Sort::Declared(_)
                    if !self.is_struct(sort) && self.extension(Builtin::Eq, [sort; 2].into_iter()).is_some() =>
                {
                    return true;
                }
                Sort::Declared(declared) => {
                    let constructors = &self.spec.declared_sorts[*declared].constructors;
                    todo.extend(constructors.iter().map(|&constructor| self.spec.symbols[constructor].sort));
                }
                Sort::Bool | Sort::Number(_) => {}
            }
        }
        false
    }

    fn is_struct(&self, sort: SortId) -> bool {
        matches!(self.spec.sort(sort), Sort::Declared(declared) if self.spec.declared_sorts[*declared].is_struct)
    }

    fn emit(&mut self, code: Code) -> CodeId {
        self.code.push(code);
        CodeId::new(self.code.len() - 1)
    }
}

/// Widening conversions come and go, so number sorts are not told apart.
fn extension_key(operation: Builtin, sorts: impl Iterator<Item = SortId>) -> (Builtin, Vec<SortId>) {
    (operation, sorts.map(|sort| if sort.numeric().is_some() { SortId::REAL } else { sort }).collect())
}

/// A term as a head and its lists of arguments: `f(a)(b, c)` has two.
fn spine(spec: &DataSpec, mut term: TermId) -> (TermId, Vec<Box<[TermId]>>) {
    let mut lists = Vec::new();
    while let Term::Apply(function, arguments) = spec.term(term) {
        lists.push(arguments.clone());
        term = *function;
    }
    lists.reverse();
    (term, lists)
}

impl DataSpec {
    /// The sorts that a function takes; none for another sort.
    pub fn domain(&self, sort: SortId) -> &[SortId] {
        match self.sort(sort) {
            Sort::Function(domain, _) => domain,
            _ => &[],
        }
    }

    /// The sort that a function gives; any other sort itself.
    pub fn codomain(&self, sort: SortId) -> SortId {
        match self.sort(sort) {
            Sort::Function(_, result) => *result,
            _ => sort,
        }
    }
}
