//! Reads a model, telling its format from its content.

use std::io::Read;
use std::path::Path;

use super::explicit::Explicit;
use super::{aterm, aut, fsm, lps_binary, lts};
use crate::lps::{self, LinearProcess, Linearised};
use crate::source::Diagnostic;
use crate::syntax::mcrl2;

/// The most bytes that a compressed file may unfold to.
const LARGEST_INPUT: u64 = 2 << 30;
/// The most warnings that are given for one model.
const MOST_WARNINGS: usize = 10;
/// A large model does not compress better than this.
const PLAUSIBLE_RATIO: u64 = 100;

#[derive(Clone)]
pub enum Input {
    Linear(Box<LinearProcess>),
    Explicit(Box<Explicit>),
}

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error("{0}: {1}")]
    Read(String, std::io::Error),
    #[error("{0}: {1}")]
    Binary(String, lps_binary::BinaryError),
    #[error(transparent)]
    Text(#[from] Diagnostic),
}

/// What a file is called in messages.
pub fn origin(path: &Path) -> String {
    if path == Path::new("-") { "<stdin>".into() } else { path.display().to_string() }
}

/// `-` is standard input. `warn` is told of what is legal, but is probably a slip.
pub fn load(path: &Path, warn: impl FnMut(Diagnostic)) -> Result<Input, LoadError> {
    let (bytes, origin) = (read_bytes(path)?, origin(path));
    if lts::is_lts(&bytes) {
        return Ok(Input::Explicit(lts::read(&bytes).map_err(|error| LoadError::Binary(origin, error))?.into()));
    } else if aterm::is_binary(&bytes) {
        return Ok(Input::Linear(lps_binary::read(&bytes).map_err(|error| LoadError::Binary(origin, error))?.into()));
    }
    let text = decode(bytes);
    let input = match aut::is_aut(&text) {
        _ if fsm::is_fsm(&text) => fsm::read(&text).map(|system| Input::Explicit(system.into())),
        true => aut::read(&text).map(|system| Input::Explicit(system.into())),
        false => mcrl2::parse_specification(&text).and_then(lps::linearise).map(|Linearised { process, warnings }| {
            warnings.into_iter().take(MOST_WARNINGS).map(|warning| warning.locate(&origin, &text)).for_each(warn);
            Input::Linear(process.into())
        }),
    };
    Ok(input.map_err(|error| error.locate(&origin, &text))?)
}

pub fn read_text(path: &Path) -> Result<String, LoadError> {
    read_bytes(path).map(decode)
}

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>, LoadError> {
    let read = || {
        let mut bytes = Vec::new();
        if path == Path::new("-") {
            std::io::stdin().read_to_end(&mut bytes).map(drop)?
        } else {
            bytes = std::fs::read(path)?
        }
        if !bytes.starts_with(&[0x1f, 0x8b]) {
            return Ok(bytes);
        }
        let mut unfolded = Vec::new();
        let most = (bytes.len() as u64 * PLAUSIBLE_RATIO).clamp(LARGEST_INPUT / 8, LARGEST_INPUT);
        if flate2::read::MultiGzDecoder::new(&*bytes).take(most - 1).read_to_end(&mut unfolded)? as u64 + 1 == most {
            return Err(std::io::Error::other(format!("it unfolds to {} MiB or more; unpack it first", most >> 20)));
        }
        Ok(unfolded)
    };
    read().map_err(|error| LoadError::Read(origin(path), error))
}

/// UTF-8 or UTF-16 as a byte-order mark says; without one UTF-8, or else Latin-1.
pub(super) fn decode(bytes: Vec<u8>) -> String {
    match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned(),
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    }
}
