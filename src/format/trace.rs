//! Traces as mCRL2's tools load them: one multi-action a line. Those tools also write them as an `.lts` that is a chain.

use std::io::{self, Write};
use std::path::Path;

use super::explicit::Explicit;
use super::export::Draft;
use super::lines::Lines;
use super::load::{decode, read_bytes};
use super::{LoadError, aterm, lts, origin};

pub fn write(path: &Path, labels: impl Iterator<Item = String>) -> io::Result<()> {
    let mut draft = Draft::create(path, false)?;
    draft.write_all(labels.map(|label| label + "\n").collect::<String>().as_bytes())?;
    draft.finish(&[], None)
}

pub fn read(path: &Path) -> Result<Vec<String>, LoadError> {
    let bytes = read_bytes(path)?;
    if !aterm::is_binary(&bytes) {
        return Ok(Lines(&decode(bytes)).iter().map(str::to_owned).collect());
    }
    let system = lts::read(&bytes).map_err(|error| LoadError::Binary(origin(path), error))?;
    chain(&system)
        .ok_or_else(|| LoadError::Read(origin(path), io::Error::other("it branches or loops, so it is no trace")))
}

fn chain(system: &Explicit) -> Option<Vec<String>> {
    let (mut state, mut labels) = (system.initial[0].1, Vec::new());
    loop {
        match system.transitions_of(state as usize) {
            [] => return Some(labels),
            [only] if labels.len() < system.transitions.len() => {
                labels.push(system.labels[only.label.action.index()].clone());
                state = only.target;
            }
            _ => return None,
        }
    }
}
