//! Multi-way decision diagrams.
//!
//! A diagram is a set of tuples, with one value for each [`Slot`] that it mentions. All its paths mention the same
//! slots, in descending order. Sets of states, transition relations and sets of pairs of states differ only in their
//! slots, so they share one table of nodes and the same operations.

mod cache;
mod collect;
mod pairs;
mod sets;

use smallvec::SmallVec;

pub use self::cache::Operation;
use self::cache::{Cache, Key};
use crate::index::index_type;
use crate::interrupt::{self, Interrupt};
use crate::store::{TableFull, hash_words};

/// Work between two looks at the limits.
const POLL_INTERVAL: u64 = if cfg!(test) { 8 } else { 1024 };
/// Nodes and edges are numbered in 32 bits.
const MOST_EDGES: usize = 1 << 31;

index_type! {
    /// A diagram. Equal diagrams are the same node.
    pub struct Node;
}

pub const EMPTY: Node = Node(0);
/// Mentions no slot, and so rules nothing out.
pub const ALL: Node = Node(1);

/// The position of a parameter, from 1 at the bottom.
pub type Level = usize;

/// What a node decides on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(u32);

impl Slot {
    /// In a relation: the class of the transition's label.
    pub const LABEL: Self = Self::value(0);

    /// In a pair of states: the value in the first. The second has the ordinary slots.
    pub const fn origin(level: Level) -> Self {
        Self(3 * level as u32 + 2)
    }

    /// The value in a state; in a relation, the value before the step.
    pub const fn value(level: Level) -> Self {
        Self(3 * level as u32 + 1)
    }

    /// In a relation: the value after the step. A level without this slot keeps its value.
    pub const fn written(level: Level) -> Self {
        Self(3 * level as u32)
    }

    pub fn level(self) -> Level {
        self.0 as usize / 3
    }

    pub fn is_origin(self) -> bool {
        self == Self::origin(self.level())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub value: u32,
    /// Never [`EMPTY`] inside a node.
    pub child: Node,
}

/// A written value that stands for every value.
pub const ANY: u32 = u32::MAX;

pub type Edges = SmallVec<[Edge; 8]>;

/// Why an operation was abandoned. The forest stays usable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Interrupted(Interrupt),
    TooManyStates,
    TooLarge,
    /// Never leaves [`Forest::attempt`].
    Budget,
}

pub type Computed<T = Node> = Result<T, Halt>;

impl From<Halt> for crate::graph::Stop {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Interrupted(reason) => reason.into(),
            Halt::TooManyStates => TableFull::Limit.into(),
            Halt::TooLarge => TableFull::Memory.into(),
            Halt::Budget => Self::Visitor,
        }
    }
}

#[derive(Clone, Copy)]
struct Header {
    slot: Slot,
    hash: u32,
    start: u32,
    len: u32,
}

fn hash_node(slot: Slot, edges: &[Edge]) -> u32 {
    let words = edges.iter().map(|edge| u64::from(edge.value) << 32 | u64::from(edge.child.0));
    hash_words(words.chain([slot.0.into()])) as u32
}

/// All diagrams of one analysis. A node comes after its children.
pub struct Forest {
    nodes: Vec<Header>,
    edges: Vec<Edge>,
    /// Open addressing; [`EMPTY`] marks a free place.
    unique: Vec<Node>,
    cache: Cache,
    /// By node: its tuples, up to `u64::MAX`; 0 if not known.
    sizes: Vec<u64>,
    /// Edges that the last collection left.
    survivors: usize,
    /// A measure of time that is the same on every run.
    work: u64,
    next_poll: u64,
    budget: u64,
    families: u32,
}

impl Default for Forest {
    fn default() -> Self {
        Self {
            nodes: vec![Header { slot: Slot::written(0), hash: 0, start: 0, len: 0 }; 2],
            edges: Vec::new(),
            unique: vec![EMPTY; 64],
            cache: Cache::default(),
            sizes: Vec::new(),
            survivors: 0,
            work: 0,
            next_poll: 0,
            budget: u64::MAX,
            families: 0,
        }
    }
}

impl Forest {
    #[inline]
    pub fn slot(&self, node: Node) -> Slot {
        self.nodes[node].slot
    }

    #[inline]
    pub fn level(&self, node: Node) -> Level {
        self.slot(node).level()
    }

