//! Writes a state space as `.aut` while it is explored.

use std::io::{self, Seek, Write};
use std::ops::ControlFlow::{self, Break, Continue};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tempfile::NamedTempFile;

use crate::format::explicit::Explicit;
use crate::graph::{Label, Model, Note, Visitor};
use crate::store::StateId;

/// Room in the header for the two counts, which are known last.
const COUNTS_WIDTH: usize = 36;
const BUFFER_BYTES: usize = 1 << 16;

/// A file in the making. It replaces its destination only when it is finished.
pub struct AutFile {
    destination: PathBuf,
    sink: Mutex<Sink>,
}

struct Sink {
    file: NamedTempFile,
    /// The initial state or distribution; empty until the header's room has been written.
    initial: Vec<u8>,
    transitions: u64,
    error: Option<io::Error>,
}

/// One thread's share of the file.
pub struct AutWriter<'a> {
    sink: &'a Mutex<Sink>,
    model: &'a dyn Model,
    /// By label: `,"text",`.
    labels: Vec<Vec<u8>>,
    buffer: Vec<u8>,
    lines: u64,
    initial: Distribution,
    /// Distributions that may get more outcomes, with their sources. Depth-first, they nest.
    unfinished: Vec<(StateId, Distribution)>,
}

#[derive(Default)]
struct Distribution {
    text: Vec<u8>,
    /// Of the last outcome; written only if another follows.
    note: Option<Note>,
}

impl Distribution {
    fn add(&mut self, model: &dyn Model, note: Note, target: StateId) {
        if let Some(before) = self.note.replace(note) {
            self.text.extend(format!(" {} ", model.probability(before)).bytes());
        }
        push_number(&mut self.text, target);
    }
}

fn push_number(buffer: &mut Vec<u8>, state: StateId) {
    buffer.extend_from_slice(itoa::Buffer::new().format(state.0).as_bytes());
}

/// The text of a system that is in memory, with its own numbers for the states.
pub fn to_text(system: &Explicit) -> String {
    let distribution = |outcomes: &mut dyn Iterator<Item = (Label, u32)>| {
        let mut distribution = Distribution::default();
        outcomes.for_each(|(label, target)| distribution.add(system, label.note, StateId(target)));
        String::from_utf8_lossy(&distribution.text).into_owned()
    };
    let transitions = || system.transitions.chunk_by(|_, next| next.label.note.continues());
    let mut text = format!(
        "des ({},{},{})\n",
        distribution(&mut system.initial.iter().copied()),
        transitions().count(),
        system.state_count
    );
    for outcomes in transitions() {
        let target = distribution(&mut outcomes.iter().map(|outcome| (outcome.label, outcome.target)));
        text += &format!("({},\"{}\",{target})\n", outcomes[0].source, system.label_text(outcomes[0].label.action));
    }
    text
}

impl AutFile {
    pub fn create(destination: &Path) -> io::Result<Self> {
        let folder = destination.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let sink = Sink { file: builder.tempfile_in(folder)?, initial: Vec::new(), transitions: 0, error: None };
        Ok(Self { destination: destination.into(), sink: Mutex::new(sink) })
    }

    pub fn writer<'a>(&'a self, model: &'a dyn Model) -> AutWriter<'a> {
        let (labels, buffer, initial, unfinished) = Default::default();
        AutWriter { sink: &self.sink, model, labels, buffer, lines: 0, initial, unfinished }
    }

    /// To be called after all writers are gone.
    pub fn finish(self, states: usize) -> io::Result<()> {
        let Sink { mut file, initial, transitions, error } = self.sink.into_inner().expect("no panic under this lock");
        error.map_or(Ok(()), Err)?;
        file.rewind()?;
        file.write_all(&header(&initial, &format!("{transitions},{states})")))?;
        file.persist(self.destination)?;
        Ok(())
    }
}

fn header(initial: &[u8], counts: &str) -> Vec<u8> {
    [b"des (", initial, format!(",{counts:COUNTS_WIDTH$}\n").as_bytes()].concat()
}

impl AutWriter<'_> {
    fn flush(&mut self) -> ControlFlow<()> {
        let mut sink = self.sink.lock().expect("no panic under this lock");
        sink.transitions += std::mem::take(&mut self.lines);
        if let Err(error) = sink.file.write_all(&self.buffer) {
            sink.error.get_or_insert(error);
        }
        self.buffer.clear();
        if sink.error.is_some() { Break(()) } else { Continue(()) }
    }

    fn start_line(&mut self, source: StateId, label: Label) {
        let number = label.action.index();
        if self.labels.get(number).is_none_or(Vec::is_empty) {
            self.labels.resize(self.labels.len().max(number + 1), Vec::new());
            self.labels[number] = format!(",\"{}\",", self.model.label_text(label.action)).into();
        }
        self.buffer.push(b'(');
        push_number(&mut self.buffer, source);
        self.buffer.extend_from_slice(&self.labels[number]);
    }

    fn end_line(&mut self) {
        self.buffer.extend_from_slice(b")\n");
        self.lines += 1;
    }

    fn end_distribution(&mut self, source: StateId) {
        if let Some((_, distribution)) = self.unfinished.pop_if(|unfinished| unfinished.0 == source) {
            self.buffer.extend(distribution.text);
            self.end_line();
        }
    }
}

impl Visitor<StateId, Label> for AutWriter<'_> {
    fn discover_initial_state(&mut self, state: &StateId, label: Option<&Label>) -> ControlFlow<()> {
        self.initial.add(self.model, label.map_or(Note::default(), |label| label.note), *state);
        Continue(())
    }

    fn start_state(&mut self, _: &StateId) -> ControlFlow<()> {
        if self.initial.text.is_empty() {
            return Continue(());
        }
        let initial = std::mem::take(&mut self.initial.text);
        self.buffer = header(&initial, "");
        self.sink.lock().expect("no panic under this lock").initial = initial;
        self.flush()
    }

    #[inline]
    fn examine_transition(&mut self, source: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
        if !label.note.continues() {
            self.end_distribution(*source);
            let start = self.buffer.len();
            self.start_line(*source, *label);
            if label.note == Note::default() {
                push_number(&mut self.buffer, *target);
                self.end_line();
                return if self.buffer.len() < BUFFER_BYTES { Continue(()) } else { self.flush() };
            }
            self.unfinished.push((*source, Distribution { text: self.buffer.split_off(start), note: None }));
        }
        self.unfinished.last_mut().expect("a distribution has a first outcome").1.add(self.model, label.note, *target);
        Continue(())
    }

    fn finish_state(&mut self, state: &StateId) -> ControlFlow<()> {
        self.end_distribution(*state);
        if self.buffer.len() < BUFFER_BYTES { Continue(()) } else { self.flush() }
    }
}

impl Drop for AutWriter<'_> {
    fn drop(&mut self) {
        // A failure is kept in the sink, for `finish`.
        let _ = self.flush();
    }
}
