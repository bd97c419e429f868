//! Text that a user wrote, and errors that point into it.

use std::fmt;
use std::ops::Range;

/// A range of bytes in a text.
pub type Span = Range<usize>;

/// A fault in a text, before it is known which file or argument the text came from.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct TextError {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

impl TextError {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Adds "did you mean" if one of `candidates` is close to `name`.
    pub fn with_suggestion<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(candidate) => self.with_help(format!("did you mean `{candidate}`?")),
            None => self,
        }
    }

    /// The same error, for a text that stands at `offset` in a larger one.
    pub fn shifted(mut self, offset: usize) -> Self {
        self.span = self.span.start + offset..self.span.end + offset;
        self
    }

    /// Places the error in `text`, which came from the file or argument `origin`.
    pub fn locate(self, origin: &str, text: &str) -> Diagnostic {
        /// Characters shown on each side of the error; `lpspp` writes lines of many kilobytes.
        const CONTEXT: usize = 60;
        let boundary = |at: usize| (0..=at.min(text.len())).rfind(|&i| text.is_char_boundary(i)).unwrap_or(0);
        let start = boundary(self.span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line = text[line_start..].lines().next().unwrap_or("");
        let column = text[line_start..start].chars().count();
        let skipped = column.saturating_sub(CONTEXT);
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let excerpt: String = line.chars().skip(skipped).take(2 * CONTEXT).map(printable).collect();
        let room = excerpt.chars().count().saturating_sub(column - skipped);
        let width = text[start..boundary(self.span.end).max(start)].chars().count().min(room).max(1);
        Diagnostic(Box::new(Located {
            origin: origin.to_owned(),
            line: text[..line_start].bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: column + 1,
            excerpt,
            underline: column - skipped..column - skipped + width,
            error: self,
        }))
    }
}

/// An error with its file, line, column and source line.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Located>);

#[derive(Clone, Debug)]
struct Located {
    origin: String,
    line: usize,
    column: usize,
    excerpt: String,
    underline: Range<usize>,
    error: TextError,
}

impl std::error::Error for Diagnostic {}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Located { origin, line, column, excerpt, underline, error } = &*self.0;
        let margin = " ".repeat(line.to_string().len());
        writeln!(f, "{origin}:{line}:{column}: {error}")?;
        writeln!(f, " {line} | {excerpt}")?;
        write!(f, " {margin} | {}{}", " ".repeat(underline.start), "^".repeat(underline.len()))?;
        match &error.help {
            Some(help) => write!(f, "\nhelp: {help}"),
            None => Ok(()),
        }
    }
}

/// The candidate that `name` most plausibly misspells or abbreviates.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = name.to_lowercase();
    let tolerance = wanted.len().div_ceil(3);
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        // The lineariser appends the process name to each parameter: `n` becomes `n_Sender`.
        if candidate.strip_prefix(&wanted).is_some_and(|rest| rest.starts_with('_')) {
            return Some(0);
        }
        (candidate.len().abs_diff(wanted.len()) <= tolerance && wanted.len() < 200)
            .then(|| strsim::osa_distance(&wanted, &candidate))
            .filter(|&distance| distance <= tolerance)
    };
    candidates.into_iter().filter_map(|candidate| Some((distance(candidate)?, candidate))).min().map(|best| best.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_place_line_and_suggestion() {
        let error = TextError::new(11..15, "unknown action").with_suggestion("sned", ["ack", "send"]);
        assert_eq!(
            error.locate("m.txt", "act a;\r\né\tsned . P\r\n").to_string(),
            "m.txt:2:3: unknown action\n 2 | é sned . P\n   |   ^^^^\nhelp: did you mean `send`?"
        );
    }

    #[test]
    fn cuts_a_long_line_around_the_error() {
        let text = format!("{}?{}", "a".repeat(5000), "b".repeat(5000));
        let shown = TextError::new(5000..5001, "odd").locate("m", &text).to_string();
        assert!(shown.starts_with("m:1:5001: odd") && shown.contains("a?b") && shown.len() < 300);
    }
}
