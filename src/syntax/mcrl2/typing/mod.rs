//! The typing rules of the data language, apart from any syntax tree.
//!
//! Sorts flow up and then down, once each. On the way up an expression becomes a [`Draft`] with the least sort it
//! can have. Most drafts are finished terms already; `[]`, `if` or an overloaded name wait for the sort that their
//! context asks for, which [`Typer::finish`] hands down.

mod builtin;
mod overload;
mod shape;

use dashu_int::IBig;

pub use shape::Fit;
use shape::Shape;

use super::parse::check_depth;
use crate::data::{Binder, Builtin, Container, DataSpec, Numeric, Sort, SortId, SymbolId, Term, TermId, VarId};
use crate::source::{Span, TextError};

type Typing<T> = Result<T, TextError>;

/// An expression whose sort its context may still widen or choose.
#[derive(Debug)]
pub struct Draft {
    form: Form,
    shape: Shape,
    span: Span,
}

#[derive(Debug)]
enum Form {
    Done(TermId),
    /// A built-in whose operands follow the sort of its result.
    Generic(Builtin, Vec<Draft>),
    /// Symbols of one name that all take these arguments; without arguments, the symbols themselves.
    Overloaded(Vec<(SymbolId, Fit)>, Vec<Draft>),
    /// A built-in function that is passed as a value.
    Unapplied(Builtin),
    Apply(Box<Draft>, Box<[TermId]>),
    Lambda(Box<[VarId]>, Box<Draft>),
    Where(Box<[(VarId, TermId)]>, Box<Draft>),
}

/// Builds well-typed terms, adding the conversions that mCRL2 implies.
pub struct Typer<'d> {
    pub data: &'d mut DataSpec,
}

