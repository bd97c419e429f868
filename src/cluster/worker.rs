//! One worker's share of a state space, and the steps that all workers take together.
//!
//! All workers run the same code, and branch only on what a round has told them all. One that cannot go on says so
//! in its next round, which then fails everywhere.

use std::mem::take;

use super::codec::{Codec, Packing};
use super::recent::Recent;
use super::wire::{put_section, take_section};
use super::{Mesh, Totals};
use crate::graph::{Fault, Label, PackedSystem, Stepper, Stop, Successors};
use crate::interrupt;
use crate::store::{Numbered, Scratch, StateBatch, StateId, StateTable, TableFull, by_width, used_bits};

/// A worker sends about this many edges in a round, which bounds every queue.
const ROUND_EDGES: usize = if cfg!(test) { 8 } else { 1 << 18 };
/// Edges that are routed, or stored, at a time.
const BATCH_EDGES: usize = if cfg!(test) { 4 } else { 512 };
/// Timely gets a turn after this many edges.
const STEP_EDGES: usize = ROUND_EDGES / 64;
/// Sources that are loaded at a time while they come in order.
const READ_AHEAD: usize = 64;

/// A state of this worker, and one bit that a search may keep beside it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Node {
    pub id: StateId,
    pub flag: bool,
}

impl Node {
    pub fn plain(index: usize) -> Self {
        Self { id: StateId::new(index), flag: false }
    }
}

/// What happens at both ends of the edges in [`Worker::spread`].
pub trait Pass {
    /// Words that travel with each edge.
    const TAGS: usize;
    /// It has no tags and does nothing at arrival, so an edge to a state that was sent before can be dropped.
    const ONLY_STORES: bool = false;

    /// At the owner of `source`: appends the tags of its edges.
    fn leave(&mut self, source: Node, edges: &[Label], tags: &mut Vec<u64>);

    /// At the owner of `target`.
    fn arrive(&mut self, target: StateId, tags: &[u64]);

    /// The edges of `source` could not be computed.
    fn fail(&mut self, _source: Node, fault: Fault) -> Result<(), Stop> {
        Err(fault.into())
    }

    /// Once this is true at one worker, all leave their other sources alone.
    fn is_done(&self) -> bool {
        false
    }
}

#[derive(Default)]
pub struct Mail {
    pub states: StateBatch,
    pub tags: Vec<u64>,
}

/// A state that all workers have been shown.
pub struct Elected {
    pub key: u64,
    pub state: Vec<u64>,
    pub flag: bool,
    /// At its owner only.
    pub id: Option<StateId>,
}

pub struct Worker<'a> {
    mesh: &'a mut Mesh,
    pub codec: Codec<'a>,
    pub table: StateTable,
    stepper: Box<dyn Stepper + 'a>,
    /// Of all workers together.
    max_states: usize,
    /// By rank: for the next round, and from the last.
    pub outboxes: Vec<Mail>,
    pub inboxes: Vec<Mail>,
    trouble: Option<Stop>,
    pub transitions: u64,
    /// As of the last round.
    pub totals: Totals,
    source: StateBatch,
    edges: Successors,
    tags: Vec<u64>,
    batch: StateBatch,
    recent: Recent,
    owners: Vec<u64>,
    scratch: Scratch,
    numbers: Vec<Numbered>,
}

impl<'a> Worker<'a> {
    pub fn new(
        mesh: &'a mut Mesh,
        system: &'a dyn PackedSystem,
        packing: Packing<'a>,
        max_states: Option<usize>,
    ) -> Result<Self, Stop> {
        let boxes = || (0..mesh.workers()).map(|_| Mail::default()).collect();
        let (source, edges, tags, batch, recent, owners, scratch, numbers) = Default::default();
        Ok(Self {
            codec: Codec::new(packing, mesh.workers()),
            table: StateTable::new(None, 1)?,
            stepper: system.stepper(),
            max_states: max_states.unwrap_or(usize::MAX),
            outboxes: boxes(),
            inboxes: boxes(),
            trouble: None,
            transitions: 0,
            totals: Totals::default(),
            mesh,
            source,
            edges,
            tags,
            batch,
            recent,
            owners,
            scratch,
            numbers,
        })
    }

    pub fn rank(&self) -> usize {
        self.mesh.rank()
    }

    /// Makes the next round fail at all workers, if `result` is an error.
    pub fn note<T>(&mut self, result: Result<T, impl Into<Stop>>) -> Option<T> {
        result.map_err(|stop| self.trouble = self.trouble.take().or(Some(stop.into()))).ok()
    }

    /// Delivers the outboxes, and tells everyone `notice`. Returns the notice of each rank.
    pub fn round(&mut self, notice: &[u64]) -> Result<Vec<Vec<u64>>, Stop> {
        let trouble = self.send(notice);
        self.receive(trouble)
    }

