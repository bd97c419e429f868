//! Everything before `--BODY--`. No count in it is trusted to size anything.

use ahash::AHashSet;
use indexmap::IndexSet;

use super::label::Labels;
use super::lexer::Lexer;
use crate::source::{Span, TextError};

#[derive(Default)]
pub struct Header {
    pub states: Option<u32>,
    pub initial: Vec<(u32, Span)>,
    pub propositions: Vec<(String, Span)>,
    pub acceptance: Acceptance,
}

/// A conjunction of `Inf` conditions and constants.
#[derive(Default)]
pub struct Acceptance {
    pub declared_sets: u32,
    /// The sets to visit infinitely often, and for each whether its complement is meant.
    pub recurring: IndexSet<(u32, bool)>,
    pub is_false: bool,
}

impl Header {
    pub fn read<'a>(lexer: &mut Lexer<'a>, labels: &mut Labels<'a>) -> Result<Self, TextError> {
        if !lexer.accept("HOA:")? {
            return Err(lexer.error("this is not a HOA automaton, which starts with `HOA: v1`"));
        }
        if !(lexer.accept("v1")? || lexer.accept("v1.1")?) {
            return Err(lexer.expected("version `v1` of HOA"));
        }
        let mut header = Self::default();
        let mut seen = AHashSet::new();
        let mut acceptance_name = None;
        while lexer.peek().ends_with(':') && lexer.peek() != "State:" {
            let (span, name) = (lexer.span(), lexer.advance()?);
            match name {
                "States:" | "AP:" | "Acceptance:" if !seen.insert(name) => {
                    return Err(TextError::new(span, format!("`{name}` is given twice")));
                }
                "States:" => header.states = Some(lexer.number("the number of states")?),
                "Start:" => header.initial.push(single_state(lexer)?),
                "AP:" => header.propositions = propositions(lexer)?,
                "Alias:" => labels.define_alias(lexer)?,
                "Acceptance:" => header.acceptance = Acceptance::read(lexer, acceptance_name)?,
                // Only a header that starts with a capital may change the meaning of the automaton.
                _ if name.starts_with(char::is_uppercase) => {
                    return Err(TextError::new(span, format!("the header `{name}` is not supported")));
                }
                _ => {
                    if name == "acc-name:" {
                        acceptance_name = Some(lexer.peek());
                    }
                    while !(matches!(lexer.peek(), "" | "--BODY--") || lexer.peek().ends_with(':')) {
                        lexer.advance()?;
                    }
                }
            }
        }
        if lexer.peek() == "--BODY--" && !seen.contains("Acceptance:") {
            return Err(lexer.error("the header has no `Acceptance:`"));
        }
        if lexer.peek() == "--BODY--" && header.initial.is_empty() {
            return Err(lexer.error("the header has no `Start:`, so the automaton has no runs"));
        }
        lexer.expect("--BODY--").map(|()| header)
    }
}

/// The number of a state, where an alternating automaton could have a conjunction of states.
pub fn single_state(lexer: &mut Lexer) -> Result<(u32, Span), TextError> {
    let (span, number) = (lexer.span(), lexer.number("the number of a state")?);
    if lexer.peek() == "&" {
        return Err(lexer.error("alternating automata are not supported").with_help(CONVERSION));
    }
    Ok((number, span))
}

const CONVERSION: &str = "give a (generalised) Büchi automaton; Spot's `autfilt --tgba` converts to one";

fn propositions(lexer: &mut Lexer) -> Result<Vec<(String, Span)>, TextError> {
    let (span, count) = (lexer.span(), lexer.number("the number of propositions")?);
    let mut names = Vec::new();
    while let Some(name) = lexer.string()? {
        names.push(name);
    }
    if names.len() != count as usize {
        return Err(TextError::new(span, format!("`AP:` promises {count} propositions, but names {}", names.len())));
    }
    Ok(names)
}

impl Acceptance {
    fn read(lexer: &mut Lexer, name: Option<&str>) -> Result<Self, TextError> {
        let refuse = |lexer: &Lexer| {
            let kind = name.map_or(String::new(), |name| format!("{name} "));
            lexer.error(format!("{kind}acceptance with `{}` is not supported", lexer.peek())).with_help(CONVERSION)
        };
        let mut acceptance = Self { declared_sets: lexer.number("the number of acceptance sets")?, ..Self::default() };
        // In a conjunction, parentheses only have to balance.
        let mut open = 0usize;
        loop {
            while lexer.accept("(")? {
                open += 1;
            }
            match lexer.peek() {
                "t" | "f" => acceptance.is_false |= lexer.advance()? == "f",
                "Inf" => {
                    lexer.advance()?;
                    lexer.expect("(")?;
                    let is_complement = lexer.accept("!")?;
                    acceptance.recurring.insert((lexer.number_below(acceptance.declared_sets, "set")?, is_complement));
                    lexer.expect(")")?;
                }
                "Fin" => return Err(refuse(lexer)),
                _ => return Err(lexer.expected("an acceptance condition")),
            }
            while open > 0 && lexer.accept(")")? {
                open -= 1;
            }
            if lexer.peek() == "|" {
                return Err(refuse(lexer));
            }
            if !lexer.accept("&")? {
                return if open == 0 { Ok(acceptance) } else { Err(lexer.expected("`)`")) };
            }
        }
    }
}
