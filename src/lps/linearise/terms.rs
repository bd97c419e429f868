//! Substitution that keeps terms well typed and printable.
//!
//! The [`Simplifier`] drops conversions and leaves values of its own heap behind, so it only evaluates here. What
//! it finds to be a truth value, a small number or a constant constructor is written as that.

use std::sync::Arc;

use ahash::{AHashMap, AHashSet};

use crate::data::{
    Binder, Builtin, DataSpec, DeclaredSort, DeclaredSortId, Program, Simplifier, Sort, SortId, Substitution, SymbolId,
    SymbolKind, Term, TermId, TooDeep, Value, VarId,
};

pub type Bindings = AHashMap<VarId, TermId>;

pub struct Terms {
    simplifier: Simplifier,
    /// Binds nothing; remembers what has been evaluated.
    evaluated: Substitution,
    can_evaluate: bool,
    /// The constructors of a `struct` that no equation rewrites: terms that start with different ones differ.
    free_constructors: AHashSet<SymbolId>,
    representatives: AHashMap<SortId, Option<TermId>>,
    control_sort: Option<SortId>,
    /// The values of control parameters, by name. Variables stand in for them, because a compiled program cannot
    /// be given more constructors.
    pub labels: indexmap::IndexMap<String, VarId>,
    is_label: AHashSet<TermId>,
}

impl Terms {
    pub fn new(data: DataSpec) -> Result<Self, TooDeep> {
        let structs = data.declared_sorts.iter().filter(|sort| sort.is_struct);
        let mut free_constructors: AHashSet<_> = structs.flat_map(|sort| sort.constructors.iter().copied()).collect();
        for (head, _) in data.equations.iter().filter_map(|equation| application(&data, equation.left)) {
            free_constructors.remove(&head);
        }
        Ok(Self {
            simplifier: Simplifier::new(Program::new(data)?),
            evaluated: Substitution::default(),
            can_evaluate: true,
            free_constructors,
            representatives: AHashMap::new(),
            control_sort: None,
            labels: Default::default(),
            is_label: AHashSet::new(),
        })
    }

    pub fn data(&mut self) -> &mut DataSpec {
        &mut self.simplifier.program.spec
    }

    pub fn spec(&self) -> &DataSpec {
        &self.simplifier.program.spec
    }

    pub fn free(&mut self, terms: impl IntoIterator<Item = TermId>) -> Arc<[VarId]> {
        self.simplifier.program.free_variables(terms)
    }

    pub fn mentions(&mut self, term: TermId, variables: &[VarId]) -> bool {
        variables.iter().any(|&variable| self.simplifier.program.occurs(variable, term))
    }

    /// Whether `left == right` means that either can stand for the other.
    pub fn can_replace(&self, left: TermId, right: TermId) -> bool {
        let sort = self.spec().sort_of(left);
        sort == self.spec().sort_of(right) && !self.simplifier.program.has_own_equality(sort)
    }

    pub fn representative(&mut self, sort: SortId) -> Option<TermId> {
        if Some(sort) == self.control_sort {
            return Some(self.label("inactive"));
        }
        let program = &mut self.simplifier.program;
        *self.representatives.entry(sort).or_insert_with(|| {
            let term = program.spec.representative(sort);
            program.measure_new_sorts();
            term
        })
    }

    /// The sort of control parameters. It gets its name and its constructors at the end.
    pub fn control_sort(&mut self) -> SortId {
        let data = &mut self.simplifier.program.spec;
        *self.control_sort.get_or_insert_with(|| {
            data.declared_sorts.push(DeclaredSort { name: String::new(), is_struct: true, constructors: Vec::new() });
            data.add_sort(Sort::Declared(DeclaredSortId::new(data.declared_sorts.len() - 1)))
        })
    }

    /// The value of a control parameter that is called `name`.
    pub fn label(&mut self, name: &str) -> TermId {
        let sort = self.control_sort();
        let data = &mut self.simplifier.program.spec;
        let variable = *self.labels.entry(name.to_owned()).or_insert_with(|| data.add_variable("label", sort));
        let term = data.var_term(variable);
        self.is_label.insert(term);
        term
    }

    /// Whether `term` is an atomic value, which differs from every other one.
    pub fn is_literal(&self, term: TermId) -> bool {
        match self.spec().term(term) {
            Term::Bool(_) | Term::Number(_) => true,
            Term::Symbol(symbol) => {
                self.free_constructors.contains(symbol) && self.spec().domain(self.spec().sort_of(term)).is_empty()
            }
            _ => self.is_label.contains(&term),
        }
    }

