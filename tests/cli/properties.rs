//! The ways to state a property, fairness, and what is said of a verdict.

use serde_json::Value;

use crate::common::{Scratch, actions, project_file};

/// Each step is always enabled, and `ring` only while the lamp is on.
fn lamp(processes: usize) -> Scratch {
    let names: Vec<_> = (1..=processes).map(|number| format!("p{number}")).collect();
    let text = format!(
        "sort Id = struct {}; act step: Id; flip, ring, unused;
         proc P(turn: Id, on: Bool) = sum i: Id . step(i) . P(turn = i) + flip . P(on = !on) + on -> ring . P();
         init P(p1, false);",
        names.join(" | ")
    );
    Scratch::with("m.txt", text)
}

/// Counts up by 1 or 3, and is stuck from 9 on.
fn ladder() -> Scratch {
    let text = "act climb, jump; proc P(n: Nat) = (n < 9) -> climb . P(n + 1) + (n < 9) -> jump . P(n + 3); init P(0);";
    Scratch::with("m.txt", text)
}

#[track_caller]
fn check(scratch: &Scratch, arguments: &[&str], code: i32) -> Value {
    scratch.json(&[&["check", "m.txt"], arguments].concat(), code)
}

/// Expects the same exit code with and without pruning, and from each complete search.
#[track_caller]
fn ltl(scratch: &Scratch, formula: &str, flags: &[&str], code: i32) -> Value {
    for search in [&["--no-prune"][..], &["--no-prune", "--search", "bfs"]] {
        check(scratch, &[&["--ltl", formula], flags, search].concat(), code);
    }
    check(scratch, &[&["--ltl", formula], flags].concat(), code)
}

fn prefix(result: &Value) -> Vec<&str> {
    actions(&result["counterexample"]["prefix"])
}

fn cycle(result: &Value) -> Vec<&str> {
    actions(&result["counterexample"]["cycle"])
}

#[test]
fn weak_fairness_serves_what_stays_enabled_and_strong_what_returns() {
    let scratch = lamp(2);
    ltl(&scratch, "G F flip", &[], 1);
    ltl(&scratch, "G F flip", &["--fair", "weak:flip"], 0);
    let unfair = ltl(&scratch, "G F ring", &["--fair", "weak:flip", "--fair", "weak:ring"], 1);
    assert!(cycle(&unfair).contains(&"flip") && !cycle(&unfair).contains(&"ring"), "{unfair}");
    ltl(&scratch, "G F ring", &["--fair", "weak:flip", "--fair", "strong:ring"], 0);
    // A run that leaves the lamp off owes no ring.
    assert!(!cycle(&ltl(&scratch, "G F ring", &["--fair", "strong:ring"], 1)).contains(&"flip"));
}

#[test]
fn many_constraints_add_no_states() {
    for (processes, kind) in [(20, "weak"), (20, "strong"), (100, "weak"), (100, "strong")] {
        let (scratch, last) = (lamp(processes), format!("G F step(p{processes})"));
        let each = format!("forall i: Id . {kind}:step(i)");
        let proof = check(&scratch, &["--ltl", &last, "--fair", &each, "--no-prune"], 0);
        assert!(proof["states"].as_u64().unwrap() <= 4 * processes as u64, "{proof}");
        let all_but_last: Vec<_> = (1..processes).map(|number| format!("--fair={kind}:step(p{number})")).collect();
        let flags: Vec<_> = ["--ltl", &last].into_iter().chain(all_but_last.iter().map(String::as_str)).collect();
        let found = check(&scratch, &flags, 1);
        assert!((1..processes).all(|number| cycle(&found).contains(&&*format!("step(p{number})"))), "{found}");
    }
}

#[test]
fn one_constraint_on_an_action_is_not_one_for_each_value() {
    let scratch = lamp(3);
    ltl(&scratch, "G F step(p2)", &["--fair", "weak:step"], 1);
    ltl(&scratch, "G F step(p2)", &["--fair", "forall i: Id . weak:step(i)"], 0);
    scratch.mc(&["check", "m.txt", "--ltl", "F flip", "--fair", "weak:flop"]).expect_error(&["flop", "`flip`"]);
    scratch.mc(&["check", "m.txt", "--ltl", "F flip", "--fair", "flip"]).expect_error(&["weak", "strong"]);
}

#[test]
fn the_hint_for_a_starved_action_is_a_flag_that_helps() {
    let scratch = lamp(1);
    for (formula, given, hint) in [("G F flip", "weak:step", "weak:flip"), ("G F ring", "weak:flip", "strong:ring")] {
        let text = scratch.mc(&["check", "m.txt", "--ltl", formula, "--fair", given]).expect(1).stdout;
        assert!(text.contains("starves") && text.contains(&format!("--fair {hint} ")), "{text}");
        ltl(&scratch, formula, &["--fair", given, "--fair", hint], 0);
    }
}

