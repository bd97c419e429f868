//! Which symbols are recursive, and so which terms might not terminate.

use ahash::{AHashMap, AHashSet};
use petgraph::graph::{DiGraph, NodeIndex};

use super::spine;
use crate::data::{Binder, DataSpec, SymbolId, Term, TermId};

pub struct CallGraph {
    /// By symbol: symbols that call each other have the same number.
    groups: Vec<usize>,
    /// By symbol: evaluating it can reach recursion, enumeration or a function value.
    costly: Vec<bool>,
    costly_terms: AHashMap<TermId, bool>,
}

impl CallGraph {
    pub fn new(spec: &DataSpec) -> Self {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = spec.symbols.iter().map(|_| graph.add_node(())).collect();
        let mut costly = vec![false; nodes.len()];
        for equation in &spec.equations {
            let Term::Symbol(caller) = *spec.term(spine(spec, equation.left).0) else { continue };
            for term in subterms(spec, equation.condition.into_iter().chain([equation.right])) {
                costly[caller] |= is_costly_itself(spec, term);
                if let Term::Symbol(callee) = *spec.term(term) {
                    graph.add_edge(nodes[caller], nodes[callee], ());
                }
            }
        }
        let mut groups = vec![0; nodes.len()];
        // Callees come first.
        for (number, group) in petgraph::algo::kosaraju_scc(&graph).iter().enumerate() {
            group.iter().for_each(|member| groups[member.index()] = number + 1);
            let mut callees = group.iter().flat_map(|&member| graph.neighbors(member));
            if callees.any(|callee| costly[callee.index()] || groups[callee.index()] == number + 1) {
                group.iter().for_each(|member| costly[member.index()] = true);
            }
        }
        Self { groups, costly, costly_terms: AHashMap::new() }
    }

    pub fn is_costly_symbol(&self, symbol: SymbolId) -> bool {
        self.costly[symbol]
    }

    /// Whether evaluating `term` may take long, or for ever.
    pub fn is_costly(&mut self, spec: &DataSpec, term: TermId) -> bool {
        match spec.term(term) {
            Term::Symbol(symbol) => self.costly[*symbol],
            Term::Var(_) | Term::Bool(_) | Term::Number(_) | Term::Value(_) => false,
            other => self.costly_terms.get(&term).copied().unwrap_or_else(|| {
                let costly = is_costly_itself(spec, term) || other.children().any(|child| self.is_costly(spec, child));
                self.costly_terms.insert(term, costly);
                costly
            }),
        }
    }

    /// Whether evaluating `term` can call `symbol`, which has it in an equation.
    pub fn leads_back_to(&self, spec: &DataSpec, term: TermId, symbol: SymbolId) -> bool {
        let in_group =
            |term| matches!(*spec.term(term), Term::Symbol(other) if self.groups[other] == self.groups[symbol]);
        self.costly[symbol] && subterms(spec, [term]).into_iter().any(in_group)
    }
}

fn is_costly_itself(spec: &DataSpec, term: TermId) -> bool {
    match spec.term(term) {
        Term::Binder(binder, ..) => *binder != Binder::Lambda,
        Term::Apply(function, _) => !matches!(spec.term(*function), Term::Symbol(_) | Term::Apply(..)),
        _ => false,
    }
}

/// Each distinct subterm once.
pub fn subterms(spec: &DataSpec, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
    let mut seen = AHashSet::new();
    let mut found: Vec<_> = roots.into_iter().filter(|&root| seen.insert(root)).collect();
    let mut next = 0;
    while let Some(&term) = found.get(next) {
        found.extend(spec.term(term).children().filter(|&child| seen.insert(child)));
        next += 1;
    }
    found
}
