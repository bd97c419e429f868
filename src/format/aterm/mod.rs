//! mCRL2's binary term format, which `.lps` and `.lts` files are written in.

mod data;
mod encode;
mod output;
mod predefined;
mod sorts;
mod stream;

pub use data::DataReader;
pub use encode::DataWriter;
pub use output::{Symbol, TermOutput, Written};
pub use stream::{Node, TermStream};

/// A fault in a binary file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BinaryError {
    #[error("this is not a binary mCRL2 file")]
    NotBinary,
    #[error(
        "this file has binary format {0:#06x}, from mCRL2 of 2019 or before, and mc reads 0x8306 to 0x8308; \
         print it as text with the `lpspp` of the release that wrote it, or start again from the .mcrl2 source"
    )]
    TooOld(u16),
    #[error(
        "this file has binary format {0:#06x}, and mc reads 0x8306 to 0x8308; \
         print it as text with the `lpspp` of the release that wrote it"
    )]
    TooNew(u16),
    #[error("this file holds {found}, not {wanted}")]
    WrongContent { found: &'static str, wanted: &'static str },
    #[error("the file is cut short: it ends at byte {offset}, in the middle of its content")]
    Truncated { offset: usize },
    #[error("at byte {offset}: {message}")]
    Invalid { offset: usize, message: String },
}

/// Whether `bytes` start like a binary mCRL2 file of any version.
pub fn is_binary(bytes: &[u8]) -> bool {
    !matches!(TermStream::open(bytes), Err(BinaryError::NotBinary))
}
