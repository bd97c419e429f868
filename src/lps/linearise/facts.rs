//! What the text alone tells about each process expression: its free variables, and whether it can terminate.

use crate::data::{DataSpec, FreeVariables, TermId, VarId};
use crate::lps::specification::{NodeId, Process, Processes};

pub struct Facts {
    /// By node, ascending.
    pub free: Vec<Vec<VarId>>,
    /// By node. Any condition is taken to be satisfiable.
    pub terminates: Vec<bool>,
    finder: FreeVariables,
}

impl Facts {
    pub fn new(processes: &Processes, data: &DataSpec) -> Self {
        let mut facts = Self { free: Vec::new(), terminates: Vec::new(), finder: Default::default() };
        facts.extend(processes, data);
        facts
    }

    /// Takes in the nodes that were added since. No earlier node may call them.
    pub fn extend(&mut self, processes: &Processes, data: &DataSpec) {
        let first = self.free.len();
        let mut todo: Vec<_> = (first..processes.nodes.len()).map(NodeId::new).collect();
        let mut users = vec![Vec::new(); todo.len()];
        for &node in &todo {
            let free = self.free_in(&processes.nodes[node].process, data);
            self.free.push(free);
            let parts = processes.parts(node).into_iter().filter_map(|part| part.index().checked_sub(first));
            parts.for_each(|part| users[part].push(node));
        }
        self.terminates.resize(processes.nodes.len(), false);
        while let Some(node) = todo.pop() {
            if !self.terminates[node] && self.is_seen_to_terminate(processes, node) {
                self.terminates[node] = true;
                todo.extend(&users[node.index() - first]);
            }
        }
    }

    fn is_seen_to_terminate(&self, processes: &Processes, node: NodeId) -> bool {
        let mut parts = processes.parts(node).into_iter().map(|part| self.terminates[part]);
        match processes.nodes[node].process {
            Process::Actions(..) | Process::Sequence(..) | Process::Parallel(..) => parts.all(|part| part),
            _ => parts.any(|part| part),
        }
    }

    fn free_in(&mut self, process: &Process, data: &DataSpec) -> Vec<VarId> {
        let (terms, bound): (Vec<TermId>, &[VarId]) = match process {
            Process::Actions(actions, _) => (actions.iter().flat_map(|it| &it.arguments).copied().collect(), &[]),
            Process::Call(_, arguments) => (arguments.clone(), &[]),
            Process::Sum(variables, _) => (Vec::new(), variables),
            Process::Dist(distribution, _) => (vec![distribution.probability], &distribution.variables),
            Process::If(term, ..) | Process::At(_, term) => (vec![*term], &[]),
            _ => (Vec::new(), &[]),
        };
        let mut free = self.finder.of(data, terms);
        free.extend(process.operands().into_iter().flat_map(|operand| &self.free[operand]));
        free.retain(|variable| !bound.contains(variable));
        free.sort_unstable();
        free.dedup();
        free
    }
}
