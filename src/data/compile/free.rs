//! The free variables of terms, computed once for each term.

use std::sync::Arc;

use crate::data::{DataSpec, Term, TermId, VarId};

#[derive(Default)]
pub struct FreeSets {
    known: Vec<Option<Arc<[VarId]>>>,
    none: Arc<[VarId]>,
}

impl FreeSets {
    /// In ascending order.
    pub fn of(&mut self, spec: &DataSpec, term: TermId) -> Arc<[VarId]> {
        if let Some(Some(variables)) = self.known.get(term.index()) {
            return variables.clone();
        }
        let variables = match spec.term(term) {
            Term::Var(variable) => Arc::from([*variable]),
            Term::Binder(_, bound, body) => {
                self.of(spec, *body).iter().copied().filter(|v| !bound.contains(v)).collect()
            }
            Term::Where(definitions, body) => {
                let is_free = |variable: &VarId| definitions.iter().all(|definition| definition.0 != *variable);
                let outside: Vec<_> = self.of(spec, *body).iter().copied().filter(is_free).collect();
                self.union(spec, outside, definitions.iter().map(|definition| definition.1))
            }
            other => self.union(spec, Vec::new(), other.children()),
        };
        self.known.resize(self.known.len().max(spec.term_count()), None);
        self.known[term] = Some(variables.clone());
        variables
    }

    /// The free variables of all of `terms`, in ascending order.
    pub fn of_all(&mut self, spec: &DataSpec, terms: impl IntoIterator<Item = TermId>) -> Arc<[VarId]> {
        self.union(spec, Vec::new(), terms)
    }

    pub fn occurs(&mut self, spec: &DataSpec, variable: VarId, term: TermId) -> bool {
        self.of(spec, term).binary_search(&variable).is_ok()
    }

    fn union(&mut self, spec: &DataSpec, mut all: Vec<VarId>, terms: impl IntoIterator<Item = TermId>) -> Arc<[VarId]> {
        let mut largest = self.none.clone();
        for term in terms {
            let variables = self.of(spec, term);
            all.extend_from_slice(&variables);
            if variables.len() > largest.len() {
                largest = variables;
            }
        }
        if all.len() > largest.len() {
            all.sort();
            all.dedup();
        }
        if all.len() == largest.len() { largest } else { all.into() }
    }
}
