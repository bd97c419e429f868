//! The evaluator: runs compiled code on values, known or partly unknown.

mod builtins;
mod calls;
mod choices;
mod collections;
mod compare;
mod domains;
mod enumerate;
mod functions;
mod memo;
mod partial;

use ahash::AHashMap;
use smallvec::SmallVec;

use super::compile::{Code, CodeId, Program, Slot};
use super::value::{Blame, Head, Heap, Interval, NumberTooLarge};
use super::{Builtin, SymbolId, Value, VarId};
use crate::interrupt::{self, Interrupt};

pub use collections::Pointwise;
pub use enumerate::Unbounded;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EvalError {
    /// The stack ran out, in an equation of this symbol if that is known.
    EndlessRecursion(Option<SymbolId>),
    NumberTooLarge,
    Unbounded(VarId, Unbounded),
    /// A condition that is neither true nor false.
    Undecided(Value),
    /// Never leaves [`Machine::attempt`].
    OutOfFuel,
    Interrupted(Interrupt),
}

impl From<NumberTooLarge> for Box<EvalError> {
    fn from(_: NumberTooLarge) -> Self {
        Box::new(EvalError::NumberTooLarge)
    }
}

/// Boxed, so that a result fits in two registers.
pub type Eval<T = Value> = Result<T, Box<EvalError>>;

type Arguments = SmallVec<[Value; 8]>;

/// Where the variables of the running code start on the stack.
#[derive(Clone, Copy, Debug)]
pub struct Frame(usize);

/// What a machine has learnt; it stays valid while the program grows.
#[derive(Default)]
pub struct Caches {
    memo: memo::Memo,
    domains: domains::Domains,
    /// Function values and sets, each with its canonical form.
    canonical: AHashMap<(Head, Value), Value>,
}

