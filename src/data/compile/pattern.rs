//! The left sides of equations, and the terms that are values as they stand.

use super::{Pattern, Program, Scope, spine};
use crate::data::value::Head;
use crate::data::{Builtin, Sort, Term, TermId, Value};

impl Program {
    /// None for a term that no value matches, such as a lambda.
    pub(super) fn pattern(&mut self, term: TermId, scope: &mut Scope) -> Option<Pattern> {
        if let Some(value) = self.literal(term) {
            return Some(Pattern::Constant(value));
        }
        let (head, lists) = spine(&self.spec, term);
        let mut all = |program: &mut Self, terms: &[TermId]| -> Option<Vec<_>> {
            // A shared subterm is matched at each of its places, of which there may be absurdly many.
            scope.pattern_budget = scope.pattern_budget.checked_sub(terms.len())?;
            terms.iter().map(|&term| program.pattern(term, scope)).collect()
        };
        Some(match self.spec.term(head).clone() {
            Term::Symbol(symbol) => {
                let sort = self.spec.sort_of(term);
                self.matched_functions.extend(matches!(self.spec.sort(sort), Sort::Function(..)).then_some(sort));
                Pattern::Node(self.heads[symbol], all(self, &lists.concat())?.into())
            }
            _ if !lists.is_empty() => return None,
            Term::Builtin(operation, operands) => {
                let mut patterns = all(self, &operands)?;
                match operation {
                    Builtin::Cons => Pattern::Node(Head::CONS, patterns.into()),
                    Builtin::List => {
                        let cons = |tail, element| Pattern::Node(Head::CONS, [element, tail].into());
                        patterns.into_iter().rfold(Pattern::Constant(Value::NIL), cons)
                    }
                    Builtin::Convert(from, to) if from < to => Pattern::Narrow(from, patterns.pop()?.into()),
                    Builtin::Neg => {
                        let sort = self.spec.sort_of(operands[0]).numeric()?;
                        Pattern::Negated(Pattern::Narrow(sort, patterns.pop()?.into()).into())
                    }
                    _ => {
                        patterns.insert(0, Pattern::Constant(self.heap.operation_value(operation)));
                        Pattern::Node(Head::STUCK, patterns.into())
                    }
                }
            }
            Term::Var(variable) if scope.has(variable) => Pattern::Same(scope.slot(variable)),
            Term::Var(variable) => Pattern::Bind(scope.slot(variable)),
            _ => return None,
        })
    }

    /// The value of a term that is built from literals and constructors without equations.
    pub fn literal(&mut self, term: TermId) -> Option<Value> {
        match self.spec.term(term) {
            Term::Bool(truth) => Some(Value::from_bool(*truth)),
            Term::Number(number) => Some(self.heap.integer(number)),
            Term::Value(value) => Some(*value),
            Term::Var(_) | Term::Binder(..) | Term::Where(..) => None,
            _ => self.literals.get(&term).copied().unwrap_or_else(|| {
                let value = self.compound_literal(term);
                self.literals.insert(term, value);
                value
            }),
        }
    }

    fn compound_literal(&mut self, term: TermId) -> Option<Value> {
        use Builtin::{Bag, Cons, Convert, Divide, List, Neg, Set, Widen};
        let (head, lists) = spine(&self.spec, term);
        let all = |program: &mut Self, terms: &[TermId]| -> Option<Vec<_>> {
            terms.iter().map(|&term| program.literal(term)).collect()
        };
        match self.spec.term(head).clone() {
            Term::Symbol(symbol) => {
                let is_data = self.heads[symbol].is_constructor()
                    && !self.has_equations(self.function_of(symbol, lists.len()))
                    && !matches!(self.spec.sort(self.spec.sort_of(term)), Sort::Function(..));
                let arguments = is_data.then(|| all(self, &lists.concat()))??;
                Some(self.heap.make(self.heads[symbol], &arguments))
            }
            Term::Builtin(operation @ (Bag | Cons | Convert(..) | Divide | List | Neg | Set | Widen), operands)
                if lists.is_empty() =>
            {
                match (operation, &*all(self, &operands)?) {
                    (List, elements) => Some(self.heap.prepend(elements, Value::NIL)),
                    (Cons, cell) => Some(self.heap.make(Head::CONS, cell)),
                    (Set, []) => Some(Value::atom(Head::SET)),
                    (Bag, []) => Some(Value::atom(Head::BAG)),
                    (Widen, &[collection]) => Some(collection),
                    (Convert(..) | Neg, &[number]) => self.heap.unary_arithmetic(operation, number),
                    (Divide, &[left, right]) => self.heap.arithmetic(operation, left, right).ok()?,
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
