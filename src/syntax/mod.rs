//! Grammars and type checking for the texts that users write.
pub mod ltl;
pub mod mcrl2;
pub mod path;
pub mod spec_file;

/// Each case is a text, the part of it that its error points at, and words of the message or the help.
#[cfg(test)]
fn assert_errors(cases: &[(&str, &str, &str)], error_in: impl Fn(&str) -> Option<crate::source::TextError>) {
    for &(text, place, words) in cases {
        let error = error_in(text).unwrap_or_else(|| panic!("accepted: {text}"));
        assert_eq!(&text[error.span.clone()], place, "{text}");
        assert!(format!("{error} {:?}", error.help).contains(words), "{text}: {error:?}");
    }
}
