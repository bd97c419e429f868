//! The value that a `glob` variable stands for. State counts depend on choosing it as mCRL2 does.

use super::{Binder, Builtin, Container, DataSpec, Numeric, Sort, SortId, SymbolId, SymbolKind, Term, TermId};

impl DataSpec {
    /// A closed term of `sort`, if it has one.
    pub fn representative(&mut self, sort: SortId) -> Option<TermId> {
        self.representative_avoiding(sort, &mut Vec::new(), &mut 100_000)
    }

    /// `open` holds the sorts being built, which cannot be used again; `budget` bounds the backtracking.
    fn representative_avoiding(&mut self, sort: SortId, open: &mut Vec<SortId>, budget: &mut usize) -> Option<TermId> {
        *budget = budget.checked_sub(1)?;
        let term = match self.sort(sort).clone() {
            _ if open.contains(&sort) => return None,
            Sort::Bool => Term::Bool(false),
            Sort::Number(numeric) => Term::Number(u8::from(numeric == Numeric::Pos).into()),
            Sort::Container(Container::List, _) => Term::Builtin(Builtin::List, Box::default()),
            Sort::Container(Container::FSet, _) => Term::Builtin(Builtin::Set, Box::default()),
            Sort::Container(Container::FBag, _) => Term::Builtin(Builtin::Bag, Box::default()),
            Sort::Container(container, element) => {
                let finite = if container == Container::Set { Container::FSet } else { Container::FBag };
                let finite = self.add_sort(Sort::Container(finite, element));
                Term::Builtin(Builtin::Widen, [self.representative(finite)?].into())
            }
            Sort::Function(domain, result) => match self.first_by_name(self.mappings(), sort) {
                Some(mapping) => Term::Symbol(mapping),
                None => {
                    let variable = |(index, &sort)| self.add_variable(format!("x{index}"), sort);
                    let variables = domain.iter().enumerate().map(variable).collect();
                    Term::Binder(Binder::Lambda, variables, self.representative_avoiding(result, open, budget)?)
                }
            },
            Sort::Declared(declared) => {
                let constructors = self.declared_sorts[declared].constructors.clone();
                let constant = self.first_by_name(constructors.iter().copied(), sort);
                let (constants, functions): (Vec<_>, _) = self.mappings().partition(|&m| self.symbols[m].sort == sort);
                let mut candidates = constant.into_iter().chain(constructors).chain(constants).chain(functions);
                open.push(sort);
                let found = candidates.find_map(|symbol| self.applied(symbol, sort, open, budget));
                open.pop();
                return found;
            }
        };
        Some(self.add_term(term, sort))
    }

    /// `symbol`, applied to representatives if it needs arguments, provided that this has `sort`.
    fn applied(
        &mut self,
        symbol: SymbolId,
        sort: SortId,
        open: &mut Vec<SortId>,
        budget: &mut usize,
    ) -> Option<TermId> {
        let own_sort = self.symbols[symbol].sort;
        match self.sort(own_sort).clone() {
            _ if own_sort == sort => Some(self.add_term(Term::Symbol(symbol), sort)),
            Sort::Function(domain, result) if result == sort => {
                let arguments = domain.iter().map(|&sort| self.representative_avoiding(sort, open, budget));
                let arguments = arguments.collect::<Option<_>>()?;
                let function = self.add_term(Term::Symbol(symbol), own_sort);
                Some(self.add_term(Term::Apply(function, arguments), sort))
            }
            _ => None,
        }
    }

    fn mappings(&self) -> impl Iterator<Item = SymbolId> {
        (0..self.symbols.len())
            .map(SymbolId::new)
            .filter(|&symbol| self.symbols[symbol].kind != SymbolKind::Constructor)
    }

    fn first_by_name(&self, symbols: impl Iterator<Item = SymbolId>, sort: SortId) -> Option<SymbolId> {
        symbols.filter(|&symbol| self.symbols[symbol].sort == sort).min_by_key(|&symbol| &self.symbols[symbol].name)
    }
}
