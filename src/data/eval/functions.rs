//! Functions as values: application, update, equality, and their canonical forms.

use super::enumerate::{Outcome, Wanted};
use super::memo::Key;
use super::{Arguments, Eval, Frame, Machine};
use crate::data::compile::ShapeId;
use crate::data::value::{Head, Interval};
use crate::data::{Builtin, Sort, SortId, Value};

/// Canonical forms that a machine remembers.
const MOST_REMEMBERED: usize = 1 << 18;
/// Tables whose source is remembered for printing.
const MOST_ORIGINS: usize = 1024;

impl<'p> Machine<'p> {
    pub(super) fn apply(&mut self, function: Value, arguments: &[Value]) -> Eval {
        let parts = self.heap.arguments(function);
        let result = match function.head() {
            Head::TABLE => self.table_position(SortId::new(parts[0].to_index()), arguments)?.map(|at| parts[at + 1]),
            Head::CONSTANT => Some(parts[0]),
            Head::UPDATE => self.apply_update(parts[0], &parts[1..], arguments[0])?,
            Head::CLOSURE => Some(self.apply_closure(function, arguments)?),
            Head::POINTWISE => Some(self.apply_pointwise(parts, arguments)?),
            head => match head.symbol() {
                Some(symbol) => {
                    let all: Arguments = parts.iter().chain(arguments).copied().collect();
                    Some(self.call_with(self.program.function_with_arity(symbol, all.len()), &all)?)
                }
                None => None,
            },
        };
        Ok(result.unwrap_or_else(|| match self.heap.make_with(Head::STUCK_APPLY, function, arguments) {
            open if open.is_open() => self.heap.unknown_from(&[open], &Interval::default()),
            stuck => stuck,
        }))
    }

    fn apply_update(&mut self, base: Value, entries: &[Value], argument: Value) -> Eval<Option<Value>> {
        match self.find_entry(entries, 2, argument)? {
            Some(Some(position)) => Ok(Some(entries[position + 1])),
            Some(None) => self.apply(base, &[argument]).map(Some),
            None => Ok(None),
        }
    }

    /// Looks for `key` among every `stride`th of `entries`, which ascend: its position if it is there,
    /// unless that cannot be decided.
    pub(super) fn find_entry(&mut self, entries: &[Value], stride: usize, key: Value) -> Eval<Option<Option<usize>>> {
        let mut decided = true;
        for (position, &entry) in entries.iter().enumerate().step_by(stride) {
            match self.equal(entry, key)? {
                Some(true) => return Ok(Some(Some(position))),
                answer => decided &= answer.is_some(),
            }
        }
        Ok(decided.then_some(None))
    }

    fn apply_closure(&mut self, closure: Value, arguments: &[Value]) -> Eval {
        let call: Arguments = std::iter::once(closure).chain(arguments.iter().copied()).collect();
        let (key, start) = (Key::new(2 << 32, &call), self.steps);
        if let Some(value) = key.and_then(|key| self.caches.memo.get(&key)) {
            return Ok(value);
        }
        self.descend()?;
        let (shape, captures) = self.heap.arguments(closure).split_first().expect("a closure has a shape");
        let shape = &self.program.shapes[ShapeId::new(shape.to_index())];
        let frame = Frame(self.stack.len());
        self.stack.extend(captures.iter().chain(arguments));
        self.stack.resize(frame.0 + shape.frame_size, Value::NONE);
        let result = self.limit_open_call(frame, |machine| machine.eval(shape.body, frame))?;
        self.stack.truncate(frame.0);
        key.inspect(|key| self.caches.memo.put(key, result, self.steps - start));
        Ok(result)
    }

    pub(super) fn update(&mut self, function: Value, key: Value, result: Value) -> Eval {
        let parts = self.heap.arguments(function);
        let updated = match function.head() {
            _ if key.is_open() || function.is_unknown() => None,
            Head::TABLE => self.table_position(SortId::new(parts[0].to_index()), &[key])?.map(|position| {
                let mut table = Arguments::from_slice(parts);
                table[position + 1] = result;
                self.heap.make(Head::TABLE, &table)
            }),
            _ => {
                let (base, entries) = self.split_update(function);
                let mut entries: Vec<_> =
                    entries.as_chunks().0.iter().copied().filter(|&[other, _]| other != key).collect();
                // A key that may equal another cannot be put in order with it.
                let replaced = self.find_entry(entries.as_flattened(), 2, key)?;
                if let Some(Some(position)) = replaced {
                    entries.remove(position / 2);
                }
                if result.is_open() || self.apply(base, &[key])? != result {
                    let position = entries.partition_point(|entry| self.heap.order(entry[0], key).is_lt());
                    entries.insert(position, [key, result]);
                }
                replaced.map(|_| self.with_entries(base, entries.as_flattened()))
            }
        };
        Ok(updated.unwrap_or_else(|| self.undecided(Builtin::Update, &[function, key, result])))
    }

    /// A function as one that is no update, and the arguments and results that override it.
    pub(super) fn split_update(&self, function: Value) -> (Value, &'p [Value]) {
        match self.heap.arguments(function) {
            [base, entries @ ..] if function.head() == Head::UPDATE => (*base, entries),
            _ => (function, &[]),
        }
    }

