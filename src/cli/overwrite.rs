//! Keeps a slip on the command line from replacing a model or its properties with a result.

use std::path::PathBuf;

use clap::ArgMatches;

use super::Error;

/// The ids of the arguments that name a file to read, and what that file is.
const INPUTS: [(&str, &str); 3] = [("path", "model"), ("spec", "spec file"), ("automaton", "automaton")];
/// The same for files to write, with their flags. An export is a model, and may take the place of one.
const OUTPUTS: [(&str, &str); 3] = [("file", "--report"), ("trace", "--trace"), ("save", "--save")];

/// The error for an output that is one of the inputs, under whatever name.
pub fn clash(flags: &ArgMatches) -> Option<Error> {
    let file = |id| flags.try_get_one::<PathBuf>(id).ok()??.canonicalize().ok().filter(|path| path.is_file());
    OUTPUTS.into_iter().find_map(|(id, flag)| {
        let written = file(id)?;
        let (_, input) = INPUTS.into_iter().find(|input| file(input.0).as_ref() == Some(&written))?;
        Some(Error::within(flag, format!("this would overwrite the {input}; name another file")))
    })
}
