//! Reads `.aut` files.

use dashu_ratio::RBig;

use crate::format::explicit::Explicit;
use crate::format::lines::Lines;
use crate::graph::{Label, LabelId};
use crate::source::TextError;

pub fn is_aut(text: &str) -> bool {
    text.trim_start().strip_prefix("des").is_some_and(|rest| rest.trim_start().starts_with('('))
}

pub fn read(text: &str) -> Result<Explicit, TextError> {
    let mut reader = Reader { text: Lines(text), system: Explicit::default(), outcomes: Vec::new() };
    let mut lines = Lines(text).iter();
    let header = lines.next().unwrap_or(text);
    let shape = "`des (initial state, transitions, states)`";
    let [initial, promised, states] =
        reader.fields(header.strip_prefix("des").unwrap_or(header).trim_start(), shape)?;
    reader.system.state_count = reader.text.number(states)?;
    if reader.system.state_count > u32::MAX.into() {
        return Err(reader.text.error(states, format!("a file can have at most {} states", u32::MAX)));
    }
    let expected = reader.text.number(promised)?;
    reader.distribution(initial, LabelId::NONE)?;
    reader.system.initial = std::mem::take(&mut reader.outcomes);
    let mut count = 0;
    for line in lines {
        let [source, label, target] = reader.fields(line, "`(source, \"label\", target)`")?;
        let (source, label) = (reader.state(source)?, reader.label(label)?);
        reader.distribution(target, label)?;
        reader.system.add(source, reader.outcomes.drain(..));
        count += 1;
    }
    if count != expected {
        let error = reader
            .text
            .error(promised, format!("the header promises {expected} transitions, but the file has {count}"));
        return Err(if count < expected { error.with_help("the file may have been cut short") } else { error });
    }
    reader.system.index();
    Ok(reader.system)
}

struct Reader<'a> {
    text: Lines<'a>,
    system: Explicit,
    outcomes: Vec<(Label, u32)>,
}

impl<'a> Reader<'a> {
    /// The three parts of `(a, b, c)`; the middle one may hold commas.
    fn fields(&self, line: &'a str, shape: &str) -> Result<[&'a str; 3], TextError> {
        let split = || {
            let (first, rest) = line.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
            let (middle, last) = rest.rsplit_once(',')?;
            Some([first, middle, last].map(str::trim))
        };
        split().ok_or_else(|| self.text.error(line, format!("expected {shape}")))
    }

    fn state(&self, text: &str) -> Result<u32, TextError> {
        match self.text.number(text)? {
            state if state < self.system.state_count => Ok(state as u32),
            state => Err(self.text.error(
                text,
                format!("there is no state {state}: the header declares {}, numbered from 0", self.system.state_count),
            )),
        }
    }

    fn label(&mut self, text: &str) -> Result<LabelId, TextError> {
        match text.strip_prefix('"').map(|rest| rest.strip_suffix('"')) {
            Some(Some(quoted)) => Ok(self.system.label(quoted)),
            Some(None) => Err(self.text.error(text, "this label has no closing quote")),
            None if text.is_empty() => Err(self.text.error(text, "expected a label")),
            None => Ok(self.system.label(text)),
        }
    }

    /// Reads a state or a distribution into `outcomes`.
    fn distribution(&mut self, text: &str, action: LabelId) -> Result<(), TextError> {
        if !text.contains([' ', '\t']) {
            self.outcomes.push((Label::plain(action), self.state(text)?));
            return Ok(());
        }
        let words: Vec<_> = text.split_whitespace().collect();
        if words.len() % 2 == 0 {
            return Err(self
                .text
                .error(text, "expected a state, or a distribution such as `1 1/3 2` that ends in a state"));
        }
        let (mut rest, mut outcomes) = (RBig::ONE, Vec::new());
        for pair in words.chunks(2) {
            let state = self.state(pair[0])?;
            let probability = pair.get(1).map_or(Ok(rest.clone()), |word| self.text.probability(word))?;
            rest -= &probability;
            if rest < RBig::ZERO {
                return Err(self.text.error(text, "these probabilities add up to more than 1"));
            }
            outcomes.push((state, probability));
        }
        self.outcomes = self.system.distribution(action, &outcomes).expect("the last state took the rest");
        Ok(())
    }
}
