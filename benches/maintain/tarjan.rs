//! The least that a restart can do: Tarjan's algorithm up to the first accepting cycle, with no run spelled out.

use smallvec::SmallVec;

const COMPLETE: u32 = u32::MAX;

pub struct Graph {
    pub targets: Vec<SmallVec<[u32; 4]>>,
    pub accepting: Vec<bool>,
}

impl Graph {
    /// Whether an accepting cycle can be reached from state 0. `discover` is told of each state that is visited.
    pub fn has_run(&self, mut discover: impl FnMut(u32)) -> bool {
        // A state's position in `open`, plus one.
        let mut positions = vec![0; self.targets.len()];
        let (mut open, mut roots, mut path) = (Vec::new(), Vec::new(), Vec::<(u32, usize)>::new());
        let mut next = Some(0);
        loop {
            match next.map(|state| (state, positions[state as usize])) {
                Some((state, 0)) => {
                    discover(state);
                    open.push(state);
                    positions[state as usize] = open.len() as u32;
                    roots.push((open.len() as u32, self.accepting[state as usize]));
                    path.push((state, 0));
                }
                Some((_, COMPLETE)) => {}
                Some((_, position)) => {
                    let merged = std::iter::from_fn(|| roots.pop_if(|root| root.0 > position)).any(|root| root.1);
                    if merged || roots.last().is_some_and(|root| root.1) {
                        return true;
                    }
                }
                None => {
                    let position = positions[path.pop().expect("a state has no edges left").0 as usize];
                    if roots.pop_if(|root| root.0 == position).is_some() {
                        open.drain(position as usize - 1..).for_each(|state| positions[state as usize] = COMPLETE);
                    }
                }
            }
            let Some((state, edge)) = path.last_mut() else { return false };
            next = self.targets[*state as usize].get(*edge).copied();
            *edge += 1;
        }
    }
}
