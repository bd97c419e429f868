//! mc beside Spin and mCRL2's `lps2lts`, each if it is on `PATH`. `docs/performance.md` has the method.
//!
//! `cargo bench --bench peers [-- spin | mcrl2 | linearised | cache | alone]...`

mod common;

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use common::families::Family;
use common::{Measurement, is_on_path, mc, measure, median};

/// Models of mCRL2's examples, with the states after which the search stops.
const EXAMPLES: [(&str, Option<u64>); 9] = [
    ("1394_fin", None),
    ("chatbox", None),
    ("dining_10", None),
    ("wms", Some(1_000_000)),
    ("ra_fixed_broadcast", Some(800_000)),
    ("swp_fgpbp", Some(2_000_000)),
    ("swp_with_tanenbaums_bug", Some(1_000_000)),
    ("hex", Some(500_000)),
    ("clobber", Some(100_000)),
];

fn main() {
    let (parts, folder) = (common::arguments(), tempfile::tempdir().unwrap());
    let is_wanted = |part: &str| parts.is_empty() || parts.iter().any(|wanted| wanted == part);
    if is_wanted("spin") {
        against_spin(folder.path());
    }
    if is_wanted("mcrl2") {
        against_mcrl2(folder.path());
    }
    if is_wanted("linearised") {
        against_mcrl22lps();
    }
    if is_wanted("cache") {
        caches();
    }
    if is_wanted("alone") {
        alone(folder.path());
    }
}

fn megabytes(measurement: &Measurement) -> String {
    format!("{:.0} MB", measurement.bytes as f64 / 1e6)
}

/// A row for one search: mc on one thread, the peer, and the ratio of their times.
fn compare(name: &str, ours: &Measurement, peer: Option<&Measurement>) -> Option<f64> {
    let ratio = peer.map(|peer| peer.seconds / ours.seconds);
    let theirs = peer
        .zip(ratio)
        .map_or("| |".into(), |(peer, ratio)| format!("{:.1} s | {} | {ratio:.1}x", peer.seconds, megabytes(peer)));
    println!("| {name} | {} | {:.3} s | {} | {theirs} |", ours.count("states"), ours.seconds, megabytes(ours));
    ratio
}

fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

/// The two searches of a family: what they are called, and mc's command and flags. Pruning would prove the
/// philosophers' formula at the first state, and leave no search to time.
fn searches(family: &Family) -> [(String, &str, Vec<&str>); 2] {
    [
        (format!("{}, reachability", family.name), "explore", vec![]),
        (format!("{}, LTL", family.name), "check", vec!["--ltl", &family.formula, "--no-prune"]),
    ]
}

fn against_spin(folder: &Path) {
    heading(&["Search", "States", "mc", "mc memory", "Spin", "Spin memory", "Ratio"]);
    // For reachability, Spin searches each model in the order that suits it best.
    for (family, order) in [(Family::kanban(5), "-DBFS"), (Family::philosophers(11), "-DSAFETY")] {
        for (name, command, flags) in searches(&family) {
            let ours = median(3, || mc(command, &family.write(folder), &[&flags[..], &["--threads", "1"]].concat()));
            let is_ltl = command == "check";
            let theirs = is_on_path("spin")
                .then(|| spin(folder, &family, if is_ltl { &[] } else { std::slice::from_ref(&order) }));
            if let Some(theirs) = &theirs {
                let stored = theirs
                    .output
                    .lines()
                    .find(|line| line.contains("states, stored"))
                    .and_then(|line| line.split_whitespace().next());
                assert!(
                    theirs.output.contains("errors: 0") && !theirs.output.contains("too small"),
                    "{}",
                    theirs.output
                );
                // The two translate formulas differently, so their products differ.
                assert!(is_ltl || stored == Some(&ours.count("states").to_string()), "{name}: {}", theirs.output);
            }
            assert_eq!(ours.json()["verdict"], if is_ltl { "holds" } else { "complete" });
            compare(&name, &ours, theirs.as_ref());
        }
    }
}

/// Times the verifier alone. With an `order`, it ignores the property.
fn spin(folder: &Path, family: &Family, order: &[&str]) -> Measurement {
    let run = |program: &Path, arguments: &[&str]| measure(Command::new(program).args(arguments).current_dir(folder));
    std::fs::write(folder.join("model.pml"), family.promela()).unwrap();
    run(Path::new("spin"), &["-a", "model.pml"]);
    let claim: &[_] = if order.is_empty() { &[] } else { &["-DNOCLAIM"] };
    run(
        Path::new("cc"),
        &[&["-O2", "-DNOREDUCE", "-DNOFAIR", "-DNOBOUNDCHECK", "-w", "-o", "pan", "pan.c"], order, claim].concat(),
    );
    let search: &[_] = match order {
        [] => &["-a", "-w26", "-m20000000"],
        ["-DBFS"] => &["-w24"],
        _ => &["-w25", "-m10000000"],
    };
    run(&folder.join("pan"), &[search, &["-n", "-E"]].concat())
}

