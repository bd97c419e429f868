//! `mc query` and `mc check --never`.

use serde_json::{Value, json};

use crate::common::{Scratch, actions, project_file};

const PROGRAM: &str = "models/explicit/sum-program.aut";
const PROTOCOL: &str = "models/linear/stop-and-wait.txt";
/// Has no end: the handle grows for ever.
const ENDLESS: &str = "act open, close: Nat; proc P(n: Nat, b: Bool) = \
    !b -> open(n) . P(n, true) + b -> close(n) . P(n + 1, false) + (b && n == 3) -> open(n) . P(); init P(0, false);";

fn query(model: &str, flags: &[&str]) -> Value {
    Scratch::new().json(&[&["query", &project_file(model), "--threads", "1"], flags].concat(), 0)
}

#[test]
fn finds_uses_of_uninitialised_variables() {
    let result = query(PROGRAM, &["--some", "(!def(?v))* . use(?v)", "--why", "7"]);
    let answer = |state| json!({"state": state, "bindings": {"v": "sum"}});
    assert_eq!((&result["matches"], &result["answers"]), (&json!(2), &json!([answer(5), answer(7)])));
    assert_eq!(actions(&result["why"]["path"]["prefix"]), ["def(n)", "use(n)", "use(n)", "use(sum)"]);
    assert_eq!((&result["why"]["included"], &result["why"]["bindings"]), (&json!(true), &json!({"v": "sum"})));
}

#[test]
fn all_paths_give_state_numbers_and_a_path_that_excludes() {
    let result = query(PROGRAM, &["--all", "true* . def(sum) . true*", "--why", "3"]);
    assert_eq!((&result["answers"], &result["why"]["included"]), (&json!([5]), &json!(false)));
    assert_eq!(actions(&result["why"]["path"]["prefix"]), ["def(n)", "use(n)"]);
}

#[test]
fn unreachable_states_count_on_request() {
    let scratch = Scratch::with("m.aut", "des (2, 2, 5)\n(2, a, 1)\n(3, b, 1)\n");
    let answers =
        |flags: &[&str]| scratch.json(&[&["query", "m.aut", "--all", "a"], flags].concat(), 0)["answers"].clone();
    assert_eq!((answers(&[]), answers(&["--unreachable"])), (json!([1]), json!([0, 1, 3, 4])));
    assert_eq!(answers(&["--unreachable", "--limit", "2"]), json!([0, 1]));
}

#[test]
fn a_process_answers_with_values() {
    let arguments = ["--all", "true* . deliver(?m) . (!accept)*"];
    let answer = |m| json!({"state": {"phase": "answered", "held": m}, "bindings": {"m": m}});
    assert_eq!(query(PROTOCOL, &arguments)["answers"], json!([answer("m1"), answer("m2")]));
    let model = project_file(PROTOCOL);
    let why =
        ["query", &model, "--some", "true* . {held == m2} && lose", "--why", "held = m2, phase = sent", "--limit", "9"];
    let text = Scratch::new().mc(&why).expect(0).stdout;
    assert!(text.starts_with("1 answer\n  phase = silent, held = m2\n\nExcluded: phase = sent, held = m2\n"), "{text}");
}

#[test]
fn never_gives_a_shortest_match_or_holds() {
    let (scratch, model) = (Scratch::new(), project_file(PROTOCOL));
    let result = scratch.json(&["check", &model, "--never", "true* . deliver(m2) . (!accept)* . deliver"], 1);
    let expected = ["accept(m2)", "transmit(m2)", "deliver(m2)", "lose", "timeout", "transmit(m2)", "deliver(m2)"];
    assert_eq!(actions(&result["counterexample"]["prefix"]), expected);
    assert_eq!(result["counterexample"]["last_state"], json!({"phase": "answered", "held": "m2"}));
    scratch.mc(&["check", &model, "--never", "(!accept(?m))* . deliver(?m)"]).expect(0);
    assert_eq!(scratch.json(&["check", &model, "--never", "lose*"], 1)["counterexample"]["prefix"], json!([]));
}

