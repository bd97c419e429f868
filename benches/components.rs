//! The symbolic methods for components beside each other, and reachability beside mCRL2's `lpsreach`.
//!
//! `cargo bench --bench components [-- methods|reach]`

mod common;

use std::path::Path;
use std::process::Command;

use common::families::Family;
use common::{Measurement, arguments, is_on_path, mc, measure, median};

/// Seconds after which a method is given up, by `--timeout`.
const TIMEOUT: &str = "5";

fn main() {
    let (folder, wanted) = (tempfile::tempdir().unwrap(), arguments());
    let runs = |part: &str| wanted.is_empty() || wanted.iter().any(|name| name == part);
    if runs("methods") {
        methods(folder.path());
    }
    if runs("reach") {
        reach(folder.path());
    }
}

/// `9.18e626`
fn short(count: &serde_json::Value) -> String {
    let digits = count.as_str().map_or_else(|| count.to_string(), String::from);
    if digits.len() <= 7 { digits } else { format!("{}.{}e{}", &digits[..1], &digits[1..3], digits.len() - 1) }
}

fn cost(run: &Measurement) -> String {
    format!("{:.2} s, {} MB", run.seconds, run.bytes >> 20)
}

fn methods(folder: &Path) {
    println!(
        "| Model | States | Cyclic | Terminal | default, with traces | `xb` | `closure` | `lockstep` |\n{}|",
        "| --- ".repeat(8)
    );
    let philosophers = [10, 100, 1000].map(Family::philosophers).into_iter();
    for family in philosophers.chain([5, 20].map(Family::kanban)).chain([10, 15, 500].map(Family::latches)) {
        let model = family.write(folder);
        let run = |seconds, flags: &[&str]| {
            mc("scc", &model, &[&["--engine", "symbolic", "--timeout", seconds], flags].concat())
        };
        let counts = |run: &Measurement| {
            ["states", "cyclic_components", "terminal_components"].map(|key| run.json()[key].clone())
        };
        let default = run("600", &[]);
        let cell = |method| match run(TIMEOUT, &["--method", method, "--traces", "0"]) {
            run if run.json()["verdict"] == "inconclusive" => format!("over {TIMEOUT} s"),
            run => {
                assert_eq!(counts(&run), counts(&default), "{method} on {}", family.name);
                cost(&run)
            }
        };
        let (sizes, cells) = (counts(&default).each_ref().map(short), ["xb", "closure", "lockstep"].map(cell));
        println!("| {} | {} | {} | {} |", family.name, sizes.join(" | "), cost(&default), cells.join(" | "));
    }
}

fn reach(folder: &Path) {
    if !is_on_path("lpsreach") || !is_on_path("txt2lps") {
        return println!("\nlpsreach and txt2lps are not on the PATH, so there is no comparison.");
    }
    println!("\n| Model | States | mc | lpsreach | Ratio |\n{}|", "| --- ".repeat(5));
    for family in [Family::philosophers(100), Family::kanban(20)] {
        let binary = family.write(folder).with_extension("lps");
        assert!(Command::new("txt2lps").arg(binary.with_extension("txt")).arg(&binary).status().unwrap().success());
        let ours = median(3, || mc("explore", &binary, &["--engine", "symbolic"]));
        let theirs = measure(Command::new("lpsreach").arg("--saturation").arg(&binary));
        assert!(theirs.output.contains("number of states"), "{}", theirs.output);
        let (states, ratio) = (short(&ours.json()["states"]), theirs.seconds / ours.seconds);
        println!("| {} | {states} | {} | {} | {ratio:.0} |", family.name, cost(&ours), cost(&theirs));
    }
}
