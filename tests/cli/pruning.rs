//! Pruning: proofs on infinite models, and no change to what is found.

use crate::common::{Scratch, actions, project_file};

const RESPONSE: &str = "G(req -> F ack)";
const SERVING: &str = "(mode == 1) -> req . P(mode = 2) + (mode == 2) -> ack . P(mode = 1)";
const RETIRING: &str = "(mode == 1) -> retire . P(mode = 3) + (mode == 3) -> count . P(n = n + 1)";

/// A process with `mode` and `n`, and a control parameter for each of `others`.
fn model(summands: &[&str], others: usize) -> Scratch {
    let names: String = (0..others).map(|other| format!(", s{other}")).collect();
    let text = format!(
        "act req, ack, retire, count, work, fail; show: Nat; map f: Nat -> Bool;
         proc P(n: Nat, mode{names}: Pos) = {}; init P(0, 1{});",
        summands.join("\n + "),
        ", 1".repeat(others)
    );
    Scratch::with("m.txt", text)
}

#[track_caller]
fn check(scratch: &Scratch, formula: &str, flags: &[&str], code: i32) -> serde_json::Value {
    scratch.json(&[&["check", "m.txt", "--ltl", formula, "--max-states", "20000"], flags].concat(), code)
}

#[track_caller]
fn only_pruning_proves(scratch: &Scratch, formula: &str, flags: &[&str]) {
    assert!(check(scratch, formula, flags, 0)["pruned"].as_u64() > Some(0));
    assert_eq!(check(scratch, formula, &[flags, &["--no-prune"]].concat(), 3)["pruned"], 0);
}

#[test]
fn an_endless_dead_region_does_not_stop_a_proof() {
    let scratch = model(&[SERVING, RETIRING], 0);
    for flags in [&[][..], &["--search", "bfs"], &["--search", "highway"], &["--deadlocks", "ignore"]] {
        only_pruning_proves(&scratch, RESPONSE, flags);
    }
    only_pruning_proves(&scratch, "G(req -> X ack)", &[]);
    only_pruning_proves(&scratch, "G({mode == 2} -> enabled(ack)) && G !deadlock", &[]);
    let text = scratch.mc(&["check", "m.txt", "--ltl", RESPONSE]).expect(0).stdout;
    assert!(text.contains(" pruned, "), "{text}");
}

#[test]
fn guards_actions_and_updates_may_use_the_counter() {
    let uses = "(mode == 3 && n > 5) -> show(n) . P(mode = if(n mod 2 == 0, 3, 4))
        + sum k: Nat . (mode == 4 && k < 2 && k < n) -> show(n + k) . P(mode = 3, n = n + k)";
    only_pruning_proves(&model(&[SERVING, RETIRING, uses], 0), RESPONSE, &[]);
}

#[test]
fn guards_that_complete_each_other_rule_out_a_deadlock() {
    let ask = "(mode == 1) -> req . P(mode = 2, n = n + 1)";
    let answer = |first, second| {
        format!("(mode == 2 && {first}) -> ack . P(mode = 1) + (mode == 2 && {second}) -> ack . P(mode = 1)")
    };
    for (first, second) in [("n < 5", "n >= 5"), ("n mod 3 == 0", "n mod 3 > 0"), ("n * n < n + 9", "!(n * n < n + 9)")]
    {
        only_pruning_proves(&model(&[ask, &answer(first, second)], 0), RESPONSE, &[]);
    }
    let found = check(&model(&[ask, &answer("n < 50", "n > 50")], 0), RESPONSE, &[], 1);
    assert_eq!(actions(&found["counterexample"]["cycle"]), ["-"]);
}

#[test]
fn many_components_do_not_get_in_the_way() {
    let step = |other, from| format!("(s{other} == {from}) -> work . P(s{other} = {}, n = n + 1)", from % 3 + 1);
    let others: Vec<_> = (0..30).flat_map(|other| (1..=3).map(move |from| step(other, from))).collect();
    let scratch = model(&[SERVING, RETIRING, &others.join(" + ")], 30);
    check(&scratch, RESPONSE, &["--fair", "weak:ack"], 0);
    check(&scratch, RESPONSE, &["--fair", "strong:ack"], 0);
    // Without fairness, the others can work for ever.
    check(&scratch, RESPONSE, &[], 3);
}

#[test]
fn a_bounded_counter_can_be_what_the_proof_needs() {
    for bound in [3, 100] {
        let retry = format!(
            "(mode == 1) -> req . P(mode = 2, s0 = 1, n = n + 1) + (mode == 2) -> ack . P(mode = 1)
             + (mode == 2 && s0 < {bound}) -> fail . P(s0 = s0 + 1)"
        );
        only_pruning_proves(&model(&[&retry], 1), RESPONSE, &[]);
    }
}

#[test]
fn a_violation_behind_a_guard_on_data_is_found() {
    let scratch = model(&[SERVING, RETIRING, "(mode == 3 && n == 3000) -> req . P(mode = 4)"], 0);
    assert_eq!(actions(&check(&scratch, RESPONSE, &["--search", "bfs"], 1)["counterexample"]["prefix"]).len(), 3002);
    assert_eq!(actions(&check(&scratch, "G(req -> X ack)", &[], 1)["counterexample"]["prefix"]).len(), 3003);
}

#[test]
fn an_error_in_a_pruned_region_goes_unseen() {
    let scratch = model(&[SERVING, RETIRING, "(mode == 3 && n == 7 && f(n)) -> work . P()"], 0);
    check(&scratch, RESPONSE, &[], 0);
    scratch.mc(&["check", "m.txt", "--ltl", RESPONSE, "--no-prune"]).expect_error(&["f(7)"]);
}

#[test]
fn an_action_that_never_occurs_in_an_infinite_model_gets_a_warning() {
    let scratch = model(&[SERVING, RETIRING, "(mode == 4) -> fail . P()"], 0);
    let warnings = check(&scratch, "G(fail -> F ack)", &[], 0)["warnings"].to_string();
    assert!(warnings.contains("`fail` never occurs") && !warnings.contains("`ack`"), "{warnings}");
}

#[test]
fn the_handshake_is_proved_without_the_transfer() {
    let (scratch, model) = (Scratch::new(), project_file("models/linear/connection.txt"));
    let arguments = ["check", &model, "--ltl", "G(connect -> F(established || give_up))"];
    let states = scratch.json(&arguments, 0)["states"].as_u64().unwrap();
    scratch.json(&[&arguments[..], &["--no-prune", "--max-states", &(100 * states).to_string()]].concat(), 3);
}
