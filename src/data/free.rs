//! The free variables of terms, in time that follows their shared size.
//!
//! This walk is for readers and printers: it needs no stack and keeps no set for a subterm, so a term of any depth and
//! width is safe. The compiler asks about every subterm, and has its own in `compile::free`.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use dashu_int::IBig;

use super::{DataSpec, Equation, Term, TermId, VarId};

/// Scratch space that is worth keeping between questions about one specification.
#[derive(Default)]
pub struct FreeVariables {
    /// For each term, the walk that met it last.
    visited: Vec<usize>,
    walks: usize,
    of_binders: AHashMap<TermId, Rc<[VarId]>>,
}

impl FreeVariables {
    /// The variables that are free in any of `terms`, in ascending order.
    pub fn of(&mut self, data: &DataSpec, terms: impl IntoIterator<Item = TermId>) -> Vec<VarId> {
        self.visited.resize(data.term_count(), 0);
        self.walks += 1;
        let walk = self.walks;
        let mut pending: Vec<TermId> = terms.into_iter().collect();
        let (mut found, mut binders) = (Vec::new(), Vec::new());
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut self.visited[id], walk) == walk {
                continue;
            }
            match data.term(id) {
                Term::Var(variable) => found.push(*variable),
                Term::Binder(_, variables, body) => binders.push((id, variables.to_vec(), *body)),
                Term::Where(definitions, body) => {
                    pending.extend(definitions.iter().map(|definition| definition.1));
                    binders.push((id, definitions.iter().map(|definition| definition.0).collect(), *body));
                }
                term => pending.extend(term.children()),
            }
        }
        for (id, mut bound, body) in binders {
            if !self.of_binders.contains_key(&id) {
                bound.sort_unstable();
                let free = self.of(data, [body]).into_iter().filter(|variable| bound.binary_search(variable).is_err());
                self.of_binders.insert(id, free.collect());
            }
            found.extend_from_slice(&self.of_binders[&id]);
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

impl DataSpec {
    /// Adds `equation` if it can be applied from left to right. mCRL2 too ignores those that cannot.
    pub fn add_equation(&mut self, mut equation: Equation, free: &mut FreeVariables) {
        equation.condition.take_if(|condition| *self.term(*condition) == Term::Bool(true));
        let mut head = equation.left;
        while let Term::Apply(function, _) = self.term(head) {
            head = *function;
        }
        let matched = free.of(self, [equation.left]);
        let used = free.of(self, equation.condition.into_iter().chain([equation.right]));
        let is_closed = used.iter().all(|used| matched.binary_search(used).is_ok());
        if is_closed && !matches!(self.term(head), Term::Var(_)) && !self.has_negative_number(equation.left) {
            self.equations.push(equation);
        }
    }

    /// To mCRL2 the pattern `-1` is an application of `-`, which no value is.
    fn has_negative_number(&self, pattern: TermId) -> bool {
        let (mut pending, mut seen) = (vec![pattern], AHashSet::new());
        while let Some(id) = pending.pop() {
            match self.term(id) {
                Term::Number(number) if *number < IBig::ZERO => return true,
                term => pending.extend(term.children().filter(|&child| seen.insert(child))),
            }
        }
        false
    }
}
