//! Sessions against a check from scratch of each version.

use rand::prelude::*;

use super::methods;
use crate::check::{Binder, Conclusion, Deadlocks, Definitions, Loaded, Outcome, Property, Run, Step, Subject};
use crate::check::{replay, trimmed};
use crate::format::patch::Patch;
use crate::format::{Input, aut};
use crate::graph::{LabelId, Model, Options, Successors};
use crate::logic::{Ltl, UnaryOp};
use crate::maintain::session::{Afresh, Answer};
use crate::maintain::{Draft, Session, Settings};
use crate::stack::with_deep_stack;
use crate::successor::Caching;
use crate::successor::testing::{RandomProcess, random_summand};
use crate::syntax::{ltl, mcrl2};

fn parse(text: &str) -> Input {
    match aut::is_aut(text) {
        true => Input::Explicit(aut::read(text).unwrap().into()),
        false => Input::Linear(mcrl2::parse_linear_process(text).unwrap().into()),
    }
}

/// A formula, perhaps after fairness constraints: `weak:a; G F a`.
fn bind(subject: &mut Subject, text: &str) -> Property {
    let (definitions, mut parts) = (Definitions::new(), text.rsplit(';'));
    let mut binder = Binder::new(subject, &definitions);
    let formula = binder.parse(parts.next().unwrap()).unwrap();
    parts.for_each(|part| binder.add_fairness(&ltl::parse_fairness(part).unwrap()).unwrap());
    let formula = binder.formula(&formula).unwrap();
    binder.runs_of(Ltl::unary(UnaryOp::Not, formula)).unwrap()
}

fn solve(loaded: &Loaded, property: &Property, deadlocks: Deadlocks) -> Outcome {
    let options = Options { max_states: Some(100_000), ..Options::default() };
    property.problem(loaded.model(), &|label| property.classify(loaded.model(), label), deadlocks).solve(&options)
}

/// The run of `to` that prints as `run` of `from` does.
fn as_printed(run: &Run, from: &dyn Model, to: &dyn Model) -> Run {
    let (mut stepper, mut edges) = (to.stepper(), Successors::default());
    let text = |model: &dyn Model, label| (label != LabelId::NONE).then(|| model.label_text(label));
    let actions = [LabelId::NONE].into_iter().chain(run.steps().map(|step| step.action));
    let mut path = Vec::<(LabelId, Vec<u64>)>::new();
    stepper.initial(&mut edges).unwrap();
    for (action, state) in actions.zip(run.steps().map(|step| &step.state).chain([&run.last])) {
        if let Some((_, here)) = path.last() {
            edges.truncate(0);
            stepper.successors(here, &mut edges).unwrap();
        }
        let repetition = path.last().map(|last| (LabelId::NONE, last.1.clone())).filter(|_| edges.len() == 0);
        let mut options =
            edges.iter().map(|(label, target)| (label.action, trimmed(target.to_vec()))).chain(repetition);
        let printed = (text(from, action), from.state_values(state));
        path.push(options.find(|it| (text(to, it.0), to.state_values(&it.1)) == printed).expect("no such step"));
    }
    let mut prefix: Vec<_> = path.windows(2).map(|it| Step { state: it[0].1.clone(), action: it[1].0 }).collect();
    Run { cycle: prefix.split_off(run.prefix.len()), prefix, last: path.pop().unwrap().1 }
}

/// Checks every answer of a session against a fresh check.
#[derive(Default)]
pub struct Editor {
    settings: Settings,
    session: Option<Session>,
    properties: Vec<Property>,
}

impl Editor {
    pub fn edit(&mut self, model: &str, formulas: &[impl AsRef<str>]) -> Vec<Answer> {
        let mut draft = Draft::new(parse(model)).unwrap();
        self.properties = formulas.iter().map(|formula| bind(&mut draft.subject, formula.as_ref())).collect();
        match &mut self.session {
            Some(session) => session.revise(draft).unwrap(),
            None => self.session = Some(Session::new(draft, self.settings).unwrap()),
        }
        self.check(model, formulas)
    }

