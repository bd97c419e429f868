//! Compiles terms to code.

use ahash::AHashMap;

use super::{Code, CodeId, FunctionId, Program, Slot, spine};
use crate::data::value::Head;
use crate::data::{Binder, Builtin, Sort, SymbolId, Term, TermId, Value, VarId};

/// The frame that some code runs in: a slot for each variable that it uses.
#[derive(Clone)]
pub struct Scope {
    slots: AHashMap<VarId, Slot>,
    size: u32,
    /// The symbol whose equation this is.
    caller: Option<SymbolId>,
    compiled: AHashMap<TermId, CodeId>,
    pub(super) pattern_budget: usize,
}

impl Scope {
    /// A frame that starts with `variables`.
    pub fn new(variables: impl IntoIterator<Item = VarId>) -> Self {
        let mut scope = Self::for_arguments(0, None);
        for variable in variables {
            scope.slot(variable);
        }
        scope
    }

    pub(super) fn for_arguments(count: usize, caller: Option<SymbolId>) -> Self {
        Self { slots: AHashMap::new(), size: count as u32, caller, compiled: AHashMap::new(), pattern_budget: 100_000 }
    }

    pub fn slot(&mut self, variable: VarId) -> Slot {
        *self.slots.entry(variable).or_insert_with(|| {
            self.size += 1;
            Slot(self.size - 1)
        })
    }

    pub fn frame_size(&self) -> usize {
        self.size as usize
    }

    pub(super) fn has(&self, variable: VarId) -> bool {
        self.slots.contains_key(&variable)
    }

    pub(super) fn place(&mut self, variable: VarId, slot: Slot) {
        self.slots.insert(variable, slot);
    }
}

impl Program {
    pub fn compile(&mut self, term: TermId, scope: &mut Scope) -> CodeId {
        if let Some(&code) = scope.compiled.get(&term) {
            return code;
        }
        let code = match (self.literal(term), self.spec.term(term).clone()) {
            (Some(value), _) => self.emit(Code::Constant(value)),
            (_, Term::Var(variable)) => self.emit(Code::Local(scope.slot(variable))),
            (_, Term::Builtin(operation, operands)) => self.compile_builtin(term, operation, &operands, scope),
            (_, Term::Binder(binder, variables, body)) => self.compile_binder(binder, &variables, body, scope),
            (_, Term::Where(definitions, body)) => self.compile_let(&definitions, body, scope),
            _ => self.compile_application(term, scope),
        };
        scope.compiled.insert(term, code);
        code
    }

    pub(super) fn compile_all(&mut self, terms: &[TermId], scope: &mut Scope) -> Box<[CodeId]> {
        terms.iter().map(|&term| self.compile(term, scope)).collect()
    }

    fn compile_let(&mut self, definitions: &[(VarId, TermId)], body: TermId, scope: &mut Scope) -> CodeId {
        let define = |&(variable, value): &(VarId, TermId)| (scope.slot(variable), self.compile(value, scope));
        let code = Code::Let(definitions.iter().map(define).collect(), self.compile(body, scope));
        self.emit(code)
    }

    fn compile_binder(&mut self, binder: Binder, variables: &[VarId], body: TermId, scope: &mut Scope) -> CodeId {
        let code = match binder {
            Binder::Lambda => return self.compile_lambda(variables, body, scope),
            Binder::Set => Code::Comprehend(Head::SET, self.compile_lambda(variables, body, scope)),
            Binder::Bag => Code::Comprehend(Head::BAG, self.compile_lambda(variables, body, scope)),
            Binder::Forall | Binder::Exists => {
                let used = self.free_variables([body]);
                let variables = variables.iter().filter(|variable| used.binary_search(variable).is_ok());
                let variables = variables.map(|&variable| (scope.slot(variable), variable)).collect();
                Code::Quantify { universal: binder == Binder::Forall, variables, body: self.compile(body, scope) }
            }
        };
        self.emit(code)
    }

    fn compile_builtin(&mut self, term: TermId, operation: Builtin, operands: &[TermId], scope: &mut Scope) -> CodeId {
        use Builtin::{And, Bag, Cons, Convert, If, Implies, In, List, Not, Or, Set, Update, Widen};
        let extension = self.extension(operation, operands.iter().map(|&operand| self.spec.sort_of(operand)));
        let code = match (operation, operands) {
            (Convert(from, to), &[operand]) if from <= to => return self.compile(operand, scope),
            (Widen, &[operand]) => return self.compile(operand, scope),
            (If, &[condition, then, otherwise]) => {
                Code::If(self.compile(condition, scope), self.compile(then, scope), self.compile(otherwise, scope))
            }
            (And | Or, _) => {
                Code::Junction(operation, self.compile_all(&self.spec.junction_operands(operation, term), scope))
            }
            (Implies, &[premise, conclusion]) => {
                let negation = Code::Unary(Not, self.compile(premise, scope));
                Code::Junction(Or, [self.emit(negation), self.compile(conclusion, scope)].into())
            }
            _ if let Some(function) = extension => {
                Code::Extended(operation, function, self.compile_all(operands, scope))
            }
            (Not, &[set]) if let Sort::Container(_, element) = *self.spec.sort(self.spec.sort_of(set)) => {
                Code::Complement(element, self.compile(set, scope))
            }
            (In, &[element, set]) if let Term::Binder(Binder::Set, variables, body) = self.spec.term(set).clone() => {
                return self.compile_let(&[(variables[0], element)], body, scope);
            }
            (Cons, _) => Code::Construct(Head::CONS, self.compile_all(operands, scope)),
            (List | Set | Bag | Update, _) => Code::Variadic(operation, self.compile_all(operands, scope)),
            (_, &[operand]) => Code::Unary(operation, self.compile(operand, scope)),
            _ => {
                let (left, right) = (self.compile(operands[0], scope), self.compile(operands[1], scope));
                let general = self.emit(Code::Binary(operation, left, right));
                return self.comparison(operation, left, right, general).map_or(general, |quick| self.emit(quick));
            }
        };
        self.emit(code)
    }

