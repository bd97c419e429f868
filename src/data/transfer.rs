//! Carries values from one program to another, by the names in them.

use ahash::{AHashMap, AHashSet};
use smallvec::SmallVec;

use super::{DataSpec, Head, Program, SortId, SymbolId, Value};

/// A stored value that means nothing in the other program, or something else.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Untransferable {
    #[error("a stored value has `{0}`, whose definition changed")]
    Changed(String),
    #[error("the order of the constructors changed")]
    Order,
    #[error("a stored value is a lambda or an infinite set")]
    Closure,
    #[error("a stored value is nested too deeply")]
    Deep,
    #[error("a stored value is a constructor that was removed")]
    Retired,
}

pub struct Transfer<'a> {
    from: &'a Program,
    to: &'a Program,
    /// The typed names of mappings, and the function sorts, that are defined differently in the two.
    changed: &'a AHashSet<String>,
    /// Of `to`, by name; none if the name is ambiguous.
    symbols: AHashMap<String, Option<SymbolId>>,
    sorts: AHashMap<String, Option<SortId>>,
    heads: AHashMap<Head, Head>,
    done: AHashMap<Value, Value>,
    /// The tags that `to` lacks.
    retired: indexmap::IndexSet<Value>,
}

impl DataSpec {
    /// `name: sort`, which tells overloads apart.
    pub fn typed_name(&self, symbol: SymbolId) -> String {
        format!("{}: {}", self.symbols[symbol].name, self.show_sort(self.symbols[symbol].sort))
    }
}

fn by_name<T>(entries: impl Iterator<Item = (String, T)>) -> AHashMap<String, Option<T>> {
    let mut map = AHashMap::new();
    for (name, id) in entries {
        map.entry(name).and_modify(|known| *known = None).or_insert(Some(id));
    }
    map
}

impl<'a> Transfer<'a> {
    pub fn new(from: &'a Program, to: &'a Program, changed: &'a AHashSet<String>) -> Self {
        let symbols = by_name((0..to.spec.symbols.len()).map(SymbolId::new).map(|id| (to.spec.typed_name(id), id)));
        let sorts = by_name((0..to.spec.sort_count()).map(SortId::new).map(|id| (to.spec.show_sort(id), id)));
        Self {
            from,
            to,
            changed,
            symbols,
            sorts,
            heads: AHashMap::new(),
            done: AHashMap::new(),
            retired: Default::default(),
        }
    }

    pub fn value(&mut self, value: Value) -> Result<Value, Untransferable> {
        if value.as_small().is_some() {
            return Ok(value);
        } else if let Some(&known) = self.done.get(&value) {
            return Ok(known);
        } else if let Some(number) = self.from.heap.number(value) {
            return Ok(self.to.heap.rational(&number));
        } else if crate::stack::is_exhausted() {
            return Err(Untransferable::Deep);
        }
        let from = self.from;
        let part = |(position, &part): (usize, &Value)| match (value.head(), position) {
            (Head::CLOSURE | Head::POINTWISE, _) => Err(Untransferable::Closure),
            (Head::TABLE, 0) | (Head::CONSTANT, 1..) => self.sort(part),
            (Head::STUCK, 0) => Ok(self.to.heap.operation_value(from.heap.operation(part))),
            _ => self.value(part),
        };
        let parts = from.heap.arguments(value).iter().enumerate().map(part).collect::<Result<SmallVec<[_; 8]>, _>>()?;
        let result = self.to.heap.make(self.head(value.head())?, &parts);
        self.done.insert(value, result);
        Ok(result)
    }

    /// For a value that is only ever compared for equality, so that its place in the order does not matter. One that
    /// the other program lacks becomes a number, which equals no value of its sort there.
    pub fn tag(&mut self, value: Value) -> Value {
        let old = value.head().symbol().filter(|_| value == Value::atom(value.head()) && value.head().is_constructor());
        let symbol = old.and_then(|symbol| *self.symbols.get(&self.from.spec.typed_name(symbol))?);
        match symbol.map(|symbol| self.to.heads[symbol]).filter(|head| head.is_constructor()) {
            Some(head) => Value::atom(head),
            None => Value::from_index(self.retired.insert_full(value).0),
        }
    }

    fn sort(&self, index: Value) -> Result<Value, Untransferable> {
        let name = self.from.spec.show_sort(SortId::new(index.to_index()));
        let sort = self.sorts.get(&name).copied().flatten().filter(|_| !self.changed.contains(&name));
        sort.map(|sort| Value::from_index(sort.index())).ok_or(Untransferable::Changed(name))
    }

    fn head(&mut self, head: Head) -> Result<Head, Untransferable> {
        let Some(symbol) = head.symbol() else { return Ok(head) };
        if let Some(&known) = self.heads.get(&head) {
            return Ok(known);
        }
        let name = self.from.spec.typed_name(symbol);
        let kind = |head: Head| (head.is_constructor(), Value::atom(head).is_free());
        let new = self.symbols.get(&name).copied().flatten().map(|symbol| self.to.heads[symbol]);
        // A constructor stays what it was when its sort gains another.
        let new =
            new.filter(|&new| kind(new) == kind(head) && (head.is_constructor() || !self.changed.contains(&name)));
        Ok(*self.heads.entry(head).or_insert(new.ok_or(Untransferable::Changed(name))?))
    }

    pub fn has_met_table(&self) -> bool {
        self.done.keys().any(|value| value.head() == Head::TABLE)
    }

    /// To be called last. Sets and labels are sorted by their heads, and have been copied in the old order.
    pub fn finish(self) -> Result<(), Untransferable> {
        let mut pairs = Vec::from_iter(self.heads);
        pairs.sort_unstable();
        if pairs.is_sorted_by_key(|pair| pair.1) { Ok(()) } else { Err(Untransferable::Order) }
    }
}