    fn check(&mut self, model: &str, formulas: &[impl AsRef<str>]) -> Vec<Answer> {
        let (session, deadlocks) = (self.session.as_mut().unwrap(), self.settings.deadlocks);
        let answers = session.check(&Vec::from_iter(&self.properties), |loaded, it| solve(loaded, it, deadlocks));
        for (answer, formula) in answers.iter().zip(formulas.iter().map(AsRef::as_ref)) {
            let mut subject = Subject::new(parse(model)).unwrap();
            let (property, fresh) = (bind(&mut subject, formula), subject.finish(Caching::default()));
            match (&answer.outcome.conclusion, solve(&fresh, &property, deadlocks).conclusion) {
                (Conclusion::Violated(run), Conclusion::Violated(_)) => {
                    let (run, model) = (as_printed(run, session.loaded().model(), fresh.model()), fresh.model());
                    let classify = |label| property.classify(model, label);
                    assert_eq!(replay::verify(&property.problem(model, &classify, deadlocks), &run), Ok(()));
                }
                (Conclusion::Holds, Conclusion::Holds) | (Conclusion::Error { .. }, Conclusion::Error { .. }) => {}
                (kept, fresh) => panic!("{formula} on {model}: kept {kept:?}, fresh {fresh:?}"),
            }
            let is_unfair = matches!(answer.afresh, Some(Afresh::Unfair));
            assert!(!is_unfair || formula.contains("strong"), "{formula} on {model}: the kept run is none");
        }
        answers
    }

    /// The verdict and the work for one formula.
    pub fn holds(&mut self, model: &str, formula: &str) -> (bool, Answer) {
        let answer = self.edit(model, &[formula]).remove(0);
        (answer.outcome.conclusion == Conclusion::Holds, answer)
    }
}

pub fn random_formula(rng: &mut StdRng, atoms: &[&str]) -> String {
    let shapes = [
        "G F p",
        "F G p",
        "G (p -> F q)",
        "G !(p && q)",
        "G (p -> X q)",
        "p U q",
        "G F p -> G F q",
        "F (p && X X q)",
        "(G F p && G F q) -> G F r",
        "G (p -> q W r)",
        "F G p || G F (q && X r)",
        "G (p || q || r)",
    ];
    let fairness = ["", "", "", "", "weak:a;", "weak:a;weak:b;", "strong:b;"].choose(rng).unwrap().to_string();
    let shape = shapes.choose(rng).unwrap();
    let atom = |letter: char| match letter {
        'p'..='r' => format!("({}{})", if rng.random() { "!" } else { "" }, atoms.choose(rng).unwrap()),
        other => other.into(),
    };
    fairness + &shape.chars().map(atom).collect::<String>()
}

/// Seed by seed through all methods and both rules for deadlocks.
pub fn editor(seed: u64) -> Editor {
    let (algorithm, heuristic) = methods()[seed as usize % 16];
    let deadlocks = if seed.is_multiple_of(5) { Deadlocks::Ignore } else { Deadlocks::Repeat };
    Editor { settings: Settings { algorithm, heuristic, deadlocks, max_states: None }, ..Editor::default() }
}

pub const ACTIONS: [&str; 5] = ["a", "b", "tau", "enabled(a)", "deadlock"];

#[test]
fn random_edits_of_summands_equations_and_formulas() {
    let atoms = [&ACTIONS[..], &["c(1)", "c", "on", "{n < 2}", "{s == 3}", "{small(m)}", "{#l == 2}"]].concat();
    let (mut holding, mut reused) = (0, 0);
    with_deep_stack(|| {
        for seed in 0..48 {
            let (rng, mut editor) = (&mut StdRng::seed_from_u64(seed), editor(seed));
            let (mut process, mut bound, mut start) = (RandomProcess::new(rng), 3, 0);
            let mut formulas: Vec<_> = (0..1 + seed % 3 / 2).map(|_| random_formula(rng, &atoms)).collect();
            for _ in 0..25 {
                let text = process.text().replace("= x < 3;", &format!("= x < {bound};"));
                for answer in editor.edit(&text.replace("P(1, 1, 0,", &format!("P(1, 1, {start},")), &formulas) {
                    holding += u32::from(answer.outcome.conclusion == Conclusion::Holds);
                    reused += u32::from(answer.expanded < answer.outcome.states as u64 / 2);
                }
                let position = rng.random_range(0..process.summands.len());
                match rng.random_range(0..10) {
                    0 | 1 => process.summands.insert(position, random_summand(rng)),
                    2 if process.summands.len() > 2 => _ = process.summands.remove(position),
                    3 => process.summands.shuffle(rng),
                    4 => bound = rng.random_range(1..=4),
                    5 => start = rng.random_range(0..4),
                    6 => *formulas.choose_mut(rng).unwrap() = random_formula(rng, &atoms),
                    _ => process.summands[position] = random_summand(rng),
                }
            }
        }
    });
    assert!((150..1400).contains(&holding) && reused > 250, "{holding} hold, {reused} reuse most of the search");
}

