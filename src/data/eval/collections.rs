//! Sets and bags. One that is known to be finite is a sorted sequence; any other is a function, so
//! the operations on those work pointwise.

use super::builtins::is_collection;
use super::domains::LARGEST_DOMAIN;
use super::enumerate::{Outcome, Wanted};
use super::{Eval, Machine};
use crate::data::value::{Head, Interval};
use crate::data::{Builtin, SortId, Value};

/// Steps spent on finding out whether a comprehension over an infinite sort is finite.
const FINITENESS_BUDGET: u64 = 1 << 14;

/// How an operation on collections treats the membership, or the count, of one element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pointwise {
    Or,
    And,
    AndNot,
    Add,
    Min,
    Monus,
    Not,
    IsPositive,
    Indicator,
}

impl Pointwise {
    const ALL: [Self; 9] = [
        Self::Or,
        Self::And,
        Self::AndNot,
        Self::Add,
        Self::Min,
        Self::Monus,
        Self::Not,
        Self::IsPositive,
        Self::Indicator,
    ];

    pub fn from_value(value: Value) -> Self {
        Self::ALL[value.to_index()]
    }

    /// The kind of collection that results: `SET` or `BAG`.
    fn kind(self) -> Head {
        if matches!(self, Self::Add | Self::Min | Self::Monus | Self::Indicator) { Head::BAG } else { Head::SET }
    }
}

fn kind_of(collection: Value) -> Head {
    if matches!(collection.head(), Head::SET | Head::SET_BY) { Head::SET } else { Head::BAG }
}

/// What the function of a collection gives for an element that is not in it.
fn absent(kind: Head) -> Value {
    if kind == Head::SET { Value::FALSE } else { Value::ZERO }
}

