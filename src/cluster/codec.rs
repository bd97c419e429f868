//! Which worker owns a state, and how a state passes between workers that number their values differently.
//!
//! A worker sends states as it packs them. Ahead of them goes its *news*: the content of each value that has got a
//! code since the last round, and the field of each new bit. The receiver translates from that.

use super::tabulation::{Positions, Tabulation};
use super::wire::{put_section, take_section};
use crate::data::{ValueReader, ValueWriter};
use crate::graph::LabelId;
use crate::store::{StateBatch, hash_words};
use crate::successor::Codes;

/// States that are translated at a time, so that they stay in the cache.
const CHUNK: usize = 1024;

/// How the states of a system are made up.
#[derive(Clone, Copy)]
pub struct Packing<'a> {
    /// The lowest bits mean the same in every process: an automaton's state, or a state's number in a file. Each is
    /// a field.
    pub fixed_bits: usize,
    /// The parameters, whose fields come after those.
    pub codes: Option<Codes<'a>>,
}

pub struct Codec<'a> {
    packing: Packing<'a>,
    positions: Positions,
    bits: usize,
    /// By dictionary and code: a hash of the value.
    hashes: Vec<Vec<u64>>,
    hasher: Tabulation,
    writer: ValueWriter,
    origins_told: usize,
    news: News,
    /// By rank.
    peers: Vec<Peer>,
}

#[derive(Default)]
struct News {
    nodes: Vec<u64>,
    /// Pairs of a dictionary and the name of its next value.
    entries: Vec<u64>,
    fields_of_bits: Vec<u64>,
}

/// What is known of another worker's packing.
struct Peer {
    reader: ValueReader,
    positions: Positions,
    bits: usize,
    /// By dictionary and its code: the code here.
    codes: Vec<Vec<u32>>,
    translator: Option<Tabulation>,
}

impl<'a> Codec<'a> {
    pub fn new(packing: Packing<'a>, workers: usize) -> Self {
        let (bits, parameters) = (packing.fixed_bits, packing.codes.map_or(0, Codes::parameters));
        let positions: Positions = (0..bits).map(|bit| vec![bit]).chain(vec![Vec::new(); parameters]).collect();
        let peer = |_| Peer {
            reader: ValueReader::default(),
            positions: positions.clone(),
            bits,
            codes: vec![Vec::new(); parameters + 1],
            translator: None,
        };
        Self {
            packing,
            bits,
            hashes: vec![Vec::new(); parameters],
            hasher: Tabulation::new(&positions, 1),
            writer: ValueWriter::default(),
            origins_told: 0,
            news: News::default(),
            peers: (0..workers).map(peer).collect(),
            positions,
        }
    }

    /// From now on the news covers the labels too.
    pub fn share_labels(&mut self) {
        self.hashes.resize(self.positions.len() - self.packing.fixed_bits + 1, Vec::new());
    }

    /// Takes note of the codes and bits that were given out since the last call.
    fn catch_up(&mut self) {
        let Packing { fixed_bits, codes: Some(codes) } = self.packing else { return };
        for (dictionary, hashes) in self.hashes.iter_mut().enumerate() {
            for value in codes.values(dictionary, hashes.len()) {
                let described = self.writer.write(&codes.program().heap, value, &mut self.news.nodes);
                self.news.entries.extend([dictionary as u64, described.name]);
                hashes.push(hash_words([dictionary as u64, described.hash]));
            }
        }
        let owners = codes.owners(self.bits - fixed_bits);
        for field in owners.iter().map(|owner| fixed_bits + owner.index()) {
            self.positions[field].push(self.bits);
            self.news.fields_of_bits.push(field as u64);
            self.bits += 1;
        }
        if !owners.is_empty() {
            self.hasher = Tabulation::new(&self.positions, 1);
        }
    }

    /// The bits of a state, as far as the news has got.
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// The rank of the owner of each state, which depends on its content alone.
    pub fn owners(&mut self, states: &mut StateBatch, out: &mut Vec<u64>) {
        self.catch_up();
        states.require_bits(self.bits);
        out.resize(states.len(), 0);
        let term = |field: usize, code: u32, out: &mut [u64]| {
            out[0] ^= match field.checked_sub(self.packing.fixed_bits) {
                Some(parameter) => self.hashes[parameter][code as usize],
                None => hash_words([!(field as u64), code.into()]),
            }
        };
        self.hasher.apply(states.words(), states.width(), out, &term);
        let workers = self.peers.len() as u64;
        out.iter_mut().for_each(|hash| *hash = ((hash.wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) * workers) >> 32);
    }

    /// What every other worker must hear before it gets more states.
    pub fn take_news(&mut self) -> Vec<u64> {
        self.catch_up();
        let News { mut nodes, entries, fields_of_bits } = std::mem::take(&mut self.news);
        // Atoms match labels by their text, so a function must read the same where it was not computed.
        let (mut origins, mut out) = (Vec::new(), Vec::new());
        if let Some(program) = self.packing.codes.map(Codes::program) {
            for origin in program.origins(self.origins_told) {
                origins.extend(origin.map(|value| self.writer.write(&program.heap, value, &mut nodes).name));
                self.origins_told += 1;
            }
        }
        [nodes, origins, entries, fields_of_bits].iter().for_each(|section| put_section(&mut out, section));
        out
    }

    pub fn hear(&mut self, sender: usize, mut news: &[u64]) {
        let (Some(codes), peer) = (self.packing.codes, &mut self.peers[sender]) else { return };
        peer.reader.read(&codes.program().heap, take_section(&mut news));
        for names in take_section(&mut news).as_chunks().0 {
            codes.program().add_origin(names.map(|name| peer.reader.value(name)));
        }
        for &[dictionary, name] in take_section(&mut news).as_chunks().0 {
            peer.codes[dictionary as usize].push(codes.encode(dictionary as usize, peer.reader.value(name)));
        }
        for &field in take_section(&mut news) {
            peer.positions[field as usize].push(peer.bits);
            (peer.bits, peer.translator) = (peer.bits + 1, None);
        }
        self.catch_up();
    }

    /// Appends to `out` the states that `sender` packed into `width` words each.
    pub fn translate(&mut self, sender: usize, states: &[u64], width: usize, out: &mut StateBatch) {
        out.require_bits(self.bits);
        let (peer, outputs) = (&mut self.peers[sender], out.width());
        peer.translator.take_if(|translator| translator.outputs() != outputs);
        let translator = peer.translator.get_or_insert_with(|| Tabulation::new(&peer.positions, outputs));
        let term = |field: usize, code: u32, out: &mut [u64]| {
            let parameter = field.checked_sub(self.packing.fixed_bits);
            let code = parameter.map_or(code, |parameter| peer.codes[parameter][code as usize]);
            for (place, bit) in self.positions[field].iter().enumerate() {
                out[bit / 64] ^= u64::from(code >> place & 1) << (bit % 64);
            }
        };
        for chunk in states.chunks(CHUNK * width) {
            translator.apply(chunk, width, out.spare(chunk.len() / width), &term);
            out.commit(chunk.len() / width);
        }
    }

    /// The number here of a label of another worker.
    pub fn label(&self, sender: usize, label: LabelId) -> LabelId {
        self.packing.codes.map_or(label, |codes| LabelId(self.peers[sender].codes[codes.parameters()][label.index()]))
    }
}