    /// The first half of a round. Returns the trouble that the others are told of; any later waits for the next round.
    fn send(&mut self, notice: &[u64]) -> Option<Stop> {
        self.note(interrupt::check());
        let (rank, trouble, mut common) = (self.rank(), self.trouble.take(), Vec::new());
        let complaint = trouble.as_ref().map(Stop::to_string).unwrap_or_default();
        put_section(&mut common, &complaint.chars().map(u64::from).collect::<Vec<_>>());
        put_section(&mut common, &[self.table.len() as u64, self.transitions, self.mesh.bytes_sent()]);
        put_section(&mut common, notice);
        put_section(&mut common, &self.codec.take_news());
        let message = |(receiver, mail): (usize, &mut Mail)| {
            let mut message = common.clone();
            if receiver != rank {
                mail.states.require_bits(self.codec.bits());
                message.reserve(mail.tags.len() + mail.states.words().len() + 3);
                put_section(&mut message, &mail.tags);
                message.push(mail.states.width() as u64);
                message.extend_from_slice(mail.states.words());
            }
            message
        };
        self.mesh.send(self.outboxes.iter_mut().enumerate().map(message).collect());
        std::mem::swap(&mut self.inboxes[rank], &mut self.outboxes[rank]);
        self.outboxes.iter_mut().for_each(Mail::clear);
        trouble
    }

    fn receive(&mut self, mut trouble: Option<Stop>) -> Result<Vec<Vec<u64>>, Stop> {
        let messages = self.mesh.receive()?;
        self.totals = Totals::default();
        let notices = (0..).zip(messages).map(|(sender, message)| self.open(sender, &message, &mut trouble)).collect();
        trouble.map_or(Ok(notices), Err)
    }

    fn open(&mut self, sender: usize, mut message: &[u64], trouble: &mut Option<Stop>) -> Vec<u64> {
        if message.is_empty() {
            trouble.get_or_insert(Stop::Elsewhere(format!("rank {sender} has left")));
            return Vec::new();
        }
        let [complaint, figures, notice, news] = [(); 4].map(|()| take_section(&mut message));
        if !complaint.is_empty() {
            let text: String = complaint.iter().filter_map(|&code| char::from_u32(code as u32)).collect();
            trouble.get_or_insert(Stop::Elsewhere(format!("rank {sender}: {text}")));
        }
        self.totals.states += figures[0] as usize;
        self.totals.transitions += figures[1];
        self.totals.bytes_sent += figures[2];
        if sender != self.rank() {
            let inbox = &mut self.inboxes[sender];
            inbox.clear();
            inbox.tags.extend_from_slice(take_section(&mut message));
            self.codec.hear(sender, news);
            self.codec.translate(sender, &message[1..], message[0] as usize, &mut inbox.states);
        }
        notice.to_vec()
    }

    /// Each worker's `number`.
    pub fn gather(&mut self, number: usize) -> Result<Vec<u64>, Stop> {
        Ok(self.round(&[number as u64])?.concat())
    }

    pub fn any(&mut self, truth: bool) -> Result<bool, Stop> {
        Ok(self.gather(truth.into())?.contains(&1))
    }

    /// Of the workers' candidates, one with the least key.
    pub fn elect(&mut self, candidate: Option<(u64, Node)>) -> Result<Option<Elected>, Stop> {
        if let Some((_, node)) = candidate {
            let state = self.table.get(node.id);
            self.outboxes.iter_mut().for_each(|mail| mail.add_state(&state));
        }
        let notices = self.round(&candidate.map_or(Vec::new(), |(key, node)| vec![key, node.flag.into()]))?;
        let winner = notices.iter().enumerate().filter(|entry| !entry.1.is_empty()).min_by_key(|entry| entry.1[0]);
        Ok(winner.map(|(rank, notice)| Elected {
            key: notice[0],
            state: self.inboxes[rank].states.get(0).to_vec(),
            flag: notice[1] == 1,
            id: candidate.filter(|_| rank == self.rank()).map(|candidate| candidate.1.id),
        }))
    }

    /// The edges of any state, whoever owns it.
    pub fn successors(&mut self, state: &[u64]) -> Result<&Successors, Fault> {
        self.edges.truncate(0);
        interrupt::check()?;
        self.stepper.successors(state, &mut self.edges)?;
        Ok(&self.edges)
    }

    /// Stores the initial states that this worker owns.
    pub fn start(&mut self) {
        let result = self.stepper.initial(&mut self.edges);
        if self.note(result).is_some() {
            self.route(0, false);
            let own = take(&mut self.outboxes[self.mesh.rank()]);
            self.outboxes.iter_mut().for_each(Mail::clear);
            self.store(&own.states, |_, _| {});
        }
    }

