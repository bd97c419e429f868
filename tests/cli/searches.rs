//! `mc deadlock`, `mc find`, highway search and `mc simulate`

use std::io::Write;
use std::process::Stdio;

use crate::common::{Scratch, actions};

/// Three deadlocks, at distances 1, 2 and 3; `go` is nondeterministic.
const FORKS: &str =
    "des (0,6,7)\n(0,\"stop(1)\",1)\n(0,go,2)\n(0,go,4)\n(2,\"stop(2)\",3)\n(4,tau,5)\n(5,\"stop(3)\",6)\n";

#[test]
fn all_deadlocks_or_the_first_few_each_have_a_trace() {
    let scratch = Scratch::with("m.aut", FORKS);
    let lengths = |flags: &[&str]| -> Vec<_> {
        let result = scratch.json(&[&["deadlock", "m.aut"], flags].concat(), 1);
        result["counterexamples"].as_array().unwrap().iter().map(|run| actions(&run["prefix"]).len()).collect()
    };
    assert_eq!(lengths(&["--first", "2"]), [1, 2]);
    assert_eq!(lengths(&["--all", "--search", "dfs"]), [1, 2, 3]);
    assert_eq!(lengths(&["--all", "--trace", "d.trc"]), [1, 2, 3]);
    assert_eq!([scratch.read("d.trc"), scratch.read("d-3.trc")], ["stop(1)\n", "go\ntau\nstop(3)\n"]);
    let partial = scratch.mc(&["deadlock", "m.aut", "--all", "--max-states", "5"]).expect(1);
    assert!(partial.stderr.contains("there may be more"), "{partial:?}");
}

#[test]
fn actions_divergence_and_nondeterminism_are_found_or_ruled_out() {
    let scratch = Scratch::with("m.aut", FORKS);
    let headline = |flags: &[&str], code| scratch.mc(&[&["find", "m.aut", "-q"], flags].concat()).expect(code).stdout;
    assert_eq!(headline(&["--action", "stop(3)"], 1), "stop(3) after 3 steps\n");
    assert_eq!(headline(&["--action", "stop(4), stop(5)"], 0), "no stop(4) or stop(5)\n");
    assert_eq!(headline(&["--action", "stop", "--all"], 1), "stop, 3 times\n");
    assert_eq!(headline(&["--nondeterminism"], 1), "nondeterminism after 1 step\n");
    assert_eq!(headline(&["--divergence"], 0), "no divergence\n");
    scratch.mc(&["find", "m.aut", "--action", "stpo"]).expect_error(&["did you mean `stop`"]);
    scratch.mc(&["find", "m.aut", "--action", "deadlock"]).expect_error(&["expected actions"]);
    scratch.write("m.aut", "des (0,3,3)\n(0,a,1)\n(1,i,2)\n(2,tau,1)");
    assert_eq!(headline(&["--divergence"], 0), "no divergence\n");
    assert_eq!(headline(&["--divergence", "--tau", "i"], 1), "divergence after 1 step\n");
    assert_eq!(headline(&["--nondeterminism"], 0), "no nondeterminism\n");
}

#[test]
fn termination_is_named_and_can_be_accepted_without_hiding_a_deadlock() {
    let scratch = Scratch::with("m.aut", "des (0,2,3)\n(0,a,1)\n(1,Terminate,2)");
    assert!(scratch.mc(&["deadlock", "m.aut"]).expect(1).stdout.starts_with("termination after 2 steps"));
    scratch.mc(&["deadlock", "m.aut", "--accept-termination", "--hide-all-but", "a"]).expect(0);
    // The state in which the process ends is also a real deadlock.
    scratch.write("m.aut", "des (0,3,3)\n(0,Terminate,2)\n(0,a,1)\n(1,b,2)");
    let found = scratch.json(&["deadlock", "m.aut", "--accept-termination"], 1);
    assert_eq!(actions(&found["counterexample"]["prefix"]), ["a", "b"]);
    for (last, code) in [("tau", 0), ("a", 1)] {
        scratch.write("m.aut", format!("des (0,3,4)\n(0,Terminate,1)\n(1,tau,2)\n(2,{last},3)"));
        scratch.mc(&["deadlock", "m.aut", "--accept-termination"]).expect(code);
        scratch.mc(&["deadlock", "m.aut", "--accept-termination", "--confluence", "auto"]).expect(code);
    }
}

#[test]
fn a_highway_is_reproducible_and_inconclusive_once_it_drops_a_state() {
    let model = "act a: Bool; proc P(n: Pos) = sum b: Bool . a(b) . P(if(n < 64, 2 * n + if(b, 1, 0), 1)); init P(1);";
    let scratch = Scratch::with("m.txt", model);
    let highway = |command, width, seed| [command, "m.txt", "--search", "highway", "--width", width, "--seed", seed];
    let sample = |seed| {
        scratch.mc(&[&highway("explore", "3", seed)[..], &["-o", "-", "--format", "fsm"]].concat()).expect(3).stdout
    };
    assert_eq!(sample("1"), sample("1"));
    assert_ne!(sample("1"), sample("2"));
    scratch.json(&highway("deadlock", "63", "1"), 3);
    assert_eq!(scratch.json(&highway("deadlock", "64", "1"), 0)["states"], 127);
}

#[test]
fn a_replay_follows_every_branch_that_fits() {
    let scratch = Scratch::with("m.aut", FORKS);
    scratch.write("t.trc", "go\r\n\r\ntau\r\nstop( 3 )");
    assert!(
        scratch.mc(&["simulate", "m.aut", "--replay", "t.trc"]).expect(0).stdout.ends_with("deadlock after 3 steps\n")
    );
    scratch.write("t.trc", "go\ntau\nstop(2)");
    let text = scratch.mc(&["simulate", "m.aut", "--replay", "t.trc"]).expect(1).stdout;
    assert!(text.contains("step 3 of the trace, `stop(2)`, is not possible; the last state has stop(3)"), "{text}");
    // mCRL2's binary traces are `.lts` files.
    scratch.write("chain.aut", "des (0,2,3)\n(0,go,1)\n(1,\"stop(2)\",2)");
    scratch.mc(&["explore", "chain.aut", "-o", "t.trc", "--format", "lts"]).expect(0);
    assert_eq!(scratch.json(&["simulate", "m.aut", "--replay", "t.trc"], 0)["trace"]["last_state"]["state"], "3");
}

#[test]
fn a_random_walk_is_reproducible_and_follows_probabilities() {
    let scratch = Scratch::with("m.aut", "des (0,3,3)\n(0,toss,1 1/10 2)\n(1,rare,0)\n(2,common,0)");
    let walk = |seed| {
        scratch.mc(&["simulate", "m.aut", "--random", "2000", "--seed", seed, "--save", "t.trc", "-q"]).expect(0);
        scratch.read("t.trc")
    };
    assert!(walk("1") == walk("1") && walk("1") != walk("2"));
    assert!((60..140).contains(&walk("3").matches("rare").count()));
}

#[test]
fn commands_step_forward_and_back() {
    let scratch = Scratch::with("m.aut", FORKS);
    let mut command = scratch.command(&["simulate", "m.aut", "--save", "t.trc"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"stop(1)\nb\ngo\n9\n3\nr 5\n").unwrap();
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(stdout.contains("  3: go  state = 4\n") && stdout.ends_with("deadlock after 3 steps\n"), "{stdout}");
    assert!(stderr.contains("several transitions") && stderr.contains("no transition 9"), "{stderr}");
    assert_eq!(scratch.read("t.trc"), "go\ntau\nstop(3)\n");
}
