use std::collections::BTreeSet;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::BinaryOp::{Iff, Implies, Release, StrongRelease, Until, WeakUntil, Xor};
use super::UnaryOp::{Finally, Globally, Next, Not};
use super::components::Components;
use super::testing::{ALL_OPERATORS, Word, is_true_in, random_formula};
use super::*;

fn atom(number: u32) -> Ltl {
    Ltl::Atom(AtomId(number))
}

fn apply(operators: &[UnaryOp], operand: Ltl) -> Ltl {
    operators.iter().rfold(operand, |operand, &op| Ltl::unary(op, operand))
}

/// Exclusion groups over `atoms` atoms (none, half of the time), and the letters that respect them.
fn random_exclusion(rng: &mut StdRng, atoms: u32) -> (Vec<Vec<AtomId>>, Vec<u32>) {
    let count = if rng.random() { 0 } else { rng.random_range(1..=2) };
    let masks: Vec<u32> = (0..count).map(|_| rng.random_range(0..1 << atoms)).collect();
    let groups = masks.iter().map(|&mask| (0..atoms).map(AtomId).filter(|&atom| is_true_in(mask)(atom)).collect());
    let letters = (0..1 << atoms).filter(|letter| masks.iter().all(|mask| (letter & mask).count_ones() <= 1));
    (groups.collect(), letters.collect())
}

/// The textbook definition, which looks ahead from each step.
fn holds_by_definition(formula: &Ltl, word: &Word, step: usize) -> bool {
    let at = |formula, step| holds_by_definition(formula, word, step);
    let future = || std::iter::successors(Some(step), |&step| Some(word.after(step))).take(word.letters.len());
    let until = |a, b| future().find(|&step| at(b, step) || !at(a, step)).map(|step| at(b, step));
    let release = |a, b| future().find(|&step| at(a, step) || !at(b, step)).map(|step| at(b, step));
    match formula {
        Ltl::True | Ltl::False => *formula == Ltl::True,
        Ltl::Atom(atom) => is_true_in(word.letters[step])(*atom),
        Ltl::All(parts) => parts.iter().all(|part| at(part, step)),
        Ltl::Any(parts) => parts.iter().any(|part| at(part, step)),
        Ltl::Unary(Not, a) => !at(a, step),
        Ltl::Unary(Next, a) => at(a, word.after(step)),
        Ltl::Unary(Finally, a) => future().any(|step| at(a, step)),
        Ltl::Unary(Globally, a) => future().all(|step| at(a, step)),
        Ltl::Binary(op @ (Until | WeakUntil), a, b) => until(a, b).unwrap_or(*op == WeakUntil),
        Ltl::Binary(op @ (Release | StrongRelease), a, b) => release(a, b).unwrap_or(*op == Release),
        Ltl::Binary(op @ (Xor | Iff), a, b) => (at(a, step) == at(b, step)) == (*op == Iff),
        Ltl::Binary(Implies, a, b) => !at(a, step) || at(b, step),
    }
}

#[test]
fn evaluation_on_lassos_follows_the_definition() {
    let mut rng = StdRng::seed_from_u64(1);
    for round in 0..10_000 {
        let formula = random_formula(&mut rng, 1 + round % 10, 2, ALL_OPERATORS);
        let word = Word::random(&mut rng, &[0, 1, 2, 3]);
        assert_eq!(word.satisfies(&formula), holds_by_definition(&formula, &word, 0), "{formula:?} on {word:?}");
    }
}

/// Compares the automaton with `formula` on random words, and checks what `Automaton` promises.
fn check_translation(rng: &mut StdRng, formula: &Ltl, atoms: u32) -> (Automaton, Vec<u32>) {
    let (groups, letters) = random_exclusion(rng, atoms);
    let automaton = translate(formula, &groups).unwrap_or_else(|error| panic!("{error}: {formula:?}"));
    let is_guarantee = automaton.is_guarantee();
    for _ in 0..30 {
        let word = Word::random(rng, &letters);
        let holds = word.satisfies(formula);
        assert_eq!(word.is_accepted_by(&automaton), holds, "{formula:?} on {word:?} with {groups:?}");
        let reaches_sink = word.runs(&automaton).nodes().any(|(_, state)| automaton.is_universal(state));
        assert!(reaches_sink == holds || holds && !is_guarantee, "{formula:?} on {word:?} with {groups:?}");
    }
    let components = Components::of(&automaton);
    for state in automaton.states() {
        let component = components.containing(state);
        assert!(component.is_useful || automaton.edges == [[]], "{formula:?}");
        for edge in &automaton.edges[state] {
            assert_eq!(edge.marks.len(), automaton.acceptance_sets);
            assert!(edge.marks.is_clear() || component.is_accepting && components.are_together(state, edge.target));
        }
    }
    (automaton, letters)
}

#[test]
fn automata_accept_the_words_that_satisfy_the_formula() {
    let mut rng = StdRng::seed_from_u64(2);
    for round in 0..3000 {
        let formula = random_formula(&mut rng, 2 + round % 13, 3, ALL_OPERATORS);
        check_translation(&mut rng, &formula, 3);
    }
}

