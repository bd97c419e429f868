//! Calls of the user's functions: matching, lazy arguments and memoisation.

use super::memo::Key;
use super::{Arguments, Eval, EvalError, Frame, Machine};
use crate::data::compile::{CodeId, Dispatch, Function, FunctionId, Inspection, Pattern, Rule, Slot};
use crate::data::value::{Blame, Head, Interval};
use crate::data::{Builtin, Numeric, Sort, Value};
use crate::stack;

/// Steps in which an argument that may not terminate gets its chance before the call.
const EAGER_FUEL: u64 = 4096;
/// Recursion under this many unknown conditions is cut off, since nothing else might end it.
const DEEPEST_SPECULATION: u32 = 6;

pub struct Thunk {
    code: CodeId,
    frame: Frame,
    value: Value,
}

enum Match {
    Yes,
    No,
    /// It depends on the unknown parts of these values.
    Blocked([Value; 2]),
}

impl<'p> Machine<'p> {
    pub(super) fn delay(&mut self, code: CodeId, attempt: bool, frame: Frame) -> Eval {
        if attempt && let Some(value) = self.attempt(EAGER_FUEL, |machine| machine.eval(code, frame))? {
            return Ok(value);
        }
        self.thunks.push(Thunk { code, frame, value: Value::NONE });
        Ok(Value::thunk(self.thunks.len() as u32 - 1))
    }

    #[inline(never)]
    pub(super) fn force(&mut self, thunk: u32) -> Eval {
        let Thunk { code, frame, value } = self.thunks[thunk as usize];
        if value != Value::NONE {
            return Ok(value);
        }
        let value = self.eval(code, frame)?;
        self.thunks[thunk as usize].value = value;
        Ok(value)
    }

    #[inline]
    pub(super) fn inspect(&self, function: FunctionId, argument: Value) -> Option<Value> {
        let inspections = &self.program.functions[function].inspections;
        Some(match inspections.iter().find(|inspection| inspection.0 == argument.head())?.1 {
            Inspection::Field(position) => self.heap.arguments(argument)[position],
            Inspection::Answer(truth) => Value::from_bool(truth),
        })
    }

    pub(super) fn call_with(&mut self, function: FunctionId, arguments: &[Value]) -> Eval {
        if let Some(value) = arguments.first().and_then(|&argument| self.inspect(function, argument)) {
            return Ok(value);
        }
        let frame = Frame(self.stack.len());
        self.stack.extend_from_slice(arguments);
        self.call(function, frame)
    }

    /// The arguments are on the stack from `frame` on; they are gone afterwards.
    #[inline]
    pub(super) fn call(&mut self, id: FunctionId, frame: Frame) -> Eval {
        let (function, start) = (&self.program.functions[id], self.steps);
        let key = (function.is_costly || function.arity == 0)
            .then(|| Key::new(id.0.into(), &self.stack[frame.0..]))
            .flatten();
        let result = match key.as_ref().map(|key| (key, self.caches.memo.get(key))) {
            Some((_, Some(value))) => Ok(value),
            Some((key, None)) => {
                self.reduce(function, frame).inspect(|&value| self.caches.memo.put(key, value, self.steps - start))
            }
            None if function.is_costly => self.limit_open_call(frame, |machine| machine.reduce(function, frame)),
            None => self.reduce(function, frame),
        };
        self.stack.truncate(frame.0);
        result
    }

    /// On unknown arguments, recursion need not end even if it does on all that they could be.
    pub(super) fn limit_open_call(&mut self, frame: Frame, call: impl FnOnce(&mut Self) -> Eval) -> Eval {
        if self.holes == 1 || !self.stack[frame.0..].iter().any(|argument| argument.is_open()) {
            return call(self);
        } else if self.open_calls_left == 0 || self.speculation > DEEPEST_SPECULATION {
            return Ok(self.heap.unknown_from(&self.stack[frame.0..], &Interval::default()));
        }
        self.open_calls_left -= 1;
        self.open_calls_running += 1;
        let result = call(self);
        self.open_calls_running -= 1;
        result
    }

    #[inline(always)]
    fn reduce(&mut self, function: &'p Function, frame: Frame) -> Eval {
        self.try_rules(function, frame)?.map_or_else(|| self.irreducible(function, frame), Ok)
    }

    pub(super) fn try_rules_on(&mut self, function: FunctionId, arguments: &[Value]) -> Eval<Option<Value>> {
        let frame = Frame(self.stack.len());
        self.stack.extend_from_slice(arguments);
        let result = self.limit_open_call(frame, |machine| {
            Ok(machine.try_rules(&machine.program.functions[function], frame)?.unwrap_or(Value::NONE))
        });
        self.stack.truncate(frame.0);
        Ok(Some(result?).filter(|&value| value != Value::NONE))
    }

    #[inline(always)]
    fn try_rules(&mut self, function: &'p Function, frame: Frame) -> Eval<Option<Value>> {
        self.spend(1)?;
        if stack::is_exhausted() {
            return Err(Box::new(EvalError::EndlessRecursion(function.symbol)));
        }
        self.stack.resize(frame.0 + function.frame_size, Value::NONE);
        let mut dispatch = &function.dispatch;
        let candidates = loop {
            match dispatch {
                Dispatch::Try(candidates) => break candidates,
                Dispatch::Switch { argument, branches, otherwise } => {
                    let value = self.local(frame, *argument)?;
                    if value.is_unknown() {
                        return self.try_each(function, function.rules.iter(), frame);
                    }
                    let found = branches.binary_search_by_key(&Dispatch::key(value), |branch| branch.0);
                    dispatch = found.map_or(otherwise, |position| &branches[position].1);
                }
            }
        };
        self.try_each(function, candidates.iter().map(|&rule| &function.rules[rule as usize]), frame)
    }

