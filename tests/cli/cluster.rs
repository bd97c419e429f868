//! `--processes` and `--hosts`. All sockets are on loopback.

use std::collections::HashMap;
use std::net::TcpListener;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::common::{Scratch, actions, project_file};

/// Workers meet these values in different orders, so they number them differently.
const CONTAINERS: &str = "act push, add, set: Nat; pop; show: List(Nat) # FSet(Nat);
proc P(l: List(Nat), s: FSet(Nat), f: Nat -> Nat, g: Set(Nat), big: Int) =
    sum n: Nat . (n < 3 && #l < 2) -> push(n) . P(l = n |> l)
  + (l != []) -> pop . P(l = tail(l), big = -big)
  + sum n: Nat . (n < 2) -> add(n) . P(s = s + {n}, g = g - {n})
  + sum n: Nat . (n < 2) -> set(n) . P(f = f[n -> #l])
  + show(l, s) . P();
init P([], {}, lambda n: Nat . n, {n: Nat | n < 7}, exp(3, 70));";

const ENDLESS: &str = "act a; proc P(n: Nat) = a . P(n + 1); init P(0);";
const FAULTY: &str = "act a; proc P(n: Nat) = (n < 3 || head([]) > n) -> a . P(n + 1); init P(0);";
const COUNTER: &str = "act up, idle; proc P(n: Nat) = (n < 5) -> up . P(n + 1) + (n < 5) -> idle . P(n); init P(0);";

/// Each transition of a DOT file, with the values of its states in place of their numbers.
fn by_content(dot: &str) -> Vec<String> {
    let states: HashMap<_, _> = dot.lines().filter_map(|it| it.split_once(" [tooltip=")).collect();
    let edge = |line: &str| {
        let (source, rest) = line.split_once(" -> ")?;
        let (target, label) = rest.split_once(" [label=")?;
        Some(format!("{} {label} {}", states.get(source)?, states[target]))
    };
    let mut edges: Vec<_> = dot.lines().filter_map(edge).collect();
    edges.sort();
    edges
}

#[test]
fn lists_sets_and_functions_cross_between_workers() {
    let scratch = Scratch::with("m", CONTAINERS);
    let alone = scratch.json(&["explore", "m", "-o", "alone.dot"], 0);
    let spread = scratch.json(&["explore", "m", "-o", "spread.dot", "--processes", "3"], 0);
    assert_eq!((&spread["states"], &spread["transitions"]), (&alone["states"], &alone["transitions"]));
    let edges = by_content(&scratch.read("spread.dot"));
    assert_eq!(alone["transitions"], edges.len());
    assert!(edges == by_content(&scratch.read("alone.dot")));
    let found = scratch.json(&["check", "m", "--invariant", "!(l == [2, 1] && f(0) == 2)", "--processes", "3"], 1);
    assert_eq!(actions(&found["counterexample"]["prefix"]), ["push(1)", "push(2)", "set(0)"]);
}

#[test]
fn a_function_in_a_label_reads_the_same_at_a_worker_that_did_not_compute_it() {
    let model = "act step; show: Bool -> Bool;
        proc P(n: Nat, f: Bool -> Bool) =
            (n == 7) -> step . P(n + 1, lambda b: Bool . !b) + (n < 40 && n != 7) -> step . P(n + 1, f) + show(f) . P();
        init P(0, lambda b: Bool . b);";
    let scratch = Scratch::with("m", model);
    let formula = "G({n > 7} && show -> \"show(lambda b: Bool. !b)\")";
    for flags in [&[][..], &["--processes", "3"]] {
        scratch.json(&[&["check", "m", "--ltl", formula], flags].concat(), 0);
    }
}

#[test]
fn specifications_and_explicit_files_are_spread_too() {
    let (scratch, model) = (Scratch::new(), project_file("models/peterson.mcrl2"));
    let alone = scratch.json(&["explore", &model], 0);
    for (input, output) in [(model.as_str(), "m.aut"), ("m.aut", "m.lts"), ("m.lts", "m.fsm")] {
        let spread = scratch.json(&["explore", input, "-o", output, "--processes", "3"], 0);
        assert_eq!((&spread["states"], &spread["transitions"]), (&alone["states"], &alone["transitions"]));
        for (formula, code) in [("G(enter(0) -> !enter(1) W leave(0))", 0), ("G F enter", 0), ("G F enter(0)", 1)] {
            scratch.json(&["check", output, "--ltl", formula, "--processes", "2"], code);
        }
    }
}

#[test]
fn verdicts_traces_limits_and_errors() {
    let scratch = Scratch::with("m", COUNTER);
    let run = |arguments: &[&str], code| scratch.json(&[arguments, &["--processes", "2"]].concat(), code);
    assert_eq!(actions(&run(&["deadlock", "m"], 1)["counterexample"]["prefix"]), ["up"; 5]);
    assert_eq!(actions(&run(&["check", "m", "--ltl", "F {n == 5}"], 1)["counterexample"]["cycle"]), ["idle"]);
    run(&["check", "m", "--ltl", "F {n == 5}", "--fair", "weak:up"], 0);
    run(&["check", "m", "--ltl", "G F up", "--trace", "run.trc", "--report", "run.html"], 1);
    scratch.mc(&["simulate", "m", "--replay", "run.trc"]).expect(0);
    assert!(scratch.read("run.html").contains("G F up"));
    scratch.write("endless", ENDLESS);
    run(&["check", "endless", "--ltl", "G F a", "--max-states", "50"], 3);
    run(&["explore", "endless", "-o", "endless.aut", "--timeout", "0.5"], 3);
    assert!(!scratch.path("endless.aut").exists());
    scratch.write("faulty", FAULTY);
    scratch.mc(&["explore", "faulty", "--processes", "3"]).expect_error(&["head([])", "last state"]);
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let scratch = Scratch::with("m", COUNTER);
    for (flags, name) in [
        (&["--search", "dfs"][..], "--search dfs"),
        (&["--threads", "2"], "--threads 2"),
        (&["--fair", "strong:up"], "--fair strong"),
        (&["--confluence", "auto"], "--confluence"),
        (&["--witness"], "--witness"),
        (&["--engine", "symbolic"], "--engine symbolic"),
    ] {
        let arguments = [&["check", "m", "--ltl", "F up", "--processes", "2"], flags].concat();
        scratch.mc(&arguments).expect_error(&[name, "--processes"]);
    }
    for command in ["maintain", "watch"] {
        scratch.mc(&[command, "m", "--ltl", "F up", "--processes", "2"]).expect_error(&["--processes", "mc check"]);
    }
    scratch.mc(&["deadlock", "m", "--all", "--processes", "2"]).expect_error(&["--all", "--processes"]);
    scratch.mc(&["explore", "-", "--processes", "2"]).expect_error(&["standard input"]);
    scratch.mc(&["check", "m", "--automaton", "-", "--processes", "2"]).expect_error(&["standard input"]);
    scratch.write("hosts", "# two\n127.0.0.1\n");
    scratch.mc(&["explore", "m", "--hosts", "hosts", "--rank", "0"]).expect_error(&["hosts:2", "HOST:PORT"]);
}

/// A process that does not outlive its test.
struct Running(Child);

impl Running {
    fn start(command: &mut std::process::Command) -> Self {
        Self(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    #[track_caller]
    fn expect(&mut self, code: i32, part: &str) {
        wait_for(|| self.0.try_wait().unwrap().is_some());
        let text = std::io::read_to_string(self.0.stdout.take().unwrap()).unwrap()
            + &std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        assert!(self.0.wait().unwrap().code() == Some(code) && text.contains(part), "{text}");
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[track_caller]
fn wait_for(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "it hangs");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Writes a hosts file with `size` free ports, and starts a worker for each of `commands`, as Slurm would.
fn start_ranks(scratch: &Scratch, size: usize, commands: &[&[&str]]) -> Vec<Running> {
    let free: Vec<_> = (0..size).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let lines: Vec<_> = free.into_iter().map(|it| format!("{}\n", it.local_addr().unwrap())).collect();
    scratch.write("hosts", lines.concat());
    scratch.write("first-two", lines[..2].concat());
    let start = |(rank, arguments): (usize, &&[&str])| {
        let mut command = scratch.command(arguments);
        if !arguments.contains(&"--hosts") {
            command.args(["--hosts", "hosts"]);
        }
        Running::start(command.env("SLURM_PROCID", rank.to_string()))
    };
    commands.iter().enumerate().map(start).collect()
}

#[test]
fn workers_must_arrive_and_match() {
    let scratch = Scratch::with("m", COUNTER);
    scratch.write("other", ENDLESS);
    let all_say = |size, commands: &[&[&str]], code, part| {
        start_ranks(&scratch, size, commands).iter_mut().for_each(|worker| worker.expect(code, part));
    };
    let check = |invariant| ["check", "m", "--invariant", invariant];
    all_say(2, &[&check("n < 6"), &check("n < 6")], 0, "");
    all_say(2, &[&check("n < 5"), &check("n < 5")], 1, "");
    all_say(2, &[&check("n < 6"), &check("n < 5")], 2, "rank 1 and rank 0 differ in their command or property");
    all_say(2, &[&["explore", "m"], &["explore", "other"]], 2, "differ in their model");
    all_say(3, &[&["explore", "m", "--worker-timeout", "1"][..]; 2], 3, "rank 2 did not arrive within 1 s");
    let mut workers = start_ranks(&scratch, 3, &[&["explore", "m", "--hosts", "first-two"], &["explore", "m"]]);
    workers[0].expect(2, "rank 1 and rank 0 differ in their number of hosts");
}

#[cfg(target_os = "linux")]
mod signals {
    use super::*;

    fn of_threads(process: u32, file: &str) -> String {
        let threads = std::fs::read_dir(format!("/proc/{process}/task")).unwrap().flatten();
        threads.filter_map(|thread| std::fs::read_to_string(thread.path().join(file)).ok()).collect()
    }

    fn wait_until_connected(process: u32) {
        wait_for(|| of_threads(process, "comm").contains("timely"));
    }

    /// An endless export, once it is under way; and the ids of the ranks from 1 on.
    fn endless_export(scratch: &Scratch, flags: &[&str]) -> (Running, Vec<u32>) {
        let parent = Running::start(scratch.command(&["explore", "m", "-o", "out.aut"]).args(flags));
        wait_until_connected(parent.0.id());
        let children = Vec::from_iter(of_threads(parent.0.id(), "children").split_whitespace().flat_map(str::parse));
        assert!(!children.is_empty());
        children.iter().copied().for_each(wait_until_connected);
        (parent, children)
    }

    fn send(signal: i32, process: u32) {
        // SAFETY: the call takes no pointers.
        unsafe { libc::kill(process as i32, signal) };
    }

    fn is_gone(process: &u32) -> bool {
        !std::fs::read_to_string(format!("/proc/{process}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
    }

    #[test]
    fn a_child_that_dies_or_freezes_ends_the_others_and_leaves_no_file() {
        let scratch = Scratch::with("m", ENDLESS);
        for (signal, flags, part) in [
            (libc::SIGKILL, &["--processes", "3"][..], "rank 2 has died"),
            (libc::SIGSTOP, &["--processes", "2", "--worker-timeout", "5"], "rank 1 has been silent for 5 s"),
        ] {
            let (mut parent, children) = endless_export(&scratch, flags);
            send(signal, children[children.len() - 1]);
            parent.expect(3, part);
            assert!(children.iter().all(is_gone));
            assert_eq!(std::fs::read_dir(scratch.path(".")).unwrap().count(), 1);
        }
    }

    #[test]
    fn all_other_hosts_name_the_one_that_was_killed() {
        let scratch = Scratch::with("m", ENDLESS);
        for victim in [0, 1] {
            let mut workers = start_ranks(&scratch, 3, &[&["check", "m", "--ltl", "G F a"][..]; 3]);
            workers.iter().for_each(|worker| wait_until_connected(worker.0.id()));
            drop(workers.remove(victim));
            workers.iter_mut().for_each(|worker| worker.expect(3, &format!("rank {victim} has died")));
        }
    }

    #[test]
    fn no_child_outlives_rank_0() {
        let scratch = Scratch::with("m", ENDLESS);
        let flags = ["--processes", "3", "--worker-timeout", "1000"];
        let (parent, children) = endless_export(&scratch, &flags);
        drop(parent);
        wait_for(|| children.iter().all(is_gone));

        // Rank 0 waits for a frozen child, so it has to give up in the middle of a round.
        let (mut parent, children) = endless_export(&scratch, &flags);
        send(libc::SIGSTOP, children[0]);
        send(libc::SIGTERM, parent.0.id());
        parent.expect(3, "interrupted");
        assert!(children.iter().all(is_gone));
    }
}
