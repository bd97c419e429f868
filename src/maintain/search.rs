//! Tarjan's algorithm, with a way back to the moment at which any node was discovered.
//!
//! It is the form with a stack of roots, which takes marks on edges as they come. The three stacks (the path, the
//! open nodes, the roots) are linked through the visits, so each visit holds on to the stacks of its own moment.

use super::Algorithm;
use super::graph::{Edge, Graph, MarkBits, Node};

/// A position in the order of discovery.
pub type Order = u32;
/// A position in the order in which components were completed. No edge leads to a later one.
pub type ComponentNumber = u32;

const NONE: u32 = u32::MAX;
const SEVERAL: u32 = u32::MAX - 1;

#[derive(Clone, Copy)]
struct Slot {
    order: Order,
    component: ComponentNumber,
}

#[derive(Clone, Copy)]
struct Visit {
    node: Node,
    parent: Order,
    /// Of the edge from the parent.
    entry: MarkBits,
    /// The newest open node, the newest root and that root's marks, just before this visit.
    open_before: Order,
    root_before: Order,
    marks_before: MarkBits,
    /// The newest root when the node was finished.
    low: Order,
    /// The target of the edge that merged roots or brought a new mark; `NONE`, or `SEVERAL`.
    witness: u32,
}

#[derive(Clone, Copy)]
struct Component {
    root: Order,
    /// How many nodes had been visited when it was completed.
    end: Order,
    marks: MarkBits,
}

pub struct Search {
    algorithm: Algorithm,
    initial: Node,
    /// By node.
    slots: Vec<Slot>,
    /// By order. Those from `len` on belong to a search that was taken back.
    visits: Vec<Visit>,
    len: Order,
    components: Vec<Component>,
    /// The tops of the three stacks.
    current: Order,
    open: Order,
    root: Order,
    /// Of the edges inside the newest root's part of a component.
    marks: MarkBits,
    has_found: bool,
}

impl Search {
    pub fn new(algorithm: Algorithm, initial: Node) -> Self {
        let (slots, visits, components) = Default::default();
        let (current, open, root) = (NONE, NONE, NONE);
        Self { algorithm, initial, slots, visits, len: 0, components, current, open, root, marks: 0, has_found: false }
    }

