//! The oracle: whenever a state is closed, search the whole graph for the states that reach an open one.

use mc::gid::Status;

use super::record::{DeadStates, Record};

#[derive(Default)]
pub struct Naive;

impl DeadStates for Naive {
    fn close(&mut self, record: &mut Record, _state: u32) {
        let states = 0..record.status.len();
        let mut reaches_open: Vec<bool> = record.status.iter().map(|&status| status == Status::Open).collect();
        let mut stack: Vec<usize> = states.clone().filter(|&state| reaches_open[state]).collect();
        while let Some(state) = stack.pop() {
            for &source in &record.predecessors[state] {
                if !std::mem::replace(&mut reaches_open[source as usize], true) {
                    stack.push(source as usize);
                }
            }
        }
        for state in states {
            if record.status[state] == Status::Unknown && !reaches_open[state] {
                record.decide(state as u32, Status::Dead);
            }
        }
    }
}