    pub fn truth(&self, term: TermId) -> Option<bool> {
        if let Term::Bool(truth) = self.spec().term(term) { Some(*truth) } else { None }
    }

    /// The value of a closed term that does not take long to evaluate.
    pub fn value(&mut self, term: TermId) -> Option<Value> {
        if !self.can_evaluate || !self.simplifier.program.free_variables_of(term).is_empty() {
            return None;
        }
        let result = self.simplifier.simplify(term, &mut self.evaluated);
        self.simplifier.value_of(result)
    }

    pub fn substitute(&mut self, term: TermId, bindings: &Bindings) -> TermId {
        self.replace(term, bindings, &mut AHashMap::new())
    }

    pub fn substitute_all(&mut self, terms: &[TermId], bindings: &Bindings) -> Vec<TermId> {
        let mut done = AHashMap::new();
        terms.iter().map(|&term| self.replace(term, bindings, &mut done)).collect()
    }

    /// Substitutes symbols that the evaluator does not know. Nothing is evaluated from here on.
    pub fn substitute_verbatim(&mut self, terms: &[TermId], bindings: &Bindings) -> Vec<TermId> {
        self.can_evaluate = false;
        self.substitute_all(terms, bindings)
    }

    /// Adds the conjuncts of `condition`, unless it is false.
    #[must_use]
    pub fn assume(&mut self, conditions: &mut Vec<TermId>, condition: TermId) -> bool {
        let truth = self.truth(condition);
        if truth.is_none() {
            conditions.extend(self.spec().junction_operands(Builtin::And, condition));
        }
        truth != Some(false)
    }

    pub fn all(&mut self, conditions: &[TermId]) -> TermId {
        let last = self.data().bool_term(true);
        conditions.iter().rfold(last, |rest, &first| self.build(Builtin::And, &[first, rest], SortId::BOOL))
    }

    pub fn not(&mut self, condition: TermId) -> TermId {
        self.build(Builtin::Not, &[condition], SortId::BOOL)
    }

    pub fn choose(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        self.build(Builtin::If, &[condition, then, otherwise], self.spec().sort_of(then))
    }

    /// That the terms are equal pair by pair. Constructors are taken apart, so that sums inside them can be solved.
    pub fn equal(&mut self, left: &[TermId], right: &[TermId]) -> TermId {
        let mut todo: Vec<_> = std::iter::zip(left, right).rev().map(|(&left, &right)| (left, right)).collect();
        let (mut equations, mut seen) = (Vec::new(), AHashSet::new());
        while let Some((left, right)) = todo.pop() {
            let parts = |term| application(self.spec(), term).filter(|it| self.free_constructors.contains(&it.0));
            match (parts(left), parts(right)) {
                (Some((one, left @ [_, ..])), Some((other, right @ [_, ..]))) if one == other => {
                    let pairs = std::iter::zip(left, right).rev().map(|(&left, &right)| (left, right));
                    todo.extend(pairs.filter(|&pair| seen.insert(pair)));
                }
                (Some((one, _)), Some((other, _))) if one != other => return self.data().bool_term(false),
                _ => equations.push(self.build(Builtin::Eq, &[left, right], SortId::BOOL)),
            }
        }
        self.all(&equations)
    }

    /// Applies `operation`, or gives what that plainly comes to.
    pub fn build(&mut self, operation: Builtin, operands: &[TermId], sort: SortId) -> TermId {
        use Builtin::*;
        let truth = |position| operands.get(position).and_then(|&operand| self.truth(operand));
        match (operation, truth(0), truth(1)) {
            (If, Some(truth), _) => operands[if truth { 1 } else { 2 }],
            (If, ..) if operands[1] == operands[2] => operands[1],
            (And, Some(false), _) | (And, _, Some(true)) | (Or, Some(true), _) | (Or, _, Some(false)) => operands[0],
            (And | Or, Some(_), _) | (And | Or, _, Some(_)) => operands[1],
            (Eq, ..) if operands[0] == operands[1] => self.data().bool_term(true),
            (Eq, ..) if operands.iter().all(|operand| self.is_label.contains(operand)) => self.data().bool_term(false),
            _ => self.add(Term::Builtin(operation, operands.into()), sort),
        }
    }

