//! Partial evaluation: substitutes variables, and folds what no longer depends on any.

use ahash::{AHashMap, AHashSet};

use super::{Binder, Builtin, Caches, Eval, Frame, Machine, Program, Scope, SortId, Term, TermId, Value, VarId};

/// A closed term that needs more steps than this is left for when, and if, it is needed.
const FOLDING_FUEL: u64 = 50_000;

pub struct Simplifier {
    pub program: Program,
    caches: Caches,
    /// Terms that simplify to themselves.
    simple: AHashSet<TermId>,
}

/// A substitution, with the results that it has given so far.
#[derive(Default)]
pub struct Substitution {
    terms: AHashMap<VarId, TermId>,
    results: AHashMap<TermId, TermId>,
}

impl Substitution {
    /// The replacements must be simplified already.
    pub fn new(terms: impl IntoIterator<Item = (VarId, TermId)>) -> Self {
        Self { terms: terms.into_iter().collect(), results: AHashMap::new() }
    }
}

impl Simplifier {
    pub fn new(program: Program) -> Self {
        Self { program, caches: Caches::default(), simple: AHashSet::new() }
    }

    pub fn constant(&mut self, value: Value, sort: SortId) -> TermId {
        self.program.spec.add_term(Term::Value(value), sort)
    }

    pub fn value_of(&self, term: TermId) -> Option<Value> {
        if let Term::Value(value) = self.program.spec.term(term) { Some(*value) } else { None }
    }

    /// Runs `work` in an empty frame for `scope`.
    pub fn run<T>(&mut self, scope: &Scope, work: impl FnOnce(&mut Machine, Frame) -> Eval<T>) -> Eval<T> {
        let mut machine = Machine::new(&self.program, std::mem::take(&mut self.caches));
        let frame = machine.start([], scope.frame_size());
        let result = work(&mut machine, frame);
        self.caches = machine.into_caches();
        result
    }

    pub fn simplify(&mut self, term: TermId, substitution: &mut Substitution) -> TermId {
        let sort = self.program.spec.sort_of(term);
        match self.program.spec.term(term) {
            Term::Value(_) => return term,
            Term::Var(variable) => return substitution.terms.get(variable).copied().unwrap_or(term),
            _ if let Some(&result) = substitution.results.get(&term) => return result,
            _ => {}
        }
        if self.simple.contains(&term) && !self.is_touched(term, substitution) {
            return term;
        }
        let result = match (self.program.literal(term), self.program.spec.term(term).clone()) {
            (Some(value), _) => self.constant(value, sort),
            (_, Term::Builtin(operation, operands)) => self.simplify_builtin(operation, &operands, sort, substitution),
            (_, Term::Apply(function, arguments)) => self.simplify_call(function, &arguments, sort, substitution),
            (_, Term::Binder(binder, variables, body)) => {
                let (variables, body) = self.simplify_under(&variables, body, substitution);
                match self.value_of(body) {
                    Some(_) if matches!(binder, Binder::Forall | Binder::Exists) => body,
                    _ => self.fold(Term::Binder(binder, variables.into(), body), sort),
                }
            }
            (_, Term::Where(definitions, body)) => {
                let (variables, values): (Vec<_>, Vec<_>) = definitions.iter().copied().unzip();
                let (variables, body) = self.simplify_under(&variables, body, substitution);
                let values = values.into_iter().map(|value| self.simplify(value, substitution));
                let definitions = variables.into_iter().zip(values).collect();
                self.fold(Term::Where(definitions, body), sort)
            }
            (_, leaf) => self.fold(leaf, sort),
        };
        self.simple.insert(result);
        substitution.results.insert(term, result);
        result
    }

    fn is_touched(&mut self, term: TermId, substitution: &Substitution) -> bool {
        self.program.free_variables_of(term).iter().any(|variable| substitution.terms.contains_key(variable))
    }