    #[inline(always)]
    fn try_each(
        &mut self,
        function: &Function,
        rules: impl Iterator<Item = &'p Rule>,
        frame: Frame,
    ) -> Eval<Option<Value>> {
        for rule in rules {
            match self.applies(rule, frame)? {
                Match::Yes => return self.eval(rule.body, frame).map(Some),
                Match::No => {}
                Match::Blocked(values) => return Ok(Some(self.unknown_result(function, &values))),
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn applies(&mut self, rule: &'p Rule, frame: Frame) -> Eval<Match> {
        for (position, (slot, pattern)) in rule.patterns.iter().enumerate() {
            let argument = self.local(frame, *slot)?;
            match self.matches(pattern, argument, frame)? {
                Match::Yes => {}
                Match::No => return Ok(Match::No),
                blocked => return self.unless_refuted(blocked, &rule.patterns[position + 1..], frame),
            }
        }
        Ok(match rule.condition.map_or(Ok(Value::TRUE), |condition| self.eval(condition, frame))? {
            Value::TRUE => Match::Yes,
            condition if condition.is_open() => Match::Blocked([condition; 2]),
            _ => Match::No,
        })
    }

    /// A rule that waits for one argument may still be ruled out by the head of another.
    #[cold]
    fn unless_refuted(&mut self, blocked: Match, rest: &[(Slot, Pattern)], frame: Frame) -> Eval<Match> {
        for (slot, pattern) in rest {
            let argument = self.stack[frame.0 + slot.0 as usize];
            let differs = match pattern {
                Pattern::Constant(constant) => *constant != argument && !argument.is_open(),
                Pattern::Node(head, _) => *head != argument.head() && argument.head().is_constructor(),
                _ => false,
            };
            if differs {
                return Ok(Match::No);
            }
        }
        Ok(blocked)
    }

    fn matches(&mut self, pattern: &Pattern, value: Value, frame: Frame) -> Eval<Match> {
        match pattern {
            Pattern::Bind(slot) => self.set(frame, *slot, value),
            Pattern::Constant(constant) => return self.is_same(*constant, value),
            Pattern::Same(slot) => return self.local(frame, *slot).and_then(|earlier| self.is_same(earlier, value)),
            Pattern::Node(head, patterns) if value.head() == *head => {
                let arguments = self.heap.arguments(value);
                if arguments.len() != patterns.len() {
                    return Ok(Match::No);
                }
                for (pattern, &argument) in patterns.iter().zip(arguments) {
                    if let Pattern::Bind(slot) = pattern {
                        self.set(frame, *slot, argument);
                    } else if let failure @ (Match::No | Match::Blocked(_)) = self.matches(pattern, argument, frame)? {
                        return Ok(failure);
                    }
                }
            }
            Pattern::Narrow(sort, inner) if self.is_surely_in(value, *sort) => {
                return self.matches(inner, value, frame);
            }
            Pattern::Negated(inner) => {
                return self.unary(Builtin::Neg, value).and_then(|negation| self.matches(inner, negation, frame));
            }
            _ if value.is_unknown() => return Ok(Match::Blocked([value; 2])),
            _ => return Ok(Match::No),
        }
        Ok(Match::Yes)
    }

    fn is_surely_in(&self, value: Value, sort: Numeric) -> bool {
        let least = Interval::of_sort(Some(sort)).low;
        self.heap.fits(value, sort)
            || value.head() == Head::UNKNOWN && least.is_some() && self.heap.interval(value).low >= least
    }

    #[inline(always)]
    fn is_same(&mut self, expected: Value, value: Value) -> Eval<Match> {
        Ok(match expected.is_open() || value.is_open() {
            false if expected == value => Match::Yes,
            false => Match::No,
            true if self.equal(expected, value)? == Some(false) => Match::No,
            true => Match::Blocked([expected, value]),
        })
    }

    #[cold]
    fn unknown_result(&self, function: &Function, causes: &[Value]) -> Value {
        let blame: Blame = self.heap.blame(causes);
        self.heap.unknown(blame, &Interval::of_sort(function.result.numeric()))
    }

    /// A term that no equation applies to is a value.
    #[cold]
    fn irreducible(&mut self, function: &Function, frame: Frame) -> Eval {
        let arguments =
            (0..function.arity as u32).map(|slot| self.local(frame, Slot(slot))).collect::<Eval<Arguments>>()?;
        let head = self.program.heads[function.symbol.expect("built-ins go through `try_rules_on`")];
        let is_function = matches!(self.program.spec.sort(function.result), Sort::Function(..));
        if !is_function && !head.is_constructor() && arguments.iter().any(|argument| argument.is_open()) {
            return Ok(self.unknown_result(function, &arguments));
        }
        let value = self.heap.make(head, &arguments);
        if is_function { self.canonical_function(value, function.result) } else { Ok(value) }
    }
}