    /// Most conditions of equations compare a variable with a number.
    fn comparison(&self, operation: Builtin, left: CodeId, right: CodeId, general: CodeId) -> Option<Code> {
        use Builtin::{Eq, Ge, Gt, Le, Lt, Ne};
        let accepted = 1 + [Lt, Eq, Le, Gt, Ne, Ge].iter().position(|&other| other == operation)? as u8;
        let (slot, number, accepted) = match (&self.code[left], &self.code[right]) {
            (&Code::Local(slot), Code::Constant(number)) => (slot, number, accepted),
            (Code::Constant(number), &Code::Local(slot)) => (slot, number, accepted.reverse_bits() >> 5),
            _ => return None,
        };
        Some(Code::Compare { slot, number: number.as_small()?, accepted, general })
    }

    fn compile_application(&mut self, term: TermId, scope: &mut Scope) -> CodeId {
        let (head, lists) = spine(&self.spec, term);
        let (mut code, applied) = match *self.spec.term(head) {
            Term::Symbol(symbol) => {
                let has_meaning =
                    |function| self.has_equations(function) || !self.functions[function].inspections.is_empty();
                let applied =
                    (0..lists.len()).find(|&n| has_meaning(self.function_of(symbol, n))).unwrap_or(lists.len());
                (
                    self.compile_call(symbol, self.function_of(symbol, applied), &lists[..applied].concat(), scope),
                    applied,
                )
            }
            _ => (self.compile(head, scope), 0),
        };
        for arguments in &lists[applied..] {
            let application = Code::Apply(code, self.compile_all(arguments, scope));
            code = self.emit(application);
        }
        code
    }

    fn compile_call(&mut self, symbol: SymbolId, id: FunctionId, arguments: &[TermId], scope: &mut Scope) -> CodeId {
        let function = &self.functions[id];
        let is_function = matches!(self.spec.sort(function.result), Sort::Function(..));
        let code = if let Some(value) = function.value {
            Code::Constant(value)
        } else if !function.inspections.is_empty() {
            Code::Inspect(id, self.compile(arguments[0], scope))
        } else if !function.cases.is_empty() {
            Code::Select(id, self.compile_all(arguments, scope))
        } else if self.has_equations(id) {
            Code::Call(id, arguments.iter().map(|&argument| self.compile_argument(argument, scope)).collect())
        } else if self.heads[symbol].is_constructor() && !is_function {
            Code::Construct(self.heads[symbol], self.compile_all(arguments, scope))
        } else {
            Code::Call(id, self.compile_all(arguments, scope))
        };
        self.emit(code)
    }

    /// A stuck term is a value, so evaluating an argument early is harmless as long as it terminates.
    fn compile_argument(&mut self, term: TermId, scope: &mut Scope) -> CodeId {
        let argument = self.compile(term, scope);
        if !self.calls.is_costly(&self.spec, term) {
            return argument;
        }
        let attempt = !scope.caller.is_some_and(|caller| self.calls.leads_back_to(&self.spec, term, caller));
        self.emit(Code::Delay { argument, attempt })
    }

    /// The term that picks a branch, if `term` is an `if` or a call of a function that only picks an argument.
    pub fn selector(&self, term: TermId) -> Option<TermId> {
        match self.spec.term(term) {
            Term::Builtin(Builtin::If, operands) => Some(operands[0]),
            Term::Apply(function, arguments) if let Term::Symbol(symbol) = *self.spec.term(*function) => {
                (!self.functions[self.function_of(symbol, 1)].cases.is_empty()).then_some(arguments[0])
            }
            _ => None,
        }
    }

    /// If `function` only picks an argument by its first: which one it picks for `selector`.
    pub fn selected_argument(&self, function: TermId, selector: Value) -> Option<usize> {
        let Term::Symbol(symbol) = *self.spec.term(function) else { return None };
        self.functions[self.function_of(symbol, 1)].case(selector)
    }
}

impl super::Function {
    #[inline]
    pub fn case(&self, selector: Value) -> Option<usize> {
        let found = self.cases.binary_search_by_key(&selector.to_word(), |case| case.0.to_word());
        found.ok().map(|position| self.cases[position].1)
    }
}

impl crate::data::DataSpec {
    /// None if there are no conjuncts.
    pub fn conjunction(&mut self, conjuncts: &[TermId]) -> Option<TermId> {
        let and = |right, left| self.builtin_term(Builtin::And, &[left, right], crate::data::SortId::BOOL);
        conjuncts.iter().copied().rev().reduce(and)
    }

    /// The distinct operands of a nest of `&&`, or of `||`, from left to right.
    pub fn junction_operands(&self, operation: Builtin, term: TermId) -> Vec<TermId> {
        let (mut operands, mut todo, mut seen) = (Vec::new(), vec![term], ahash::AHashSet::new());
        while let Some(term) = todo.pop() {
            match self.term(term) {
                _ if !seen.insert(term) => {}
                Term::Builtin(inner, nested) if *inner == operation => todo.extend(nested.iter().rev()),
                _ => operands.push(term),
            }
        }
        operands
    }
}