    /// Ascending by value.
    #[inline]
    pub fn edges(&self, node: Node) -> &[Edge] {
        let Header { start, len, .. } = self.nodes[node];
        &self.edges[start as usize..][..len as usize]
    }

    /// The same, to go through while nodes are made.
    #[inline]
    pub fn copy_edges(&self, node: Node) -> Edges {
        Edges::from_slice(self.edges(node))
    }

    /// What is left of a diagram once its top slot has `value`. [`ALL`] stays as it is.
    #[inline]
    pub fn child(&self, node: Node, value: u32) -> Node {
        let edges = self.edges(node);
        match edges.binary_search_by_key(&value, |edge| edge.value) {
            Ok(position) => edges[position].child,
            Err(_) if node == ALL => ALL,
            Err(_) => EMPTY,
        }
    }

    /// `edges` must ascend by value, and have no empty child.
    pub fn make(&mut self, slot: Slot, edges: &[Edge]) -> Node {
        if edges.is_empty() {
            return EMPTY;
        }
        self.work += edges.len() as u64 / 8;
        let hash = hash_node(slot, edges);
        let mask = self.unique.len() - 1;
        let mut place = hash as usize & mask;
        while self.unique[place] != EMPTY {
            let known = self.unique[place];
            if self.nodes[known].hash == hash && self.slot(known) == slot && self.edges(known) == edges {
                return known;
            }
            place = (place + 1) & mask;
        }
        let node = Node::new(self.nodes.len());
        self.unique[place] = node;
        self.nodes.push(Header { slot, hash, start: self.edges.len() as u32, len: edges.len() as u32 });
        self.edges.extend_from_slice(edges);
        if 2 * self.nodes.len() > mask {
            self.index_nodes();
        }
        node
    }

    #[cold]
    fn index_nodes(&mut self) {
        let mask = (3 * self.nodes.len()).next_power_of_two() - 1;
        self.unique = vec![EMPTY; mask + 1];
        for (node, header) in (0..).map(Node).zip(&self.nodes).skip(2) {
            let mut place = header.hash as usize & mask;
            while self.unique[place] != EMPTY {
                place = (place + 1) & mask;
            }
            self.unique[place] = node;
        }
    }

    /// The node with the same slot and values, and each child replaced.
    #[inline]
    pub fn map(&mut self, node: Node, mut change: impl FnMut(&mut Self, Edge) -> Computed) -> Computed {
        let mut edges = self.copy_edges(node);
        for edge in &mut edges {
            edge.child = change(self, *edge)?;
        }
        edges.retain(|edge| edge.child != EMPTY);
        Ok(self.make(self.slot(node), &edges))
    }

    /// The result of `compute`, which depends on nothing but `operation` and `operands`.
    #[inline]
    pub fn cached(
        &mut self,
        operation: Operation,
        operands: [Node; 3],
        compute: impl FnOnce(&mut Self) -> Computed,
    ) -> Computed {
        self.tick()?;
        let key = Key::new(operation, operands);
        if let Some(known) = self.cache.get(key) {
            return Ok(known);
        }
        let result = compute(self)?;
        self.cache.insert(key, result);
        Ok(result)
    }

    /// A number that tells the cached results for one family of events from those for any other.
    pub fn new_family(&mut self) -> u32 {
        self.families += 1;
        self.families
    }

    /// Counts a unit of work.
    #[inline]
    pub fn tick(&mut self) -> Computed<()> {
        self.work += 1;
        if self.work < self.next_poll { Ok(()) } else { self.poll() }
    }

    #[cold]
    fn poll(&mut self) -> Computed<()> {
        self.next_poll = self.work + POLL_INTERVAL;
        crate::progress::report_nodes(self.nodes.len());
        interrupt::check().map_err(Halt::Interrupted)?;
        if self.edges.len() > MOST_EDGES || crate::stack::is_exhausted() {
            return Err(Halt::TooLarge);
        }
        if self.work > self.budget { Err(Halt::Budget) } else { Ok(()) }
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    /// Runs `task` unless that takes more than `work`. Attempts do not nest.
    pub fn attempt<T>(&mut self, work: u64, task: impl FnOnce(&mut Self) -> Computed<T>) -> Computed<Option<T>> {
        self.budget = self.work.saturating_add(work);
        let result = task(self);
        self.budget = u64::MAX;
        match result {
            Err(Halt::Budget) => Ok(None),
            other => other.map(Some),
        }
    }
}
