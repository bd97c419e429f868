//! Specifications that are not linear, and the examples in `models/`.

use serde_json::json;

use crate::common::{Scratch, actions, project_file};

/// The labels of all transitions, sorted, each followed by the probabilities of its outcomes but the last.
fn labels(text: &str) -> Vec<String> {
    let scratch = Scratch::with("m.mcrl2", text);
    scratch.mc(&["explore", "m.mcrl2", "-o", "m.aut"]).expect(0);
    let label = |line: &str| {
        let parts: Vec<_> = line.split('"').collect();
        let probabilities = parts[2].split(' ').filter(|word| word.contains('/'));
        [parts[1]].into_iter().chain(probabilities).collect::<Vec<_>>().join(" ")
    };
    let mut labels: Vec<_> = scratch.read("m.aut").lines().skip(1).map(label).collect();
    labels.sort();
    labels
}

fn shown(text: &str) -> String {
    Scratch::with("m.mcrl2", text).mc(&["show", "m.mcrl2"]).expect(0).stdout
}

#[test]
fn every_example_meets_the_expectations_of_its_spec_file() {
    let mut examples = 0;
    for entry in std::fs::read_dir(project_file("models")).unwrap() {
        let path = entry.unwrap().path();
        let Some(name) = path.file_name().unwrap().to_str().unwrap().strip_suffix(".mcrl2") else { continue };
        let (model, spec) = (path.to_str().unwrap(), project_file(&format!("specs/{name}.spec")));
        let scratch = Scratch::new();
        let checked = scratch.mc(&["check", model, "--spec", &spec]).expect(0);
        assert!(checked.stdout.contains("holds") && checked.stdout.contains("violated"), "{}", checked.stdout);
        assert_eq!(checked.stderr, "");
        scratch.write("linear.txt", scratch.mc(&["show", model]).expect(0).stdout);
        scratch.mc(&["check", "linear.txt", "--spec", &spec]).expect(0);
        examples += 1;
    }
    assert!(examples >= 4);
}

#[test]
fn a_trace_names_the_parameters_and_the_lines() {
    let scratch = Scratch::with(
        "m.mcrl2",
        "act s, r, c: Nat;
         proc Source(n: Nat) = s(n) . delta;
              Sink = sum got: Nat . r(got) .
                     c(got + 1) . delta;
         init allow({c}, comm({s | r -> c}, Source(7) || Sink || Source(7)));",
    );
    let run = &scratch.json(&["deadlock", "m.mcrl2", "--threads", "1"], 1)["counterexample"]["prefix"];
    assert_eq!(actions(run), ["c(7)", "c(8)"]);
    assert_eq!((&run[0]["lines"], &run[1]["lines"]), (&json!([2, 3]), &json!([4])));
    assert_eq!((&run[0]["state"]["n_Source_2"], &run[1]["state"]["got_Sink"]), (&json!("7"), &json!("7")));
    let text = scratch.mc(&["deadlock", "m.mcrl2"]).stdout;
    assert!(text.contains("c(7)  lines 2, 3") && text.contains("c(8)  line 4"), "{text}");
}

#[test]
fn a_dead_variable_is_reset_unless_a_property_looks_at_it() {
    let text = "act a: Nat; b; proc P = sum n: Nat . (0 < n && n < 4) -> a(n) . a(n) . b . delta; init P;";
    let scratch = Scratch::with("m.mcrl2", text);
    assert_eq!(scratch.json(&["explore", "m.mcrl2"], 0)["states"], 6);
    scratch.json(&["check", "m.mcrl2", "--ltl", "a(2) -> X G {n == 2}"], 0);
}

#[test]
fn slips_in_comm_and_allow_are_pointed_out() {
    let scratch =
        Scratch::with("m.mcrl2", "act a, b, c, d, e;\ninit allow({d, e},\n comm({a | b -> c}, a || b . d || e));");
    let warnings = scratch.mc(&["explore", "m.mcrl2"]).expect(0).stderr;
    assert!(warnings.contains("warning: m.mcrl2:3:8: `allow` drops `c`"), "{warnings}");
    assert!(warnings.contains("`d` is allowed") && !warnings.contains("`e` is allowed"), "{warnings}");
    scratch.write("m.mcrl2", "act a, b, c: Nat;\ninit allow({c}, comm({a | b -> c}, a(1) || b(2)));");
    let warnings = scratch.mc(&["explore", "m.mcrl2"]).expect(0).stderr;
    assert!(warnings.contains("m.mcrl2:2:13: `c` is allowed, but can never happen"), "{warnings}");
    assert_eq!(scratch.mc(&["explore", "m.mcrl2", "--quiet"]).expect(0).stderr, "");
}