fn examples_folder() -> PathBuf {
    std::env::var_os("MC_MODELS")
        .map_or(Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/models"), PathBuf::from)
}

/// The median of `runs` explorations on one thread.
fn explore(model: &Path, limit: Option<u64>, runs: usize) -> Measurement {
    let limit = limit.map(|limit| limit.to_string());
    let flags: Vec<_> = limit.iter().flat_map(|limit| ["--max-states", limit]).chain(["--threads", "1"]).collect();
    median(runs, || mc("explore", model, &flags))
}

/// mc on each specification, and on what `mcrl22lps` made of it.
fn against_mcrl22lps() {
    heading(&["Model", "States from .mcrl2", "Time", "States from .lps", "Time", "Ratio"]);
    for (name, limit) in EXAMPLES {
        let paths = ["mcrl2", "lps"].map(|extension| examples_folder().join(format!("{name}.{extension}")));
        if !paths.iter().all(|path| path.exists()) {
            println!("| {name} | not found: set MC_MODELS to the folder of {name}.mcrl2 and {name}.lps |");
            continue;
        }
        let [ours, theirs] = paths.map(|path| explore(&path, limit, 3));
        let cells = |run: &Measurement| format!("{} | {:.3} s", run.count("states"), run.seconds);
        println!("| {name} | {} | {} | {:.2} |", cells(&ours), cells(&theirs), ours.seconds / theirs.seconds);
    }
}

fn against_mcrl2(folder: &Path) {
    heading(&["Model", "States", "mc", "mc memory", "lps2lts", "lps2lts memory", "Ratio"]);
    let mut ratios = Vec::new();
    for (name, limit) in EXAMPLES {
        let model = examples_folder().join(format!("{name}.lps"));
        if !model.exists() {
            println!("| {name} | not found: set MC_MODELS to the folder of {name}.lps |");
            continue;
        }
        let ours = explore(&model, limit, 5);
        let theirs = is_on_path("lps2lts").then(|| lps2lts(folder, &model, limit));
        if let Some((_, states)) = theirs {
            // At a limit, lps2lts first finishes the state that it is in.
            assert!(
                states == ours.count("states")
                    || limit.is_some_and(|limit| ours.count("states") == limit && states.abs_diff(limit) < 100),
                "{name}: {states}"
            );
        }
        ratios.extend(compare(name, &ours, theirs.map(|theirs| theirs.0).as_ref()));
    }
    if !ratios.is_empty() {
        println!(
            "\nGeometric mean: {:.1}x",
            (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
        );
    }
}

/// The time from when the rewriter has been compiled and loaded, and the states found.
fn lps2lts(folder: &Path, model: &Path, limit: Option<u64>) -> (Measurement, u64) {
    let mut command = Command::new("lps2lts");
    command
        .args(["-v", "-rjittyc", "--cached"])
        .args(limit.map(|limit| format!("--max={limit}")))
        .arg(model)
        .current_dir(folder);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let (mut start, mut end, mut states, mut bytes) = (None, None, None, 0);
    for line in BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap) {
        if line.contains("loading rewriter") {
            start = Some(Instant::now());
        } else if let Some((before, _)) = line.split_once(" states and").filter(|_| line.contains("Done with")) {
            (end, states) =
                (Some(Instant::now()), before.rsplit([' ', '(']).next().and_then(|count| count.parse().ok()));
            // Its peak as a child would include that of the C++ compiler.
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let peak = status
                .lines()
                .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok());
            bytes = peak.unwrap_or(0) * 1024;
        }
    }
    child.wait().unwrap();
    let seconds = (end.expect("lps2lts finishes") - start.expect("lps2lts compiles a rewriter")).as_secs_f64();
    (Measurement { seconds, bytes, output: String::new() }, states.expect("lps2lts counts its states"))
}

fn alone(folder: &Path) {
    heading(&[
        "Search",
        "States",
        "1 thread",
        "2 threads",
        "Ratio",
        "Bytes a state (1, 2)",
        "Transitions a second (2)",
    ]);
    for (family, runs, count) in
        [(Family::kanban(5), 7, 2), (Family::philosophers(11), 3, 2), (Family::philosophers(13), 1, 1)]
    {
        for (name, command, flags) in searches(&family).into_iter().take(count) {
            let on = |threads| mc(command, &family.write(folder), &[&flags[..], &["--threads", threads]].concat());
            // In turns, so that a slow spell of the machine hits both.
            let (ones, twos): (Vec<_>, Vec<_>) = (0..runs).map(|_| (on("1"), on("2"))).unzip();
            let [one, two] = [ones, twos].map(|mut all| median(runs, || all.pop().unwrap()));
            assert_eq!((one.count("states"), &one.json()["verdict"]), (two.count("states"), &two.json()["verdict"]));
            let [states, transitions] = ["states", "transitions"].map(|key| one.count(key) as f64);
            println!(
                "| {name} | {states} | {:.2} s | {:.2} s | {:.2}x | {:.1}, {:.1} | {:.0} M |",
                one.seconds,
                two.seconds,
                one.seconds / two.seconds,
                one.bytes as f64 / states,
                two.bytes as f64 / states,
                transitions / two.seconds / 1e6
            );
        }
    }
    let small = Family::philosophers(3);
    let quick = median(21, || mc("check", &small.write(folder), &["--ltl", &small.formula]));
    println!("\n{}, LTL, start to verdict: {:.1} ms", small.name, quick.seconds * 1e3);
}

/// The measurement behind the default of `--cache`.
fn caches() {
    heading(&["Model", "`none`", "`local`", "`global`"]);
    for name in ["1394_fin", "swp_with_tanenbaums_bug", "swp_fgpbp", "ertms_hl3", "mlv"] {
        let model = examples_folder().join(format!("{name}.lps"));
        let with = |cache| {
            median(3, || mc("explore", &model, &["--cache", cache, "--threads", "1", "--max-states", "30000"])).seconds
        };
        if model.exists() {
            println!("| {name} | {:.3} s | {:.3} s | {:.3} s |", with("none"), with("local"), with("global"));
        }
    }
}