    /// Sends the edges of `sources` to the owners of their targets, which store them. False if no worker had a
    /// source, or the pass is done at one.
    pub fn spread<P: Pass>(&mut self, sources: impl Iterator<Item = Node>, pass: &mut P) -> Result<bool, Stop> {
        let mut sources = sources.peekable();
        let has_sources = sources.peek().is_some();
        let result = self.fill_outboxes(&mut sources, pass);
        self.note(result);
        loop {
            let trouble = self.send(&[has_sources, sources.peek().is_some(), pass.is_done()].map(u64::from));
            // The next round is prepared while this one is under way.
            if trouble.is_none() {
                let result = self.fill_outboxes(&mut sources, pass);
                self.note(result);
            }
            let notices = self.receive(trouble)?;
            let [has_sources, has_more, is_done] = [0, 1, 2].map(|at| notices.iter().any(|notice| notice[at] == 1));
            if is_done {
                self.outboxes.iter_mut().for_each(Mail::clear);
                return Ok(false);
            } else if self.totals.states > self.max_states {
                return Err(TableFull::Limit.into());
            }
            let inboxes = take(&mut self.inboxes);
            for mail in &inboxes {
                self.store(&mail.states, |edge, target| pass.arrive(target, &mail.tags[edge * P::TAGS..][..P::TAGS]));
            }
            self.inboxes = inboxes;
            if !has_more {
                return Ok(has_sources);
            }
        }
    }

    fn fill_outboxes<P: Pass>(&mut self, sources: &mut impl Iterator<Item = Node>, pass: &mut P) -> Result<(), Stop> {
        let (mut work, mut next_step, mut loaded) = (0, 0, 0..0);
        self.edges.truncate(0);
        while work < ROUND_EDGES
            && !pass.is_done()
            && self.trouble.is_none()
            && let Some(source) = sources.next()
        {
            let (start, index) = (self.edges.len(), source.id.index());
            if !loaded.contains(&index) {
                loaded = index..self.table.len().min(index + if index == loaded.end { READ_AHEAD } else { 1 });
                self.table.load(loaded.clone(), &mut self.source);
            }
            match self.stepper.successors(self.source.get(index - loaded.start), &mut self.edges) {
                Ok(()) => pass.leave(source, &self.edges.labels()[start..], &mut self.tags),
                Err(fault) => {
                    self.edges.truncate(start);
                    pass.fail(source, fault)?;
                }
            }
            work += 1 + self.edges.len() - start;
            if self.edges.len() >= BATCH_EDGES {
                self.route(P::TAGS, P::ONLY_STORES);
                interrupt::check()?;
                if work >= next_step {
                    self.mesh.step();
                    next_step = work + STEP_EDGES;
                }
            }
        }
        self.route(P::TAGS, P::ONLY_STORES);
        Ok(())
    }

    /// Moves the edges, with `tags` words for each, to the outboxes.
    fn route(&mut self, tags: usize, drops_repeats: bool) {
        let states = &mut self.edges.states;
        if drops_repeats {
            self.recent.drop_known(states);
        }
        self.codec.owners(states, &mut self.owners);
        let bits = self.outboxes.iter().map(|mail| mail.states.bits()).fold(states.bits(), usize::max);
        states.require_bits(bits);
        self.outboxes.iter_mut().for_each(|mail| mail.states.require_bits(bits));
        let mut rooms: Vec<_> = self.outboxes.iter_mut().map(|mail| (mail.states.spare(states.len()), 0)).collect();
        by_width!(states.width(), |width| {
            for (state, &owner) in states.words().chunks_exact(width).zip(&self.owners) {
                let (room, count) = &mut rooms[owner as usize];
                room[*count * width..][..width].copy_from_slice(state);
                *count += 1;
            }
        });
        let counts: Vec<_> = rooms.into_iter().map(|room| room.1).collect();
        self.outboxes.iter_mut().zip(counts).for_each(|(mail, count)| mail.states.commit(count));
        for (tags, &owner) in self.tags.chunks(tags.max(1)).zip(&self.owners) {
            self.outboxes[owner as usize].tags.extend(tags.iter().copied());
        }
        self.tags.clear();
        self.edges.truncate(0);
    }

    /// Tells `stored` the position in `states`, and the number, of each.
    fn store(&mut self, states: &StateBatch, mut stored: impl FnMut(usize, StateId)) {
        for (number, words) in states.words().chunks(BATCH_EDGES * states.width()).enumerate() {
            let count = words.len() / states.width();
            self.batch.truncate(0);
            self.batch.require_bits(states.bits());
            if self.batch.width() == states.width() {
                self.batch.spare(count).copy_from_slice(words);
                self.batch.commit(count);
            } else {
                words.chunks_exact(states.width()).for_each(|state| self.batch.push(state));
            }
            let result = self.table.insert(&mut self.batch, &mut self.scratch, &mut self.numbers);
            if self.note(result).is_none() {
                return;
            }
            (number * BATCH_EDGES..).zip(&self.numbers).for_each(|(position, target)| stored(position, target.id));
        }
    }
}

impl Mail {
    pub fn add_state(&mut self, state: &[u64]) {
        // Asking for whole words would widen every stored state.
        self.states.require_bits(used_bits(state));
        self.states.push(state);
    }

    fn clear(&mut self) {
        self.states.truncate(0);
        self.tags.clear();
    }
}