impl Typer<'_> {
    pub fn done(&self, term: TermId, span: Span) -> Draft {
        Draft { form: Form::Done(term), shape: Shape::Sort(self.data.sort_of(term)), span }
    }

    /// A number of the least sort that holds it.
    pub fn number(&mut self, number: IBig) -> TermId {
        let sort = Numeric::least(&number).sort();
        self.data.add_term(Term::Number(number), sort)
    }

    pub fn unapplied(&mut self, operation: Builtin, span: Span) -> Draft {
        let shape = match operation {
            Builtin::Convert(from, to) => self.function_shape([from.sort()].into(), Shape::Sort(to.sort())),
            _ => Shape::Any,
        };
        Draft { form: Form::Unapplied(operation), shape, span }
    }

    /// `forall`, `exists`, `lambda` or a comprehension, which is a set or a bag according to its body.
    pub fn binder(&mut self, binder: Binder, variables: Box<[VarId]>, body: Draft, span: Span) -> Typing<Draft> {
        let domain: Box<[SortId]> = variables.iter().map(|&variable| self.data.variables[variable].sort).collect();
        let (binder, body_sort, sort) = match (binder, &*domain) {
            (Binder::Lambda, _) => {
                let shape = self.function_shape(domain, body.shape.clone());
                return Ok(Draft { form: Form::Lambda(variables, Box::new(body)), shape, span });
            }
            (Binder::Forall | Binder::Exists, _) => (binder, SortId::BOOL, Sort::Bool),
            (_, &[element])
                if self.fit(&body, SortId::BOOL) == Fit::None && self.fit(&body, SortId::REAL) > Fit::None =>
            {
                (Binder::Bag, SortId::NAT, Sort::Container(Container::Bag, element))
            }
            (_, &[element]) => (Binder::Set, SortId::BOOL, Sort::Container(Container::Set, element)),
            _ => return Err(TextError::new(span, "a comprehension has one variable")),
        };
        let (body, sort) = (self.finish(body, body_sort)?, self.data.add_sort(sort));
        let term = self.data.add_term(Term::Binder(binder, variables, body), sort);
        Ok(self.done(term, span))
    }

    pub fn where_clause(&self, definitions: Box<[(VarId, TermId)]>, body: Draft, span: Span) -> Draft {
        Draft { shape: body.shape.clone(), form: Form::Where(definitions, Box::new(body)), span }
    }

    /// Applies an expression of a function sort.
    pub fn apply(&mut self, function: Draft, arguments: Vec<Draft>, span: Span) -> Typing<Draft> {
        let shapes = self.alternatives(&function);
        let signatures: Vec<_> = shapes.iter().filter_map(|shape| self.as_function(shape)).collect();
        let fitting = signatures.iter().find(|signature| self.fit_all(&arguments, signature.0) > Fit::None);
        let Some((domain, shape)) = fitting.or(signatures.first()) else {
            let message = format!("this takes no arguments: its sort is {}", self.show_shape(&function.shape));
            return Err(TextError::new(function.span, message));
        };
        let (domain, shape) = (domain.to_vec(), shape.clone());
        if domain.len() != arguments.len() {
            return Err(wrong_count("this function", domain.len(), arguments.len(), span));
        }
        let arguments = self.finish_arguments(arguments, &domain)?;
        Ok(match (&function.form, &shape) {
            (&Form::Done(function), &Shape::Sort(sort)) => {
                let term = self.data.add_term(Term::Apply(function, arguments), sort);
                self.done(term, span)
            }
            _ => Draft { form: Form::Apply(Box::new(function), arguments), shape, span },
        })
    }

    /// The term for `draft` in a place that sets no sort.
    pub fn finish_alone(&mut self, draft: Draft) -> Typing<TermId> {
        let shape = self.common_shape([&draft], Shape::Any)?;
        let sort = self.settle(&shape);
        self.finish_argument(draft, sort)
    }

    /// The term for `draft` in a place of sort `expected`.
    pub fn finish(&mut self, draft: Draft, expected: SortId) -> Typing<TermId> {
        let Draft { form, shape, span } = draft;
        check_depth(&span)?;
        let term = match form {
            Form::Done(term) => term,
            Form::Overloaded(candidates, arguments) => {
                self.finish_overloaded(&candidates, arguments, expected, &span)?
            }
            _ if self.shape_fit(&shape, expected) == Fit::None => return Err(self.mismatch(&shape, expected, span)),
            Form::Generic(operation, operands) => {
                let sort = if operation == Builtin::If { expected } else { self.before_conversion(&shape, expected) };
                self.finish_generic(operation, operands, sort)?
            }
            Form::Unapplied(operation) => self.finish_unapplied(operation, expected, &span)?,
            Form::Apply(function, arguments) => {
                let sort = self.before_conversion(&shape, expected);
                let domain = arguments.iter().map(|&argument| self.data.sort_of(argument)).collect();
                let signature = self.data.add_sort(Sort::Function(domain, sort));
                let function = self.finish(*function, signature)?;
                self.data.add_term(Term::Apply(function, arguments), sort)
            }
            Form::Lambda(variables, body) => {
                let body = self.finish(*body, self.data.signature(expected).1)?;
                self.data.add_term(Term::Binder(Binder::Lambda, variables, body), expected)
            }
            Form::Where(definitions, body) => {
                let body = self.finish(*body, expected)?;
                self.data.add_term(Term::Where(definitions, body), expected)
            }
        };
        self.convert(term, expected).ok_or_else(|| self.mismatch(&Shape::Sort(self.data.sort_of(term)), expected, span))
    }

    /// Like [`Self::finish`], but as mCRL2 treats the argument of a function: an overload is chosen by its own
    /// arguments if it can be, and converted afterwards.
    fn finish_argument(&mut self, draft: Draft, expected: SortId) -> Typing<TermId> {
        if let (Form::Overloaded(..), &Shape::Sort(own)) = (&draft.form, &draft.shape)
            && self.converts(own, expected)
        {
            let term = self.finish(draft, own)?;
            return Ok(self.convert(term, expected).expect("the sorts convert"));
        }
        self.finish(draft, expected)
    }

    fn finish_arguments(&mut self, arguments: Vec<Draft>, sorts: &[SortId]) -> Typing<Box<[TermId]>> {
        arguments.into_iter().zip(sorts).map(|(argument, &sort)| self.finish_argument(argument, sort)).collect()
    }

    fn finish_unapplied(&mut self, operation: Builtin, expected: SortId, span: &Span) -> Typing<TermId> {
        let (domain, result) = self.data.signature(expected);
        if domain.is_empty() {
            return Err(TextError::new(span.clone(), format!("`{}` needs arguments here", operation.spelling())));
        }
        let (variables, operands) = self.fresh_parameters(expected);
        let operands = operands.into_iter().map(|operand| self.done(operand, span.clone())).collect();
        let body = self.builtin(operation, operands, span.clone())?;
        let body = self.finish(body, result)?;
        Ok(self.data.add_term(Term::Binder(Binder::Lambda, variables, body), expected))
    }

    /// New variables for a lambda of sort `function`, and the terms for them.
    pub fn fresh_parameters(&mut self, function: SortId) -> (Box<[VarId]>, Vec<TermId>) {
        let domain = self.data.signature(function).0.to_vec();
        let variables: Box<[VarId]> = domain
            .iter()
            .zip(1..)
            .map(|(&sort, position)| self.data.add_variable(format!("x{position}"), sort))
            .collect();
        let terms = variables.iter().map(|&variable| self.data.var_term(variable)).collect();
        (variables, terms)
    }

    /// The sort at which to build an expression of `shape`, so that one conversion at most leads to `expected`.
    fn before_conversion(&mut self, shape: &Shape, expected: SortId) -> SortId {
        match (shape, self.as_container(shape), self.data.sort(expected)) {
            (&Shape::Sort(own), ..) if self.converts(own, expected) => own,
            (_, Some((own, _)), &Sort::Container(_, element)) => self.data.add_sort(Sort::Container(own, element)),
            _ => expected,
        }
    }

    fn converts(&self, from: SortId, to: SortId) -> bool {
        match (self.data.sort(from), self.data.sort(to)) {
            _ if from == to => true,
            (Sort::Number(from), Sort::Number(to)) => from < to,
            (Sort::Container(from, x), Sort::Container(to, y)) => from.widened() == *to && x == y,
            _ => false,
        }
    }

    /// `term` at the sort `to`, if that is its own or a wider one.
    pub fn convert(&mut self, term: TermId, to: SortId) -> Option<TermId> {
        let from = self.data.sort_of(term);
        if from == to || !self.converts(from, to) {
            return (from == to).then_some(term);
        }
        let (Some(narrow), Some(wide)) = (from.numeric(), to.numeric()) else {
            return Some(self.data.builtin_term(Builtin::Widen, &[term], to));
        };
        match self.data.term(term) {
            Term::Number(number) => Some(self.data.add_term(Term::Number(number.clone()), to)),
            Term::Builtin(Builtin::Convert(inner, _), operands) if *inner < narrow => self.convert(operands[0], to),
            _ => Some(self.data.builtin_term(Builtin::Convert(narrow, wide), &[term], to)),
        }
    }

    fn mismatch(&self, found: &Shape, expected: SortId, span: Span) -> TextError {
        let message = format!("expected {}, found {}", self.data.show_sort(expected), self.show_shape(found));
        let error = TextError::new(span, message);
        match (found, expected.numeric()) {
            (Shape::Sort(found), Some(to)) if found.numeric().is_some() => {
                error.with_help(format!("convert it with `{}2{}(...)`", self.data.show_sort(*found), to.name()))
            }
            _ => error,
        }
    }
}

pub fn wrong_count(what: &str, expected: usize, found: usize, span: Span) -> TextError {
    let plural = if expected == 1 { "" } else { "s" };
    TextError::new(span, format!("{what} takes {expected} argument{plural}, not {found}"))
}