#[test]
fn random_patches_of_explicit_models() {
    // State 99 is out of reach; it keeps the labels in every version.
    let text = |edges: &[(u32, &str, u32)]| {
        let lines: String = edges.iter().map(|edge| format!("({}, \"{}\", {})\n", edge.0, edge.1, edge.2)).collect();
        format!("des (0, {}, 100)\n{lines}(99, a, 99)\n(99, b, 99)\n(99, tau, 99)\n", edges.len() + 3)
    };
    for seed in 0..32 {
        let (rng, mut editor, mut edges) = (&mut StdRng::seed_from_u64(seed), editor(seed), Vec::new());
        let (states, formulas) = (rng.random_range(3..30), [(); 2].map(|()| random_formula(rng, &ACTIONS)));
        editor.edit(&text(&edges), &formulas);
        for _ in 0..50 {
            edges.shuffle(rng);
            let surplus = edges.len().saturating_sub(2 * states as usize);
            let removed = edges.split_off(edges.len().saturating_sub(surplus + rng.random_range(0..2)));
            let added: Vec<_> = (0..rng.random_range(0..4))
                .map(|_| (rng.random_range(0..states), *ACTIONS[..3].choose(rng).unwrap(), rng.random_range(0..states)))
                .collect();
            edges.extend(&added);
            edges.sort_unstable();
            edges.dedup();
            if rng.random_ratio(1, 10) {
                editor.edit(&text(&edges), &formulas);
            } else {
                let session = editor.session.as_mut().unwrap();
                let Loaded::Explicit(system) = session.loaded() else { unreachable!() };
                session.patch(Patch::new(system, &removed, &added).unwrap()).unwrap();
                editor.check(&text(&edges), &formulas);
            }
        }
    }
}

/// 1,000 states.
const GRID: &str = "sort Colour = struct red | green;
    map limit: Pos; next: Nat -> Nat; var k: Nat; eqn limit = 10; next(k) = (k + 1) mod limit;
    act a, b, c, bad;
    proc P(x, y, z: Nat, seen: Set(Colour), f: Colour -> Nat) =
        a . P(x = (x + 1) mod 10) + b . P(y = (y + 1) mod 10) + (x == 0 && y == 0) -> c . P(z = next(z))
        + (z > 20) -> bad . P();
    init P(0, 0, 0, {red, green}, lambda k: Colour . 1);";

#[test]
fn work_follows_the_size_of_the_edit() {
    with_deep_stack(|| {
        let (mut editor, formula) = (Editor::default(), "G !bad");
        assert_eq!(editor.holds(GRID, formula).1.evaluated, 1000);
        let reordered =
            GRID.replace("a . P(x = (x + 1) mod 10) + b", "b").replace("P();", "P() + a . P(x = (x + 1) mod 10);");
        let renamed = GRID.replace("act a,", "map unused: Bool; act new, a,").replace("k", "other");
        for (model, evaluated) in [
            (reordered, 0),
            (renamed, 0),
            (GRID.replace("(x == 0 && y == 0)", "(x + y == 0)"), 0),
            (GRID.replace("(x == 0 && y == 0)", "(x == 0 && y <= 1)"), 10),
            (GRID.into(), 10),
            // Only through `next`, and only where `z` is 9.
            (GRID.replace("limit = 10", "limit = 11"), 1 + 100),
        ] {
            let (holds, answer) = editor.holds(&model, formula);
            assert!(holds && answer.afresh.is_none(), "{model}");
            assert_eq!((answer.evaluated, answer.expanded), (evaluated, evaluated), "{model}");
        }
        let model = GRID.replace("limit = 10", "limit = 11");
        assert_eq!(editor.holds(&model, "G F (a || b || {z < 11})").1.evaluated, 0);
        assert!(!editor.holds(&model, "G F c").0);
        assert_eq!(editor.holds(&model.replace("+ (z > 20)", "+ (z > 2)"), "G F c").1.expanded, 0);
    });
}

