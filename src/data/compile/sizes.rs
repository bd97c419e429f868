//! Which sorts are finite, and how large.

use crate::data::{Container, DataSpec, Sort, SortId};

/// By sort; none for an infinite sort, or one without constructors.
pub fn of_all_sorts(spec: &DataSpec) -> Vec<Option<u64>> {
    let mut known = vec![None; spec.sort_count()];
    (0..spec.sort_count()).map(|sort| size(spec, SortId::new(sort), &mut known)).collect()
}

fn size(spec: &DataSpec, sort: SortId, known: &mut Vec<Option<Option<u64>>>) -> Option<u64> {
    if let Some(size) = known[sort] {
        return size;
    }
    // Meeting the sort again inside itself makes it infinite.
    known[sort] = Some(None);
    let power = |base: u64, exponent: u64| base.saturating_pow(exponent.try_into().unwrap_or(u32::MAX));
    let result = match spec.sort(sort) {
        _ if crate::stack::is_exhausted() => None,
        Sort::Bool => Some(2),
        Sort::Container(Container::Set | Container::FSet, element) => size(spec, *element, known).map(|n| power(2, n)),
        Sort::Number(_) | Sort::Container(..) => None,
        Sort::Function(domain, result) => {
            product(spec, domain, known).zip(size(spec, *result, known)).map(|(n, base)| power(base, n))
        }
        Sort::Declared(declared) => (spec.declared_sorts[*declared].constructors.iter())
            .map(|&constructor| product(spec, spec.domain(spec.symbols[constructor].sort), known))
            .reduce(|sum, count| Some(sum?.saturating_add(count?)))
            .flatten(),
    };
    known[sort] = Some(result);
    result
}

fn product(spec: &DataSpec, sorts: &[SortId], known: &mut Vec<Option<Option<u64>>>) -> Option<u64> {
    sorts.iter().try_fold(1u64, |product, &sort| Some(product.saturating_mul(size(spec, sort, known)?)))
}
