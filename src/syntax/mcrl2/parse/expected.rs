//! Syntax errors in the user's words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::Rule;
use crate::source::TextError;
use crate::syntax::mcrl2::prescan::is_letter;

const EXPRESSION: &str = "an expression";
const PROCESS: &str = "a process";
const SORT: &str = "a sort";
const NAME: &str = "a name";
const SECTION: &str = "a section (`sort`, `cons`, `map`, `var`, `eqn`, `glob`, `act`, `proc` or `init`)";

pub fn explain(error: &Error<Rule>, text: &str) -> TextError {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return TextError::new(at..at, error.variant.message());
    };
    let mut wanted: Vec<&str> = positives.iter().filter_map(|&rule| describe(rule)).collect();
    // A process can start like an expression, and each of these like a name.
    for (whole, parts) in [(PROCESS, &[EXPRESSION, NAME][..]), (EXPRESSION, &[NAME]), (SORT, &[NAME, "`(`"])] {
        if wanted.contains(&whole) {
            wanted.retain(|part| !parts.contains(part));
        }
    }
    if wanted.contains(&SECTION) {
        wanted = vec![SECTION];
    }
    wanted.sort_unstable();
    wanted.dedup();
    let expected = match wanted.split_last() {
        None => "something else".to_owned(),
        Some((only, [])) => (*only).to_owned(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    };
    if at == text.len() {
        let end = text.trim_end().len();
        return TextError::new(end..end, format!("expected {expected}, but the text ends here"));
    }
    let length = text[at..].bytes().take(40).take_while(|&byte| is_letter(byte)).count().max(1);
    let found = &text[at..at + length];
    let error = TextError::new(at..at + length, format!("expected {expected}, found `{found}`"));
    let last_word = text[..at].trim_end().rsplit(|it: char| !is_letter(it as u8)).next();
    if ["//", "/*"].iter().any(|mark| text[at..].starts_with(mark) || text[..=at].ends_with(mark)) {
        error.with_help("a comment starts with `%`")
    } else if positives.contains(&Rule::process_infix) && last_word == Some("if") {
        error.with_help("a choice on data is written `(n < 3) -> a <> b`")
    } else if positives.contains(&Rule::infix) && (found == "&" || found == "and" || found == "or") {
        error.with_help("the Boolean operators are `&&`, `||` and `!`")
    } else if positives.contains(&Rule::process_infix) && found.starts_with(['=', '!', '<', '>', '&', '-', '*']) {
        error.with_help("a condition stands in parentheses and is followed by `->`, as in `(n < 3) -> a`")
    } else if positives.contains(&Rule::infix) && found == "=" {
        error.with_help("equality is written `==`")
    } else {
        error
    }
}

/// Nothing for a rule that only continues what is complete already, or that another rule speaks for.
fn describe(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        no_open => "`(`",
        no_close => "`)`",
        no_open_square => "`[`",
        no_close_square => "`]`",
        no_open_curly => "`{`",
        no_close_curly => "`}`",
        no_comma => "`,`",
        no_colon => "`:`",
        no_semicolon => "`;`",
        no_dot => "`.`",
        no_equals => "`=`",
        no_arrow => "`->`",
        end_word => "`end`",
        eqn_word => "`eqn`",
        infix | process_infix => "an operator",
        expression | equation | prefix | number | group | list => EXPRESSION,
        process | call | sum | sum_word | condition => PROCESS,
        sort | container | container_name | field => SORT,
        name | variables | typed_names | variant | assignment | action_rule | action_names | sort_declaration
        | action_declaration | process_declaration | constructors | mappings | globals => NAME,
        section | section_word => SECTION,
        _ => return None,
    })
}
