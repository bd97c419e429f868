//! Edits that add and remove control points, constructors and parameters, against a check from scratch.

use rand::prelude::*;

use super::edits::{ACTIONS, Editor, editor, random_formula};
use crate::check::Conclusion;
use crate::stack::with_deep_stack;

const STEPS: [&str; 8] =
    ["a", "b", "c", "tau", "send", "receive", "(sum x: Bool . d(x) . d(!x))", "(a + b . c . delta)"];

/// Each branch is a sequence of steps. `P` has the first two, and `Q` the others.
fn specification(branches: &[Vec<&str>; 4]) -> String {
    let [p, q, r, s] = branches.each_ref().map(|steps| steps.join(" . "));
    format!(
        "act a, b, c, send, receive, meet; d: Bool;
        proc P(n: Nat) = {p} . P((n + 1) mod 3) + (n == 2) -> {q} . P(0); Q = {r} . Q + {s} . Q;
        init allow({{a, b, c, d, meet}}, comm({{send | receive -> meet}}, P(0) || Q));"
    )
}

#[test]
fn random_edits_of_sequential_processes() {
    let atoms = [&ACTIONS[..], &["meet", "d(true)", "{n_P == 1}", "{pc_P == P}", "{pc_P == pc_Q}"]].concat();
    let (mut checks, mut holding, mut kept) = (0, 0, 0);
    with_deep_stack(|| {
        for seed in 0..32 {
            let (rng, mut editor) = (&mut StdRng::seed_from_u64(seed), editor(seed));
            let mut branches =
                [2, 1, 2, 1].map(|len| Vec::from_iter((0..len).map(|_| *STEPS[..4].choose(rng).unwrap())));
            let mut formulas = [random_formula(rng, &atoms)];
            for _ in 0..20 {
                // The order of control points can be observed, and then they are no mere tags.
                let observer = rng.random_ratio(1, 12).then(|| "G F ({pc_P < pc_Q} || a)".to_owned());
                let answer =
                    editor.edit(&specification(&branches), &Vec::from_iter(formulas.iter().chain(&observer))).remove(0);
                checks += 1;
                holding += u32::from(answer.outcome.conclusion == Conclusion::Holds);
                kept += u32::from(answer.afresh.is_none());
                let which = rng.random_range(0..4);
                let (branch, step) = (&mut branches[which], *STEPS.choose(rng).unwrap());
                let position = rng.random_range(0..branch.len());
                match rng.random_range(0..8) {
                    0..3 if branch.len() < 4 => branch.insert(position + usize::from(rng.random::<bool>()), step),
                    // Both processes keep their `pc`, which the formulas may name.
                    0..6 if branch.len() > 2 - which % 2 => _ = branch.remove(position),
                    6 => formulas = [random_formula(rng, &atoms)],
                    _ => branch[position] = step,
                }
            }
        }
    });
    assert!(holding > checks / 10 && kept > checks * 2 / 3, "of {checks}, {holding} hold and {kept} keep the model");
}

#[test]
fn work_follows_the_states_at_an_edited_control_point() {
    let model = |rare: &str, clock: &str| {
        format!(
            "act a, b, c, d, bad; e: Bool;
            proc Count(n: Nat) = a . Count((n + 1) mod 100) + (n == 50) -> {rare} . Count(); Clock = {clock} . Clock;
            init allow({{a, b, c, d, e, bad}}, Count(0) || Clock);"
        )
    };
    with_deep_stack(|| {
        let mut editor = Editor::default();
        assert_eq!(editor.holds(&model("b", "d . d"), "G !bad").1.evaluated, 200);
        // The first point brings a parameter with it, and so does the sum. `Clock` doubles each figure.
        for (rare, evaluated) in
            [("b . c", 4), ("b . d . c", 4), ("b . c . d", 6), ("b . d", 4), ("b . (sum x: Bool . e(x) . e(x)) . d", 8)]
        {
            let (holds, answer) = editor.holds(&model(rare, "d . d"), "G !bad");
            assert!(holds && answer.afresh.is_none(), "{rare}: {:?}", answer.afresh);
            assert!((1..=evaluated).contains(&answer.evaluated), "{rare}: {} states", answer.evaluated);
        }
        assert!(!editor.holds(&model("b . (sum x: Bool . e(x) . e(x)) . bad", "d . d"), "G !bad").0);
    });
}

#[test]
fn a_sort_that_is_enumerated_or_ordered_is_no_tag() {
    with_deep_stack(|| {
        for (guard, constructors) in [
            ("sum o: C . (o != p && o != q) ->", "p | q | r"),
            ("(exists o: C . o != p && o != c && o != q) ->", "p | q | r"),
            ("(q < c) ->", "q | p"),
            ("(!{c} != {q}) ->", "p | q | r"),
        ] {
            let model = |constructors| {
                format!(
                    "sort C = struct {constructors}; act a, bad; proc P(c: C) = a . P() + {guard} bad . P(); init P(p);"
                )
            };
            let mut editor = Editor::default();
            assert!(editor.holds(&model("p | q"), "G !bad").0, "{guard}");
            assert!(!editor.holds(&model(constructors), "G !bad").0, "{guard}");
        }
    });
}
