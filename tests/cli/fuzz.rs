//! Every reader on mutations of a good file: an answer or an error, never a crash.
//!
//! `MC_FUZZ_ROUNDS=5000 cargo test --release --test cli fuzz` goes on for longer.

use std::process::Stdio;

use rand::prelude::*;

use crate::common::{Scratch, project_file};

#[rustfmt::skip]
const NASTY: [&[u8]; 14] = [
    b"(", b")", b"\"", b",", b"\n", b"0", b"-1", b"4294967295", b"99999999999999999999", b"{", b"]", b"\xff", b"\xc3\xa9", b"\0",
];

fn mutate(rng: &mut StdRng, good: &[u8]) -> Vec<u8> {
    let mut bytes = good.to_vec();
    for _ in 0..rng.random_range(1..=3) {
        let start = rng.random_range(0..=bytes.len());
        let end = bytes.len().min(start + rng.random_range(0..6));
        let from = rng.random_range(0..good.len());
        match rng.random_range(0..9) {
            0 => bytes.truncate(start),
            1 | 2 => drop(bytes.drain(start..end)),
            3 | 4 => drop(bytes.splice(start..end, NASTY.choose(rng).unwrap().iter().copied())),
            5 | 6 => drop(bytes.splice(start..end, good[from..].iter().copied().take(rng.random_range(1..12)))),
            _ => bytes[start..].iter_mut().take(1).for_each(|byte| *byte ^= 1 << rng.random_range(0..8)),
        }
    }
    bytes
}

#[test]
fn no_reader_crashes_on_a_damaged_file() {
    let scratch = Scratch::with("link", std::fs::read(project_file("models/linear/lossy_link.txt")).unwrap());
    for export in ["link.aut", "link.fsm", "link.lts", "link.aut.gz"] {
        scratch.mc(&["explore", "link", "-o", export]).expect(0);
    }
    let spec = "atom full = {link != []}; fair forall m: Message . weak:send(m);
        property p: G(accept(red) -> F(full || \"lose\")) assuming strong:deliver expect holds;
        property q: never true* . deliver(?m) . (!accept){2} & ~nil;";
    let patches = r#"{"add": [[0, "lose", 1]], "remove": [[0, "accept(red)", 1]]}
        {"ltl": "G F send"}
        {"model": "link.aut"}"#;
    let read = |path: std::path::PathBuf| std::fs::read(path).unwrap();
    let binaries = std::fs::read_dir(project_file("tests/fixtures")).unwrap().map(|entry| entry.unwrap().path());
    let binaries = binaries.filter(|path| path.extension().is_some_and(|extension| extension == "lps"));
    let models = ["link", "link.aut", "link.fsm", "link.lts", "link.aut.gz"].map(|name| scratch.path(name));
    let models = models.into_iter().chain(binaries).chain([project_file("models/peterson.mcrl2").into()]);
    let mut readers: Vec<(Vec<u8>, &[&str])> =
        models.map(|path| (read(path), &["deadlock", "input", "--max-states", "300"][..])).collect();
    readers.push((spec.into(), &["check", "link", "--spec", "input"]));
    readers.push((
        scratch.mc(&["translate", "G F send && (lose U deliver)"]).stdout.into(),
        &["check", "link", "--automaton", "input"],
    ));
    readers.push((patches.into(), &["maintain", "link.aut", "--ltl", "G F deliver"]));
    let rounds = std::env::var("MC_FUZZ_ROUNDS").map_or(40, |rounds| rounds.parse().unwrap());
    let mut crashes = Vec::new();
    for (good, command) in readers {
        for seed in 0..rounds {
            let damaged = mutate(&mut StdRng::seed_from_u64(seed), &good);
            scratch.write("input", &damaged);
            let input = Stdio::from(std::fs::File::open(scratch.path("input")).unwrap());
            let output = scratch.command(command).args(["--timeout", "60"]).stdin(input).output().unwrap();
            let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
            if !matches!(output.status.code(), Some(0..=3))
                || said.contains("time limit")
                || said.contains("internal error")
            {
                crashes.push(format!("{command:?}, seed {seed}: {said}\n{}", damaged.escape_ascii()));
            }
        }
    }
    assert!(crashes.is_empty(), "{}", crashes.join("\n\n"));
}
