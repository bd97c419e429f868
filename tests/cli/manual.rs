//! Runs the commands that the README and the manual show, and compares what they print.
//!
//! A `console` block has commands after `$ `, each followed by its output, in which `...` stands for any lines. Any other
//! block is written to a file if the text before it says "Save this as `NAME`".

use std::path::Path;

use crate::common::{Scratch, project_file};

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy_folder(&entry.path(), &to.join(entry.file_name())),
            false => drop(std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

/// The words of a line, but for times.
fn words(line: &str) -> Vec<&str> {
    line.split_whitespace()
        .map(|word| if word.contains('.') && word.parse::<f64>().is_ok() { "TIME" } else { word })
        .collect()
}

fn fits(expected: &[&str], printed: &[&str]) -> bool {
    match (expected, printed) {
        (["...", rest @ ..], _) => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        ([wanted, rest @ ..], [line, others @ ..]) => words(wanted) == words(line) && fits(rest, others),
        _ => expected.is_empty() && printed.is_empty(),
    }
}

/// Gives the commands of a page that printed something else, and how many were run.
fn run_page(page: &str) -> (Vec<String>, usize) {
    let scratch = Scratch::new();
    for folder in ["models", "specs"] {
        copy_folder(project_file(folder).as_ref(), &scratch.path(folder));
    }
    let (parts, mut failures, mut count) = (page.split("```").collect::<Vec<_>>(), Vec::new(), 0);
    for [before, block] in parts.as_chunks().0 {
        let (language, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = before.rsplit_once("Save this as `") {
            scratch.write(name.split('`').next().unwrap(), body);
        }
        for example in format!("\n{body}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let lines: Vec<_> = example.trim_end().lines().collect();
            let mut command = shlex::split(lines[0]).unwrap();
            if command[1] == "watch" {
                command.extend(["--timeout".into(), "1".into()]);
            }
            let finished = scratch.mc(&command[1..].iter().map(String::as_str).collect::<Vec<_>>());
            let printed = finished.stdout + &finished.stderr;
            if finished.code == 2 && !example.contains("error:")
                || !fits(&lines[1..], &printed.lines().collect::<Vec<_>>())
            {
                failures.push(format!("$ {}\n{printed}", lines[0]));
            }
            count += 1;
        }
    }
    (failures, count)
}

#[test]
fn the_commands_in_the_manual_print_what_it_shows() {
    let pages = std::fs::read_dir(project_file("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([project_file("README.md").into()]);
    let (failures, counts): (Vec<_>, Vec<_>) =
        pages.map(|path| run_page(&std::fs::read_to_string(path).unwrap())).unzip();
    assert!(failures.concat().is_empty(), "these print otherwise:\n{}", failures.concat().join("\n"));
    assert!(counts.iter().sum::<usize>() >= 12, "{counts:?}");
}

#[test]
fn the_reference_has_every_command_and_flag() {
    let (scratch, reference) = (Scratch::new(), std::fs::read_to_string(project_file("docs/commands.md")).unwrap());
    let help = scratch.mc(&["--help"]).expect(0).stdout;
    let commands = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let mut missing = Vec::new();
    for command in commands.map(|line| words(line)[0]).filter(|&command| command != "help") {
        let help = scratch.mc(&[command, "-h"]).expect(0).stdout;
        let flags = help
            .lines()
            .filter(|line| line.trim_start().starts_with('-'))
            .filter_map(|line| words(line).into_iter().find(|word| word.starts_with("--")));
        missing
            .extend(flags.map(String::from).chain([format!("mc {command}")]).filter(|name| !reference.contains(name)));
    }
    assert_eq!(missing, [""; 0]);
}
