use ahash::AHashSet;
use rand::prelude::*;

use super::PathExpr::{Complement, Intersection, Repeat, Sequence, Step};
use super::testing::{matches, random_expression};
use super::*;
use crate::logic::testing::{is_true_in, random_formula};
use crate::logic::{AtomId, BinaryOp, UnaryOp};

const EXCLUSIVE: [AtomId; 2] = [AtomId(0), AtomId(1)];
/// A bit for each of three atoms.
const LETTERS: [u32; 6] = [0b000, 0b001, 0b010, 0b100, 0b101, 0b110];

fn random_case(rng: &mut StdRng) -> PathExpr {
    let step = |rng: &mut StdRng| match rng.random_range(0..5) {
        0 => Ltl::True,
        size => random_formula(rng, size, 3, (&[UnaryOp::Not], &[BinaryOp::Implies, BinaryOp::Iff, BinaryOp::Xor])),
    };
    let size = rng.random_range(1..14);
    random_expression(rng, size, &step)
}

fn after(derivatives: &mut Derivatives, term: Term, letter: u32) -> Term {
    derivatives.after(term, |atom| Some(is_true_in(letter)(atom))).unwrap()
}

#[test]
fn the_automaton_accepts_what_the_expression_means() {
    let (rng, mut matched) = (&mut StdRng::seed_from_u64(1), 0);
    for _ in 0..1500 {
        let expression = random_case(rng);
        let (mut derivatives, start) = Derivatives::new(&expression, &EXCLUSIVE).unwrap();
        for _ in 0..12 {
            let word: Vec<_> = (0..rng.random_range(0..7)).map(|_| *LETTERS.choose(rng).unwrap()).collect();
            let mut states = derivatives.states(start);
            for &letter in &word {
                let next: AHashSet<_> = states.iter().map(|&state| after(&mut derivatives, state, letter)).collect();
                states = next.into_iter().flat_map(|term| derivatives.states(term)).collect();
            }
            let fits = |step: &Ltl, at: usize| step.holds_on_lasso(1, 0, &|_, atom| is_true_in(word[at])(atom));
            let expected = matches(&expression, word.len(), &fits);
            assert_eq!(states.iter().any(|&state| derivatives.is_nullable(state)), expected, "{expression:?} {word:?}");
            matched += usize::from(expected);
        }
    }
    assert!((3000..15_000).contains(&matched), "{matched}");
}

#[test]
fn a_term_is_cut_off_just_if_no_derivative_is_nullable() {
    let (rng, mut dead) = (&mut StdRng::seed_from_u64(2), 0);
    for _ in 0..1000 {
        let expression = Intersection(vec![random_case(rng), random_case(rng)]);
        let (mut derivatives, start) = Derivatives::new(&expression, &EXCLUSIVE).unwrap();
        let (mut seen, mut pending) = (AHashSet::from([start]), vec![start]);
        while let Some(term) = pending.pop() {
            let next = LETTERS.map(|letter| after(&mut derivatives, term, letter));
            pending.extend(next.into_iter().filter(|&term| seen.insert(term)));
        }
        let is_dead = !seen.iter().any(|&term| derivatives.is_nullable(term));
        assert_eq!(derivatives.states(start).is_empty(), is_dead, "{expression:?}");
        dead += usize::from(is_dead && start != Term::NOTHING);
    }
    assert!(dead > 50, "{dead}");
}

#[test]
fn exponential_automata_are_judged_without_building_them() {
    let [any, a, b] = [Ltl::True, Ltl::Atom(AtomId(0)), Ltl::Atom(AtomId(1))].map(Step);
    let times = |count| Repeat(any.clone().into(), Times { least: count, most: Some(count) });
    let far = |step: &PathExpr| Sequence(vec![Repeat(any.clone().into(), Times::ANY), step.clone(), times(100)]);
    let is_dead = |parts| {
        let (mut derivatives, start) = Derivatives::new(&Intersection(parts), &EXCLUSIVE).unwrap();
        derivatives.states(start).is_empty()
    };
    let second_is = |step: &PathExpr| Sequence(vec![any.clone(), step.clone()]);
    assert!(!is_dead(vec![Complement(far(&a).into()), second_is(&a)]));
    assert!(is_dead(vec![Complement(far(&a).into()), second_is(&a), second_is(&b)]));
    assert!(is_dead(vec![far(&a), far(&b)]));
}
