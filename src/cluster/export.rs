//! Brings a state space that has been explored to rank 0, piece by piece.
//!
//! States are numbered worker after worker, starting with the owner of the initial one. Each edge goes to the owner of
//! its target for that number, and from there to rank 0.

use super::reach::Levels;
use super::worker::{Mail, Node, Pass, Worker};
use crate::format::export::Numbered;
use crate::graph::{Label, LabelId, Stop};
use crate::store::{StateBatch, StateId};

/// States of each worker in one piece.
const PIECE: usize = 2048;

/// Where a state space goes. Its initial state has the number 0.
pub struct Collector<'a> {
    /// Called at rank 0 only. False stops the export.
    pub transitions: &'a mut dyn FnMut(&[Numbered]) -> bool,
    /// At rank 0 this gets the states, by number. Either all workers have one or none has.
    pub states: Option<&'a mut StateBatch>,
}

struct Numbering {
    rank: u64,
    first: u64,
    /// For each edge: its source, the rank of that beside its label, and its target.
    edges: Vec<u64>,
}

/// For a model without distributions, whose outcomes would not stay together.
pub fn collect(worker: &mut Worker, levels: &Levels, collector: Collector) -> Result<(), Stop> {
    worker.codec.share_labels();
    let (rank, states) = (worker.rank(), worker.table.len());
    let sizes = worker.gather(states)?;
    let leader = worker.gather(levels.states(0).len())?.iter().position(|&count| count > 0).unwrap_or(0);
    let order = (leader..sizes.len()).chain(0..leader);
    let first = order.clone().take_while(|&other| other != rank).map(|other| sizes[other]).sum();
    let piece = |start: u64| states.min(start as usize)..states.min(start as usize + PIECE);

    let mut numbering = Numbering { rank: rank as u64, first, edges: Vec::new() };
    for start in (0..sizes.iter().copied().max().unwrap_or(0)).step_by(PIECE) {
        worker.spread(piece(start).map(Node::plain), &mut numbering)?;
        worker.outboxes[0].tags.append(&mut numbering.edges);
        worker.round(&[])?;
        let edge = |&[source, label, target]: &[u64; 3]| {
            let (sender, action) = ((label >> 32) as usize, LabelId(label as u32));
            let action = if sender == rank { action } else { worker.codec.label(sender, action) };
            Numbered { source, label: Label::plain(action), target }
        };
        let edges: Vec<_> = worker.inboxes.iter().flat_map(|mail| mail.tags.as_chunks().0).map(edge).collect();
        if rank == 0 && !(collector.transitions)(&edges) {
            worker.note(Err::<(), _>(Stop::Visitor));
        }
    }

    if let Some(all) = collector.states {
        let mut gathered = Mail::default();
        for (sender, start) in order.flat_map(|sender| (0..sizes[sender]).step_by(PIECE).map(move |at| (sender, at))) {
            if sender == rank {
                worker.table.load(piece(start), &mut worker.outboxes[0].states);
            }
            worker.round(&[])?;
            let states = &worker.inboxes[sender].states;
            (0..states.len()).for_each(|index| gathered.add_state(states.get(index)));
        }
        *all = gathered.states;
    }
    worker.round(&[]).map(drop)
}

impl Pass for Numbering {
    const TAGS: usize = 2;

    fn leave(&mut self, source: Node, edges: &[Label], tags: &mut Vec<u64>) {
        let source = self.first + u64::from(source.id.0);
        tags.extend(edges.iter().flat_map(|label| [source, self.rank << 32 | u64::from(label.action.0)]));
    }

    fn arrive(&mut self, target: StateId, tags: &[u64]) {
        self.edges.extend([tags[0], tags[1], self.first + u64::from(target.0)]);
    }
}