#[test]
fn quantifiers_range_over_finite_sorts() {
    let scratch = lamp(3);
    ltl(&scratch, "forall i: Id . G(step(i) -> X {turn == i})", &[], 0);
    ltl(&scratch, "G exists i: Id . {turn == i}", &[], 0);
    ltl(&scratch, "exists i: Id . G {turn == i}", &[], 1);
    assert_eq!(prefix(&ltl(&scratch, "forall i: Id . {i == p3} -> G !step(i)", &[], 1)), ["step(p3)"]);
    scratch.mc(&["check", "m.txt", "--ltl", "forall k: Nat . F {k > 0}"]).expect_error(&["finite", "Nat"]);
}

#[test]
fn a_witness_is_a_fair_run_that_satisfies_the_formula() {
    let scratch = lamp(2);
    let both = check(&scratch, &["--ltl", "G F ring", "--fair", "weak:step(p2)", "--witness"], 1);
    let witness = actions(&both["witness"]["cycle"]);
    assert!(witness.contains(&"ring") && witness.contains(&"step(p2)") && !cycle(&both).contains(&"ring"), "{both}");
    assert_eq!(check(&scratch, &["--ltl", "F(ring && !on)", "--witness"], 1).get("witness"), Some(&Value::Null));
}

#[test]
fn a_deadlock_repeats_unless_it_is_ignored() {
    let scratch = ladder();
    assert_eq!(cycle(&ltl(&scratch, "G F(climb || jump)", &[], 1)), ["-"]);
    ltl(&scratch, "F G deadlock", &[], 0);
    for formula in ["G F(climb || jump)", "G !jump", "G !deadlock"] {
        ltl(&scratch, formula, &["--deadlocks", "ignore"], 0);
    }
    ltl(&lamp(1), "G !ring", &["--deadlocks", "ignore"], 1);
}

#[test]
fn a_bad_prefix_is_shortest() {
    let scratch = ladder();
    for arguments in [["--invariant", "n != 7"], ["--ltl", "G {n != 7}"], ["--ltl", "{n != 7} W false"]] {
        let found = check(&scratch, &arguments, 1);
        assert_eq!((prefix(&found).len(), cycle(&found).len()), (3, 0), "{found}");
        assert_eq!(found["counterexample"]["last_state"]["n"], "7");
    }
    assert_eq!(prefix(&ltl(&scratch, "G(jump -> X !climb)", &[], 1)), ["jump", "climb"]);
    assert_eq!(prefix(&check(&scratch, &["--invariant", "!deadlock"], 1)), ["jump"; 3]);
    assert!(prefix(&check(&scratch, &["--invariant", "n > 0"], 1)).is_empty());
    check(&scratch, &["--invariant", "n < 12"], 0);
    scratch.mc(&["check", "m.txt", "--invariant", "n + 1"]).expect_error(&["--invariant", "Bool"]);
}

#[test]
fn a_lasso_is_short_even_if_the_search_went_deep() {
    let text = "act on, back, goal;
        proc P(n: Nat) = (n < 500) -> on . P(n + 1) + (n == 500) -> back . P(0) + (n == 2) -> back . P(1)
            + (n == 9) -> goal . P(501);
        init P(0);";
    let found = ltl(&Scratch::with("m.txt", text), "F goal", &[], 1);
    assert_eq!((prefix(&found), cycle(&found)), (vec!["on"], vec!["on", "back"]));
}

#[test]
fn an_automaton_describes_the_bad_runs() {
    let scratch = lamp(2);
    let generalised = "HOA: v1\nStates: 1\nStart: 0\nAP: 2 \"flip\" \"step(p2)\"\nAcceptance: 2 Inf(0)&Inf(1)\n\
        --BODY--\nState: 0\n[0] 0 {0}\n[1] 0 {1}\n--END--\n";
    scratch.write("both.hoa", generalised);
    let found = check(&scratch, &["--automaton", "both.hoa"], 1);
    assert!(cycle(&found).contains(&"flip") && cycle(&found).contains(&"step(p2)"), "{found}");
    check(&scratch, &["--automaton", "both.hoa", "--fair", "strong:ring"], 0);
    scratch.write("own.hoa", scratch.mc(&["translate", "!G F flip"]).expect(0).stdout);
    check(&scratch, &["--automaton", "own.hoa"], 1);
    check(&scratch, &["--automaton", "own.hoa", "--fair", "weak:flip"], 0);
    scratch.write("rabin.hoa", generalised.replace("Inf(0)", "Fin(0)"));
    scratch.mc(&["check", "m.txt", "--automaton", "rabin.hoa"]).expect_error(&["rabin.hoa:5"]);
}

