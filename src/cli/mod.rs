//! The command line. Nothing else prints or exits. This is not part of the library's interface.

mod arguments;
mod check;
mod engine;
mod error;
mod explore;
mod find;
mod inspect;
mod never;
mod query;
mod reduction;
mod report;
mod scc;
mod simulate;
mod spec;
mod trace;
mod trace_file;

use std::io::Write;
use std::process::ExitCode;

use arguments::{Cli, Command};
use clap::Parser;
use error::Error;

/// How a command ends; the order is that of severity among several results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success,
    Inconclusive,
    Violated,
    BadInput,
}

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let Cli { command } = Cli::parse();
    let exit = crate::stack::with_deep_stack(|| match &command {
        Command::Check(arguments) => check::run(arguments),
        Command::Deadlock(arguments) => find::deadlock(arguments),
        Command::Find(arguments) => find::find(arguments),
        Command::Explore(arguments) => explore::run(arguments),
        Command::Simulate(arguments) => simulate::run(arguments),
        Command::Scc(arguments) => scc::run(arguments),
        Command::Query(arguments) => query::run(arguments),
        Command::Translate(arguments) => inspect::translate(arguments),
        Command::Show(arguments) => inspect::show(arguments),
    });
    let exit = exit.unwrap_or_else(|error| {
        tell(format_args!("error: {error}"));
        Exit::BadInput
    });
    ExitCode::from(match exit {
        Exit::Success => 0,
        Exit::Violated => 1,
        Exit::BadInput => 2,
        Exit::Inconclusive => 3,
    })
}

/// Writes a result to standard output. A reader that has gone away is no error.
fn print(text: &str) -> Result<(), Error> {
    let mut output = std::io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Write("standard output".into(), error))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
fn tell(line: std::fmt::Arguments) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
