//! `mc maintain`

use std::io::BufRead;
use std::path::Path;
use std::time::Instant;

use serde_json::{Map, Value, json};

use super::kept::{Arguments, Kept, Revision};
use super::{Error, Exit, print, warn};
use crate::check::Loaded;
use crate::format::patch::{Patch, Triple};
use crate::format::{self, Input};

const KEYS: [&str; 4] = ["add", "remove", "model", "ltl"];

struct Server<'a> {
    arguments: &'a Arguments,
    kept: Kept<'a>,
    /// From the last patch that gave one.
    formula: Option<String>,
}

/// Ends with the exit code of the last verdict.
pub fn run(arguments: &Arguments) -> Result<Exit, Error> {
    arguments.refuse_other_searches()?;
    let (start, model) = (Instant::now(), &arguments.check.model);
    let revision = Revision::new(load(&model.path)?, model.origin(), None, &arguments.check)?;
    let mut server = Server { arguments, kept: Kept::new(revision, arguments)?, formula: None };
    let mut exit = server.kept.check(start)?.print()?;
    for line in std::io::stdin().lock().split(b'\n') {
        let line = line.map_err(|error| Error::within("standard input", error))?;
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
        if !line.trim_ascii().is_empty() {
            match server.serve(line) {
                Ok(latest) => exit = latest,
                Err(error) => print(&format!("{}\n", json!({"error": error.to_string()})))?,
            }
        }
        // Its reason stays, so that no later search would get anywhere.
        if crate::interrupt::check().is_err() {
            return Ok(Exit::Inconclusive);
        }
    }
    Ok(exit)
}

fn load(path: &Path) -> Result<Input, Error> {
    if path == Path::new("-") {
        return Err(Error::within("-", "standard input is for the patches, so the model must be a file"));
    }
    Ok(format::load(path, warn)?)
}

fn bad(cause: impl std::fmt::Display) -> Error {
    Error::within("patch", cause)
}

fn text<'a>(patch: &'a Map<String, Value>, key: &str) -> Result<Option<&'a str>, Error> {
    patch.get(key).map(|value| value.as_str().ok_or_else(|| bad(format!("`{key}` must be a string")))).transpose()
}

fn triples<'a>(patch: &'a Map<String, Value>, key: &str) -> Result<Vec<Triple<'a>>, Error> {
    let Some(list) = patch.get(key) else { return Ok(Vec::new()) };
    let state = |value: &Value| u32::try_from(value.as_u64()?).ok().filter(|&state| state < u32::MAX);
    let triple = |value: &'a Value| match value.as_array()?.as_slice() {
        [source, label, target] => Some((state(source)?, label.as_str()?, state(target)?)),
        _ => None,
    };
    let shape = format!("[source, \"label\", target], with states from 0 to {}", u32::MAX - 1);
    let entries = list.as_array().ok_or_else(|| bad(format!("`{key}` must be a list of {shape}")))?;
    entries.iter().map(|it| triple(it).ok_or_else(|| bad(format!("{it} in `{key}` is not {shape}")))).collect()
}

impl Server<'_> {
    /// After an error all is as it was.
    fn serve(&mut self, line: &[u8]) -> Result<Exit, Error> {
        let start = Instant::now();
        let Value::Object(patch) = serde_json::from_slice(line).map_err(bad)? else {
            return Err(bad("expected a JSON object"));
        };
        if let Some(key) = patch.keys().find(|key| !KEYS.contains(&key.as_str())) {
            return Err(bad(format!("unknown key `{key}`; the keys are {}", KEYS.join(", "))));
        }
        let (model, formula) = (text(&patch, "model")?.map(Path::new), text(&patch, "ltl")?);
        let (removed, added) = (triples(&patch, "remove")?, triples(&patch, "add")?);
        if let (None, None, Loaded::Explicit(system)) = (model, formula, self.kept.session.loaded()) {
            let patch = Patch::new(system, &removed, &added).map_err(bad)?;
            // With a new label the formula may mean something else, so it is bound again below.
            if !patch.has_new_labels() {
                self.kept.session.patch(patch).map_err(bad)?;
                return self.kept.check(start)?.print();
            }
        }
        let mut input = model.map_or_else(|| Ok(self.kept.session.input()), load)?;
        match &mut input {
            Input::Explicit(system) => system.apply(Patch::new(system, &removed, &added).map_err(bad)?),
            Input::Linear(_) if removed.is_empty() && added.is_empty() => {}
            Input::Linear(_) => return Err(bad("transitions can be added to and removed from explicit models only")),
        }
        let origin = model.map_or_else(|| self.kept.origin.clone(), format::origin);
        self.replace(input, origin, formula.map(String::from).or_else(|| self.formula.clone()), start)
    }

    fn replace(
        &mut self,
        input: Input,
        origin: String,
        formula: Option<String>,
        start: Instant,
    ) -> Result<Exit, Error> {
        let check = &self.arguments.check;
        let revision = Revision::new(input, origin, formula.as_deref(), check)?;
        let (old_input, old_origin) = (self.kept.session.input(), self.kept.origin.clone());
        self.kept.revise(revision)?;
        let result = self.kept.check(start).and_then(|checked| checked.print());
        match result {
            Ok(_) => self.formula = formula,
            // The search met an error in the model.
            Err(_) => self.kept.revise(Revision::new(old_input, old_origin, self.formula.as_deref(), check)?)?,
        }
        result
    }
}
