//! What the readers of formats with one item a line have in common.

use dashu_ratio::RBig;

use super::explicit::parse_probability;
use crate::source::TextError;

/// A whole text. Every `part` is a slice of it.
#[derive(Clone, Copy)]
pub struct Lines<'a>(pub &'a str);

impl<'a> Lines<'a> {
    /// Trimmed, and without the empty ones.
    pub fn iter(self) -> impl Iterator<Item = &'a str> {
        self.0.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty())
    }

    pub fn error(self, part: &str, message: impl Into<String>) -> TextError {
        let start = part.as_ptr().addr() - self.0.as_ptr().addr();
        TextError::new(start..start + part.len(), message)
    }

    pub fn number(self, part: &str) -> Result<u64, TextError> {
        part.parse().map_err(|_| self.error(part, "expected a natural number of at most 19 digits"))
    }

    pub fn probability(self, part: &str) -> Result<RBig, TextError> {
        parse_probability(part).ok_or_else(|| self.error(part, "expected a probability such as `1/3`"))
    }
}
