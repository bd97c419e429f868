//! Compiles lambdas so that equal functions tend to be equal values.
//!
//! Whatever does not depend on the parameters is evaluated when the lambda is, and captured. What
//! remains, with canonical variables, is the lambda's shape.

use ahash::AHashMap;

use super::{Code, CodeId, Program, Scope, Shape, ShapeId};
use crate::data::value::Head;
use crate::data::{Builtin, Sort, SortId, Term, TermId, Value, VarId};

#[derive(Default)]
pub struct Closures {
    shapes: AHashMap<(TermId, SortId), ShapeId>,
    /// By whether it is a parameter, its position and its sort.
    variables: AHashMap<(bool, usize, SortId), VarId>,
}

/// The work on one lambda.
#[derive(Default)]
struct Hoisting {
    /// Variables bound by the lambda or inside it, innermost last, each with its canonical name.
    bound: Vec<(VarId, VarId)>,
    captured: Vec<TermId>,
    captures: Vec<VarId>,
    done: AHashMap<(TermId, bool), TermId>,
}

impl Program {
    pub(super) fn compile_lambda(&mut self, variables: &[VarId], body: TermId, scope: &mut Scope) -> CodeId {
        let domain: Vec<_> = variables.iter().map(|&variable| self.spec.variables[variable].sort).collect();
        let sort = self.spec.add_sort(Sort::Function(domain.as_slice().into(), self.spec.sort_of(body)));
        let parameters: Vec<_> = domain.iter().enumerate().map(|(at, &sort)| self.canonical(true, at, sort)).collect();
        let mut hoisting =
            Hoisting { bound: variables.iter().copied().zip(parameters.clone()).collect(), ..Hoisting::default() };
        let variable_terms: Vec<_> = variables.iter().map(|&variable| self.spec.var_term(variable)).collect();
        let code = match self.spec.term(body).clone() {
            _ if !self.depends(body, &hoisting) => {
                self.constant_names.entry(domain.clone()).or_insert_with(|| variables.to_vec());
                let result = self.compile(body, scope);
                let sorts = domain.iter().map(|sort| self.emit(Code::Constant(Value::from_index(sort.index()))));
                Code::Lambda(sort, Head::CONSTANT, std::iter::once(result).chain(sorts).collect())
            }
            Term::Builtin(Builtin::If, operands) if !self.depends(operands[0], &hoisting) => Code::If(
                self.compile(operands[0], scope),
                self.compile_lambda(variables, operands[1], scope),
                self.compile_lambda(variables, operands[2], scope),
            ),
            Term::Apply(function, arguments)
                if *arguments == variable_terms
                    && matches!(self.spec.term(function), Term::Var(_) | Term::Value(_))
                    && !self.depends(function, &hoisting) =>
            {
                return self.compile(function, scope);
            }
            _ => {
                let term = self.hoist(body, false, &mut hoisting);
                let shape = self.shape(sort, term, hoisting.captures, parameters, variables);
                let shape = self.emit(Code::Constant(Value::from_index(shape.index())));
                let captured = self.compile_all(&hoisting.captured, scope);
                Code::Lambda(sort, Head::CLOSURE, std::iter::once(shape).chain(captured).collect())
            }
        };
        self.emit(code)
    }

    fn shape(
        &mut self,
        sort: SortId,
        term: TermId,
        captures: Vec<VarId>,
        parameters: Vec<VarId>,
        names: &[VarId],
    ) -> ShapeId {
        if let Some(&shape) = self.closures.shapes.get(&(term, sort)) {
            return shape;
        }
        let mut scope = Scope::new(captures.iter().chain(&parameters).copied());
        let body = self.compile(term, &mut scope);
        self.shapes.push(Shape {
            sort,
            captures,
            parameters,
            names: names.to_vec(),
            term,
            body,
            frame_size: scope.frame_size(),
        });
        *self.closures.shapes.entry((term, sort)).or_insert(ShapeId::new(self.shapes.len() - 1))
    }

    fn canonical(&mut self, is_parameter: bool, position: usize, sort: SortId) -> VarId {
        let fresh = || self.spec.add_variable(format!("{}{position}", if is_parameter { "x" } else { "c" }), sort);
        *self.closures.variables.entry((is_parameter, position, sort)).or_insert_with(fresh)
    }

    fn depends(&mut self, term: TermId, hoisting: &Hoisting) -> bool {
        hoisting.bound.iter().any(|&(variable, _)| self.occurs(variable, term))
    }

    /// `guarded`: a condition outside the lambda may be what keeps `term` from running for ever.
    fn hoist(&mut self, term: TermId, guarded: bool, hoisting: &mut Hoisting) -> TermId {
        let sort = self.spec.sort_of(term);
        let is_leaf = matches!(self.spec.term(term), Term::Symbol(_));
        if !self.depends(term, hoisting) && !((guarded || is_leaf) && self.calls.is_costly(&self.spec, term)) {
            let capture = self.canonical(false, hoisting.captures.len(), sort);
            hoisting.captured.push(term);
            hoisting.captures.push(capture);
            return self.spec.var_term(capture);
        } else if let Some(&done) = hoisting.done.get(&(term, guarded)) {
            return done;
        }
        let shape = match self.spec.term(term).clone() {
            Term::Var(variable) => {
                Term::Var(hoisting.bound.iter().rfind(|pair| pair.0 == variable).expect("it depends").1)
            }
            Term::Apply(function, arguments) => {
                let is_called = matches!(self.spec.term(function), Term::Symbol(_));
                let function = if is_called { function } else { self.hoist(function, guarded, hoisting) };
                Term::Apply(
                    function,
                    arguments.iter().map(|&argument| self.hoist(argument, guarded, hoisting)).collect(),
                )
            }
            Term::Builtin(operation, operands) => {
                let guards = matches!(operation, Builtin::If | Builtin::And | Builtin::Or | Builtin::Implies)
                    && !self.depends(operands[0], hoisting);
                let operand = |(at, &operand)| self.hoist(operand, guarded || guards && at > 0, hoisting);
                Term::Builtin(operation, operands.iter().enumerate().map(operand).collect())
            }
            Term::Binder(binder, variables, body) => {
                let (variables, body) = self.hoist_under(&variables, body, guarded, hoisting);
                Term::Binder(binder, variables.into(), body)
            }
            Term::Where(definitions, body) => {
                let (variables, values): (Vec<_>, Vec<_>) = definitions.iter().copied().unzip();
                let (variables, body) = self.hoist_under(&variables, body, guarded, hoisting);
                let values = values.into_iter().map(|value| self.hoist(value, guarded, hoisting));
                Term::Where(variables.into_iter().zip(values).collect(), body)
            }
            leaf => leaf,
        };
        let shape = self.spec.add_term(shape, sort);
        hoisting.done.insert((term, guarded), shape);
        shape
    }

    fn hoist_under(
        &mut self,
        variables: &[VarId],
        body: TermId,
        guarded: bool,
        hoisting: &mut Hoisting,
    ) -> (Vec<VarId>, TermId) {
        let (outer, done) = (hoisting.bound.len(), std::mem::take(&mut hoisting.done));
        for &variable in variables {
            let canonical = self.canonical(true, hoisting.bound.len(), self.spec.variables[variable].sort);
            hoisting.bound.push((variable, canonical));
        }
        let body = self.hoist(body, guarded, hoisting);
        hoisting.done = done;
        (hoisting.bound.drain(outer..).map(|pair| pair.1).collect(), body)
    }
}
