//! Reads `.fsm` files.

use super::unescape;
use crate::format::explicit::{Column, Explicit};
use crate::format::lines::Lines;
use crate::graph::{Label, LabelId};
use crate::source::TextError;

const SEPARATOR: &str = "---";

pub fn is_fsm(text: &str) -> bool {
    Lines(text).iter().next().is_some_and(|line| line == SEPARATOR || parameter_parts(line).is_some())
}

/// The name, the count and the rest of `name(count) Sort "value" ...`.
fn parameter_parts(line: &str) -> Option<[&str; 3]> {
    let (name, rest) = line.split_once('(')?;
    let (count, rest) = rest.split_once(')')?;
    let is_name = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_'@".contains(c));
    (is_name && !count.is_empty() && count.bytes().all(|byte| byte.is_ascii_digit())).then_some([name, count, rest])
}

pub fn read(text: &str) -> Result<Explicit, TextError> {
    let mut reader = Reader { text: Lines(text), system: Explicit::default(), listed: 0 };
    reader.system.initial.push((Label::NONE, 0));
    let mut section = 0;
    for line in Lines(text).iter() {
        match section {
            ..3 if line == SEPARATOR => section += 1,
            0 => reader.parameter(line)?,
            1 => reader.state_values(line)?,
            2 => reader.transition(line)?,
            3 => (reader.system.initial, section) = (reader.distribution(line, LabelId::NONE)?, 4),
            _ => return Err(reader.text.error(line, "nothing may follow the initial state")),
        }
    }
    if section < 2 {
        let error = TextError::new(text.len()..text.len(), "expected `---`, and the transitions after it");
        return Err(error.with_help("the file may have been cut short"));
    }
    let Reader { mut system, listed, .. } = reader;
    system.columns.retain(|column| listed > 0 && !column.values.is_empty());
    system.state_count = system.state_count.max(listed).max(1);
    system.index();
    Ok(system)
}

struct Reader<'a> {
    text: Lines<'a>,
    system: Explicit,
    /// The states that have a line of their own.
    listed: u64,
}

impl Reader<'_> {
    fn parameter(&mut self, line: &str) -> Result<(), TextError> {
        let malformed = || self.text.error(line, "expected `name(count) Sort \"value\" ...`, or `---`");
        let [name, count, rest] = parameter_parts(line).ok_or_else(malformed)?;
        let pieces: Vec<_> = rest.split('"').collect();
        if pieces.len() % 2 == 0 || pieces.iter().step_by(2).skip(1).any(|gap| !gap.trim().is_empty()) {
            return Err(malformed());
        }
        let values: Vec<_> = pieces.iter().skip(1).step_by(2).map(|value| unescape(value)).collect();
        if self.text.number(count)? != values.len() as u64 {
            return Err(self.text.error(count, format!("`{name}` has {} values, not {count}", values.len())));
        }
        self.system.columns.push(Column { name: name.into(), sort: pieces[0].trim().into(), values, rows: Vec::new() });
        Ok(())
    }

    fn state_values(&mut self, line: &str) -> Result<(), TextError> {
        let (words, columns) = (line.split_whitespace(), &mut self.system.columns);
        if words.clone().count() != columns.len() {
            return Err(self.text.error(line, format!("expected {} numbers, one for each parameter", columns.len())));
        }
        for (word, Column { name, values, rows, .. }) in words.zip(columns) {
            match self.text.number(word)? {
                // A parameter without values is to be ignored.
                index if values.is_empty() || index < values.len() as u64 => rows.push(index as u32),
                _ => {
                    return Err(self
                        .text
                        .error(word, format!("`{name}` has {} values, numbered from 0", values.len())));
                }
            }
        }
        self.listed += 1;
        Ok(())
    }

    fn transition(&mut self, line: &str) -> Result<(), TextError> {
        let fields = || {
            let (states, label) = line.strip_suffix('"')?.split_once('"')?;
            let (source, target) = states.split_once([' ', '\t'])?;
            Some((source, target.trim(), label))
        };
        let (source, target, label) =
            fields().ok_or_else(|| self.text.error(line, "expected `source target \"label\"`"))?;
        let source = self.state(source)?;
        let action = if label.contains('\\') { self.system.label(&unescape(label)) } else { self.system.label(label) };
        let outcomes = self.distribution(target, action)?;
        self.system.add(source, outcomes);
        Ok(())
    }

    fn state(&mut self, text: &str) -> Result<u32, TextError> {
        let last = if self.listed > 0 { self.listed } else { u32::MAX.into() };
        match self.text.number(text)? {
            state if (1..=last).contains(&state) => {
                self.system.state_count = self.system.state_count.max(state);
                Ok(state as u32 - 1)
            }
            state => Err(self.text.error(text, format!("there is no state {state}: states count from 1 to {last}"))),
        }
    }

    fn distribution(&mut self, text: &str, action: LabelId) -> Result<Vec<(Label, u32)>, TextError> {
        let Some(inner) = text.strip_prefix('[') else { return Ok(vec![(Label::plain(action), self.state(text)?)]) };
        let words = inner.strip_suffix(']').map(|inner| inner.split_whitespace().collect::<Vec<_>>());
        let words = words.filter(|words| words.len() % 2 == 0);
        let words = words.ok_or_else(|| self.text.error(text, "expected a distribution such as `[1 1/3 2 2/3]`"))?;
        let outcomes = words.chunks(2).map(|pair| Ok((self.state(pair[0])?, self.text.probability(pair[1])?)));
        let outcomes = outcomes.collect::<Result<Vec<_>, TextError>>()?;
        self.system.distribution(action, &outcomes).map_err(|error| self.text.error(text, error.to_string()))
    }
}
