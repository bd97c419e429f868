//! Reads `.lts` files. Labels and values become their texts.

use ahash::AHashMap;

use super::{MARKER, NO_TIME, Signature};
use crate::format::aterm::{BinaryError, DataReader, Node, TermStream};
use crate::format::explicit::{Column, Explicit, parse_probability};
use crate::graph::{Label, LabelId};
use crate::lps::ActionDecl;

type Read<T> = Result<T, BinaryError>;

pub fn is_lts(bytes: &[u8]) -> bool {
    TermStream::open(bytes).and_then(|mut stream| stream.expect_content(MARKER)).is_ok()
}

/// Call it on [`crate::stack::with_deep_stack`].
pub fn read(bytes: &[u8]) -> Read<Explicit> {
    let mut stream = TermStream::open(bytes)?;
    stream.expect_content(MARKER)?;
    let (system, labels, codes) = Default::default();
    let mut reader = Reader { terms: DataReader::new(stream)?, system, labels, codes, listed: 0 };
    let actions = reader.header()?;
    while let Some(node) = reader.terms.stream.next_term()? {
        reader.item(node)?;
    }
    let Reader { terms, mut system, listed, .. } = reader;
    if system.initial.is_empty() {
        return Err(BinaryError::Invalid { offset: bytes.len(), message: "the file has no initial state".into() });
    }
    system.state_count = system.state_count.max(listed);
    system.columns.retain(|column| column.rows.len() as u64 == system.state_count);
    system.signature = Some(Signature { data: terms.data, actions }.into());
    system.index();
    Ok(system)
}

struct Reader<'b> {
    terms: DataReader<'b>,
    system: Explicit,
    /// By the actions and the time.
    labels: AHashMap<[Node; 2], LabelId>,
    /// By the position of a parameter and the term of a value: where its column has that value.
    codes: AHashMap<(usize, Node), u32>,
    /// The states whose values have been read.
    listed: u64,
}

