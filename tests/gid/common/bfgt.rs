//! Dead states by maintaining strongly connected components, with the algorithm for sparse graphs of Bender,
//! Fineman, Gilbert and Tarjan: amortised O(√m) time for each of m edges.
//!
//! Components have levels that never decrease along an edge. A new edge that does not go up starts a bounded
//! backward search within its source's level, then a forward search that raises levels. A state's edges are
//! withheld until it is closed, so that an open state is always a component of its own.

use std::mem::take;

use mc::gid::Status;

use super::record::{DeadStates, Record};

#[derive(Default)]
struct Vertex {
    level: u32,
    /// The targets of the edges inserted.
    outgoing: Vec<u32>,
    /// The sources, on the same level, of the edges inserted.
    incoming: Vec<u32>,
    /// The targets not yet seen to be dead or inside the component. For an open state, its withheld edges.
    exits: Vec<u32>,
    /// The members other than the vertex itself.
    members: Vec<u32>,
    /// The latest search that visited the vertex.
    visited: u64,
    /// The latest scan of an `incoming` list that met the vertex.
    scanned: u64,
    /// The latest search that found the vertex on a cycle.
    on_cycle: u64,
}

#[derive(Default)]
pub struct Bfgt {
    vertices: Vec<Vertex>,
    parent: Vec<u32>,
    edges: usize,
    /// How many edges a backward search may traverse.
    budget: usize,
    clock: u64,
    stack: Vec<u32>,
}

impl Bfgt {
    fn at(&mut self, vertex: u32) -> &mut Vertex {
        &mut self.vertices[vertex as usize]
    }

    fn grow(&mut self, largest: u32) {
        self.parent.extend(self.parent.len() as u32..=largest);
        self.vertices.resize_with(self.parent.len(), Vertex::default);
    }

    fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    fn find(&mut self, mut vertex: u32) -> u32 {
        while self.parent[vertex as usize] != vertex {
            self.parent[vertex as usize] = self.parent[self.parent[vertex as usize] as usize];
            vertex = self.parent[vertex as usize];
        }
        vertex
    }

    fn insert(&mut self, from: u32, to: u32) {
        self.edges += 1;
        if self.edges.is_power_of_two() {
            self.budget = (self.edges as f64).sqrt().min((self.vertices.len() as f64).powf(2.0 / 3.0)).ceil() as usize;
        }
        let (source, target) = (self.find(from), self.find(to));
        if source == target {
            return;
        }
        let level = self.at(source).level;
        if level >= self.at(target).level {
            let mut search = self.tick();
            let complete = self.search_backward(source, search);
            let cycle = if complete && self.at(target).level == level {
                self.at(target).visited == search
            } else if complete {
                self.search_forward(target, level, search)
            } else {
                search = self.tick();
                self.at(source).visited = search;
                self.search_forward(target, level + 1, search)
            };
            if cycle {
                return self.merge_paths(target, source);
            }
        }
        self.at(source).outgoing.push(target);
        if self.at(source).level == self.at(target).level {
            self.at(target).incoming.push(source);
        }
    }

    /// Visits what reaches `start` within its level, deleting loops and parallel edges. False if the budget ran out.
    fn search_backward(&mut self, start: u32, search: u64) -> bool {
        let mut traversed = 0;
        self.at(start).visited = search;
        self.stack.clear();
        self.stack.push(start);
        while let Some(vertex) = self.stack.pop() {
            let scan = self.tick();
            self.at(vertex).scanned = scan;
            let mut index = 0;
            while let Some(&source) = self.at(vertex).incoming.get(index) {
                let source = self.find(source);
                if std::mem::replace(&mut self.at(source).scanned, scan) == scan {
                    self.at(vertex).incoming.swap_remove(index);
                    continue;
                }
                index += 1;
                traversed += 1;
                if traversed >= self.budget {
                    return false;
                }
                if std::mem::replace(&mut self.at(source).visited, search) != search {
                    self.stack.push(source);
                }
            }
        }
        true
    }

