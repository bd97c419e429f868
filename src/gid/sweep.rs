//! A search of all the edges between unknown components for accepting cycles.

use super::Status;
use super::graph::{Graph, State};
use super::lists::Cursor;
use super::marks::Marks;

const UNVISITED: u32 = u32::MAX - 1;
const FINISHED: u32 = u32::MAX;

struct Frame {
    /// Where the component is on Tarjan's stack, which serves as its visiting number.
    position: u32,
    edges: Cursor,
}

/// The maximal strongly connected sets of unknown components that are accepting, by Tarjan's algorithm.
pub(super) fn accepting_sets(graph: &mut Graph, marks: &Marks) -> Vec<Vec<State>> {
    let mut accepting = Vec::new();
    // The lowest position that each component on the stack is known to reach.
    let mut low: Vec<u32> = (0..graph.len())
        .map(State::new)
        .map(|state| graph.status(state) == Status::Unknown && graph.find(state) == state)
        .map(|searched| if searched { UNVISITED } else { FINISHED })
        .collect();
    let mut stack: Vec<State> = Vec::new();
    let mut frames: Vec<Frame> = Vec::new();

    for start in (0..graph.len()).map(State::new) {
        let mut next = (low[start] == UNVISITED).then_some(start);
        loop {
            if let Some(component) = next.take() {
                low[component] = stack.len() as u32;
                frames.push(Frame { position: low[component], edges: graph.edges(component) });
                stack.push(component);
            }
            let Some(frame) = frames.last_mut() else { break };
            let position = frame.position as usize;
            let component = stack[position];
            if let Some((_, target)) = graph.next_edge(&mut frame.edges) {
                match low[target] {
                    UNVISITED => next = Some(target),
                    reached => low[component] = low[component].min(reached),
                }
                continue;
            }
            frames.pop();
            if low[component] as usize == position {
                if is_accepting(graph, marks, &stack[position..], &low) {
                    accepting.push(stack[position..].to_vec());
                }
                stack.drain(position..).for_each(|member| low[member] = FINISHED);
            } else if let Some(frame) = frames.last() {
                let parent = stack[frame.position as usize];
                low[parent] = low[parent].min(low[component]);
            }
        }
    }
    accepting
}

/// `set` has just been completed, so each of its edges either stays inside or leads to a finished component.
fn is_accepting(graph: &mut Graph, marks: &Marks, set: &[State], low: &[u32]) -> bool {
    let mut cursor = graph.edges(set[0]);
    let mut others = set[1..].iter();
    let edges = std::iter::from_fn(|| {
        loop {
            match graph.next_edge(&mut cursor) {
                None => cursor = graph.edges(*others.next()?),
                edge => return edge,
            }
        }
    });
    let mut inner = edges.filter(|(_, target)| low[target.index()] != FINISHED).map(|(edge, _)| edge).peekable();
    inner.peek().is_some() && marks.cover(set, inner)
}
