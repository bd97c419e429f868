//! The product of a stored model and one property, with its verdict.

use super::graph::{Edge, Graph, MarkBits, Node};
use super::keeper::Keeper;
use super::route::{Hop, Route};
use super::space::Space;
use super::{Algorithm, Heuristic};
use crate::check::{BAD_STATE, Factors, Goal, Marks, Outcome, Product, Run, Step, trimmed};
use crate::graph::{Fault, Label, PackedSystem, Stepper, Successors};
use crate::interrupt;
use crate::logic::AutomatonState;
use crate::store::StateId;

/// Its edges lead to the initial states.
const ROOT: Node = Node(0);
/// In a search for bad prefixes: where they lead. It has an accepting loop.
const SINK: Node = Node(1);
/// Nodes are given out for this many states of the model at once.
const BLOCK: u32 = 64;

/// Numbers the product's states without hashing them.
#[derive(Default)]
struct Numbering {
    /// By automaton state and block of model states: the block's first node, or 0.
    firsts: Vec<Vec<u32>>,
    /// The first model state and the automaton state of each block of nodes but the first.
    blocks: Vec<(u32, AutomatonState)>,
}

impl Numbering {
    #[inline]
    fn find(&self, state: StateId, automaton: AutomatonState) -> Option<Node> {
        let first = *self.firsts.get(automaton.index())?.get((state.0 / BLOCK) as usize)?;
        (first != 0).then_some(Node(first + state.0 % BLOCK))
    }

    #[cold]
    fn add(&mut self, state: StateId, automaton: AutomatonState) -> Result<Node, Halt> {
        let first = u32::try_from((self.blocks.len() + 1) * BLOCK as usize).ok().filter(|&first| first < 1 << 31);
        let (first, block) = (first.ok_or(Halt::Budget)?, (state.0 / BLOCK) as usize);
        self.firsts.resize(self.firsts.len().max(automaton.index() + 1), Vec::new());
        let firsts = &mut self.firsts[automaton];
        firsts.resize(firsts.len().max(block + 1), 0);
        firsts[block] = first;
        self.blocks.push((state.0 / BLOCK * BLOCK, automaton));
        Ok(Node(first + state.0 % BLOCK))
    }

    #[inline]
    fn parts(&self, node: Node) -> (StateId, AutomatonState) {
        let (first, automaton) = self.blocks[(node.0 / BLOCK - 1) as usize];
        (StateId(first + node.0 % BLOCK), automaton)
    }
}

pub enum Halt {
    /// The search has expanded as many states as it may.
    Budget,
    /// An error in the model, or an interrupt.
    Fault,
}

impl From<Fault> for Halt {
    fn from(_: Fault) -> Self {
        Self::Fault
    }
}

/// Product states that were expanded, and their edges.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub states: u64,
    pub transitions: u64,
}

impl Work {
    pub fn add(&mut self, search: &Outcome) {
        self.states += search.states as u64;
        self.transitions += search.transitions;
    }
}

pub struct Tracker {
    keeper: Keeper,
    numbering: Numbering,
    /// The edges of the root, as the keeper knows them.
    entries: Vec<Edge>,
}

/// Some nodes, each with the end of its part of the edges that they had.
#[derive(Default)]
pub struct Snapshot {
    nodes: Vec<(Node, usize)>,
    edges: Vec<Edge>,
}

/// The product as a [`Graph`]. Its system must be a stored model.
struct View<'a> {
    product: &'a Product<'a>,
    stepper: Box<dyn Stepper + 'a>,
    required: MarkBits,
    numbering: &'a mut Numbering,
    successors: Successors,
    work: &'a mut Work,
    /// For `work.states`.
    limit: u64,
}

impl Tracker {
    pub fn new(algorithm: Algorithm, heuristic: Heuristic) -> Self {
        Self { keeper: Keeper::new(algorithm, heuristic, ROOT), numbering: Numbering::default(), entries: Vec::new() }
    }

    /// The product states that the search holds.
    pub fn len(&self) -> usize {
        self.keeper.len().saturating_sub(1 + usize::from(self.keeper.knows(SINK)))
    }

    /// Notes the edges of all known product states over `states`, before their transitions are invalidated.
    pub fn snapshot(&mut self, product: &Product, states: &[StateId]) -> Result<Snapshot, Halt> {
        let (mut snapshot, mut work) = (Snapshot::default(), Work::default());
        let mut view = View::new(product, &mut self.numbering, &mut work, u64::MAX);
        for &state in states {
            for automaton in product.problem.automaton.states() {
                if let Some(node) = view.numbering.find(state, automaton).filter(|&node| self.keeper.knows(node)) {
                    view.edges(node, &mut snapshot.edges)?;
                    snapshot.nodes.push((node, snapshot.edges.len()));
                }
            }
        }
        Ok(snapshot)
    }

