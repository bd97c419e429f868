//! Writes a state space while it is explored, in any of the formats.
//!
//! An [`Export`] takes batches of numbered transitions from any number of threads, and knows nothing of searches.
//! A [`Feeder`] is the visitor that gives it those of a search.

mod draft;
mod feeder;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Mutex;

pub use draft::{Draft, is_standard_output};
pub use feeder::Feeder;

use super::lts::Signature;
use super::{aut, dot, fsm, lts};
use crate::graph::{Label, Model};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Aut,
    Fsm,
    Dot,
    Lts,
}

/// A format, and whether it is compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub format: Format,
    pub gzip: bool,
}

impl Encoding {
    /// For a name that is, or ends in, an extension such as `aut` or `aut.gz`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let plain = name.strip_suffix(".gz");
        let format = match plain.unwrap_or(&name).rsplit('.').next()? {
            "aut" => Format::Aut,
            "fsm" => Format::Fsm,
            "dot" | "gv" => Format::Dot,
            "lts" => Format::Lts,
            _ => return None,
        };
        Some(Self { format, gzip: plain.is_some() })
    }
}

/// A transition, or one outcome of it. States are numbered from 0 without gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numbered {
    pub source: u64,
    pub label: Label,
    pub target: u64,
}

/// Each transition of a batch, as its outcomes.
pub(super) fn transitions(batch: &[Numbered]) -> impl Iterator<Item = &[Numbered]> {
    batch.chunk_by(|_, next| next.label.note.continues())
}

/// What is known only when the search has ended.
pub struct Summary<'a> {
    /// The initial state or distribution, as the outcomes of a transition whose source means nothing.
    pub initial: &'a [Numbered],
    pub states: u64,
    /// The text of each parameter in a state.
    pub values: &'a dyn Fn(u64) -> Vec<String>,
    pub is_complete: bool,
}

/// The writer of one format.
pub(super) trait Encoder: Send {
    /// Appends whole transitions to `out`.
    fn encode(&mut self, batch: &[Numbered], out: &mut Vec<u8>);

    /// Adds what comes before and after the transitions, which are in `draft`.
    fn finish(&mut self, draft: Draft, summary: &Summary) -> io::Result<()>;
}

/// A file in the making. Its destination does not change before [`Self::finish`].
pub struct Export<'a>(Mutex<Sink<'a>>);

struct Sink<'a> {
    encoder: Box<dyn Encoder + 'a>,
    draft: Draft,
    buffer: Vec<u8>,
    error: Option<io::Error>,
}

impl<'a> Export<'a> {
    /// `-` is standard output. `signature` gives the labels and states of an `.lts` their sorts.
    pub fn create(
        destination: &Path,
        Encoding { format, gzip }: Encoding,
        model: &'a dyn Model,
        signature: Signature,
    ) -> io::Result<Self> {
        let mut draft = Draft::create(destination, gzip)?;
        let encoder: Box<dyn Encoder> = match format {
            Format::Aut => Box::new(aut::Writer::start(model, &mut draft)?),
            Format::Fsm => Box::new(fsm::Writer::new(model)),
            Format::Dot => Box::new(dot::Writer::start(model, &mut draft)?),
            Format::Lts => Box::new(lts::Writer::new(model, signature)),
        };
        Ok(Self(Mutex::new(Sink { encoder, draft, buffer: Vec::new(), error: None })))
    }

    /// Takes transitions, in any order; the outcomes of one stand together. False once a write has failed.
    pub fn add(&self, batch: &[Numbered]) -> bool {
        let Sink { encoder, draft, buffer, error } = &mut *self.0.lock().expect("no panic under this lock");
        if error.is_none() {
            buffer.clear();
            encoder.encode(batch, buffer);
            *error = draft.write_all(buffer).err();
        }
        error.is_none()
    }

    /// Puts the file in its place, or says why a write failed.
    pub fn finish(self, summary: &Summary) -> io::Result<()> {
        let Sink { mut encoder, draft, error, .. } = self.0.into_inner().expect("no panic under this lock");
        error.map_or_else(|| encoder.finish(draft, summary), Err)
    }
}

#[inline]
pub(super) fn push_number(out: &mut Vec<u8>, number: u64) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

impl Summary<'_> {
    /// Calls `work` with each state and its values, until the user interrupts it. A limit that has ended the search
    /// does not end this.
    pub(super) fn for_each_state(&self, mut work: impl FnMut(u64, Vec<String>) -> io::Result<()>) -> io::Result<()> {
        (0..self.states).try_for_each(|state| match crate::interrupt::check() {
            Err(reason @ crate::interrupt::Interrupt::Signal) => Err(io::Error::other(reason)),
            _ => work(state, (self.values)(state)),
        })
    }
}
