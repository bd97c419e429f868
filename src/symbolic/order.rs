//! Chooses the level of each parameter, so that those of one rule are close together.

use super::diagram::Level;
use crate::successor::{Outline, Part};

const ROUNDS: usize = 40;

/// Sets of parameters that belong together.
struct Groups {
    members: Vec<Vec<usize>>,
    /// By parameter: the groups that it is in, small ones first.
    of: Vec<Vec<usize>>,
}

/// By parameter: its level.
pub fn levels(outline: &Outline) -> Vec<Level> {
    let groups = Groups::new(outline);
    let declared: Vec<_> = (0..outline.parameters).collect();
    let far_end = groups.breadth_first(0).last().copied().unwrap_or(0);
    let improved = [declared.clone(), groups.breadth_first(far_end)].map(|order| groups.settle(order));
    // The author's order often reflects structure that spans do not show, so it wins a close race.
    let best = improved.into_iter().min_by_key(|order| groups.span(order));
    let order = best.filter(|best| 10 * groups.span(best) < 9 * groups.span(&declared)).unwrap_or(declared);
    // Saturation does best when events have low tops.
    let (positions, len) = (positions(&order), order.len());
    let (above, below) =
        groups.extents(&positions).fold((0, 0), |sums, ends| (sums.0 + ends.0, sums.1 + len - 1 - ends.1));
    positions.iter().map(|position| if above >= below { len - position } else { position + 1 }).collect()
}

fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &parameter)| positions[parameter] = position);
    positions
}

impl Groups {
    fn new(outline: &Outline) -> Self {
        let touched = |parts: &[Part]| {
            let all = parts.iter().flat_map(|part| part.reads.iter().chain(&part.writes));
            Vec::from_iter(all.map(|parameter| parameter.index()).collect::<std::collections::BTreeSet<_>>())
        };
        let mut members: Vec<_> = outline.rules.iter().map(|rule| touched(&outline.parts[rule.clone()])).collect();
        members.retain(|group| group.len() > 1);
        members.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        members.dedup();
        let mut of = vec![Vec::new(); outline.parameters];
        for (group, members) in members.iter().enumerate() {
            members.iter().for_each(|&parameter| of[parameter].push(group));
        }
        Self { members, of }
    }

    /// The first and the last position of each group.
    fn extents(&self, positions: &[usize]) -> impl Iterator<Item = (usize, usize)> {
        let widen =
            |ends: (usize, usize), &member: &usize| (ends.0.min(positions[member]), ends.1.max(positions[member]));
        self.members.iter().map(move |group| group.iter().fold((usize::MAX, 0), widen))
    }

    fn span(&self, order: &[usize]) -> usize {
        self.extents(&positions(order)).map(|(first, last)| last - first).sum()
    }

    /// Neighbours come out near each other, however the parameters were declared.
    fn breadth_first(&self, start: usize) -> Vec<usize> {
        let (mut order, mut is_used) = (indexmap::IndexSet::new(), vec![false; self.members.len()]);
        let mut next = 0;
        for root in (start..self.of.len()).chain(0..start) {
            order.insert(root);
            while let Some(&parameter) = order.get_index(next) {
                for &group in self.of[parameter].iter().filter(|&&group| !std::mem::replace(&mut is_used[group], true))
                {
                    order.extend(&self.members[group]);
                }
                next += 1;
            }
        }
        order.into_iter().collect()
    }

    /// The FORCE heuristic: moves each parameter to the mean of its groups' centres, and keeps the best round.
    fn settle(&self, mut order: Vec<usize>) -> Vec<usize> {
        let mean = |numbers: &mut dyn ExactSizeIterator<Item = f64>| {
            let count = numbers.len();
            (count > 0).then(|| numbers.sum::<f64>() / count as f64)
        };
        let mut best = (self.span(&order), order.clone());
        for _ in 0..ROUNDS {
            let positions = positions(&order);
            let centre = |group: &Vec<usize>| mean(&mut group.iter().map(|&member| positions[member] as f64));
            let centres: Vec<_> = self.members.iter().filter_map(centre).collect();
            let pull = |(groups, &position): (&Vec<usize>, &usize)| {
                mean(&mut groups.iter().map(|&group| centres[group])).unwrap_or(position as f64)
            };
            let targets: Vec<_> = self.of.iter().zip(&positions).map(pull).collect();
            order.sort_by(|&a, &b| targets[a].total_cmp(&targets[b]));
            best = best.min((self.span(&order), order.clone()));
        }
        best.1
    }
}