    pub(super) fn with_entries(&self, base: Value, entries: &[Value]) -> Value {
        if entries.is_empty() { base } else { self.heap.make_with(Head::UPDATE, base, entries) }
    }

    /// On a small domain a function is its table, however it was written.
    pub(super) fn canonical_function(&mut self, function: Value, sort: SortId) -> Eval {
        if function.is_open() || !self.is_tabulated(sort) || self.program.matched_functions.contains(&sort) {
            return Ok(function);
        }
        self.canonical(Head::TABLE, function, |machine| {
            // A mapping may never end on arguments that the model does not use; then it stays as it is.
            if function.head().symbol().is_none() || machine.tabulating {
                return machine.tabulate(function, sort);
            }
            machine.tabulating = true;
            let table = machine.attempt(1 << 20, |machine| machine.tabulate(function, sort));
            machine.tabulating = false;
            Ok(table?.unwrap_or(function))
        })
    }

    /// Remembers what `compute` makes of `value`. If it meets `value` again, that stays as it is.
    pub(super) fn canonical(&mut self, kind: Head, value: Value, compute: impl FnOnce(&mut Self) -> Eval) -> Eval {
        if let Some(&known) = self.caches.canonical.get(&(kind, value)) {
            return Ok(known);
        } else if self.caches.canonical.len() > MOST_REMEMBERED {
            self.caches.canonical.clear();
        }
        self.caches.canonical.insert((kind, value), value);
        let result = compute(self);
        match result {
            Ok(known) if !known.is_open() => self.caches.canonical.insert((kind, value), known),
            _ => self.caches.canonical.remove(&(kind, value)),
        };
        result
    }

    fn tabulate(&mut self, function: Value, sort: SortId) -> Eval {
        let Some(entries) = self.table_arguments(sort)? else { return Ok(function) };
        let results = entries.iter().map(|arguments| self.apply(function, arguments)).collect::<Eval<Vec<_>>>()?;
        let table = self.heap.make_with(Head::TABLE, Value::from_index(sort.index()), &results);
        // Printing a table by a function that captured one could go round in circles.
        let is_plain = |part: &Value| part.head() != Head::TABLE && self.heap.parts(*part).is_empty();
        let mut origins = self.program.origins.lock().expect("no panic under this lock");
        if origins.len() < MOST_ORIGINS && self.heap.arguments(function).iter().all(is_plain) {
            origins.entry(table).or_insert(function);
        }
        Ok(table)
    }

    pub(super) fn is_function(&self, value: Value) -> bool {
        self.domain_of(value).is_some()
    }

    /// The sorts of the arguments of a function value.
    pub(in crate::data) fn domain_of(&self, value: Value) -> Option<Vec<SortId>> {
        let (program, parts) = (self.program, self.heap.parts(value));
        let sort = match value.head() {
            Head::TABLE => SortId::new(parts[0].to_index()),
            Head::CLOSURE => program.shapes[ShapeId::new(parts[0].to_index())].sort,
            Head::CONSTANT => return Some(parts[1..].iter().map(|sort| SortId::new(sort.to_index())).collect()),
            Head::UPDATE => return self.domain_of(parts[0]),
            Head::POINTWISE => return self.domain_of(parts[1]),
            head => program.functions[program.function_with_arity(head.symbol()?, parts.len())].result,
        };
        matches!(program.spec.sort(sort), Sort::Function(..)).then(|| program.spec.domain(sort).to_vec())
    }

    pub(super) fn equal_functions(&mut self, left: Value, right: Value) -> Eval<Option<bool>> {
        if left.head() == Head::TABLE && right.head() == Head::TABLE {
            return self.equal_all(self.heap.arguments(left), self.heap.arguments(right));
        }
        let agree = |machine: &mut Self, arguments: &[Value]| {
            let (a, b) = (machine.apply(left, arguments)?, machine.apply(right, arguments)?);
            machine.binary(Builtin::Eq, a, b)
        };
        let ((left_base, left_entries), (right_base, right_entries)) =
            (self.split_update(left), self.split_update(right));
        let mut answer = Some(true);
        for &key in left_entries.iter().chain(right_entries).step_by(2) {
            match agree(self, &[key])?.as_bool() {
                Some(false) => return Ok(Some(false)),
                here => answer = answer.and(here),
            }
        }
        if left_base == right_base && !left_base.is_open() {
            return Ok(answer);
        }
        let Some(sorts) = self.domain_of(left).filter(|_| !left.is_open() && !right.is_open()) else { return Ok(None) };
        let mut differ = |machine: &mut Self, arguments: &[Value]| {
            agree(machine, arguments).and_then(|v| machine.unary(Builtin::Not, v))
        };
        Ok(match self.search(&sorts, Wanted::One, 1 << 16, &mut differ)? {
            Outcome::Solutions(witnesses) => Some(witnesses.is_empty()),
            Outcome::Undecided(_) | Outcome::Unbounded(..) => None,
        })
    }
}
