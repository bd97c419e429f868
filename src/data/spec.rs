//! A data specification: the tables that sorts, symbols, variables and terms live in.

use indexmap::IndexSet;

use super::{Builtin, DeclaredSort, Numeric, Sort, SortId, Term, TermId};
use crate::index::index_type;

index_type! {
    /// A constructor or mapping. Each overload of a name is its own symbol.
    pub struct SymbolId;
}

index_type! {
    /// A variable. An occurrence belongs to the nearest binder of the same id.
    pub struct VarId;
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub sort: SortId,
    pub kind: SymbolKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Constructor,
    Mapping,
    /// A named field of a `struct`: its position under each constructor that has it.
    Projection(Vec<(SymbolId, usize)>),
    /// The `?name` of these constructors of a `struct`.
    Recogniser(Vec<SymbolId>),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub sort: SortId,
}

/// A rewrite rule. Its variables are the free variables of `left`.
#[derive(Clone, Debug)]
pub struct Equation {
    pub condition: Option<TermId>,
    pub left: TermId,
    pub right: TermId,
}

#[derive(Clone, Debug)]
pub struct DataSpec {
    sorts: IndexSet<Sort, ahash::RandomState>,
    terms: IndexSet<(Term, SortId), ahash::RandomState>,
    pub declared_sorts: Vec<DeclaredSort>,
    /// Every name that denotes a sort, in the order of declaration.
    pub sort_names: Vec<(String, SortId)>,
    pub symbols: Vec<Symbol>,
    pub variables: Vec<Variable>,
    pub equations: Vec<Equation>,
}

impl Default for DataSpec {
    fn default() -> Self {
        Self {
            sorts: std::iter::once(Sort::Bool).chain(Numeric::ALL.map(Sort::Number)).collect(),
            terms: IndexSet::default(),
            declared_sorts: Vec::new(),
            sort_names: Vec::new(),
            symbols: Vec::new(),
            variables: Vec::new(),
            equations: Vec::new(),
        }
    }
}

impl DataSpec {
    pub fn add_sort(&mut self, sort: Sort) -> SortId {
        SortId::new(self.sorts.insert_full(sort).0)
    }

    pub fn sort(&self, id: SortId) -> &Sort {
        &self.sorts[id.index()]
    }

    pub fn sort_count(&self) -> usize {
        self.sorts.len()
    }

    pub fn add_symbol(&mut self, name: impl Into<String>, sort: SortId, kind: SymbolKind) -> SymbolId {
        self.symbols.push(Symbol { name: name.into(), sort, kind });
        SymbolId::new(self.symbols.len() - 1)
    }

    /// A variable that differs from all others, whatever its name.
    pub fn add_variable(&mut self, name: impl Into<String>, sort: SortId) -> VarId {
        self.variables.push(Variable { name: name.into(), sort });
        VarId::new(self.variables.len() - 1)
    }

    /// A new variable with the name and sort of `variable`.
    pub fn copy_variable(&mut self, variable: VarId) -> VarId {
        self.add_variable(self.variables[variable].name.clone(), self.variables[variable].sort)
    }

    pub fn add_term(&mut self, term: Term, sort: SortId) -> TermId {
        TermId::new(self.terms.insert_full((term, sort)).0)
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.index()].0
    }

    pub fn sort_of(&self, id: TermId) -> SortId {
        self.terms[id.index()].1
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    pub fn var_term(&mut self, variable: VarId) -> TermId {
        self.add_term(Term::Var(variable), self.variables[variable].sort)
    }

    pub fn bool_term(&mut self, truth: bool) -> TermId {
        self.add_term(Term::Bool(truth), SortId::BOOL)
    }

    pub fn builtin_term(&mut self, operation: Builtin, operands: &[TermId], sort: SortId) -> TermId {
        self.add_term(Term::Builtin(operation, operands.into()), sort)
    }
}