impl Machine<'_> {
    /// `{a, b}` or `{a: 1, b: 2}`.
    pub(super) fn written_collection(&mut self, operation: Builtin, operands: &[Value]) -> Eval {
        let (kind, combine) =
            if operation == Builtin::Set { (Head::SET, Pointwise::Or) } else { (Head::BAG, Pointwise::Add) };
        let mut entries = entries_in(kind, operands);
        if entries.iter().any(|&[element, count]| element.is_open() || !count.is_regular()) {
            return Ok(self.undecided(operation, operands));
        }
        entries.sort_by(|a, b| self.heap.order(a[0], b[0]));
        let mut merged: Vec<[Value; 2]> = Vec::with_capacity(entries.len());
        for [element, count] in entries {
            match merged.last_mut().filter(|last| last[0] == element) {
                Some(last) => last[1] = self.pointwise(combine, &[last[1], count])?,
                None => merged.push([element, count]),
            }
        }
        Ok(self.finite(kind, &merged))
    }

    /// From ascending elements, each with its membership or count.
    fn finite(&self, kind: Head, entries: &[[Value; 2]]) -> Value {
        let present = entries.iter().filter(|entry| entry[1] != absent(kind));
        let parts: super::Arguments =
            present.flat_map(|entry| &entry[..if kind == Head::SET { 1 } else { 2 }]).copied().collect();
        self.heap.make(kind, &parts)
    }

    /// `element in collection`, or `count(element, collection)`.
    pub(super) fn look_up(&mut self, operation: Builtin, element: Value, collection: Value) -> Eval<Option<Value>> {
        let (kind, parts) = (kind_of(collection), self.heap.arguments(collection));
        let found = match collection.head() {
            Head::SET if element.is_regular() && collection.is_regular() && parts.len() > 16 => {
                Some(Value::from_bool(parts.binary_search_by(|&member| self.heap.order(member, element)).is_ok()))
            }
            Head::SET => self.find_entry(parts, 1, element)?.map(|position| Value::from_bool(position.is_some())),
            Head::BAG => self.find_entry(parts, 2, element)?.map(|at| at.map_or(Value::ZERO, |at| parts[at + 1])),
            _ => Some(self.apply(parts[0], &[element])?),
        };
        match found {
            Some(count) if kind == Head::BAG && operation == Builtin::In => {
                self.pointwise(Pointwise::IsPositive, &[count]).map(Some)
            }
            found => Ok(found),
        }
    }

    pub(super) fn unary_on_collection(&mut self, operation: Builtin, collection: Value) -> Eval<Option<Value>> {
        let parts = self.heap.parts(collection);
        Ok(match (operation, collection.head()) {
            (Builtin::Size, Head::SET) => Some(Value::from_index(parts.len())),
            (Builtin::Size, Head::BAG) => Some(
                parts.iter().skip(1).step_by(2).try_fold(Value::ZERO, |sum, &n| self.binary(Builtin::Add, sum, n))?,
            ),
            (Builtin::Pick, Head::SET | Head::BAG) => parts.first().copied(),
            (Builtin::Set2Bag, Head::SET | Head::SET_BY) => self.lift(Pointwise::Indicator, &[collection], None)?,
            (Builtin::Bag2Set, Head::BAG | Head::BAG_BY) => self.lift(Pointwise::IsPositive, &[collection], None)?,
            _ => None,
        })
    }

    pub(super) fn complement(&mut self, element: SortId, set: Value) -> Eval {
        Ok(self.lift(Pointwise::Not, &[set], Some(element))?.unwrap_or_else(|| self.undecided(Builtin::Not, &[set])))
    }

    /// `+`, `*` or `-`, where at least one operand is a collection.
    pub(super) fn combine(&mut self, operation: Builtin, left: Value, right: Value) -> Eval {
        let pointwise = match (kind_of(if is_collection(left) { left } else { right }), operation) {
            (Head::SET, Builtin::Add) => Pointwise::Or,
            (Head::SET, Builtin::Mul) => Pointwise::And,
            (Head::SET, _) => Pointwise::AndNot,
            (_, Builtin::Add) => Pointwise::Add,
            (_, Builtin::Mul) => Pointwise::Min,
            _ => Pointwise::Monus,
        };
        Ok(self.lift(pointwise, &[left, right], None)?.unwrap_or_else(|| self.undecided(operation, &[left, right])))
    }

    pub(super) fn is_included(&mut self, part: Value, whole: Value, or_equal: bool) -> Eval<Option<bool>> {
        let excess = self.combine(Builtin::Sub, part, whole)?;
        Ok(match self.equal(excess, Value::atom(kind_of(part)))? {
            Some(true) if !or_equal => self.equal(part, whole)?.map(|equal| !equal),
            answer => answer,
        })
    }

    pub(super) fn equal_collections(&mut self, left: Value, right: Value) -> Eval<Option<bool>> {
        let Some(element) = self.element_sort(&[left, right]) else { return Ok(None) };
        self.equal_functions(self.as_function(left, element), self.as_function(right, element))
    }

    /// Known only for a collection that is a function.
    fn element_sort(&self, collections: &[Value]) -> Option<SortId> {
        let infinite = collections.iter().find(|value| matches!(value.head(), Head::SET_BY | Head::BAG_BY))?;
        Some(self.domain_of(self.heap.arguments(*infinite)[0])?[0])
    }

    fn as_function(&self, collection: Value, element: SortId) -> Value {
        let (kind, parts) = (kind_of(collection), self.heap.arguments(collection));
        if collection.head() != kind {
            return parts[0];
        }
        self.with_entries(self.constant(absent(kind), element), entries_in(kind, parts).as_flattened())
    }

    fn constant(&self, result: Value, element: SortId) -> Value {
        self.heap.make(Head::CONSTANT, &[result, Value::from_index(element.index())])
    }

    /// Applies `operation` at every element. `element` is their sort, where finite operands need it.
    fn lift(&mut self, operation: Pointwise, operands: &[Value], element: Option<SortId>) -> Eval<Option<Value>> {
        if operands.iter().any(|&operand| !is_collection(operand) || operand.is_open()) {
            return Ok(None);
        }
        let Some(element) = element.or_else(|| self.element_sort(operands)) else {
            return self.lift_finite(operation, operands);
        };
        let functions: Vec<_> = operands.iter().map(|&operand| self.as_function(operand, element)).collect();
        let (bases, overrides): (Vec<_>, Vec<_>) =
            functions.iter().map(|&function| self.split_update(function)).unzip();
        let mut keys: Vec<_> = overrides.concat().into_iter().step_by(2).collect();
        keys.sort_by(|&a, &b| self.heap.order(a, b));
        keys.dedup();
        let base = self.combined_base(operation, &bases, element)?;
        let mut entries = Vec::new();
        for key in keys {
            let values = functions.iter().map(|&function| self.apply(function, &[key])).collect::<Eval<Vec<_>>>()?;
            let result = self.pointwise(operation, &values)?;
            if result != self.apply(base, &[key])? {
                entries.extend([key, result]);
            }
        }
        self.collect(operation.kind(), self.with_entries(base, &entries)).map(Some)
    }

    fn lift_finite(&mut self, operation: Pointwise, operands: &[Value]) -> Eval<Option<Value>> {
        let kind = kind_of(operands[0]);
        let entries =
            |operand: Option<&Value>| entries_in(kind, operand.map_or(&[], |&operand| self.heap.arguments(operand)));
        let (left, right) = (entries(operands.first()), entries(operands.get(1)));
        self.spend((left.len() + right.len()) as u64)?;
        // Elements with different words may still be equal, or not be known to differ.
        if !operands.iter().all(|operand| operand.is_regular()) {
            for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a[0], b[0]))) {
                if a != b && self.equal(a, b)? != Some(false) {
                    return Ok(None);
                }
            }
        }
        let (mut left, mut right, mut merged) = (left.iter().peekable(), right.iter().peekable(), Vec::new());
        while let Some(element) =
            left.peek().into_iter().chain(right.peek()).map(|entry| entry[0]).min_by(|&a, &b| self.heap.order(a, b))
        {
            let counts = [&mut left, &mut right]
                .map(|side| side.next_if(|entry| entry[0] == element).map_or(absent(kind), |e| e[1]));
            merged.push([element, self.pointwise(operation, &counts[..operands.len()])?]);
        }
        Ok(Some(self.finite(operation.kind(), &merged)))
    }

    /// The function for `operation` on `bases`, simplified so that repeating it does not nest for ever.
    fn combined_base(&mut self, operation: Pointwise, bases: &[Value], element: SortId) -> Eval {
        use Pointwise::*;
        let constant = |base: &Value| (base.head() == Head::CONSTANT).then(|| self.heap.arguments(*base)[0]);
        let constants: Vec<_> = bases.iter().map(constant).collect();
        if let Some(results) = constants.iter().copied().collect::<Option<Vec<_>>>() {
            return self.pointwise(operation, &results).map(|result| self.constant(result, element));
        }
        let made_by = |base: Value, operation: Pointwise| match self.heap.arguments(base) {
            [tag, operands @ ..] if base.head() == Head::POINTWISE && Pointwise::from_value(*tag) == operation => {
                operands
            }
            _ => &[],
        };
        let (first, last) = (bases[0], bases[bases.len() - 1]);
        let (nothing, everything) = (Some(absent(operation.kind())), Some(Value::TRUE));
        let is = |value| (constants[0] == value, constants[constants.len() - 1] == value);
        Ok(match (operation, is(nothing), is(everything)) {
            (Or | Add | AndNot | Monus, (_, true), _) | (And | Min | AndNot | Monus, (true, _), _) => first,
            (Or | Add, (true, _), _) | (And | Min, (_, true), _) => last,
            (Or, _, (true, _)) | (And, _, (_, true)) => first,
            (Or, _, (_, true)) | (And, _, (true, _)) => last,
            (AndNot, _, (true, _)) => self.combined_base(Not, &[last], element)?,
            (AndNot | Monus, _, (_, covers)) if covers || first == last => {
                self.constant(absent(operation.kind()), element)
            }
            (Or | And | Min, ..) if first == last || made_by(first, operation).contains(&last) => first,
            (Or | And | Min, ..) if made_by(last, operation).contains(&first) => last,
            (AndNot, ..) if made_by(first, AndNot).get(1) == Some(&last) => first,
            (Not, ..) if let &[inner] = made_by(first, Not) => inner,
            (IsPositive, ..) if let &[inner] = made_by(first, Indicator) => inner,
            _ => self.heap.make_with(Head::POINTWISE, Value::from_index(operation as usize), bases),
        })
    }

    pub(super) fn apply_pointwise(&mut self, parts: &[Value], arguments: &[Value]) -> Eval {
        self.descend()?;
        let values =
            parts[1..].iter().map(|&function| self.apply(function, arguments)).collect::<Eval<super::Arguments>>()?;
        self.pointwise(Pointwise::from_value(parts[0]), &values)
    }

    fn pointwise(&mut self, operation: Pointwise, values: &[Value]) -> Eval {
        let (first, last) = (values[0], values[values.len() - 1]);
        let junction = |machine: &Self, operation, last: Value| match (first.as_bool(), last.as_bool()) {
            (Some(truth), _) => {
                if truth == (operation == Builtin::And) {
                    last
                } else {
                    first
                }
            }
            (_, Some(truth)) => {
                if truth == (operation == Builtin::And) {
                    first
                } else {
                    last
                }
            }
            _ => machine.undecided(operation, &[first, last]),
        };
        match operation {
            Pointwise::Or => Ok(junction(self, Builtin::Or, last)),
            Pointwise::And => Ok(junction(self, Builtin::And, last)),
            Pointwise::AndNot => self.unary(Builtin::Not, last).map(|last| junction(self, Builtin::And, last)),
            Pointwise::Add => self.binary(Builtin::Add, first, last),
            Pointwise::Min => self.binary(Builtin::Min, first, last),
            Pointwise::Monus => {
                self.binary(Builtin::Sub, first, last).and_then(|n| self.binary(Builtin::Max, Value::ZERO, n))
            }
            Pointwise::Not => self.unary(Builtin::Not, first),
            Pointwise::IsPositive => self.binary(Builtin::Lt, Value::ZERO, first),
            Pointwise::Indicator => Ok(match first.as_bool() {
                Some(truth) => Value::from_index(truth.into()),
                None => self.undecided(Builtin::If, &[first, Value::ONE, Value::ZERO]),
            }),
        }
    }

    /// The set or bag with this membership or count function, in its canonical form.
    pub(super) fn collect(&mut self, kind: Head, function: Value) -> Eval {
        let Some(&[element]) = self.domain_of(function).filter(|_| !function.is_open()).as_deref() else {
            return Ok(self.heap.unknown_from(&[function], &Interval::default()));
        };
        let (base, overrides) = self.split_update(function);
        let is_small = self.program.size_of(element).is_some_and(|size| size <= LARGEST_DOMAIN);
        let by = if kind == Head::SET { Head::SET_BY } else { Head::BAG_BY };
        if base == self.constant(absent(kind), element)
            && overrides.iter().skip(1).step_by(2).all(|count| count.is_regular())
        {
            return Ok(self.finite(kind, overrides.as_chunks().0));
        } else if base.head() == Head::CONSTANT && !is_small {
            return Ok(self.heap.make(by, &[function]));
        }
        self.canonical(kind, self.heap.make(by, &[function]), |machine| {
            let budget = if is_small { u64::MAX } else { FINITENESS_BUDGET };
            if let Some(entries) = machine.exceptions(function, element, absent(kind), budget)? {
                return Ok(machine.finite(kind, &entries));
            }
            let missing = if kind == Head::SET && !is_small {
                machine.exceptions(function, element, Value::TRUE, budget)?
            } else {
                None
            };
            let everything = machine.constant(Value::TRUE, element);
            Ok(machine.heap.make(
                by,
                &[missing.map_or(function, |missing| machine.with_entries(everything, missing.as_flattened()))],
            ))
        })
    }

    /// The arguments on which `function` does not give `usual`, with its results, if they can be listed.
    fn exceptions(
        &mut self,
        function: Value,
        element: SortId,
        usual: Value,
        budget: u64,
    ) -> Eval<Option<Vec<[Value; 2]>>> {
        let mut is_unusual = |machine: &mut Self, arguments: &[Value]| {
            machine.apply(function, arguments).and_then(|v| machine.binary(Builtin::Ne, v, usual))
        };
        // The result must not depend on an enumeration that happens to be under way.
        let outer = (std::mem::take(&mut self.speculation), std::mem::take(&mut self.open_calls_running));
        let outcome = self.search(&[element], Wanted::All, budget, &mut is_unusual);
        (self.speculation, self.open_calls_running) = outer;
        let Outcome::Solutions(elements) = outcome? else { return Ok(None) };
        elements.into_iter().map(|key| Ok([key, self.apply(function, &[key])?])).collect::<Eval<_>>().map(Some)
    }
}

/// The elements in the arguments of a finite collection, each with its membership or count.
fn entries_in(kind: Head, parts: &[Value]) -> Vec<[Value; 2]> {
    if kind == Head::SET {
        parts.iter().map(|&element| [element, Value::TRUE]).collect()
    } else {
        parts.as_chunks().0.to_vec()
    }
}
