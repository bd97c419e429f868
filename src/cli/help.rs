//! The examples under `--help`, and shell completions.

use clap::{Args, Command, CommandFactory};

use super::arguments::Cli;
use super::{Error, Exit, print};

#[rustfmt::skip]
const EXAMPLES: &[(&str, &[&str])] = &[
    ("check", &[
        "mc check model.lps --ltl 'G(send -> F ack)'",
        "mc check model.mcrl2 --ltl 'G F enter(0)' --fair weak:enter",
        "mc check model.lps --invariant 'n < 3'",
        "mc check model.lps --spec model.spec --report report.html",
    ]),
    ("deadlock", &["mc deadlock model.lps", "mc deadlock model.lps --trace deadlock.trc"]),
    ("explore", &["mc explore model.lps -o model.aut", "mc explore model.lps --confluence auto -o reduced.lts"]),
    ("find", &["mc find model.lps --action error", "mc find model.lps --divergence"]),
    ("scc", &["mc scc model.lps", "mc scc model.lps --engine symbolic"]),
    ("query", &["mc query model.aut --some 'true* . open . (!close)*'"]),
    ("watch", &["mc watch model.mcrl2 --spec model.spec"]),
    ("maintain", &["mc maintain model.aut --ltl 'G F a' < patches.jsonl"]),
    ("simulate", &["mc simulate model.lps"]),
    ("translate", &["mc translate 'G(a -> F b)'"]),
    ("show", &["mc show model.lps"]),
    ("completions", &["mc completions bash > ~/.local/share/bash-completion/completions/mc"]),
];

#[derive(Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

/// The command line, with its examples.
pub fn command() -> Command {
    let list = |lines: &[&str]| format!("Examples:\n  {}", lines.join("\n  "));
    let firsts: Vec<_> = EXAMPLES[..3].iter().map(|examples| examples.1[0]).collect();
    let exits = "Exit codes: 0 holds or finished, 1 violated, 2 bad input, 3 inconclusive.";
    Cli::command().after_help(format!("{}\n\n{exits}", list(&firsts))).mut_subcommands(|command| {
        let examples = EXAMPLES.iter().find(|examples| examples.0 == command.get_name());
        command.after_help(examples.map(|examples| list(examples.1)).unwrap_or_default())
    })
}

pub fn completions(Completions { shell }: &Completions) -> Result<Exit, Error> {
    let mut script = Vec::new();
    clap_complete::generate(*shell, &mut command(), "mc", &mut script);
    print(&String::from_utf8_lossy(&script)).map(|()| Exit::Success)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_examples_that_it_accepts() {
        for subcommand in Cli::command().get_subcommands() {
            let (_, lines) = EXAMPLES
                .iter()
                .find(|examples| examples.0 == subcommand.get_name())
                .unwrap_or_else(|| panic!("{subcommand} has no examples"));
            for line in *lines {
                let words = shlex::split(line).unwrap().into_iter().take_while(|word| word != "<" && word != ">");
                command().try_get_matches_from(words).unwrap_or_else(|error| panic!("{line}: {error}"));
            }
        }
    }
}