#[test]
fn a_spec_file_of_version_1_is_read() {
    let (scratch, spec) = (lamp(2), project_file("tests/fixtures/version-1.spec"));
    let lines = scratch.mc(&["check", "m.txt", "--spec", &spec, "--json"]).expect(0).stdout;
    let results = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let verdicts: Vec<_> = results.map(|result| format!("{} {}", result["name"], result["verdict"])).collect();
    assert_eq!(
        verdicts.join(", ").replace('"', ""),
        "flips holds, first is served violated, all_served holds, rings holds, light holds"
    );
    let table = scratch.mc(&["check", "m.txt", "--spec", &spec]).expect(0).stdout;
    assert!(table.contains("first is served  violated") && table.ends_with("5 of 5 verdicts as expected\n"), "{table}");
}

#[test]
fn a_spec_file_fails_on_an_unexpected_verdict_or_a_slip() {
    let scratch = lamp(2);
    scratch.write("wrong.spec", "property quiet: G !ring;\nproperty lit: G(ring -> on) expect violated;");
    let text = scratch.mc(&["check", "m.txt", "--spec", "wrong.spec"]).expect(1).stdout;
    assert!(text.contains("quiet: violated") && text.matches("NOT AS EXPECTED").count() == 2, "{text}");
    scratch.write("slip.spec", "property fine: true;\nproperty slip: F rign;");
    let slip = scratch.mc(&["check", "m.txt", "--spec", "slip.spec"]);
    assert_eq!(slip.stdout, "");
    slip.expect_error(&["slip.spec:2", "`ring`"]);
}

#[test]
fn a_property_of_an_action_that_never_occurs_gets_a_warning() {
    let scratch = lamp(2);
    for flags in [&[][..], &["--no-prune"]] {
        let warned = |formula| scratch.mc(&[&["check", "m.txt", "--ltl", formula], flags].concat()).expect(0).stderr;
        let warning = warned("G(unused -> F ring)");
        assert!(warning.contains("`unused` never occurs") && !warning.contains("`ring`"), "{warning}");
        assert_eq!(warned("G(ring -> on)"), "");
    }
}

#[test]
fn a_search_by_levels_finds_a_cycle_beside_endless_branches() {
    let text = "act grow, turn, spin, goal;
        proc P(n: Nat, s: Pos) = (s == 1) -> grow . P(n = 2 * n + 1) + (s == 1) -> grow . P(n = 2 * n + 2)
            + (s == 1 && n == 2) -> turn . P(s = 2) + (s == 2) -> grow . P(s = 1, n = 3) + (s == 2) -> spin . P(s = 3)
            + (s == 3) -> spin . P(s = 2) + (s == 4) -> goal . P();
        init P(0, 1);";
    let scratch = Scratch::with("m.txt", text);
    for search in [&["--search", "bfs"][..], &["--search", "highway", "--width", "20"]] {
        let found = check(&scratch, &[&["--ltl", "F goal", "--max-states", "5000"], search].concat(), 1);
        assert_eq!((prefix(&found), cycle(&found)), (vec!["grow", "turn"], vec!["spin", "spin"]));
    }
}

#[test]
fn a_highway_search_that_left_states_out_proves_nothing() {
    let flags = ["--ltl", "F G deadlock", "--search", "highway", "--width", "1", "--no-prune"];
    assert_eq!(check(&ladder(), &flags, 3)["verdict"], "inconclusive");
}

#[test]
fn a_function_in_an_atom_matches_however_the_model_came_by_it() {
    let text = "sort D = struct d1 | d2; map f, g: D -> Nat; var d: D; eqn f(d) = 0; g(d) = if(d == d1, 1, 0);
        map pick: Nat -> D -> Nat; var n: Nat; eqn pick(n) = if(n == 0, f, g);
        act a: D -> Nat; proc P(n: Nat) = (n < 2) -> a(pick(n)) . P(n + 1); init P(0);";
    let scratch = Scratch::with("m.txt", text);
    for (function, code) in [("f[d1 -> 1]", 1), ("g[d1 -> 0]", 1), ("g", 1), ("f[d2 -> 1]", 0)] {
        scratch.mc(&["check", "m.txt", "--ltl", &format!("G !a({function})")]).expect(code);
    }
}