#[test]
fn termination_is_an_action_that_no_operator_touches() {
    assert_eq!(labels("act a, b; init allow({a | b}, a || b);"), ["Terminate", "a|b"]);
    assert_eq!(labels("act Terminate; init hide({Terminate}, Terminate);"), ["Terminate1", "tau"]);
}

#[test]
fn time_passes_for_all_components_alike() {
    assert_eq!(labels("act a, b, c; init a @ 1 . b @ 3 || c @ 2;"), ["Terminate", "a @ 1", "b @ 3", "c @ 2"]);
    assert_eq!(labels("act a, b; init a @ 1 . b @ 3 || delta @ 2;"), ["a @ 1"]);
    assert_eq!(labels("act a, b; init a @ 1 . delta || b @ 1 . delta;"), ["a|b @ 1"]);
}

#[test]
fn distributions_are_resolved_on_arrival() {
    let coin = "act a, h, t; proc Coin(n: Nat) = (n > 0) -> dist b: Bool[if(b, 1 / n, 1 - 1 / n)] . b -> h <> t;";
    assert_eq!(labels(&format!("{coin} init a . Coin(2) . delta;")), ["a 1/2", "h", "t"]);
    assert_eq!(labels(&format!("{coin} init a . Coin(0) . delta;")), ["a"]);
    let both = format!("{coin} init allow({{a | a, h | h}}, a . Coin(2) || a . Coin(2));");
    assert_eq!(labels(&both), ["Terminate", "a|a 1/4 1/4 1/4", "h|h"]);
    let halves =
        "act a; b: Bool; proc P(x: Bool) = b(x) . delta; init a . dist n: Nat[if(n < 4, 1 / 4, 0)] . P(n < 2);";
    assert_eq!(labels(halves), ["a 1/2", "b(false)", "b(true)"]);
}

#[test]
fn only_the_multi_actions_in_demand_are_built() {
    let join = |part: fn(usize) -> String, separator| (0..40).map(part).collect::<Vec<_>>().join(separator);
    let (ticks, workers) = (join(|i| format!("t{i}"), " | "), join(|i| format!("W{i}"), " || "));
    let equations = join(|i| format!("act t{i}; proc W{i} = t{i} . work . t{i} . t{i} . W{i};"), "\n");
    let barrier =
        format!("act work, tick; {equations} init allow({{work, tick}}, comm({{{ticks} -> tick}}, {workers}));");
    assert_eq!(shown(&barrier).matches(" ->\n").count(), 41);
    let free = format!("act work; {equations} init {workers};");
    Scratch::with("m.mcrl2", free).mc(&["show", "m.mcrl2"]).expect_error(&["too many", "`allow`"]);
}

#[test]
fn an_edit_leaves_the_other_summands_as_they_were() {
    let original = std::fs::read_to_string(project_file("models/peterson.mcrl2")).unwrap();
    let (before, after) = (shown(&original), shown(&original.replace("leave(i) .", "leave(i) . request(i) .")));
    let summands = |text: &str| text.split("\n     + ").skip(1).map(str::to_owned).collect::<Vec<_>>();
    let changed = summands(&before).into_iter().filter(|summand| !after.contains(summand));
    assert!(changed.clone().all(|summand| summand.contains("leave(")) && changed.count() > 0, "{before}{after}");
}

#[test]
fn steps_that_communicate_are_not_clustered_over_their_arguments() {
    let choices = (0..9).map(|value| format!("a({value}) . P")).collect::<Vec<_>>().join(" + ");
    let text = format!(
        "act a, c: Nat; proc P = {choices}; init allow({{c}}, comm({{a | a | a | a -> c}}, P || P || P || P));"
    );
    assert_eq!(shown(&text).matches("c(").count(), 9);
}
