//! The sorts whose values are mere tags, as those of control points are.
//!
//! A tag is stored, shown and compared for equality. So nothing can tell which other constructors its sort has, or in
//! what order, and an edit of those affects only the summands that name them.

use ahash::AHashSet;

use crate::data::{Builtin, Sort, SortId, SymbolKind, Term, TermId};
use crate::successor::Compiler;

pub fn tag_sorts(compiler: &Compiler) -> AHashSet<SortId> {
    let spec = &compiler.simplifier.program.spec;
    let (mut tags, mut others) = (AHashSet::new(), AHashSet::new());
    for id in (0..spec.sort_count()).map(SortId::new) {
        match spec.sort(id) {
            Sort::Declared(declared) => tags.extend(spec.declared_sorts[*declared].is_struct.then_some(id)),
            Sort::Container(_, element) => others.extend([*element]),
            // This also rules out sorts with a constructor that has arguments, and the sorts of those.
            Sort::Function(domain, result) => others.extend(domain.iter().chain([result])),
            Sort::Bool | Sort::Number(_) => {}
        }
    }
    // A mapping may be stuck, and an equation may rewrite a constructor. Then a value is more than its name.
    others.extend(spec.symbols.iter().filter(|it| it.kind != SymbolKind::Constructor).map(|symbol| symbol.sort));
    for equation in &spec.equations {
        others.extend(spec.term(equation.left).children().chain([equation.left]).map(|term| spec.sort_of(term)));
    }
    let mut enumerated = Vec::new();
    for summand in &compiler.summands {
        enumerated.extend(summand.variables.iter().chain(summand.distribution.iter().flat_map(|it| &it.variables)));
    }
    for term in (0..spec.term_count()).map(|id| spec.term(TermId::new(id))) {
        match term {
            Term::Binder(_, variables, _) => enumerated.extend(variables),
            Term::Builtin(Builtin::Eq | Builtin::Ne | Builtin::If, _) => {}
            Term::Builtin(_, operands) => others.extend(operands.iter().map(|&operand| spec.sort_of(operand))),
            _ => {}
        }
    }
    others.extend(enumerated.into_iter().map(|&variable| spec.variables[variable].sort));
    &tags - &others
}
