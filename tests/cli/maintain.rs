//! `mc maintain` and `mc watch`, driven as a user would: a line or a save, then the answer.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::common::{Scratch, actions};

const RING: &str = "des (0, 3, 3)\n(0, \"a\", 1)\n(1, \"b(1, 2)\", 2)\n(2, \"c\", 0)\n";
const COUNTER: &str = "act up, reset, idle;
proc P(n: Nat) = (n < 99) -> up . P(n + 1) + (n == 99) -> reset . P(0);
init P(0);";

/// A command that is still running.
struct Running {
    child: Child,
    lines: Receiver<String>,
}

impl Running {
    fn start(scratch: &Scratch, arguments: &[&str]) -> Self {
        let mut command = scratch.command(arguments);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (output, (sender, lines)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self { child, lines }
    }

    fn line(&self) -> String {
        self.lines.recv_timeout(Duration::from_secs(120)).expect("no answer")
    }

    fn next(&self) -> Value {
        serde_json::from_str(&self.line()).unwrap()
    }

    fn send(&mut self, patch: impl std::fmt::Display) -> Value {
        writeln!(self.child.stdin.as_mut().unwrap(), "{patch}").unwrap();
        self.next()
    }

    fn exit_code(mut self) -> Option<i32> {
        drop(self.child.stdin.take());
        self.child.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn a_patch_may_have_a_byte_order_mark_and_a_carriage_return() {
    let scratch = Scratch::with("ring.aut", RING);
    let mut mc = Running::start(&scratch, &["maintain", "ring.aut", "--ltl", "G F a"]);
    assert_eq!(mc.next()["verdict"], "holds");
    assert_eq!(mc.send("\u{feff}{\"ltl\": \"G a\"}\r")["verdict"], "violated");
}

#[test]
fn searches_that_cannot_be_kept_are_refused_by_name() {
    let scratch = Scratch::with("ring.aut", RING);
    for command in ["maintain", "watch"] {
        for [flag, value] in [["--hide", "c"], ["--confluence", "auto"], ["--engine", "symbolic"]] {
            let refusal = scratch.mc(&[command, "ring.aut", "--ltl", "G F a", flag, value]).expect(2).stderr;
            assert!(refusal.contains(flag), "{refusal}");
        }
    }
}

#[test]
fn transitions_come_and_go_under_each_method() {
    let scratch = Scratch::with("ring.aut", RING);
    for method in [["plain", "eager"], ["ranked", "prudent"], ["linked", "imprudent"], ["postorder", "mixed"]] {
        let flags = ["maintain", "ring.aut", "--ltl", "G F a", "--algorithm", method[0], "--heuristic", method[1]];
        let mut mc = Running::start(&scratch, &flags);
        let first = mc.next();
        assert_eq!((&first["verdict"], &first["expanded"]), (&json!("holds"), &first["states"]));
        let looped = mc.send(json!({"add": [[2, "new", 7], [7, "c", 2]]}));
        assert_eq!(actions(&looped["counterexample"]["cycle"]), ["new", "c"]);
        assert_eq!(mc.send(json!({"add": [[9, "a", 9]]}))["expanded"], 0);
        assert_eq!(mc.send(json!({"remove": [[7, "c", 2]], "add": [[7, "a", 2]]}))["verdict"], "holds");
        assert_eq!(mc.send(json!({"ltl": "G F c"}))["verdict"], "violated");
        let stuck = mc.send(json!({"remove": [[1, "b(1,2)", 2]]}));
        assert_eq!(actions(&stuck["counterexample"]["cycle"]), ["-"]);
        assert_eq!(mc.exit_code(), Some(1));
    }
}

#[test]
fn a_new_multi_action_makes_two_atoms_true_at_once() {
    let scratch = Scratch::with("ring.aut", RING);
    let mut mc = Running::start(&scratch, &["maintain", "ring.aut", "--ltl", "G !(a && c)"]);
    assert_eq!(mc.next()["verdict"], "holds");
    assert_eq!(mc.send(json!({"add": [[1, "a|c", 1]]}))["verdict"], "violated");
}

#[test]
fn a_path_expression_is_checked_afresh() {
    let scratch = Scratch::with("ring.aut", RING);
    let mut mc = Running::start(&scratch, &["maintain", "ring.aut", "--never", "true* . a . a"]);
    assert_eq!(mc.next()["verdict"], "holds");
    let answer = mc.send(json!({"add": [[1, "a", 1]]}));
    assert!(answer["verdict"] == "violated" && answer["afresh"].is_string(), "{answer}");
}

#[test]
fn a_bad_patch_changes_nothing() {
    let scratch = Scratch::with("ring.aut", RING);
    scratch.write("broken.txt", "act a; proc P(l: List(Bool)) = head(l) -> a . P(); init P([]);");
    let mut mc = Running::start(&scratch, &["maintain", "ring.aut", "--ltl", "G F a"]);
    mc.next();
    for (patch, cause) in [
        ("{", "EOF"),
        ("[]", "expected a JSON object"),
        (r#"{"drop": []}"#, "unknown key `drop`"),
        (r#"{"add": [[0, "c", 0], [-1, "a", 0]]}"#, "[-1,\"a\",0] in `add`"),
        (r#"{"add": [[0, "c", 0]], "remove": [[0, "a", 1], [0, "a", 2]]}"#, "no transition (0, \"a\", 2)"),
        (r#"{"add": [[0, "c", 0]], "ltl": "G F nothing"}"#, "no action or parameter `nothing`"),
        (r#"{"model": "absent.aut"}"#, "absent.aut"),
        (r#"{"model": "-"}"#, "must be a file"),
        (r#"{"model": "broken.txt", "add": [[0, "a", 0]]}"#, "explicit models only"),
        (r#"{"model": "broken.txt", "ltl": "G F !a"}"#, "broken.txt: in summand 1"),
    ] {
        let answer = mc.send(patch);
        assert!(answer["error"].as_str().is_some_and(|error| error.contains(cause)), "{patch}: {answer}");
        assert_eq!(mc.send("{}")["verdict"], "holds", "after {patch}");
    }
    assert_eq!(mc.send(json!({"add": [[0, "c", 0]]}))["verdict"], "violated");
}

#[test]
fn new_versions_of_a_linear_process() {
    let scratch = Scratch::with("v1.txt", COUNTER);
    scratch.write("v2.txt", COUNTER.replace(";\ninit", " + (n == 50) -> idle . P();\ninit"));
    scratch.write("v3.txt", COUNTER.replace("n: Nat", "n: Int"));
    let mut mc = Running::start(&scratch, &["maintain", "v1.txt", "--ltl", "G F reset", "--fair", "weak:up"]);
    assert_eq!(mc.next()["evaluated"], 100);
    let edited = mc.send(json!({"model": "v2.txt"}));
    assert_eq!((&edited["verdict"], &edited["evaluated"]), (&json!("holds"), &json!(1)));
    let asked = mc.send(json!({"ltl": "G {n < 100}"}));
    assert_eq!((&asked["verdict"], &asked["evaluated"]), (&json!("holds"), &json!(0)));
    assert_eq!(
        mc.send(json!({"model": "v3.txt"}))["afresh"],
        "a parameter is gone, or a new one has no fixed initial value"
    );
    assert_eq!(mc.exit_code(), Some(0));
}

#[test]
fn pruning_decides_an_infinite_model_until_an_edit_revives_its_states() {
    let model = "act go, tick, back, bad;
        proc P(s: Pos, n: Nat) = (s == 1) -> go . P(s = 2) + (s == 2) -> tick . P(n = n + 1) + (s == 3) -> bad . P();
        init P(1, 0);";
    let scratch = Scratch::with("v1.txt", model);
    scratch.write("v2.txt", model.replace("bad . P()", "bad . P() + (s == 2 && n == 5) -> back . P(s = 3)"));
    let mut mc = Running::start(&scratch, &["maintain", "v1.txt", "--ltl", "G !bad"]);
    let first = mc.next();
    assert!(first["verdict"] == "holds" && first["afresh"].as_str().unwrap().contains("pruning"), "{first}");
    assert_eq!(mc.send(json!({"model": "v2.txt"}))["verdict"], "violated");
    assert_eq!(mc.send(json!({"model": "v1.txt"}))["verdict"], "holds");
}

#[test]
fn watch_follows_saves_of_the_model_and_the_spec() {
    let scratch = Scratch::with("model.txt", COUNTER);
    let save = |name: &str, text: &str| {
        scratch.write("swap", text);
        std::fs::rename(scratch.path("swap"), scratch.path(name)).unwrap();
    };
    let spec = "property resets: G F reset;\nproperty bounded: G {n < 100};\n";
    save("model.spec", spec);
    let mc = Running::start(&scratch, &["watch", "model.txt", "--spec", "model.spec", "--json"]);
    let verdicts = || [mc.next(), mc.next()].map(|answer| answer["verdict"].clone());
    assert_eq!(verdicts(), ["holds", "holds"]);
    save("model.txt", "act up; proc P(");
    assert!(mc.next()["error"].as_str().unwrap().contains("model.txt"));
    save("model.txt", &COUNTER.replace(";\ninit", " + (n == 50) -> idle . P();\ninit"));
    let (first, second) = (mc.next(), mc.next());
    assert_eq!((actions(&first["counterexample"]["cycle"]), &second["reused"]), (vec!["idle"], &json!(0.99)));
    save("model.spec", &format!("fair weak:up;\n{spec}"));
    assert_eq!(verdicts(), ["holds", "holds"]);
}

#[test]
fn watch_tells_a_person_what_it_reused() {
    let scratch = Scratch::with("model.txt", COUNTER);
    let mc = Running::start(&scratch, &["watch", "model.txt", "--ltl", "G !idle"]);
    let lines = || [(); 3].map(|()| mc.line());
    assert_eq!(lines()[0], "holds: G !idle");
    // In place, and without a moment in which the file is empty.
    let mut file = std::fs::File::options().write(true).open(scratch.path("model.txt")).unwrap();
    file.write_all(COUNTER.replace("P(0);\n", "P(1);\n").as_bytes()).unwrap();
    let lines = lines();
    assert!(lines[2].contains("reused 99.0% of the search (1 state expanded)"), "{lines:?}");
    scratch.mc(&["watch", "absent.txt", "--ltl", "G !idle"]).expect_error(&["absent.txt"]);
}
