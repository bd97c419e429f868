//! What only a terminal gets: colour, and a line of progress that is overwritten.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;

/// Whether a progress line is on the screen.
static IS_SHOWING: Mutex<bool> = Mutex::new(false);

/// The first words of a line that get a colour, with its ANSI code.
const COLOURS: [(&str, u8); 9] = [
    ("holds", 32),
    ("complete", 32),
    ("no deadlock", 32),
    ("violated", 31),
    ("deadlock after", 31),
    ("error:", 31),
    ("inconclusive", 33),
    ("warning:", 33),
    ("note:", 36),
];

pub fn is_interactive(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// `text` for `stream`. On a terminal, verdicts get their colour, and the model's text cannot send it commands.
pub fn dressed<'a>(text: &'a str, stream: &impl IsTerminal) -> std::borrow::Cow<'a, str> {
    if !is_interactive(stream) {
        return text.into();
    }
    let harmless = text.replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{fffd}");
    if std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        return harmless.into();
    }
    let paint = |line: &str| {
        let painted =
            |&(word, code): &(&str, u8)| Some(format!("\x1b[1;{code}m{word}\x1b[0m{}", line.strip_prefix(word)?));
        COLOURS.iter().find_map(painted).unwrap_or_else(|| line.to_owned())
    };
    harmless.split_inclusive('\n').map(paint).collect::<String>().into()
}

pub fn show_progress(line: &str) {
    if let Ok(mut is_showing) = IS_SHOWING.lock() {
        // Wrapping is off meanwhile, so that a narrow window does not scroll.
        *is_showing = write!(std::io::stderr(), "\r\x1b[K\x1b[?7l{line}\x1b[?7h").is_ok();
    }
}

/// Removes the progress line. No new one is shown while the result lives.
pub fn clear_progress() -> impl Sized {
    IS_SHOWING.lock().map(|mut is_showing| {
        if std::mem::take(&mut *is_showing) {
            let _ = write!(std::io::stderr(), "\r\x1b[K");
        }
        is_showing
    })
}

/// Removes the progress line for good, even if this thread is in the middle of writing something.
pub fn abandon_progress() {
    if IS_SHOWING.try_lock().is_ok_and(|is_showing| *is_showing) {
        let _ = write!(std::io::stderr(), "\r\x1b[K");
    }
}