impl Reader<'_> {
    fn header(&mut self) -> Read<Vec<ActionDecl>> {
        let parameters = self.terms.stream.term()?;
        for parameter in self.terms.each(parameters, DataReader::variable)? {
            let (data, variable) = (&self.terms.data, &self.terms.data.variables[parameter]);
            let (name, sort) = (variable.name.clone(), data.show_sort(variable.sort));
            self.system.columns.push(Column { name, sort, values: Vec::new(), rows: Vec::new() });
        }
        let declarations = self.terms.stream.term()?;
        self.terms.each(declarations, |terms, node| {
            let [name, sorts] = terms.stream.fields(node, "ActId")?;
            Ok(ActionDecl { name: terms.stream.text(name)?.to_owned(), sorts: terms.each(sorts, DataReader::sort)? })
        })
    }

    fn item(&mut self, node: Node) -> Read<()> {
        match self.terms.stream.view(node).0 {
            "transition" => {
                self.terms.stream.release(node);
                let (source, action, target) = (self.state()?, self.label()?, self.state()?);
                self.system.add(source, [(Label::plain(action), target)]);
            }
            "probabilistic_transition" => {
                let (source, action) = (self.state()?, self.label()?);
                let outcomes = self.distribution(action, node)?;
                self.system.add(source, outcomes);
            }
            "initial_state" => self.system.initial = self.distribution(LabelId::NONE, node)?,
            "<list_constructor>" | "<empty_list>" => self.state_values(node)?,
            _ => return Err(self.terms.stream.unexpected(node, "a transition or a state")),
        }
        Ok(())
    }

    fn state(&mut self) -> Read<u32> {
        let stream = &mut self.terms.stream;
        let node = stream.term()?;
        let state = stream.integer(node).ok_or_else(|| stream.unexpected(node, "the number of a state"))?;
        if state >= u32::MAX.into() {
            return Err(stream.invalid(node, format!("a file can have at most {} states", u32::MAX)));
        }
        stream.release(node);
        self.system.state_count = self.system.state_count.max(state + 1);
        Ok(state as u32)
    }

    fn distribution(&mut self, action: LabelId, mark: Node) -> Read<Vec<(Label, u32)>> {
        let count = self.terms.stream.length()?;
        if count == 1 {
            return Ok(vec![(Label::plain(action), self.state()?)]);
        }
        let outcomes = (0..count).map(|_| {
            let (state, node) = (self.state()?, self.terms.stream.term()?);
            let probability = parse_probability(&self.text(node)?.replace(' ', ""));
            Ok((state, probability.ok_or_else(|| self.terms.stream.unexpected(node, "a probability"))?))
        });
        let outcomes = outcomes.collect::<Read<Vec<_>>>()?;
        self.system.distribution(action, &outcomes).map_err(|error| self.terms.stream.invalid(mark, error.to_string()))
    }

    fn label(&mut self) -> Read<LabelId> {
        let stream = &mut self.terms.stream;
        let node = stream.term()?;
        let parts = match stream.fields(node, "TimedMultAct") {
            Ok(parts) => {
                stream.release(node);
                parts
            }
            // Older releases deliver the actions and the time one after the other.
            Err(_) => [node, stream.term()?],
        };
        if let Some(&known) = self.labels.get(&parts) {
            return Ok(known);
        }
        let text = self.label_text(parts)?;
        Ok(*self.labels.entry(parts).or_insert(self.system.label(&text)))
    }

    fn label_text(&mut self, [list, time]: [Node; 2]) -> Read<String> {
        let actions = self.terms.stream.list(list)?.into_iter().map(|action| self.action_text(action));
        let mut actions = actions.collect::<Read<Vec<_>>>()?;
        actions.sort();
        let actions = if actions.is_empty() { "tau".into() } else { actions.join("|") };
        Ok(match self.terms.as_variable(time) {
            Some((name, _)) if self.terms.stream.text(name)? == NO_TIME => actions,
            _ => match self.text(time)? {
                time if time.contains('/') => format!("{actions} @ ({time})"),
                time => format!("{actions} @ {time}"),
            },
        })
    }

    fn action_text(&mut self, node: Node) -> Read<String> {
        let [declaration, arguments] = self.terms.stream.fields(node, "Action")?;
        let [name, _] = self.terms.stream.fields(declaration, "ActId")?;
        let arguments = self.terms.stream.list(arguments)?.into_iter().map(|argument| self.text(argument));
        let (arguments, name) = (arguments.collect::<Read<Vec<_>>>()?, self.terms.stream.text(name)?);
        Ok(if arguments.is_empty() { name.into() } else { format!("{name}({})", arguments.join(", ")) })
    }

    fn text(&mut self, node: Node) -> Read<String> {
        let text = match (self.terms.term(node), self.terms.stream.view(node)) {
            (Ok(term), _) => self.terms.data.show_term(term, &|_| None),
            // A constant that stands for its name.
            (Err(_), ("OpIdNoIndex", &[name, _])) => self.terms.stream.text(name)?.to_owned(),
            (Err(error), _) => return Err(error),
        };
        self.terms.stream.charge(node, text.len() / 16).map(|()| text)
    }

    /// A state of a minimised system stands for several, or none. The file then counts as one without values.
    fn state_values(&mut self, list: Node) -> Read<()> {
        let (mut todo, mut values) = (self.terms.stream.list(list)?, Vec::new());
        self.terms.stream.release(list);
        self.listed += 1;
        let width = self.system.columns.len();
        while let Some(node) = todo.pop().filter(|_| values.len() <= width) {
            self.terms.stream.charge(node, 1)?;
            match self.terms.stream.view(node) {
                ("@node@" | "@single_node@" | "@empty@", parts) => todo.extend(parts.iter().rev()),
                _ => values.push(node),
            }
        }
        if values.len() != width {
            self.system.columns.clear();
            return Ok(());
        }
        for (position, node) in values.into_iter().enumerate() {
            if !self.codes.contains_key(&(position, node)) {
                let (text, values) = (self.text(node)?, &mut self.system.columns[position].values);
                self.codes.insert((position, node), values.len() as u32);
                values.push(text);
            }
            self.system.columns[position].rows.push(self.codes[&(position, node)]);
        }
        Ok(())
    }
}
