//! `mc scc`, and the symbolic engine.

use serde_json::{Value, json};

use crate::common::{Scratch, actions};

const ENGINES: [&[&str]; 5] = [
    &[],
    &["--engine", "symbolic"],
    &["--engine", "symbolic", "--method", "xb"],
    &["--engine", "symbolic", "--method", "closure"],
    &["--engine", "symbolic", "--method", "lockstep"],
];

/// A cycle at the start, which can be left for a deadlock or for another cycle.
const FORK: &str = "des (0,7,6)\n(0,a,1)\n(1,b,0)\n(0,halt,2)\n(1,go,3)\n(3,go,4)\n(4,tick,5)\n(5,tock,4)\n";

const COUNTER: &str = "act a; proc P(n: Nat) = a . P(n + 1); init P(0);";

fn counts(result: &Value) -> [&str; 5] {
    ["states", "states_on_cycles", "cyclic_components", "terminal_components", "states_in_terminal"]
        .map(|key| result[key].as_str().unwrap())
}

fn symbolic<'a>(arguments: &[&'a str]) -> Vec<&'a str> {
    [arguments, &["--engine", "symbolic"]].concat()
}

/// A wheel with three positions beside `n` fuses, each of which can blow once.
fn fuses(n: usize) -> String {
    let each = |text: &str| (0..n).map(|i| text.replace('#', &i.to_string())).collect::<String>();
    format!(
        "act turn; blow: Nat; proc P(w: Nat{}) = turn . P(w = (w + 1) mod 3){}; init P(0{});",
        each(", f#: Bool"),
        each(" + f# -> blow(#) . P(f# = false)"),
        each(", true")
    )
}

#[test]
fn every_engine_counts_the_components_and_shows_the_traps() {
    let scratch = Scratch::with("fork.aut", FORK);
    for engine in ENGINES {
        let arguments = [&["scc", "fork.aut"], engine].concat();
        let result = scratch.json(&arguments, 0);
        assert_eq!(counts(&result), ["6", "4", "2", "2", "3"]);
        let traps = json!([
            {"states": "1", "actions": [], "trace": ["halt"], "last_state": {"state": "2"}},
            {"states": "2", "actions": ["tick", "tock"], "trace": ["a", "go", "go"], "last_state": {"state": "4"}},
        ]);
        assert_eq!(result["terminal"], traps);
        let text = scratch.mc(&arguments).expect(0).stdout;
        assert!(text.contains("a deadlock, after 1 step") && text.contains("still possible: tick, tock"), "{text}");
    }
}

#[test]
fn a_process_without_parameters_has_one_component() {
    let scratch = Scratch::with("m.txt", "act a; proc P = a . P; init P;");
    for engine in ENGINES {
        assert_eq!(counts(&scratch.json(&[&["scc", "m.txt"], engine].concat(), 0)), ["1"; 5]);
    }
}

#[test]
fn counts_beyond_64_bits_are_exact() {
    let scratch = Scratch::with("m.txt", fuses(100));
    let (components, states) = ((1u128 << 100).to_string(), (3u128 << 100).to_string());
    let result = scratch.json(&symbolic(&["scc", "m.txt"]), 0);
    assert_eq!(counts(&result), [&states, &states, &components, "1", "3"]);
    assert_eq!(result["terminal"][0]["actions"], json!(["turn"]));
    assert_eq!(scratch.json(&symbolic(&["explore", "m.txt"]), 0)["states"], states);
    assert!(scratch.mc(&symbolic(&["deadlock", "m.txt"])).expect(0).stdout.contains("3.80e30 states"));
}

#[test]
fn fairness_decides_a_property_of_a_huge_model() {
    let scratch = Scratch::with("m.txt", fuses(100));
    for search in ["hull", "closure"] {
        let check = symbolic(&["check", "m.txt", "--ltl", "F !f7", "--cycles", search]);
        assert_eq!(actions(&scratch.json(&check, 1)["counterexample"]["cycle"]), ["turn"; 3]);
        scratch.json(&[&check[..], &["--fair", "weak:blow(7)"]].concat(), 0);
    }
    let result = scratch.json(&symbolic(&["check", "m.txt", "--invariant", "f1 || f2"]), 1);
    assert_eq!(actions(&result["counterexample"]["prefix"]).len(), 2);
}

#[test]
fn a_limit_makes_an_infinite_model_inconclusive() {
    let scratch = Scratch::with("m.txt", COUNTER);
    scratch.json(&["scc", "m.txt", "--max-states", "5000"], 3);
    for command in [&["scc"][..], &["explore"], &["deadlock"], &["check", "--ltl", "G a"]] {
        let result = scratch.json(&symbolic(&[command, &["m.txt", "--max-states", "5000"]].concat()), 3);
        assert_eq!(result["reason"], "the state limit was reached");
    }
}

#[test]
fn an_error_in_the_model_comes_with_a_trace_unless_a_guard_prevents_it() {
    let model = |guard| {
        format!("act a; proc P(l: List(Nat), on: Bool) = ({guard}) -> a . P(tail(l), #l > 1); init P([1, 2], true);")
    };
    let scratch = Scratch::with("bad.txt", model("head(l) > 0"));
    scratch.write("good.txt", model("head(l) > 0 && on"));
    for engine in &ENGINES[..2] {
        scratch.mc(&[&["scc", "bad.txt"], *engine].concat()).expect_error(&["summand 1", "head([])", "l = []"]);
        assert_eq!(counts(&scratch.json(&[&["scc", "good.txt"], *engine].concat(), 0))[0], "3");
    }
    scratch.mc(&symbolic(&["check", "good.txt", "--ltl", "G {head(l) > 0}"])).expect_error(&["head([])", "l = []"]);
    scratch.json(&symbolic(&["check", "good.txt", "--ltl", "G(a -> {head(l) > 0})"]), 0);
}

#[test]
fn flags_of_the_other_engine_are_refused() {
    let scratch = Scratch::with("fork.aut", FORK);
    scratch.mc(&["scc", "fork.aut", "--method", "xb"]).expect_error(&["--method", "--engine symbolic"]);
    scratch.mc(&["check", "fork.aut", "--ltl", "F a", "--cycles", "hull"]).expect_error(&["--cycles"]);
    scratch.mc(&symbolic(&["deadlock", "fork.aut", "--search", "dfs"])).expect_error(&["--search"]);
    scratch.mc(&symbolic(&["explore", "fork.aut", "-o", "out.aut"])).expect_error(&["--output"]);
}
