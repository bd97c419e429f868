//! `--hide` and `--confluence`

use crate::common::{Scratch, actions};

/// Each does `tau . tau . done(i)` in a loop.
fn workers(count: usize) -> String {
    let list = |item: &dyn Fn(usize) -> String, separator| (0..count).map(item).collect::<Vec<_>>().join(separator);
    let worker = |i| {
        "(s# == 1) -> tau . P(s# = 2) + (s# == 2) -> tau . P(s# = 3) + (s# == 3) -> done(#) . P(s# = 1)"
            .replace('#', &format!("{i}"))
    };
    let (parameters, start) = (list(&|i| format!("s{i}"), ", "), list(&|_| "1".into(), ", "));
    format!("act done: Nat; proc P({parameters}: Pos) = {}; init P({start});", list(&worker, "\n + "))
}

#[test]
fn eight_workers_come_to_one_state() {
    let scratch = Scratch::with("m.txt", workers(8));
    let result = scratch.json(&["explore", "m.txt", "--confluence", "auto"], 0);
    assert_eq!([&result["states"], &result["transitions"]], [1, 8]);
    assert_eq!(result["confluent"].as_array().unwrap().len(), 16);
    let text = scratch.mc(&["explore", "m.txt", "--confluence", "auto"]).stdout;
    assert!(text.contains("proved confluent by guards that exclude each other: summands 1 (line 1), 2"), "{text}");
}

#[test]
fn a_livelock_is_no_deadlock_and_stays_a_divergence() {
    let model = "act a, ctau; proc P(n: Nat) = (n == 0) -> a . P(1) + (n > 0) -> ctau . P(n mod 3 + 1); init P(0);";
    let scratch = Scratch::with("m.txt", model);
    for flags in [&["--confluence", "ctau"][..], &["--hide", "ctau", "--confluence", "auto"]] {
        let with = |command: &[&'static str]| [command, flags].concat();
        assert_eq!(scratch.json(&with(&["deadlock", "m.txt"]), 0)["states"], 2);
        let found = scratch.json(&with(&["find", "m.txt", "--divergence"]), 1);
        assert_eq!(actions(&found["counterexample"]["cycle"]).len(), 3);
        assert!(scratch.mc(&with(&["explore", "m.txt", "-o", "-"])).stdout.ends_with("(1,\"tau\",1)\n"));
    }
}

#[test]
fn a_counterexample_has_the_skipped_steps_and_replays() {
    let scratch = Scratch::with("m.txt", workers(2));
    let check = ["check", "m.txt", "--ltl", "G F done(0)", "--confluence", "auto", "--trace", "t.trc"];
    let result = scratch.json(&check, 1);
    assert_eq!(actions(&result["counterexample"]["cycle"]).iter().filter(|action| **action == "tau").count(), 2);
    scratch.mc(&["simulate", "m.txt", "--replay", "t.trc"]).expect(0);
}

#[test]
fn steps_that_a_formula_observes_are_kept_or_refused() {
    let scratch = Scratch::with("m.txt", workers(2));
    let check = |marking| ["check", "m.txt", "--invariant", "s0 != 2", "--confluence", marking];
    assert_eq!(scratch.json(&check("auto"), 1)["confluent"].as_array().unwrap().len(), 2);
    scratch.mc(&check("tau")).expect_error(&["not sound", "`s0`"]);
}

#[test]
fn what_is_not_sound_is_refused_with_the_reason() {
    let scratch = Scratch::with("m.txt", workers(2));
    for (flags, reason) in [
        (&["check", "--ltl", "G(done -> X done)"][..], "how many silent steps"),
        (&["check", "--ltl", "G F enabled(done)"], "`enabled`"),
        (&["check", "--ltl", "G F done", "--fair", "weak:done"], "fairness"),
        (&["check", "--never", "done"], "path expression"),
        (&["find", "--nondeterminism"], "merges"),
    ] {
        scratch.mc(&[flags, &["m.txt", "--confluence", "auto"]].concat()).expect_error(&[reason]);
    }
    scratch.write("coin.aut", "des (0,1,2)\n(0,tau,0 1/2 1)");
    scratch.mc(&["explore", "coin.aut", "--confluence", "auto"]).expect_error(&["stochastic"]);
}

#[test]
fn a_verdict_on_a_marking_without_proof_comes_with_a_warning() {
    let scratch = Scratch::with("m.aut", "des (0,3,3)\n(0,c,1)\n(0,a,2)\n(1,a,1)");
    assert!(scratch.mc(&["deadlock", "m.aut", "--confluence", "c"]).stderr.contains("cannot prove the `c` steps"));
    scratch.mc(&["deadlock", "m.aut", "--hide", "c", "--confluence", "auto"]).expect(1);
}

#[test]
fn endless_confluent_steps_meet_the_state_limit() {
    let scratch = Scratch::with("m.txt", "proc P(n: Nat) = tau . P(n + 1); init P(0);");
    scratch.json(&["deadlock", "m.txt", "--confluence", "auto", "--max-states", "10"], 3);
}

#[test]
fn hiding_takes_actions_out_of_labels_and_merges_what_becomes_equal() {
    let scratch =
        Scratch::with("m.aut", "des (0,4,3)\n(0,i,1)\n(0,\"b(1)\",1)\n(1,\"a(1, 2)|b(2)\",2)\n(2,\"b @ 3\",2)");
    let expected = "des (0,3,3)\n(0,\"tau\",1)\n(1,\"a(1, 2)\",2)\n(2,\"tau @ 3\",2)\n";
    for [flag, names] in [["--hide", "i,b"], ["--tau", "i,b"], ["--hide-all-but", "a"]] {
        assert_eq!(scratch.mc(&["explore", "m.aut", flag, names, "-o", "-"]).stdout, expected);
    }
    let found = scratch.json(&["check", "m.aut", "--tau", "i", "--ltl", "!tau", "--trace", "t.trc"], 1);
    assert_eq!((actions(&found["counterexample"]["prefix"]), &*scratch.read("t.trc")), (vec!["tau"], "i\n"));
    scratch.mc(&["check", "m.aut", "--hide", "b", "--never", "tau . a", "--trace", "t.trc"]).expect(1);
    assert_eq!(scratch.read("t.trc"), "b(1)\na(1, 2)|b(2)\n");
    scratch.mc(&["check", "m.aut", "--hide", "a", "--ltl", "G !a"]).expect_error(&["`a` is hidden"]);
    scratch.mc(&["explore", "m.aut", "--hide", "aa"]).expect_error(&["no action `aa`", "did you mean `a`"]);
}

#[test]
#[ignore = "reads the reference corpus"]
fn proofs_reduce_as_far_as_the_markings_of_lpsconfcheck() {
    let corpus = crate::common::project_file("../shared/corpus");
    let expected = std::fs::read_to_string(format!("{corpus}/confluence/expected.json")).unwrap();
    let expected: serde_json::Value = serde_json::from_str(&expected).unwrap();
    for name in ["brp", "cabp", "par", "trains"] {
        let result =
            Scratch::new().json(&["explore", &format!("{corpus}/models/{name}.lps"), "--confluence", "auto"], 0);
        assert!(result["states"].as_u64().unwrap() <= expected[name]["states"].as_u64().unwrap(), "{name}: {result}");
    }
}
