//! Merges control points that do the same, such as those before equal endings of different branches.

use ahash::AHashMap;
use petgraph::unionfind::UnionFind;

use super::control::{Graph, PointId};

/// A round merges whole endings, so few are needed; and it is sound to stop after any.
const MOST_ROUNDS: usize = 16;

/// Redirects all jumps to the first of the points that equal their target. It gets the lines of the others.
pub fn merge_equal_points(graph: &mut Graph) {
    let mut classes = UnionFind::new(graph.points.len());
    for _ in 0..MOST_ROUNDS {
        if !merge_round(graph, &mut classes) {
            break;
        }
    }
    let (mut firsts, mut replacements) = (AHashMap::new(), Vec::new());
    for point in 0..graph.points.len() {
        let first = *firsts.entry(classes.find_mut(point)).or_insert(point);
        replacements.push(PointId::new(first));
        if first != point {
            let moves = std::mem::take(&mut graph.points[point].moves);
            std::iter::zip(&mut graph.points[first].moves, moves)
                .for_each(|(kept, gone)| kept.lines.extend(gone.lines));
        }
    }
    let jumps = graph.points.iter_mut().flat_map(|point| &mut point.moves).map(|it| &mut it.jump);
    jumps.for_each(|jump| jump.target = replacements[jump.target]);
}

/// Says whether anything was merged.
fn merge_round(graph: &Graph, classes: &mut UnionFind<usize>) -> bool {
    let (mut seen, mut has_merged) = (AHashMap::new(), false);
    // Backwards, so that a point mostly comes after its targets.
    for (id, point) in graph.points.iter().enumerate().rev() {
        let moves: Vec<_> = (point.moves.iter())
            .map(|it| {
                (&it.guard, &it.actions, &it.jump.draws, classes.find_mut(it.jump.target.index()), &it.jump.values)
            })
            .collect();
        let behaviour = (point.position.is_some(), &point.inputs, &point.live, &point.draws, &point.waits, moves);
        has_merged |= classes.union(*seen.entry(behaviour).or_insert(id), id);
    }
    has_merged
}
