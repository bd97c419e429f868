//! `check`, `deadlock`, `explore` and `show`: their output, their exit codes, and their errors.

use std::io::Write;

use serde_json::json;

use crate::common::{Scratch, actions, project_file};

const COUNTER: &str = "act up, reset; proc P(n: Nat, big: Bool) = (n < 3) -> up . P(n = n + 1, big = n >= 1) + (n == 2) -> reset . P(0, false); init P(0, false);";
const ENDLESS: &str = "act up; proc P(n: Nat) = up . P(n + 1); init P(0);";

#[test]
fn every_kind_of_atom_is_understood() {
    let (scratch, model) = (Scratch::new(), project_file("models/linear/lossy_link.txt"));
    for (formula, holds) in [
        ("G(accept -> X send)", true),
        ("G(accept(green) -> (!deliver W deliver(green)))", true),
        ("G(accept(_) -> F deliver)", false),
        ("G(\"deliver( red )\" -> {held == red && link != []})", true),
        ("G(delivered <-> enabled(acknowledge))", true),
        ("G(enabled(deliver(red)) xor enabled(lose))", false),
        ("[](!deadlock && !tau) && GF send", true),
    ] {
        assert_eq!(scratch.mc(&["check", &model, "--ltl", formula]).code, i32::from(!holds), "{formula}");
    }
}

#[test]
fn a_lasso_shows_the_actions_what_they_change_and_the_loop() {
    let shown = Scratch::new()
        .mc(&["check", &project_file("models/linear/lossy_link.txt"), "--ltl", "F deliver"])
        .expect(1)
        .stdout;
    let expected = "\
start  phase = idle, held = red, link = [], delivered = false
    1    accept(red)  line 11  phase = sending
       ┌ loop
    2  │ send(red)    line 12  phase = waiting, link = [red]
    3  │ lose         line 13  phase = sending, link = []
       └ back to step 2, for ever
";
    assert!(shown.starts_with("violated: F deliver\n") && shown.contains(expected), "{shown}");
}

#[test]
fn a_deadlock_has_a_shortest_trace_and_repeats_in_a_lasso() {
    let scratch = Scratch::with("m", COUNTER);
    let run = &scratch.json(&["deadlock", "m"], 1)["counterexample"];
    assert_eq!((actions(&run["prefix"]), &run["cycle"]), (vec!["up"; 3], &json!([])));
    assert_eq!(run["last_state"], json!({"n": "3", "big": "true"}));
    let run = &scratch.json(&["check", "m", "--ltl", "G F reset"], 1)["counterexample"];
    assert_eq!(run["cycle"], json!([{"state": {"n": "3", "big": "true"}, "action": null}]));
}

#[test]
fn a_limit_is_inconclusive_unless_it_is_just_enough() {
    let scratch = Scratch::with("endless", ENDLESS);
    for command in [
        &["explore"][..],
        &["deadlock"],
        &["check", "--ltl", "G F {n mod 7 == 0}"],
        &["check", "--invariant", "n != 5000"],
    ] {
        let result = scratch.json(&[command, &["endless", "--max-states", "100"]].concat(), 3);
        assert_eq!((&result["verdict"], &result["states"]), (&json!("inconclusive"), &json!(100)), "{command:?}");
    }
    scratch.write("m", COUNTER);
    assert_eq!(scratch.json(&["explore", "m", "--max-states", "4"], 0)["verdict"], "complete");
}

#[test]
fn an_export_and_the_shown_text_are_the_same_model() {
    let scratch = Scratch::new();
    let model = project_file("models/linear/lossy_link.txt");
    scratch.mc(&["explore", &model, "-o", "m.aut"]).expect(0);
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(scratch.read("m.aut").as_bytes()).unwrap();
    scratch.write("packed", packed.finish().unwrap());
    scratch.write("shown", scratch.mc(&["show", &model]).expect(0).stdout);
    for copy in [&model, "m.aut", "packed", "shown"] {
        let result = scratch.json(&["explore", copy], 0);
        assert_eq!([&result["states"], &result["transitions"]], [7, 10], "{copy}");
        scratch.mc(&["check", copy, "--ltl", "G(deliver(green) -> X acknowledge)"]).expect(0);
    }
}

#[test]
fn bad_input_is_shown_in_its_place() {
    let scratch = Scratch::with("m", COUNTER);
    scratch.write("typo.txt", "act a;\nproc P(n: Nat) = a . P(n + true);\ninit P(0);");
    scratch.mc(&["explore", "typo.txt"]).expect_error(&["typo.txt:2:", "proc P(n: Nat) = a . P(n + true);", "^"]);
    scratch.write("short.aut", "des (0, 2, 2)\n(0, \"a\", 1)\n(1, \"b\", 2)\n");
    scratch.mc(&["explore", "short.aut"]).expect_error(&["short.aut:3:10", "no state 2"]);
    scratch.mc(&["explore", "missing.lps"]).expect_error(&["missing.lps"]);
    for (formula, message) in [
        ("G F rest", "did you mean `reset`?"),
        ("G n", "`n` is a parameter"),
        ("F up(1)", "takes 0 arguments"),
        ("G {n}", "--ltl:1:4"),
        ("G (up", "--ltl:1:"),
    ] {
        scratch.mc(&["check", "m", "--ltl", formula]).expect_error(&[message]);
    }
}

#[test]
fn an_atom_without_an_answer_matters_only_where_the_formula_needs_it() {
    let scratch = Scratch::with("m", "act a; proc P(l: List(Nat)) = a . P(if(l == [], [1], [])); init P([]);");
    scratch.mc(&["check", "m", "--ltl", "G({l != []} -> {head(l) == 1})"]).expect(0);
    scratch.mc(&["check", "m", "--ltl", "G {head(l) == 1}"]).expect_error(&["the atom `{head(l) == 1}`", "head([])"]);
}

#[test]
fn a_result_does_not_overwrite_an_input() {
    let (model, spec) = ("act a; init a;", "property p: G a;");
    let scratch = Scratch::with("m", model);
    scratch.write("s", spec);
    scratch.mc(&["check", "m", "--spec", "s", "--report", "./s"]).expect_error(&["--report", "the spec file"]);
    scratch.mc(&["deadlock", "m", "--trace", "m"]).expect_error(&["--trace", "overwrite the model"]);
    scratch.mc(&["simulate", "m", "--random", "1", "--save", "m"]).expect_error(&["--save"]);
    assert_eq!([scratch.read("m"), scratch.read("s")], [model, spec]);
    scratch.mc(&["check", "m", "--ltl", "s"]).expect_error(&["use --spec"]);
}

#[test]
fn an_error_before_the_first_step_has_no_trace() {
    let scratch = Scratch::with("m", "act a: Nat; proc P(k: Nat) = sum n: Nat . a(n) . P(); init P(7);");
    scratch.mc(&["explore", "m"]).expect_error(&["This happens in the initial state:\nstart  k = 7"]);
    scratch.write("m", "act a: Nat; proc P = sum n: Nat . a(n) . P; init P;");
    assert!(!scratch.mc(&["explore", "m"]).expect(2).stderr.contains("This happens"));
}