/// One thread's evaluator.
pub struct Machine<'p> {
    program: &'p Program,
    heap: &'p Heap,
    caches: Caches,
    stack: Vec<Value>,
    thunks: Vec<calls::Thunk>,
    steps: u64,
    /// The value of `steps` at which the innermost attempt gives up.
    deadline: u64,
    next_check: u64,
    /// Holes with a lower number belong to enumerations that are under way.
    holes: usize,
    /// How many unknown conditions the running code has looked past.
    speculation: u32,
    /// How many more calls on unknown arguments this probe may make, and how many are running.
    open_calls_left: u32,
    open_calls_running: u32,
    /// Candidates that enumerations have looked at for an answer that depends on an unknown outside them.
    open_candidates: u64,
    /// Values that a hole was compared with.
    suggestions: Vec<(Blame, Value)>,
    tabulating: bool,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, caches: Caches) -> Self {
        Self {
            program,
            heap: &program.heap,
            caches,
            stack: Vec::new(),
            thunks: Vec::new(),
            steps: 0,
            deadline: u64::MAX,
            next_check: 0,
            holes: 1,
            speculation: 0,
            open_calls_left: 0,
            open_calls_running: 0,
            open_candidates: 0,
            suggestions: Vec::new(),
            tabulating: false,
        }
    }

    pub fn into_caches(self) -> Caches {
        self.caches
    }

    /// Drops all frames, and starts one of `size` slots that begins with `values`.
    #[inline]
    pub fn start(&mut self, values: impl IntoIterator<Item = Value>, size: usize) -> Frame {
        self.stack.clear();
        self.thunks.clear();
        self.stack.extend(values);
        self.stack.resize(size, Value::NONE);
        Frame(0)
    }

    /// The slots of the frame from [`Self::start`].
    #[inline]
    pub fn slots(&self) -> &[Value] {
        &self.stack
    }

    #[inline(always)]
    pub fn set(&mut self, frame: Frame, slot: Slot, value: Value) {
        self.stack[frame.0 + slot.0 as usize] = value;
    }

    #[inline(always)]
    pub fn eval(&mut self, code: CodeId, frame: Frame) -> Eval {
        match &self.program.code[code] {
            Code::Constant(value) => Ok(*value),
            Code::Local(slot) => self.local(frame, *slot),
            &Code::Compare { slot, number, accepted, .. }
                if let Some(value) = self.stack[frame.0 + slot.0 as usize].as_small() =>
            {
                Ok(Value::from_bool(accepted >> (value.cmp(&number) as i8 + 1) & 1 == 1))
            }
            code => self.eval_compound(code, frame),
        }
    }

    #[inline(always)]
    fn local(&mut self, frame: Frame, slot: Slot) -> Eval {
        let value = self.stack[frame.0 + slot.0 as usize];
        value.as_thunk().map_or(Ok(value), |thunk| self.force(thunk))
    }

    fn eval_compound(&mut self, code: &'p Code, frame: Frame) -> Eval {
        match code {
            Code::Constant(_) | Code::Local(_) => unreachable!("`eval` handles the leaves"),
            Code::Compare { general, .. } => self.eval(*general, frame),
            Code::If(condition, then, otherwise) => match self.eval(*condition, frame)? {
                Value::TRUE => self.eval(*then, frame),
                Value::FALSE => self.eval(*otherwise, frame),
                undecided => self.undecided_if(undecided, [*then, *otherwise], frame),
            },
            Code::Junction(operation, operands) => {
                let neutral = Value::from_bool(*operation == Builtin::And);
                for (position, &operand) in operands.iter().enumerate() {
                    match self.eval(operand, frame)? {
                        value if value == neutral => {}
                        value if value.as_bool().is_some() => return Ok(value),
                        value => return self.undecided_junction(*operation, value, &operands[position + 1..], frame),
                    }
                }
                Ok(neutral)
            }
            Code::Unary(operation, operand) => {
                let operand = self.eval(*operand, frame)?;
                self.unary(*operation, operand)
            }
            Code::Binary(operation, left, right) => {
                let (left, right) = (self.eval(*left, frame)?, self.eval(*right, frame)?);
                self.binary(*operation, left, right)
            }
            Code::Construct(head, arguments) => {
                let base = self.push_all(arguments, frame)?;
                let value = self.heap.make(*head, &self.stack[base.0..]);
                self.stack.truncate(base.0);
                Ok(value)
            }
            Code::Inspect(function, argument) => {
                let argument = self.eval(*argument, frame)?;
                self.inspect(*function, argument).map_or_else(|| self.call_with(*function, &[argument]), Ok)
            }
            Code::Call(function, arguments) => {
                let thunks = self.thunks.len();
                let callee = self.push_all(arguments, frame)?;
                let result = self.call(*function, callee);
                self.thunks.truncate(thunks);
                result
            }
            other => self.eval_rare(other, frame),
        }
    }

    /// Kept apart so that the common cases have a small stack frame.
    #[inline(never)]
    fn eval_rare(&mut self, code: &'p Code, frame: Frame) -> Eval {
        match code {
            Code::Select(function, arguments) => {
                let selector = self.eval(arguments[0], frame)?;
                match self.program.functions[*function].case(selector) {
                    Some(position) => self.eval(arguments[position], frame),
                    None if selector.is_open() => self.join(selector, &arguments[1..], frame),
                    None => self.eval_all(arguments, frame).and_then(|arguments| self.call_with(*function, &arguments)),
                }
            }
            Code::Variadic(operation, operands) => {
                self.eval_all(operands, frame).and_then(|operands| self.builtin(*operation, &operands))
            }
            Code::Extended(operation, function, operands) => {
                let operands = self.eval_all(operands, frame)?;
                match self.builtin(*operation, &operands)? {
                    stuck if stuck.head() == Head::STUCK => {
                        Ok(self.try_rules_on(*function, &operands)?.unwrap_or(stuck))
                    }
                    value => Ok(value),
                }
            }
            Code::Complement(element, set) => self.eval(*set, frame).and_then(|set| self.complement(*element, set)),
            Code::Apply(function, arguments) => {
                let function = self.eval(*function, frame)?;
                self.eval_all(arguments, frame).and_then(|arguments| self.apply(function, &arguments))
            }
            Code::Delay { argument, attempt } => self.delay(*argument, *attempt, frame),
            Code::Let(definitions, body) => {
                let values =
                    definitions.iter().map(|definition| self.eval(definition.1, frame)).collect::<Eval<Arguments>>()?;
                self.eval_with(definitions.iter().map(|definition| definition.0), &values, *body, frame)
            }
            Code::Quantify { universal, variables, body } => self.quantify(*universal, variables, *body, frame),
            Code::Lambda(sort, head, parts) => {
                let function = self.heap.make(*head, &self.eval_all(parts, frame)?);
                self.canonical_function(function, *sort)
            }
            Code::Comprehend(head, function) => {
                self.eval(*function, frame).and_then(|function| self.collect(*head, function))
            }
            _ => unreachable!("`eval_compound` handles the rest"),
        }
    }

    /// Evaluates `body` with `values` in `slots`. These may be in use outside, so they are restored.
    fn eval_with(
        &mut self,
        slots: impl Iterator<Item = Slot> + Clone,
        values: &[Value],
        body: CodeId,
        frame: Frame,
    ) -> Eval {
        let replace = |(slot, &value): (Slot, _)| std::mem::replace(&mut self.stack[frame.0 + slot.0 as usize], value);
        let outside: Arguments = slots.clone().zip(values).map(replace).collect();
        let result = self.eval(body, frame);
        slots.zip(outside).for_each(|(slot, value)| self.set(frame, slot, value));
        result
    }

    #[inline(always)]
    fn push_all(&mut self, arguments: &[CodeId], frame: Frame) -> Eval<Frame> {
        let base = Frame(self.stack.len());
        for &argument in arguments {
            let value = self.eval(argument, frame)?;
            self.stack.push(value);
        }
        Ok(base)
    }

    fn eval_all(&mut self, arguments: &[CodeId], frame: Frame) -> Eval<Arguments> {
        arguments.iter().map(|&argument| self.eval(argument, frame)).collect()
    }

    /// The result of an operation that its operands do not decide: unknown, or stuck.
    fn undecided(&self, operation: Builtin, operands: &[Value]) -> Value {
        if operands.iter().any(|operand| operand.is_open()) {
            return self.heap.unknown_from(operands, &Interval::default());
        }
        self.heap.make_with(Head::STUCK, self.heap.operation_value(operation), operands)
    }

    #[cold]
    fn undecided_junction(&mut self, operation: Builtin, mut result: Value, rest: &[CodeId], frame: Frame) -> Eval {
        for &operand in rest {
            let value = if result.is_open() { self.speculate(operand, frame)? } else { self.eval(operand, frame)? };
            match value.as_bool() {
                Some(truth) if truth == (operation == Builtin::And) => {}
                Some(_) => return Ok(value),
                None => result = self.undecided(operation, &[result, value]),
            }
        }
        Ok(result)
    }

    #[cold]
    fn undecided_if(&mut self, condition: Value, branches: [CodeId; 2], frame: Frame) -> Eval {
        if condition.is_open() {
            return self.join(condition, &branches, frame);
        }
        let (then, otherwise) = (self.eval(branches[0], frame)?, self.eval(branches[1], frame)?);
        Ok(if then == otherwise { then } else { self.undecided(Builtin::If, &[condition, then, otherwise]) })
    }

    /// What can be said of a value that is one of `branches`, depending on the unknown `selector`.
    fn join(&mut self, selector: Value, branches: &[CodeId], frame: Frame) -> Eval {
        let mut values = branches.iter().map(|&branch| self.speculate(branch, frame)).collect::<Eval<Arguments>>()?;
        if values.iter().all(|&value| value == values[0] && !value.is_open()) {
            return Ok(values[0]);
        }
        let range = values.iter().map(|&value| self.heap.interval(value)).reduce(|a, b| a.hull(&b)).unwrap_or_default();
        values.push(selector);
        Ok(self.heap.unknown_from(&values, &range))
    }

    /// Evaluates code that may never be reached, so its failure is no error.
    fn speculate(&mut self, code: CodeId, frame: Frame) -> Eval {
        self.speculation += 1;
        let result = self.attempt(100_000, |machine| machine.eval(code, frame));
        self.speculation -= 1;
        Ok(result?.unwrap_or_else(|| self.heap.unknown(Blame::default(), &Interval::default())))
    }

    /// Runs `work` for at most `fuel` steps; none if it fails or needs more.
    pub fn attempt<T>(&mut self, fuel: u64, work: impl FnOnce(&mut Self) -> Eval<T>) -> Eval<Option<T>> {
        let (outer, stack, thunks) = (self.deadline, self.stack.len(), self.thunks.len());
        self.deadline = outer.min(self.steps + fuel);
        self.next_check = self.next_check.min(self.deadline);
        let result = work(self);
        self.deadline = outer;
        match result {
            Ok(value) => Ok(Some(value)),
            Err(error) if matches!(*error, EvalError::Interrupted(_)) || self.steps >= outer => Err(error),
            Err(_) => {
                self.stack.truncate(stack);
                self.thunks.truncate(thunks);
                Ok(None)
            }
        }
    }

    /// Accounts for work, so that attempts end and interrupts are seen.
    #[inline(always)]
    fn spend(&mut self, steps: u64) -> Eval<()> {
        self.steps += steps;
        if self.steps < self.next_check { Ok(()) } else { self.check_limits() }
    }

    #[cold]
    fn check_limits(&mut self) -> Eval<()> {
        interrupt::check().map_err(EvalError::Interrupted)?;
        self.next_check = self.deadline.min(self.steps + 1024);
        if self.steps < self.deadline { Ok(()) } else { Err(Box::new(EvalError::OutOfFuel)) }
    }
}
