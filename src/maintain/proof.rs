//! The proof that there is no accepting run, and its repair when edges are added.
//!
//! Nodes are put in classes, and classes in an order. No edge leads to a higher class, so each cycle stays in one
//! class, and no class has all the required marks on its inner edges. A complete search gives such classes: its
//! components. Removing edges leaves the proof as it is.

use ahash::AHashMap;
use indexmap::IndexSet;

use super::Algorithm;
use super::graph::{Edge, Graph, MarkBits, Node};
use super::search::Search;

/// The number of a component of the search, or a later one.
type ClassId = u32;

/// Keys between those of two components.
const SPACING: u64 = 1 << 32;

#[derive(Clone, Copy)]
struct Class {
    /// Its place in the order.
    key: u64,
    /// No other class has a key that is less by under this much.
    room: u64,
    marks: MarkBits,
}

/// Holds only what differs from the components of the search.
pub struct Proof {
    moved: AHashMap<Node, ClassId>,
    changed: AHashMap<ClassId, Class>,
    next_class: ClassId,
    /// Nodes that repairs may still expand. Beyond that a new search is as good, and frees this memory.
    budget: usize,
}

impl Proof {
    pub fn new(search: &Search) -> Self {
        let (moved, changed) = Default::default();
        Self { moved, changed, next_class: search.components() as ClassId, budget: search.len() / 2 + 16 }
    }

    /// None for a node that was not reachable.
    #[inline]
    pub fn class_of(&self, search: &Search, node: Node) -> Option<ClassId> {
        self.moved.get(&node).copied().or_else(|| search.order(node).and_then(|_| search.component(node)))
    }

    #[inline]
    fn class(&self, search: &Search, id: ClassId) -> Class {
        let original = || Class { key: (u64::from(id) + 1) * SPACING, room: SPACING, marks: search.marks_of(id) };
        self.changed.get(&id).copied().unwrap_or_else(original)
    }

    /// Extends the proof to new edges. If it cannot, it is of no more use.
    pub fn absorb(&mut self, graph: &mut impl Graph, search: &Search, added: &[(Node, Edge)]) -> bool {
        let mut rising = Vec::new();
        for &(source, edge) in added {
            let Some(id) = self.class_of(search, source) else { continue };
            let class = self.class(search, id);
            match self.class_of(search, edge.target) {
                Some(other) if other == id && graph.accepts(class.marks | edge.marks) => return false,
                Some(other) if other == id && edge.marks & !class.marks != 0 => {
                    self.changed.insert(id, Class { marks: class.marks | edge.marks, ..class });
                }
                Some(other) if self.class(search, other).key <= class.key => {}
                _ => rising.push((class.key, id, source, edge)),
            }
        }
        // From the lowest class up, no node is moved twice. One that was moved has had all its edges examined.
        rising.sort_unstable_by_key(|entry| entry.0);
        rising.chunk_by(|a, b| a.1 == b.1).all(|group| {
            let id = group[0].1;
            let unmoved = group.iter().filter(|entry| self.class_of(search, entry.2) == Some(id));
            let seeds = unmoved.map(|entry| entry.3).collect();
            self.lower(graph, search, id, seeds).is_some()
        })
    }

    /// Searches what the `seeds` from a class reach above it or outside the proof. What leads back joins the class,
    /// and the other components go just below it.
    fn lower(&mut self, graph: &mut impl Graph, search: &Search, id: ClassId, seeds: Vec<Edge>) -> Option<()> {
        let (mut class, mut local) = (self.class(search, id), Search::new(Algorithm::Ranked, Node(0)));
        let mut region = Region { graph, proof: self, search, id, class, seeds, nodes: IndexSet::default() };
        local.resume(&mut region).ok().filter(|()| !local.has_found())?;
        let nodes = region.nodes;
        // The class itself is the root, so its component is the last.
        let below = local.components() as ClassId - 1;
        let stride = Some(class.room / 2 / u64::from(below.max(1))).filter(|&stride| stride > 0)?;
        for component in 0..below {
            class.room -= stride;
            let lower = Class { key: class.key - class.room, room: stride, marks: local.marks_of(component) };
            self.changed.insert(self.next_class + component, lower);
        }
        for (number, &node) in (1..).zip(&nodes) {
            let component = local.component(Node(number)).expect("the search was complete");
            self.moved.insert(node, if component == below { id } else { self.next_class + component });
        }
        self.changed.insert(id, Class { marks: local.marks_of(below), ..class });
        self.next_class += below;
        Some(())
    }
}

/// A class as node 0, and the nodes above it or outside the proof, numbered from 1.
struct Region<'a, G> {
    graph: &'a mut G,
    proof: &'a mut Proof,
    search: &'a Search,
    id: ClassId,
    class: Class,
    seeds: Vec<Edge>,
    nodes: IndexSet<Node, ahash::RandomState>,
}

/// The budget is spent, or the graph has failed in a node that may not even be reachable.
struct GivenUp;

impl<G: Graph> Graph for Region<'_, G> {
    type Error = GivenUp;

    fn required(&self) -> MarkBits {
        self.graph.required()
    }

    fn edges(&mut self, node: Node, out: &mut Vec<Edge>) -> Result<(), GivenUp> {
        if let Some(position) = node.index().checked_sub(1) {
            self.graph.expand(self.nodes[position], &mut self.seeds).map_err(|_| GivenUp)?;
        } else if self.class.marks != 0 {
            out.push(Edge { target: node, marks: self.class.marks });
        }
        for edge in self.seeds.drain(..) {
            let target = match self.proof.class_of(self.search, edge.target) {
                Some(id) if id == self.id => Node(0),
                Some(id) if self.proof.class(self.search, id).key < self.class.key => continue,
                _ => Node::new(self.nodes.insert_full(edge.target).0 + 1),
            };
            out.push(Edge { target, ..edge });
        }
        Ok(())
    }

    fn expand(&mut self, node: Node, out: &mut Vec<Edge>) -> Result<(), GivenUp> {
        self.proof.budget = self.proof.budget.checked_sub(1).ok_or(GivenUp)?;
        self.edges(node, out)
    }
}
