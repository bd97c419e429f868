//! `mc maintain` beside `mc check`, on edits of one summand; and its memory.

use std::io::{BufRead, BufReader, BufWriter, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use rand::prelude::*;
use serde_json::{Value, json};

use crate::common::families::Family;
use crate::common::{MC, mc, measure};

/// What it does, and a piece of the text with its replacement.
type Edit = (&'static str, &'static str, &'static str);

const NARROW: Edit = ("narrow a guard", "(busy4 > 0) -> redo", "(busy4 > 0 && !(back4 == 3 && busy1 == 2)) -> redo");
const WIDE: Edit = ("disable a summand", "(busy4 > 0) -> redo", "(false) -> redo");

pub fn edits() {
    println!(
        "{:46} {:>9} {:>9} {:>9} {:>8} {:>8} {:>7}",
        "edit", "verdict", "states", "expanded", "kept s", "fresh s", "ratio"
    );
    let kanban = Family::kanban(5);
    let holding = [
        ("rewrite a guard, to the same effect", "(busy4 > 0) -> redo", "(busy4 >= 1) -> redo"),
        NARROW,
        ("add a summand", "=\n    ", "=\n (back1 == 5) -> leave . P(back1 = 0, done1 = 5) + "),
        (
            "add a summand that reaches new states",
            "=\n    ",
            "=\n (back4 == 5 && back1 == 5 && back2 == 5) -> leave . P(back4 = 0) + ",
        ),
        ("change an update", "busy4 = busy4 + 1)", "busy4 = if(done1 == 5 && back4 == 4, 0, busy4 + 1))"),
        ("narrow a guard in 8% of the states", "(busy4 > 0) -> redo", "(busy4 > 0 && back4 != 2) -> redo"),
        WIDE,
    ];
    compare(&kanban, &kanban.formula, &holding);
    compare(&kanban, "G !{back1 == 5 && back2 == 5 && back3 == 5 && done4 == 5}", &[NARROW, WIDE]);
    compare(&kanban, "G F leave", &[NARROW]);
}

/// Each edit is made to the original. Times are on the wall clock, from the request to the end of the answer.
fn compare(family: &Family, formula: &str, edits: &[Edit]) {
    let folder = tempfile::tempdir().unwrap();
    let (original, edited) = (family.write(folder.path()), folder.path().join("edited.txt"));
    let mut command = Command::new(MC);
    command.arg("maintain").arg(&original).args(["--ltl", formula]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut ask = |patch: Option<Value>| {
        let start = Instant::now();
        patch.into_iter().for_each(|patch| input.write_all(format!("{patch}\n").as_bytes()).unwrap());
        let line = output.next().unwrap().unwrap();
        (start.elapsed().as_secs_f64(), serde_json::from_str::<Value>(&line).unwrap())
    };
    let report = |name: &str, (seconds, answer): (f64, Value), model, formula| {
        let fresh = mc("check", model, &["--ltl", formula]);
        assert_eq!(answer["verdict"], fresh.json()["verdict"], "{name}: {answer}");
        let (verdict, expanded) = (answer["verdict"].as_str().unwrap(), answer["expanded"].as_u64().unwrap());
        let (states, ratio) = (fresh.count("states"), fresh.seconds / seconds);
        println!("{name:46} {verdict:>9} {states:9} {expanded:9} {seconds:8.4} {:8.3} {ratio:7.1}", fresh.seconds);
    };
    println!("{}: {formula}", family.name);
    report("  the first check", ask(None), &original, formula);
    for (position, (name, from, to)) in edits.iter().enumerate() {
        if position > 0 {
            ask(Some(json!({"model": original})));
        }
        assert!(family.linear_process().contains(from), "{name}");
        std::fs::write(&edited, family.linear_process().replacen(from, to, 1)).unwrap();
        report(&format!("  {name}"), ask(Some(json!({"model": edited}))), &edited, formula);
    }
    drop(input);
    child.wait().unwrap();
}

/// Each patch cuts off a state of a ring, and puts in one that has never been seen.
pub fn memory() {
    const RING: u32 = 20;
    let folder = tempfile::tempdir().unwrap();
    let (model, patches) = (folder.path().join("ring.aut"), folder.path().join("patches"));
    let step = |at: u32, middle: u32| [json!([at, "a", middle]), json!([middle, "b", (at + 1) % RING])];
    let lines = (0..RING).flat_map(|at| step(at, RING + at)).map(|it| format!("({}, {}, {})\n", it[0], it[1], it[2]));
    std::fs::write(&model, format!("des (0, {0}, {0})\n{1}", 2 * RING, lines.collect::<String>())).unwrap();
    // One run only: a child starts with the peak memory of its parent, which holds the output of a run.
    let count = 1_000_000;
    let (mut middles, mut rng) = (Vec::from_iter(RING..2 * RING), StdRng::seed_from_u64(1));
    let mut file = BufWriter::new(std::fs::File::create(&patches).unwrap());
    for new in (2 * RING..).take(count) {
        let at = rng.random_range(0..RING);
        let old = std::mem::replace(&mut middles[at as usize], new);
        writeln!(file, "{}", json!({"remove": step(at, old), "add": step(at, new)})).unwrap();
    }
    drop(file);
    let mut command = Command::new(MC);
    command.arg("maintain").arg(&model).args(["--ltl", "G F a"]).stdin(std::fs::File::open(&patches).unwrap());
    let run = measure(&mut command);
    assert_eq!(run.output.lines().filter(|line| line.contains("holds")).count(), count + 1);
    println!("{count} patches: {:.1} s, at most {:.1} MB", run.seconds, run.bytes as f64 / 1e6);
}