    pub fn initial(&self) -> Node {
        self.initial
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Whether the search stands at an accepting cycle.
    pub fn has_found(&self) -> bool {
        self.has_found
    }

    #[inline]
    pub fn order(&self, node: Node) -> Option<Order> {
        self.slots.get(node.index()).map(|slot| slot.order).filter(|&order| order < self.len)
    }

    /// The component of a visited node, if it is complete.
    #[inline]
    pub fn component(&self, node: Node) -> Option<ComponentNumber> {
        let Slot { order, component } = self.slots[node];
        let is_complete = match self.algorithm {
            // A number from a search that was taken back may have been given out again, but to a later root.
            Algorithm::Postorder => self.components.get(component as usize).is_some_and(|it| it.root <= order),
            _ => component != NONE,
        };
        is_complete.then_some(component)
    }

    pub fn components(&self) -> usize {
        self.components.len()
    }

    pub fn marks_of(&self, component: ComponentNumber) -> MarkBits {
        self.components[component as usize].marks
    }

    /// Whether a node is in the strongly connected set that was found to be accepting.
    #[inline]
    pub fn is_in_found(&self, node: Node) -> bool {
        self.order(node).is_some_and(|order| order >= self.root) && self.component(node).is_none()
    }

    /// Where the search goes wrong without an edge, if it does.
    #[inline]
    pub fn impact_of_removal(&self, source: Node, target: Node) -> Option<Order> {
        let (from, to) = (self.order(source)?, self.order(target)?);
        let witness = self.visits[from as usize].witness;
        (witness == target.0 || witness == SEVERAL || self.visits[to as usize].parent == from).then_some(from)
    }

    /// Where the search would have gone otherwise, had the edge been its source's last.
    #[inline]
    pub fn impact_of_addition(&self, source: Node, edge: Edge) -> Option<Order> {
        let from = self.order(source)?;
        // What counts is whether the target was complete when the source was explored, not whether it is now.
        let was_complete = || self.component(edge.target).is_some_and(|it| self.components[it as usize].end <= from);
        let is_harmless = self
            .order(edge.target)
            .is_some_and(|to| to < from && (edge.marks == 0 && self.visits[from as usize].low <= to || was_complete()));
        (!is_harmless).then_some(from)
    }

    /// Takes the search back to the discovery of `impact`, or of an earlier node, which it returns.
    pub fn backtrack(&mut self, impact: Order) -> Order {
        let point = match self.algorithm {
            Algorithm::Plain | Algorithm::Ranked => self.on_path_before(impact),
            Algorithm::Linked | Algorithm::Postorder => impact,
        };
        match self.algorithm {
            Algorithm::Plain => {
                self.slots.iter_mut().filter(|slot| slot.order > point).for_each(|slot| slot.order = NONE);
                self.visits.truncate(point as usize + 1);
            }
            Algorithm::Linked => self.reopen_before(point),
            Algorithm::Ranked | Algorithm::Postorder => {}
        }
        self.components.truncate(self.components.partition_point(|component| component.end <= point));
        let visit = &mut self.visits[point as usize];
        (visit.low, visit.witness, self.slots[visit.node].component) = (point, NONE, NONE);
        self.enter(point);
        point
    }

    /// The newest node of the present path that is no later than `order`.
    fn on_path_before(&self, order: Order) -> Order {
        let mut ancestor = if self.current == NONE { 0 } else { self.current };
        while ancestor > order {
            ancestor = self.visits[ancestor as usize].parent;
        }
        ancestor
    }

    /// Takes the nodes that were open at `point` out of their components again.
    fn reopen_before(&mut self, point: Order) {
        let mut open = self.visits[point as usize].open_before;
        while let Some(visit) = self.visits.get(open as usize)
            && std::mem::replace(&mut self.slots[visit.node].component, NONE) != NONE
        {
            open = visit.open_before;
        }
    }

    /// Goes on until an accepting cycle is found or all is seen. After an error it can go on again.
    pub fn resume<G: Graph>(&mut self, graph: &mut G) -> Result<(), G::Error> {
        if self.len == 0 {
            self.discover(Edge { target: self.initial, marks: 0 });
        }
        // Edges to nodes that were new when their source was expanded, and where those of each source start.
        let (mut waiting, mut frames) = (Vec::new(), Vec::new());
        let mut is_new = true;
        while self.current != NONE && !self.has_found {
            // A node from before the backtrack is expanded again: an edge that is seen twice does no harm.
            if std::mem::take(&mut is_new) || frames.is_empty() {
                frames.push(waiting.len());
                self.expand(graph, &mut waiting)?;
            } else if frames.last() == Some(&waiting.len()) {
                frames.pop();
                self.finish();
            } else if let Some(edge) = waiting.pop()
                && !self.revisit(graph, edge)
            {
                self.discover(edge);
                is_new = true;
            }
        }
        Ok(())
    }

    #[inline]
    fn expand<G: Graph>(&mut self, graph: &mut G, waiting: &mut Vec<Edge>) -> Result<(), G::Error> {
        let start = waiting.len();
        graph.expand(self.visits[self.current as usize].node, waiting)?;
        let mut kept = start;
        for position in start..waiting.len() {
            let edge = waiting[position];
            if !self.revisit(graph, edge) {
                waiting[kept] = edge;
                kept += 1;
            } else if self.has_found {
                break;
            }
        }
        waiting.truncate(kept);
        waiting[start..].reverse();
        Ok(())
    }

    #[inline]
    fn discover(&mut self, edge: Edge) {
        let (node, order) = (edge.target, self.len);
        let visit = Visit {
            node,
            parent: self.current,
            entry: edge.marks,
            open_before: self.open,
            root_before: self.root,
            marks_before: self.marks,
            low: order,
            witness: NONE,
        };
        match self.visits.get_mut(order as usize) {
            Some(stale) => {
                // Its node would count as visited from now on.
                let slot = &mut self.slots[std::mem::replace(stale, visit).node];
                slot.order = if slot.order == order { NONE } else { slot.order };
            }
            None => self.visits.push(visit),
        }
        if self.slots.len() <= node.index() {
            self.slots.resize(node.index() + 1, Slot { order: NONE, component: NONE });
        }
        self.slots[node] = Slot { order, component: NONE };
        self.enter(order);
    }

    #[inline]
    fn enter(&mut self, order: Order) {
        (self.current, self.open, self.root) = (order, order, order);
        (self.len, self.marks, self.has_found) = (order + 1, 0, false);
    }

    /// Examines an edge if its target has been visited, and says whether it has.
    #[inline]
    fn revisit(&mut self, graph: &impl Graph, edge: Edge) -> bool {
        let Some(order) = self.order(edge.target) else { return false };
        if self.component(edge.target).is_none() {
            let before = (self.root, self.marks);
            self.marks |= edge.marks;
            while self.root > order {
                let root = &self.visits[self.root as usize];
                (self.root, self.marks) = (root.root_before, self.marks | root.entry | root.marks_before);
            }
            self.has_found = graph.accepts(self.marks);
            if self.has_found || before != (self.root, self.marks) {
                let witness = &mut self.visits[self.current as usize].witness;
                *witness = if *witness == NONE || *witness == edge.target.0 { edge.target.0 } else { SEVERAL };
            }
        }
        true
    }

    #[inline]
    fn finish(&mut self) {
        self.visits[self.current as usize].low = self.root;
        let visit = self.visits[self.current as usize];
        if self.root == self.current {
            while self.open != visit.open_before {
                let member = &self.visits[self.open as usize];
                self.slots[member.node].component = self.components.len() as ComponentNumber;
                self.open = member.open_before;
            }
            self.components.push(Component { root: self.root, end: self.len, marks: self.marks });
            (self.root, self.marks) = (visit.root_before, visit.marks_before);
        }
        self.current = visit.parent;
    }
}
