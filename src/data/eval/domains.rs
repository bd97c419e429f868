//! All values of a finite sort.

use std::sync::Arc;

use ahash::AHashMap;
use indexmap::IndexSet;

use super::{Eval, Machine};
use crate::data::value::Head;
use crate::data::{Sort, SortId, Value};

/// A function on at most this many arguments is stored as a table of its results.
pub const LARGEST_TABLE: u64 = 256;
/// A sort with at most this many values can be listed.
pub const LARGEST_DOMAIN: u64 = 1 << 20;

pub type Domain = Arc<IndexSet<Value, ahash::RandomState>>;

type Tuples = Arc<[Vec<Value>]>;

#[derive(Default)]
pub struct Domains {
    values: AHashMap<SortId, Option<Domain>>,
    table_arguments: AHashMap<SortId, Option<Tuples>>,
}

impl Machine<'_> {
    /// The values of `sort`, in a fixed order, unless there are too many.
    pub fn domain(&mut self, sort: SortId) -> Eval<Option<Domain>> {
        if let Some(domain) = self.caches.domains.values.get(&sort) {
            return Ok(domain.clone());
        }
        let is_small = self.program.size_of(sort).is_some_and(|size| size <= LARGEST_DOMAIN);
        let values = if is_small { self.list_values(sort)? } else { None };
        let domain = values.map(|values| Arc::new(values.into_iter().collect()));
        self.caches.domains.values.insert(sort, domain.clone());
        Ok(domain)
    }

    fn list_values(&mut self, sort: SortId) -> Eval<Option<Vec<Value>>> {
        self.descend()?;
        let (spec, mut values) = (&self.program.spec, Vec::new());
        match spec.sort(sort) {
            Sort::Bool => values.extend([Value::FALSE, Value::TRUE]),
            Sort::Declared(declared) => {
                for &constructor in &spec.declared_sorts[*declared].constructors {
                    let Some(tuples) = self.tuples(spec.domain(spec.symbols[constructor].sort))? else {
                        return Ok(None);
                    };
                    for arguments in tuples {
                        values.push(
                            self.call_with(self.program.function_with_arity(constructor, arguments.len()), &arguments)?,
                        );
                    }
                }
            }
            Sort::Container(_, element) => {
                let Some(elements) = self.domain(*element)? else { return Ok(None) };
                let mut elements: Vec<_> = elements.iter().copied().collect();
                elements.sort_by(|&a, &b| self.heap.order(a, b));
                for subset in 0..1usize << elements.len() {
                    let members = elements.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1);
                    values.push(self.heap.make(Head::SET, &members.map(|member| *member.1).collect::<Vec<_>>()));
                }
            }
            Sort::Function(_, result) => {
                let Some(arguments) = self.table_arguments(sort)? else { return Ok(None) };
                let Some(tables) = self.tuples(&vec![*result; arguments.len()])? else { return Ok(None) };
                let table =
                    |results: Vec<Value>| self.heap.make_with(Head::TABLE, Value::from_index(sort.index()), &results);
                values.extend(tables.into_iter().map(table));
            }
            Sort::Number(_) => return Ok(None),
        }
        Ok(Some(values))
    }

    /// For a function sort whose values are tables: the arguments of each entry.
    pub(in crate::data) fn table_arguments(&mut self, sort: SortId) -> Eval<Option<Tuples>> {
        if let Some(known) = self.caches.domains.table_arguments.get(&sort) {
            return Ok(known.clone());
        }
        let tuples = if self.is_tabulated(sort) { self.tuples(self.program.spec.domain(sort))? } else { None };
        Ok(self.caches.domains.table_arguments.entry(sort).or_insert(tuples.map(Tuples::from)).clone())
    }

    pub(super) fn is_tabulated(&self, sort: SortId) -> bool {
        let mut sizes = self.program.spec.domain(sort).iter().map(|&sort| self.program.size_of(sort));
        sizes.try_fold(1u64, |product, size| product.checked_mul(size?)).is_some_and(|size| size <= LARGEST_TABLE)
    }

    /// The position of `arguments` in a table of this sort.
    pub(super) fn table_position(&mut self, sort: SortId, arguments: &[Value]) -> Eval<Option<usize>> {
        let mut position = 0;
        for (sort, argument) in self.program.spec.domain(sort).iter().zip(arguments) {
            if !self.caches.domains.values.contains_key(sort) {
                self.domain(*sort)?;
            }
            let Some(domain) = &self.caches.domains.values[sort] else { return Ok(None) };
            let Some(index) = domain.get_index_of(argument) else { return Ok(None) };
            position = position * domain.len() + index;
        }
        Ok(Some(position))
    }

    /// All combinations of values of `sorts`; the last varies fastest.
    fn tuples(&mut self, sorts: &[SortId]) -> Eval<Option<Vec<Vec<Value>>>> {
        let mut tuples = vec![Vec::new()];
        for &sort in sorts {
            let Some(domain) = self.domain(sort)? else { return Ok(None) };
            tuples =
                tuples.iter().flat_map(|tuple| domain.iter().map(|&value| [tuple, &[value][..]].concat())).collect();
        }
        Ok(Some(tuples))
    }
}
