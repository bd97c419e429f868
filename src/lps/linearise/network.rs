//! The fixed structure of a process: sequential components under `||` and the operators on actions.

use super::stack::{Frame, Stack};
use super::terms::{Bindings, Terms};
use super::{Lineariser, Outcome};
use crate::lps::Distribution;
use crate::lps::specification::{DefinitionId, NodeId, Operator, Process, Rule};

const MOST_COMPONENTS: usize = 10_000;

pub struct Network {
    /// The innermost first.
    pub layers: Vec<Layer>,
    pub core: Core,
}

pub struct Layer {
    pub operator: Operator,
    pub rules: Vec<Rule>,
    pub operand: NodeId,
}

pub enum Core {
    /// By its position among the leaves.
    Sequential(usize),
    /// No operand is itself a bare parallel composition.
    Parallel(NodeId, Vec<Network>),
}

/// A sequential component at its start.
pub struct Leaf {
    pub node: NodeId,
    /// The process that it is an instance of, or else is written in.
    pub process: Option<DefinitionId>,
    pub stack: Stack,
}

/// What is found beside the structure, from left to right.
#[derive(Default)]
pub struct Parts {
    pub leaves: Vec<Leaf>,
    /// The distributions over whole compositions.
    pub draws: Vec<Distribution>,
}

impl Lineariser {
    /// The network of `node`, which stands in `owner`.
    pub(super) fn network(
        &mut self,
        node: NodeId,
        owner: Option<DefinitionId>,
        bindings: &Bindings,
        parts: &mut Parts,
    ) -> Outcome<Network> {
        self.spend(node, 1, 0)?;
        match self.processes.nodes[node].process.clone() {
            Process::Apply(operator, rules, operand) => {
                let mut network = self.network(operand, owner, bindings, parts)?;
                network.layers.push(Layer { operator, rules, operand });
                Ok(network)
            }
            Process::Parallel(left, right) => {
                let mut operands = Vec::new();
                for side in [left, right] {
                    match self.network(side, owner, bindings, parts)? {
                        Network { layers, core: Core::Parallel(_, inner) } if layers.is_empty() => {
                            operands.extend(inner)
                        }
                        network => operands.push(network),
                    }
                }
                Ok(Network { layers: Vec::new(), core: Core::Parallel(node, operands) })
            }
            Process::Call(callee, arguments) if self.is_mere_structure(self.processes.definitions[callee].body) => {
                let definition = &self.processes.definitions[callee];
                let bindings = Terms::bind(&definition.parameters, self.terms.substitute_all(&arguments, bindings));
                self.network(definition.body, Some(callee), &bindings, parts)
            }
            Process::Dist(Distribution { mut variables, probability }, body) if self.leads_to_composition(body) => {
                let mut bindings = bindings.clone();
                for variable in &mut variables {
                    let copy = self.terms.data().copy_variable(*variable);
                    bindings.insert(std::mem::replace(variable, copy), self.terms.data().var_term(copy));
                }
                parts
                    .draws
                    .push(Distribution { variables, probability: self.terms.substitute(probability, &bindings) });
                self.network(body, owner, &bindings, parts)
            }
            _ if parts.leaves.len() == MOST_COMPONENTS => {
                Err(self.error(node, format!("there are more than {MOST_COMPONENTS} parallel components")))
            }
            _ => {
                let stack =
                    Stack { frames: vec![Frame { owner, pending: vec![node], bindings: bindings.clone().into() }] };
                parts.leaves.push(Leaf { node, process: self.first_callee(node).or(owner), stack });
                Ok(Network { layers: Vec::new(), core: Core::Sequential(parts.leaves.len() - 1) })
            }
        }
    }

    /// Whether a process with this body only names another one, or a composition.
    fn is_mere_structure(&self, body: NodeId) -> bool {
        matches!(self.processes.nodes[body].process, Process::Call(..)) || self.leads_to_composition(body)
    }

    fn leads_to_composition(&self, mut node: NodeId) -> bool {
        while matches!(self.processes.nodes[node].process, Process::Call(..) | Process::Dist(..)) {
            node = self.processes.parts(node)[0];
        }
        self.processes.nodes[node].process.is_composition()
    }

    fn first_callee(&self, node: NodeId) -> Option<DefinitionId> {
        self.processes
            .find_in(node, |process| if let Process::Call(callee, _) = process { Some(*callee) } else { None })
    }
}