    fn add(&mut self, term: Term, sort: SortId) -> TermId {
        let term = self.data().add_term(term, sort);
        self.fold(term)
    }

    /// `term` as a literal, if it is closed and equals one.
    fn fold(&mut self, term: TermId) -> TermId {
        let sort = self.spec().sort_of(term);
        if matches!(self.spec().sort(sort), Sort::Container(..) | Sort::Function(..)) {
            return term;
        }
        let Some(value) = self.value(term) else { return term };
        let constant = value.head().symbol().filter(|&symbol| {
            let symbol = &self.spec().symbols[symbol];
            symbol.kind == SymbolKind::Constructor && symbol.sort == sort
        });
        let literal = value.as_bool().map(Term::Bool).or(constant.map(Term::Symbol));
        let literal = literal.or_else(|| value.as_small().map(|number| Term::Number(number.into())));
        literal.map_or(term, |literal| self.data().add_term(literal, sort))
    }

    fn replace(&mut self, term: TermId, bindings: &Bindings, done: &mut AHashMap<TermId, TermId>) -> TermId {
        if let Term::Var(variable) = self.spec().term(term) {
            return bindings.get(variable).copied().unwrap_or(term);
        }
        if self.simplifier.program.free_variables_of(term).is_empty() {
            return self.fold(term);
        }
        if let Some(&result) = done.get(&term) {
            return result;
        }
        let sort = self.spec().sort_of(term);
        let mut all = |terms: &mut Self, operands: &[TermId]| -> Box<[_]> {
            operands.iter().map(|&operand| terms.replace(operand, bindings, done)).collect()
        };
        let result = match self.spec().term(term).clone() {
            Term::Builtin(operation, operands) => {
                let operands = all(self, &operands);
                self.build(operation, &operands, sort)
            }
            Term::Apply(function, arguments) => {
                let call = Term::Apply(all(self, &[function])[0], all(self, &arguments));
                self.add(call, sort)
            }
            Term::Binder(binder, variables, body) => {
                let (variables, body) = self.replace_under(&variables, body, bindings);
                self.add(Term::Binder(binder, variables.into(), body), sort)
            }
            Term::Where(definitions, body) => {
                let (variables, values): (Vec<_>, Vec<_>) = definitions.iter().copied().unzip();
                let values = all(self, &values);
                let (variables, body) = self.replace_under(&variables, body, bindings);
                self.add(Term::Where(std::iter::zip(variables, values).collect(), body), sort)
            }
            _ => term,
        };
        done.insert(term, result);
        result
    }

    /// The variables of a binder, renamed where they would capture, and its body.
    fn replace_under(&mut self, variables: &[VarId], body: TermId, outer: &Bindings) -> (Vec<VarId>, TermId) {
        let mut inner = outer.clone();
        inner.retain(|variable, _| !variables.contains(variable) && self.mentions(body, &[*variable]));
        let (incoming, mut variables) = (self.free(inner.values().copied()), variables.to_vec());
        for variable in variables.iter_mut().filter(|variable| incoming.contains(variable)) {
            let fresh = self.data().copy_variable(*variable);
            inner.insert(std::mem::replace(variable, fresh), self.data().var_term(fresh));
        }
        (variables, self.substitute(body, &inner))
    }

    /// That `condition` holds for some values of `variables`.
    pub fn exists(&mut self, variables: &[VarId], condition: TermId) -> TermId {
        let used: Box<_> =
            variables.iter().copied().filter(|&variable| self.mentions(condition, &[variable])).collect();
        if used.is_empty() { condition } else { self.add(Term::Binder(Binder::Exists, used, condition), SortId::BOOL) }
    }

    /// Makes `variables` stand for `values`.
    pub fn bind(variables: &[VarId], values: impl IntoIterator<Item = TermId>) -> Bindings {
        variables.iter().copied().zip(values).collect()
    }
}

/// A symbol and its arguments.
fn application(data: &DataSpec, term: TermId) -> Option<(SymbolId, &[TermId])> {
    let (head, arguments) = match data.term(term) {
        Term::Apply(function, arguments) => (*function, &arguments[..]),
        _ if !data.domain(data.sort_of(term)).is_empty() => return None,
        _ => (term, &[][..]),
    };
    if let Term::Symbol(symbol) = data.term(head) { Some((*symbol, arguments)) } else { None }
}
