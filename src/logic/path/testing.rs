//! Random path expressions, and what they mean without derivatives.

use rand::RngExt;
use rand::rngs::StdRng;

use super::{PathExpr, Times};

/// An expression with about `size` operators and leaves.
pub fn random_expression<S>(rng: &mut StdRng, size: usize, step: &dyn Fn(&mut StdRng) -> S) -> PathExpr<S> {
    if size <= 1 {
        return if rng.random_ratio(1, 15) { PathExpr::Sequence(Vec::new()) } else { PathExpr::Step(step(rng)) };
    } else if size == 2 || rng.random_bool(0.35) {
        let (inner, least) = (random_expression(rng, size - 1, step).into(), rng.random_range(0..3));
        return match rng.random_range(0..8) {
            0..2 => PathExpr::Complement(inner),
            2 => PathExpr::Repeat(inner, Times { least, most: Some(least + rng.random_range(0..2)) }),
            3 => PathExpr::Repeat(inner, Times { least, most: None }),
            _ => PathExpr::Repeat(inner, Times::ANY),
        };
    }
    let left = rng.random_range(1..size - 1);
    let parts = [left, size - 1 - left].map(|size| random_expression(rng, size, step)).into();
    match rng.random_range(0..6) {
        0 => PathExpr::Intersection(parts),
        1..3 => PathExpr::Choice(parts),
        _ => PathExpr::Sequence(parts),
    }
}

/// Whether a path of `length` steps, at most 63, matches. `fits` judges the step at a position.
pub fn matches<S>(expression: &PathExpr<S>, length: usize, fits: &dyn Fn(&S, usize) -> bool) -> bool {
    ends(expression, length, fits)[0] >> length & 1 == 1
}

/// For each position of the path, a bit for each position at which a match from there ends.
fn ends<S>(expression: &PathExpr<S>, length: usize, fits: &dyn Fn(&S, usize) -> bool) -> Vec<u64> {
    let table = |row: &dyn Fn(usize) -> u64| (0..=length).map(row).collect::<Vec<_>>();
    let then = |a: &[u64], b: &[u64]| {
        table(&|start| (0..=length).filter(|middle| a[start] >> middle & 1 == 1).fold(0, |row, middle| row | b[middle]))
    };
    let (nil, all) = (table(&|start| 1 << start), table(&|start| (2 << length) - (1 << start)));
    let of = |part| ends(part, length, fits);
    match expression {
        PathExpr::Step(step) => table(&|start| u64::from(start < length && fits(step, start)) << (start + 1)),
        PathExpr::Sequence(parts) => parts.iter().map(of).fold(nil, |a, b| then(&a, &b)),
        PathExpr::Choice(parts) => parts.iter().map(of).fold(table(&|_| 0), |a, b| table(&|i| a[i] | b[i])),
        PathExpr::Intersection(parts) => parts.iter().map(of).fold(all, |a, b| table(&|i| a[i] & b[i])),
        PathExpr::Complement(inner) => all.iter().zip(of(inner)).map(|(all, inner)| all & !inner).collect(),
        PathExpr::Repeat(inner, Times { least, most }) => {
            let inner = of(inner);
            let powers = std::iter::successors(Some(nil), |power| Some(then(power, &inner)));
            let wanted = powers.take(most.unwrap_or(least + length as u32) as usize + 1).skip(*least as usize);
            wanted.fold(table(&|_| 0), |a, b| table(&|i| a[i] | b[i]))
        }
    }
}