#[test]
fn many_recurring_goals_are_met_in_turn() {
    let mut rng = StdRng::seed_from_u64(3);
    for round in 0..200 {
        let mut part = |size| random_formula(&mut rng, size, 5, ALL_OPERATORS);
        let mut parts: Vec<_> = (0..6).map(|i| apply(&[Globally, Finally], part(1 + i % 3))).collect();
        parts.push(part(4));
        let formula = if round % 2 == 0 { Ltl::All(parts) } else { Ltl::binary(Until, part(2), Ltl::All(parts)) };
        check_translation(&mut rng, &formula, 5);
    }
}

/// Whether every long word from `states` reaches the sink.
fn is_doomed(automaton: &Automaton, letters: &[u32], states: BTreeSet<AutomatonState>) -> bool {
    let mut frontier = BTreeSet::from([states]);
    for _ in 0..20 {
        frontier.retain(|states| !states.iter().any(|&state| automaton.is_universal(state)));
        frontier = frontier.iter().flat_map(|states| letters.iter().map(|&l| step(automaton, states, l))).collect();
    }
    frontier.is_empty()
}

fn step(automaton: &Automaton, states: &BTreeSet<AutomatonState>, letter: u32) -> BTreeSet<AutomatonState> {
    let edges = states.iter().flat_map(|&state| &automaton.edges[state]);
    edges.filter(|edge| edge.guard.eval(is_true_in(letter))).map(|edge| edge.target).collect()
}

#[test]
fn a_safety_formula_fails_at_its_shortest_bad_prefix() {
    let mut rng = StdRng::seed_from_u64(4);
    for round in 0..1000 {
        let safety = random_formula(&mut rng, 2 + round % 13, 2, (&[Next, Next, Globally], &[WeakUntil, Release]));
        let (automaton, letters) = check_translation(&mut rng, &apply(&[Not], safety.clone()), 2);
        assert!(automaton.is_guarantee(), "{safety:?}");
        let mut states: BTreeSet<_> = automaton.initial.iter().copied().collect();
        for letter in Word::random(&mut rng, &letters).letters {
            let is_at_sink = states.iter().any(|&state| automaton.is_universal(state));
            assert_eq!(is_at_sink, is_doomed(&automaton, &letters, states.clone()), "{safety:?}");
            states = step(&automaton, &states, letter);
        }
    }
}

#[test]
fn partial_evaluation_is_exact() {
    let mut rng = StdRng::seed_from_u64(5);
    for _ in 0..500 {
        let formula = random_formula(&mut rng, 12, 4, (&[Not], &[Xor, Implies]));
        let automaton = translate(&formula, &[]).unwrap();
        let Some(edge) = automaton.edges[automaton.initial[0]].first() else { continue };
        let (known, values) = (rng.random_range(0..16), rng.random_range(0..16));
        let completions = (0..16).filter(|letter| letter & known == values & known);
        let outcomes: BTreeSet<_> =
            completions.map(|letter| Word { letters: vec![letter], loop_start: 0 }.satisfies(&formula)).collect();
        let partial = edge.guard.eval_partial(|atom| is_true_in(known)(atom).then(|| is_true_in(values)(atom)));
        assert_eq!(partial, outcomes.first().copied().filter(|_| outcomes.len() == 1), "{formula:?}");
    }
}

/// States, edges and acceptance sets.
fn size(formula: &Ltl, exclusive: &[Vec<AtomId>]) -> (usize, usize, usize) {
    let automaton = translate(formula, exclusive).unwrap();
    (automaton.edges.len(), automaton.edges.iter().flatten().count(), automaton.acceptance_sets)
}

#[test]
fn wide_formulas_have_small_automata() {
    let recurring = |number| apply(&[Globally, Finally], atom(number));
    let fair = Ltl::All((0..20).map(recurring).collect());
    assert_eq!(size(&fair, &[]), (1, 21, 20));
    assert_eq!(size(&apply(&[Not], Ltl::binary(Implies, fair, recurring(20))), &[]), (2, 23, 20));

    let response = |i| apply(&[Globally], Ltl::binary(Implies, atom(i), apply(&[Finally], atom(100 + i))));
    let unanswered = apply(&[Not], Ltl::All((0..100).map(response).collect()));
    assert_eq!(size(&unanswered, &[]), (101, 201, 1));
    assert_eq!(size(&unanswered, &[(0..200).map(AtomId).collect()]), (101, 201, 1));

    let pairs = (0..300).map(|i| Ltl::binary(Implies, atom(i), atom(300 + i)));
    let invariant = Ltl::All([Ltl::Any((0..300).map(atom).collect())].into_iter().chain(pairs).collect());
    assert_eq!(size(&apply(&[Not, Globally], invariant), &[]), (2, 3, 1));

    let parity = (1..300).fold(atom(0), |so_far, i| Ltl::binary(Xor, so_far, atom(i)));
    assert_eq!(size(&apply(&[Globally], parity), &[]), (1, 1, 0));
}

#[test]
fn exclusion_removes_impossible_cases() {
    let both = apply(&[Finally], Ltl::All(vec![atom(0), atom(1)]));
    assert_eq!(size(&both, &[]), (2, 3, 1));
    assert_eq!(size(&both, &[vec![AtomId(0), AtomId(1)]]), (1, 0, 0));
}

#[test]
fn an_exponential_automaton_is_an_error() {
    let each_once = Ltl::All((0..40).map(|i| apply(&[Finally], atom(i))).collect());
    assert_eq!(translate(&each_once, &[]), Err(TooLarge));
}
