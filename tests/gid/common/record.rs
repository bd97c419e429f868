//! The part of a baseline that records the graph and finds the live states.

use mc::gid::{Detector, Status, UpdateError};

#[derive(Default)]
pub struct Record {
    pub status: Vec<Status>,
    pub predecessors: Vec<Vec<u32>>,
    /// The states that the latest update decided.
    pub decided: Vec<u32>,
    closed: Vec<bool>,
}

/// How a baseline finds the dead states.
pub trait DeadStates {
    /// Called for each edge from an open state to an undecided one.
    fn add_edge(&mut self, _from: u32, _to: u32) {}

    /// Called when an open state has just become unknown.
    fn close(&mut self, record: &mut Record, state: u32);
}

impl Record {
    pub fn decide(&mut self, state: u32, status: Status) {
        self.status[state as usize] = status;
        self.decided.push(state);
    }

    fn require_unclosed(&self, state: u32) -> Result<(), UpdateError> {
        if self.closed.get(state as usize) == Some(&true) { Err(UpdateError::Closed(state)) } else { Ok(()) }
    }

    fn begin_update(&mut self, largest: u32) {
        let states = self.status.len().max(largest as usize + 1);
        self.status.resize(states, Status::Open);
        self.predecessors.resize_with(states, Vec::new);
        self.closed.resize(states, false);
        self.decided.clear();
    }

    fn make_live(&mut self, state: u32) {
        let mut stack = vec![state];
        while let Some(state) = stack.pop() {
            if self.status[state as usize] != Status::Live {
                self.decide(state, Status::Live);
                stack.extend(&self.predecessors[state as usize]);
            }
        }
    }
}

#[derive(Default)]
pub struct Baseline<D> {
    record: Record,
    dead_states: D,
}

impl<D: DeadStates> Detector for Baseline<D> {
    fn add_edge(&mut self, from: u32, to: u32) -> Result<&[u32], UpdateError> {
        self.record.require_unclosed(from)?;
        self.record.begin_update(from.max(to));
        self.record.predecessors[to as usize].push(from);
        match (self.status(from), self.status(to)) {
            (_, Status::Live) => self.record.make_live(from),
            (Status::Open, Status::Open | Status::Unknown) => self.dead_states.add_edge(from, to),
            _ => {}
        }
        Ok(&self.record.decided)
    }

    fn mark_terminal(&mut self, state: u32) -> Result<&[u32], UpdateError> {
        self.record.require_unclosed(state)?;
        self.record.begin_update(state);
        self.record.make_live(state);
        Ok(&self.record.decided)
    }

    fn close(&mut self, state: u32) -> Result<&[u32], UpdateError> {
        self.record.begin_update(state);
        self.record.closed[state as usize] = true;
        if self.status(state) == Status::Open {
            self.record.status[state as usize] = Status::Unknown;
            self.dead_states.close(&mut self.record, state);
        }
        Ok(&self.record.decided)
    }

    fn status(&self, state: u32) -> Status {
        self.record.status.get(state as usize).copied().unwrap_or(Status::Open)
    }
}
