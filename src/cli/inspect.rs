//! `mc translate` and `mc show`

use super::arguments::{Show, Translate};
use super::{Error, Exit, print};
use crate::format::{self, Input, hoa};
use crate::logic;
use crate::syntax::ltl;

pub fn translate(Translate { formula: text }: &Translate) -> Result<Exit, Error> {
    // There is no model to declare names, so one that starts like an operator is read as Spot reads it.
    let parsed = ltl::parse_formula(text, &|name| !name.starts_with(['F', 'G', 'X']))
        .and_then(|formula| formula.to_abstract(text));
    let (formula, atoms) = parsed.map_err(|error| error.locate("formula", text))?;
    let automaton = logic::translate(&formula, &[]).map_err(|error| Error::within("formula", error))?;
    print(&hoa::write(&automaton, &atoms, text)).map(|()| Exit::Success)
}

pub fn show(Show { model }: &Show) -> Result<Exit, Error> {
    let text = match model.read()? {
        Input::Linear(process) => process.to_text().map_err(|error| Error::within(&model.origin(), error))?,
        Input::Explicit(system) => format::aut::to_text(&system),
    };
    print(&text).map(|()| Exit::Success)
}