#[test]
fn a_deadlock_adds_no_steps() {
    let scratch = Scratch::with("m.aut", "des (0, 1, 2)\n(0, a, 1)\n");
    scratch.mc(&["check", "m.aut", "--never", "a . true"]).expect(0);
    scratch.mc(&["check", "m.aut", "--never", "true* . deadlock"]).expect_error(&["real steps", "mc deadlock"]);
}

#[test]
fn an_endless_model_is_searched_only_as_far_as_needed() {
    let scratch = Scratch::with("m.txt", ENDLESS);
    let never =
        |expression, code| scratch.json(&["check", "m.txt", "--never", expression, "--max-states", "2000"], code);
    assert_eq!(
        never("true* . open(?f) . (!close(?f))* . open(?f)", 1)["notes"],
        json!(["the path matches with ?f = 3"])
    );
    never("(true* . open . true{100}) & (true* . close . true{100})", 0);
    never("true* . close . close", 3);
    // The values of `?f` would have to be known first.
    assert_eq!(never("(!open(?f))* . close(?f)", 3)["reason"], "the state limit was reached");
    let partial = scratch.json(&["query", "m.txt", "--all", "true*", "--max-states", "100"], 3);
    assert_eq!((&partial["verdict"], &partial["answers"]), (&json!("inconclusive"), &Value::Null));
}

#[test]
fn exponential_automata_stay_small() {
    let scratch = Scratch::with("m.aut", "des (0, 2, 1)\n(0, a, 0)\n(0, b, 0)\n");
    let length = |expression| {
        let result = scratch.json(&["check", "m.aut", "--never", expression, "--max-states", "2000"], 1);
        actions(&result["counterexample"]["prefix"]).len()
    };
    assert_eq!(length("~(true* . a . true{100}) & (true . a)"), 2);
    assert_eq!(length("true* . a . true{100}"), 101);
}

#[test]
fn spec_files_mix_paths_and_formulas() {
    let spec = "atom trouble = lose || timeout;\n\
        property once: never true* . deliver . trouble+ . transmit . deliver+ expect violated;\n\
        property calm: never true* . ack . trouble;\n\
        property answer: G(ack -> X accept);";
    let (scratch, model) = (Scratch::with("p.spec", spec), project_file(PROTOCOL));
    assert!(scratch.mc(&["check", &model, "--spec", "p.spec"]).expect(0).stdout.contains("3 of 3"));
    scratch.write("p.spec", "atom soon = F ack;\nproperty p: never true . soon;");
    scratch.mc(&["check", &model, "--spec", "p.spec"]).expect_error(&["p.spec:2:26", "temporal"]);
}

#[test]
fn mistakes_are_errors_with_a_place() {
    let model = project_file(PROTOCOL);
    for (flags, parts) in [
        (&["--some", "true* . delivr"][..], ["--some:1:9", "`deliver`"]),
        (&["--all", "deliver(f(?m))"], ["--all:1:9", "whole argument"]),
        (&["--all", "enabled(deliver(?m))"], ["--all:1:1", "cannot have a variable"]),
        (&["--all", "ack", "--why", "held = m1, phaze = idle"], ["--why:1:11", "`phase`"]),
        (&["--all", "ack", "--unreachable"], ["--unreachable", "lists its states"]),
    ] {
        Scratch::new().mc(&[&["query", &model], flags].concat()).expect_error(&parts);
    }
}

#[test]
#[ignore = "needs the reference corpus"]
fn mutual_exclusion_in_the_corpus() {
    for (name, code) in [("dekker", 0), ("mutex_naive", 1)] {
        let model = project_file(&format!("../shared/corpus/models/{name}.lps"));
        Scratch::new().mc(&["check", &model, "--never", "true* . enter . (!leave)* . enter"]).expect(code);
    }
}