#[test]
fn what_cannot_be_reused_is_named() {
    with_deep_stack(|| {
        let with_lambda = GRID.replace("f: Colour", "f: Nat").replace("k: Colour . 1", "k: Nat . k + 1");
        for (before, after, reason) in [
            (GRID, GRID.replace("seen", "met"), "a parameter is gone"),
            (GRID, GRID.replace("red | green", "red | green | blue"), "`Colour -> Nat`, whose definition changed"),
            (GRID, "des (0, 1, 2)\n(1, bad, 1)\n".into(), "one version is explicit"),
            (&with_lambda, with_lambda.clone(), "is a lambda"),
        ] {
            let mut editor = Editor::default();
            editor.holds(before, "G !bad");
            let given = editor.holds(&after, "G !bad").1.afresh.map(|it| it.to_string()).unwrap_or_default();
            assert!(given.contains(reason), "{given:?} for {after}");
        }
    });
}

#[test]
fn stored_values_keep_their_meaning() {
    let sets = "sort C = struct p | q | r; act a: C; bad; proc P(s: Set(C), n: Int, x: Real) =
        sum c: C . a(c) . P(s = s + {c}) + (s == {p, q, r} && n > 0 && x < 1) -> bad . P();
        init P({q, p}, 100000000000000000000000, 1 / 3);";
    let function = "map g: Nat -> Nat; var n: Nat; eqn g(n) = n; act a, bad;
        proc P(f: Nat -> Nat) = a . P() + (f(1) == 2) -> bad . P(); init P(g);";
    with_deep_stack(|| {
        for (model, from, to, reuses) in [
            (sets, "sort C = struct p | q | r;", "sort D = struct u | v; C = struct o | p | q | r;", true),
            (sets, "p | q | r", "r | q | p", false),
            (function, "g(n) = n", "g(n) = n + 1", false),
        ] {
            let mut editor = Editor::default();
            editor.holds(model, "G !bad");
            assert_eq!(editor.holds(&model.replace(from, to), "G !bad").1.afresh.is_none(), reuses, "{to}");
        }
    });
}

#[test]
fn an_error_counts_only_where_it_can_be_reached() {
    let model = |bound: u32, broken: u32| {
        let broken = format!("(n == {broken} && head(l)) -> a . P()");
        format!("act a; proc P(n: Nat, l: List(Bool)) = a . P(n = (n + 1) mod {bound}) + {broken}; init P(0, []);")
    };
    with_deep_stack(|| {
        let mut editor = Editor::default();
        let verdicts = [(9, 20), (5, 7), (9, 7), (9, 20)].map(|it| editor.holds(&model(it.0, it.1), "G F a").0);
        assert_eq!(verdicts, [true, true, false, true]);
    });
}

#[test]
fn a_bad_prefix_of_an_infinite_model_is_found_by_a_fresh_check() {
    let model = "act up, side; proc P(n, m: Nat) = up . P(n = n + 1) + (n == 0) -> side . P(m = m + 1); init P(0, 0);";
    with_deep_stack(|| {
        let mut editor = Editor::default();
        let (holds, answer) = editor.holds(model, "G {m < 5}");
        assert!(!holds && matches!(answer.afresh, Some(Afresh::TooLarge)));
        let finite = model.replace("n + 1", "1").replace("m + 1", "1");
        assert!(editor.holds(&finite, "G {m < 5}").0);
        assert_eq!(editor.holds(&finite, "G {m < 5}").1.expanded, 0);
    });
}

#[test]
fn states_that_edits_cut_off_do_not_pile_up() {
    with_deep_stack(|| {
        let (mut editor, mut most) = (Editor::default(), 0);
        for first in (0..40).map(|version| 500 * version) {
            let model = format!("act a; proc P(n: Nat) = a . P(if(n mod 500 < 499, n + 1, n)); init P({first});");
            most = most.max(editor.holds(&model, "G F a").1.stored);
        }
        assert!(most < 8_000, "{most} of 20,000 states were stored at once");
    });
}