    /// Simplifies the body of a binder, whose variables are renamed if they would capture.
    fn simplify_under(&mut self, variables: &[VarId], body: TermId, outer: &Substitution) -> (Vec<VarId>, TermId) {
        let free = self.program.free_variables_of(body);
        let outside = free.iter().filter(|variable| !variables.contains(variable));
        let mut terms: Vec<_> = outside.filter_map(|variable| Some((*variable, *outer.terms.get(variable)?))).collect();
        let incoming = self.program.free_variables(terms.iter().map(|entry| entry.1));
        let mut variables = variables.to_vec();
        for variable in variables.iter_mut().filter(|variable| incoming.contains(variable)) {
            let fresh = self.program.spec.copy_variable(*variable);
            terms.push((std::mem::replace(variable, fresh), self.program.spec.var_term(fresh)));
        }
        (variables, self.simplify(body, &mut Substitution::new(terms)))
    }

    fn simplify_call(
        &mut self,
        function: TermId,
        arguments: &[TermId],
        sort: SortId,
        substitution: &mut Substitution,
    ) -> TermId {
        let first = self.simplify(arguments[0], substitution);
        if let Some(position) = self.value_of(first).and_then(|value| self.program.selected_argument(function, value)) {
            return self.simplify(arguments[position], substitution);
        }
        let arguments: Box<_> = arguments.iter().map(|&argument| self.simplify(argument, substitution)).collect();
        let function = self.simplify_callee(function, substitution);
        self.fold(Term::Apply(function, arguments), sort)
    }

    /// A symbol that is called stays a symbol, so that the call goes straight to its equations.
    fn simplify_callee(&mut self, function: TermId, substitution: &mut Substitution) -> TermId {
        match self.program.spec.term(function).clone() {
            Term::Symbol(_) => function,
            Term::Apply(inner, arguments) => {
                let arguments = arguments.iter().map(|&argument| self.simplify(argument, substitution)).collect();
                let call = Term::Apply(self.simplify_callee(inner, substitution), arguments);
                self.program.spec.add_term(call, self.program.spec.sort_of(function))
            }
            _ => self.simplify(function, substitution),
        }
    }

    fn simplify_builtin(
        &mut self,
        operation: Builtin,
        operands: &[TermId],
        sort: SortId,
        substitution: &mut Substitution,
    ) -> TermId {
        use Builtin::*;
        let truth = |simplifier: &Self, term| simplifier.value_of(term).and_then(Value::as_bool);
        let first = operands.first().map(|&operand| self.simplify(operand, substitution));
        match (operation, first, first.and_then(|first| truth(self, first))) {
            (Convert(from, to), Some(operand), _) if from <= to => return operand,
            (If, _, Some(truth)) => return self.simplify(operands[if truth { 1 } else { 2 }], substitution),
            (And | Implies, _, Some(true)) | (Or, _, Some(false)) => return self.simplify(operands[1], substitution),
            (And | Or | Implies, _, Some(_)) => return self.constant(Value::from_bool(operation != And), sort),
            _ => {}
        }
        let operands: Box<_> = operands.iter().map(|&operand| self.simplify(operand, substitution)).collect();
        let (second, third) =
            (operands.get(1).and_then(|&term| truth(self, term)), operands.get(2).and_then(|&term| truth(self, term)));
        match (operation, second, third) {
            (And, Some(true), _) | (Or, Some(false), _) | (If, Some(true), Some(false)) | (Eq, Some(true), _) => {
                operands[0]
            }
            (And | Or, Some(_), _) | (Implies, Some(true), _) => operands[1],
            (If, _, _) if operands[1] == operands[2] => operands[1],
            (Eq | Le | Ge | Ne | Lt | Gt, _, _) if operands[0] == operands[1] => {
                self.constant(Value::from_bool(matches!(operation, Eq | Le | Ge)), sort)
            }
            _ => self.fold(Term::Builtin(operation, operands), sort),
        }
    }

    /// Adds a term, as its value if it is closed.
    fn fold(&mut self, term: Term, sort: SortId) -> TermId {
        let term = self.program.spec.add_term(term, sort);
        if self.simple.contains(&term) || !self.program.free_variables_of(term).is_empty() {
            return term;
        }
        let mut scope = Scope::new([]);
        let code = self.program.compile(term, &mut scope);
        match self.run(&scope, |machine, frame| machine.attempt(FOLDING_FUEL, |machine| machine.eval(code, frame))) {
            Ok(Some(value)) => self.constant(value, sort),
            _ => term,
        }
    }
}