    /// Raises `start` and what it reaches to `level`. True if that meets a vertex that `search` visited.
    fn search_forward(&mut self, start: u32, level: u32, search: u64) -> bool {
        let mut cycle = false;
        self.stack.clear();
        self.raise(start, level);
        while let Some(vertex) = self.stack.pop() {
            let mut outgoing = take(&mut self.at(vertex).outgoing);
            outgoing.retain(|&target| {
                let target = self.find(target);
                if target == vertex {
                    return false;
                }
                cycle |= self.at(target).visited == search;
                if self.at(target).level < level {
                    self.raise(target, level);
                }
                if self.at(target).level == level {
                    self.at(target).incoming.push(vertex);
                }
                true
            });
            self.at(vertex).outgoing = outgoing;
        }
        cycle
    }

    fn raise(&mut self, vertex: u32, level: u32) {
        self.at(vertex).level = level;
        self.at(vertex).incoming.clear();
        self.stack.push(vertex);
    }

    /// Merges the vertices on the paths from `first` to `last`, which all lie on one level.
    fn merge_paths(&mut self, first: u32, last: u32) {
        let search = self.tick();
        self.at(first).visited = search;
        self.at(first).on_cycle = search;
        self.at(last).visited = search;
        let mut cycle = Vec::new();
        let mut frames = vec![(last, 0)];
        while let Some((vertex, index)) = frames.pop() {
            let Some(&source) = self.at(vertex).incoming.get(index) else {
                if self.at(vertex).on_cycle == search {
                    cycle.push(vertex);
                }
                continue;
            };
            let source = self.find(source);
            if std::mem::replace(&mut self.at(source).visited, search) != search {
                frames.extend([(vertex, index), (source, 0)]);
                continue;
            }
            if self.at(source).on_cycle == search {
                self.at(vertex).on_cycle = search;
            }
            frames.push((vertex, index + 1));
        }
        cycle.into_iter().fold(first, |merged, vertex| self.unite(merged, vertex));
    }

    fn unite(&mut self, a: u32, b: u32) -> u32 {
        let (kept, absorbed) = if self.at(a).members.len() < self.at(b).members.len() { (b, a) } else { (a, b) };
        self.parent[absorbed as usize] = kept;
        let other = take(self.at(absorbed));
        let vertex = self.at(kept);
        vertex.members.push(absorbed);
        append(&mut vertex.members, other.members);
        append(&mut vertex.outgoing, other.outgoing);
        append(&mut vertex.incoming, other.incoming);
        append(&mut vertex.exits, other.exits);
        kept
    }

    /// Whether an edge leads from `component` to another that is not dead.
    fn has_exit(&mut self, record: &Record, component: u32) -> bool {
        while let Some(&target) = self.at(component).exits.last() {
            if record.status[target as usize] != Status::Dead && self.find(target) != component {
                return true;
            }
            self.at(component).exits.pop();
        }
        false
    }
}

/// Copies the shorter list.
fn append(list: &mut Vec<u32>, mut other: Vec<u32>) {
    if list.len() < other.len() {
        std::mem::swap(list, &mut other);
    }
    list.extend(other);
}

impl DeadStates for Bfgt {
    fn add_edge(&mut self, from: u32, to: u32) {
        self.grow(from.max(to));
        self.at(from).exits.push(to);
    }

    fn close(&mut self, record: &mut Record, state: u32) {
        self.grow(record.status.len() as u32 - 1);
        let withheld = take(&mut self.at(state).exits);
        for &target in withheld.iter().filter(|&&target| record.status[target as usize] != Status::Dead) {
            self.insert(state, target);
        }
        let component = self.find(state);
        append(&mut self.at(component).exits, withheld);

        self.stack.clear();
        self.stack.push(state);
        while let Some(candidate) = self.stack.pop() {
            let component = self.find(candidate);
            if record.status[component as usize] == Status::Unknown && !self.has_exit(record, component) {
                for member in take(&mut self.at(component).members).into_iter().chain([component]) {
                    record.decide(member, Status::Dead);
                    self.stack.extend(&record.predecessors[member as usize]);
                }
            }
        }
    }
}