    /// Tells the keeper how the initial states and the nodes of `before` have changed.
    pub fn patch(&mut self, product: &Product, mut before: Snapshot, work: &mut Work) -> Result<(), Halt> {
        let mut view = View::new(product, &mut self.numbering, work, u64::MAX);
        before.edges.append(&mut self.entries);
        before.nodes.push((ROOT, before.edges.len()));
        let (now, mut start) = (&mut self.entries, 0);
        for (node, end) in before.nodes {
            now.clear();
            view.expand(node, now)?;
            let old = &mut before.edges[std::mem::replace(&mut start, end)..end];
            old.sort_unstable();
            now.sort_unstable();
            for edge in old.iter().filter(|edge| now.binary_search(edge).is_err()) {
                self.keeper.note_removal(node, edge.target);
            }
            for &edge in now.iter().filter(|edge| old.binary_search(edge).is_err()) {
                self.keeper.note_addition(node, edge);
            }
        }
        Ok(())
    }

    /// The run that the product accepts, if any. The search may expand `budget` states, and can go on after that.
    pub fn settle(
        &mut self,
        product: &Product,
        space: &Space,
        budget: u64,
        work: &mut Work,
    ) -> Result<Option<Run>, Halt> {
        let limit = work.states.saturating_add(budget);
        let mut view = View::new(product, &mut self.numbering, work, limit);
        if self.keeper.len() == 0 {
            self.entries.clear();
            view.edges(ROOT, &mut self.entries)?;
        }
        self.keeper.settle(&mut view)?;
        self.keeper.route().map(|route| view.run(route, space)).transpose()
    }
}

impl<'a> View<'a> {
    fn new(product: &'a Product<'a>, numbering: &'a mut Numbering, work: &'a mut Work, limit: u64) -> Self {
        let required = match product.goal {
            Goal::AcceptingCycle => (1 << product.acceptance.required()) - 1,
            Goal::BadPrefix => 1,
        };
        let (stepper, successors) = (product.stepper(), Successors::default());
        Self { product, stepper, required, numbering, successors, work, limit }
    }

    #[inline]
    fn load(&mut self, node: Node) -> Result<(), Fault> {
        self.successors.truncate(0);
        if node == ROOT {
            return self.stepper.initial(&mut self.successors);
        }
        let ((state, automaton), mut packed) = (self.numbering.parts(node), [0]);
        self.product.join(&[state.0.into()], automaton, &mut packed);
        self.stepper.successors(&packed, &mut self.successors)
    }

    /// The position among the loaded edges of one that ends a bad prefix.
    #[inline]
    fn bad_edge(&self) -> Option<usize> {
        let labels = if self.product.goal == Goal::BadPrefix { self.successors.labels() } else { &[] };
        labels.iter().position(|label| Marks::of(label) != Marks::default())
    }

    /// The label and the model's target state of an edge that is loaded.
    #[inline]
    fn step(&self, position: usize) -> (Label, StateId) {
        let target = self.product.system_words(&self.successors.states.get(position)[..1]).next();
        (self.successors.labels()[position], StateId(target.expect("there is one word") as u32))
    }

    fn run(&mut self, route: &Route, space: &Space) -> Result<Run, Halt> {
        let (words, mut edges) = (|state| trimmed(space.table.get(state)), Vec::new());
        let mut run = Run { prefix: Vec::new(), cycle: Vec::new(), last: Vec::new() };
        let hops = route.prefix.iter().map(|hop| (hop, false)).chain(route.cycle.iter().map(|hop| (hop, true)));
        for (&(node, edge), is_in_cycle) in hops.filter(|(hop, _): &(&Hop, _)| hop.0 != ROOT && hop.0 != SINK) {
            edges.clear();
            self.edges(node, &mut edges)?;
            let position = self.bad_edge().or_else(|| edges.iter().position(|&other| other == edge));
            let (label, target) = self.step(position.expect("the route is intact"));
            run.last = words(target);
            if edge.target != SINK || Marks::of(&label) != BAD_STATE {
                let steps = if is_in_cycle { &mut run.cycle } else { &mut run.prefix };
                steps.push(Step { state: words(self.numbering.parts(node).0), action: label.action });
            }
        }
        if !run.cycle.is_empty() {
            run.tighten();
        }
        Ok(run)
    }
}

impl Graph for View<'_> {
    type Error = Halt;

    #[inline]
    fn required(&self) -> MarkBits {
        self.required
    }

    #[inline]
    fn edges(&mut self, node: Node, out: &mut Vec<Edge>) -> Result<(), Halt> {
        if node != SINK {
            self.load(node)?;
        }
        if node == SINK || self.bad_edge().is_some() {
            out.push(Edge { target: SINK, marks: 1 });
            return Ok(());
        }
        for position in 0..self.successors.len() {
            let (label, state) = self.step(position);
            let automaton = self.product.automaton_state(self.successors.states.get(position));
            let target =
                self.numbering.find(state, automaton).map_or_else(|| self.numbering.add(state, automaton), Ok)?;
            out.push(Edge { target, marks: Marks::of(&label).0 });
        }
        Ok(())
    }

    #[inline]
    fn expand(&mut self, node: Node, out: &mut Vec<Edge>) -> Result<(), Halt> {
        interrupt::check().map_err(Fault::from)?;
        if node == ROOT || node == SINK {
            return self.edges(node, out);
        } else if self.work.states >= self.limit {
            return Err(Halt::Budget);
        }
        let start = out.len();
        self.edges(node, out)?;
        self.work.states += 1;
        self.work.transitions += (out.len() - start) as u64;
        Ok(())
    }
}
