//! The command line. Nothing else prints or exits. This is not part of the library's interface.

mod arguments;
mod check;
mod cluster;
mod engine;
mod error;
mod explore;
mod find;
mod help;
mod inspect;
mod kept;
mod limits;
mod maintain;
mod memory;
mod never;
mod overwrite;
mod page;
mod query;
mod reduction;
mod report;
mod scc;
mod simulate;
mod spec;
mod terminal;
mod trace;
mod trace_file;
mod watch;

use std::io::Write;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use arguments::{Cli, Command};
use clap::FromArgMatches;
use error::Error;
pub use memory::Allocator;

static IS_QUIET: AtomicBool = AtomicBool::new(false);
/// Whoever read standard output has closed it.
static READER_IS_GONE: AtomicBool = AtomicBool::new(false);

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
    let matches = help::command().get_matches();
    let Cli { command, limits } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let (name, flags) = matches.subcommand().expect("a command is required");
    let is_set = |flag| flags.try_get_one::<bool>(flag).is_ok_and(|value| value == Some(&true));
    // These spend their time waiting for the user.
    let waits = matches!(name, "maintain" | "simulate");
    IS_QUIET.store(is_set("quiet"), Ordering::Relaxed);
    let is_silent = waits || is_set("quiet") || cluster::is_child();
    limits.enforce(is_set("json"), !is_silent && terminal::is_interactive(&std::io::stderr()));
    let exit = crate::stack::with_deep_stack(|| match &command {
        _ if let Some(error) = overwrite::clash(flags) => Err(error),
        Command::Check(arguments) => check::run(arguments),
        Command::Deadlock(arguments) => find::deadlock(arguments),
        Command::Find(arguments) => find::find(arguments),
        Command::Explore(arguments) => explore::run(arguments),
        Command::Simulate(arguments) => simulate::run(arguments),
        Command::Scc(arguments) => scc::run(arguments),
        Command::Query(arguments) => query::run(arguments),
        Command::Maintain(arguments) => maintain::run(arguments),
        Command::Watch(arguments) => watch::run(arguments),
        Command::Translate(arguments) => inspect::translate(arguments),
        Command::Show(arguments) => inspect::show(arguments),
        Command::Completions(arguments) => help::completions(arguments),
    });
    let exit = exit.unwrap_or_else(|error| {
        // Work that is cut off may fail in ways that say nothing about the input.
        crate::interrupt::check().unwrap_or_else(|reason| limits::give_up(reason));
        tell(format_args!("error: {error}"));
        Exit::BadInput
    });
    // Leaked, so that no progress line appears after the result.
    std::mem::forget(terminal::clear_progress());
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
    let (_still, text) = (terminal::clear_progress(), terminal::dressed(text, &output));
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => READER_IS_GONE.store(true, Ordering::Relaxed),
        written => written.map_err(|error| Error::Write("standard output".into(), error))?,
    }
    Ok(())
}

/// Writes a warning to standard error, except under `--quiet`.
fn warn(warning: impl std::fmt::Display) {
    if !IS_QUIET.load(Ordering::Relaxed) {
        tell(format_args!("warning: {warning}"));
    }
}

/// Writes a line to standard error. The children of `--processes` leave that to their parent, which has the same to say.
fn tell(line: std::fmt::Arguments) {
    if cluster::is_child() {
        return;
    }
    let (line, _still) = (line.to_string(), terminal::clear_progress());
    let _ = writeln!(std::io::stderr(), "{}", terminal::dressed(&line, &std::io::stderr()));
}
