//! Images and saturation.
//!
//! An event touches no level above its *top*. A node is saturated if firing the events with their top at or below
//! its level adds nothing. Saturating from the bottom up keeps diagrams close to their final size.
//!
//! Each operation stays `within` a set, which may be [`ALL`]. It passes over the origin slots of pairs, so the same
//! code saturates a transitive closure.

use std::collections::BTreeMap;
use std::ops::Range;

use super::diagram::{ALL, ANY, Computed, EMPTY, Edge, Edges, Forest, Halt, Level, Node, Operation, Slot};

pub trait Events {
    /// From [`Forest::new_family`].
    fn family(&self) -> u32;

    /// The top of each event, ascending.
    fn tops(&self) -> &[Level];

    /// A relation with all transitions of `event` from `sources`, a set at the level of its top.
    fn relation(&mut self, forest: &mut Forest, event: usize, sources: Node) -> Computed;

    fn at(&self, level: Level) -> Range<usize> {
        self.tops().partition_point(|&top| top < level)..self.tops().partition_point(|&top| top <= level)
    }

    fn are_above(&self, level: Level) -> bool {
        self.tops().first().is_none_or(|&lowest| level < lowest)
    }
}

/// Events whose relations are known in full. The default has none.
#[derive(Default)]
pub struct Relations {
    family: u32,
    tops: Vec<Level>,
    relations: Vec<Node>,
}

impl Events for &Relations {
    fn family(&self) -> u32 {
        self.family
    }

    fn tops(&self) -> &[Level] {
        &self.tops
    }

    fn relation(&mut self, _: &mut Forest, event: usize, _: Node) -> Computed {
        Ok(self.relations[event])
    }
}

impl Relations {
    pub fn new(forest: &mut Forest, mut relations: Vec<Node>) -> Self {
        relations.retain(|&relation| relation != EMPTY);
        relations.sort_by_key(|&relation| forest.level(relation));
        let tops = relations.iter().map(|&relation| forest.level(relation).max(1)).collect();
        Self { family: forest.new_family(), tops, relations }
    }

    /// The states within a set that one event leads to from `set`.
    pub fn step(&self, forest: &mut Forest, within: Node, set: Node) -> Computed {
        if within == EMPTY || self.are_above(forest.level(set)) {
            return Ok(EMPTY);
        }
        forest.cached(Operation::Step(self.family), [within, set, EMPTY], |forest| {
            let lower = map_within(forest, within, set, |forest, within, child| self.step(forest, within, child))?;
            let here = if forest.slot(set).is_origin() { EMPTY } else { self.step_at_top(forest, within, set)? };
            forest.union(lower, here)
        })
    }

    /// The same for only the events whose top is the level of `set`.
    pub fn step_at_top(&self, forest: &mut Forest, within: Node, set: Node) -> Computed {
        let (none, mut images) = (Self::default(), Vec::new());
        for &relation in &self.relations[self.at(forest.level(set))] {
            images.push(Saturation::new(&none).fire(forest, within, set, relation)?);
        }
        forest.union_all(images)
    }
}

/// Replaces each child of `set`, given the part of `within` that goes with it.
#[inline]
pub fn map_within(
    forest: &mut Forest,
    within: Node,
    set: Node,
    mut change: impl FnMut(&mut Forest, Node, Node) -> Computed,
) -> Computed {
    let is_origin = forest.slot(set).is_origin();
    forest.map(set, |forest, edge| {
        change(forest, if is_origin { within } else { forest.child(within, edge.value) }, edge.child)
    })
}

pub struct Saturation<E> {
    events: E,
    most_states: Option<usize>,
}

impl<E: Events> Saturation<E> {
    pub fn new(events: E) -> Self {
        Self { events, most_states: None }
    }

    pub fn limited(events: E, most_states: Option<usize>) -> Self {
        Self { events, most_states }
    }

    /// The states that can be reached from `set`, a subset of `within`, without leaving `within`.
    pub fn saturate(&mut self, forest: &mut Forest, within: Node, set: Node) -> Computed {
        if set == within || self.events.are_above(forest.level(set)) {
            return Ok(set);
        }
        forest.cached(Operation::Saturate(self.events.family()), [within, set, EMPTY], |forest| {
            let node = map_within(forest, within, set, |forest, within, child| self.saturate(forest, within, child))?;
            self.close(forest, within, node)
        })
    }

    /// Saturates a node whose children are saturated.
    fn close(&mut self, forest: &mut Forest, within: Node, set: Node) -> Computed {
        let slot = forest.slot(set);
        let events = self.events.at(slot.level());
        if events.is_empty() || slot.is_origin() || set == within {
            return Ok(set);
        }
        forest.cached(Operation::Close(self.events.family()), [within, set, EMPTY], |forest| {
            let mut children: BTreeMap<_, _> = forest.edges(set).iter().map(|edge| (edge.value, edge.child)).collect();
            let (mark, mut frontier, mut changed) = (forest.mark(), set, Vec::new());
            let mut states = self.add_states(forest, 0, EMPTY, set)?;
            while frontier != EMPTY {
                for event in events.clone() {
                    let relation = self.events.relation(forest, event, frontier)?;
                    for Edge { value, child } in self.targets(forest, within, frontier, relation)? {
                        let known = children.entry(value).or_insert(EMPTY);
                        let united = forest.union(*known, child)?;
                        if united != *known {
                            states = self.add_states(forest, states, *known, united)?;
                            *known = united;
                            changed.push(value);
                        }
                    }
                }
                changed.sort_unstable();
                changed.dedup();
                let edges: Edges = changed.drain(..).map(|value| Edge { value, child: children[&value] }).collect();
                frontier = forest.make(slot, &edges);
                forest.collect(mark, children.values_mut().chain([&mut frontier]));
            }
            Ok(forest.make(slot, &Edges::from_iter(children.into_iter().map(|(value, child)| Edge { value, child }))))
        })
    }

    /// Counts the tuples of a node as a child grows. Each is part of a different state that has been reached.
    fn add_states(&self, forest: &mut Forest, states: u64, before: Node, after: Node) -> Computed<u64> {
        let Some(most) = self.most_states else { return Ok(0) };
        let states = states.saturating_add(forest.size(after)? - forest.size(before)?);
        if states > most as u64 { Err(Halt::TooManyStates) } else { Ok(states) }
    }

    /// The image of a saturated set, saturated.
    fn fire(&mut self, forest: &mut Forest, within: Node, set: Node, relation: Node) -> Computed {
        if within == EMPTY || relation == EMPTY {
            return Ok(EMPTY);
        } else if forest.level(relation) == 0 {
            // Other bounds can open other ways.
            let inside = forest.and(set, within)?;
            return if within == ALL { Ok(set) } else { self.saturate(forest, within, inside) };
        }
        forest.cached(Operation::Fire(self.events.family()), [within, set, relation], |forest| {
            if forest.slot(set).is_origin() {
                return forest.map(set, |forest, edge| self.fire(forest, within, edge.child, relation));
            }
            let targets = self.targets(forest, within, set, relation)?;
            let node = forest.gather(forest.slot(set), targets)?;
            self.close(forest, within, node)
        })
    }

    /// The edges of the image of `set`, with saturated children and in no order.
    fn targets(&mut self, forest: &mut Forest, within: Node, set: Node, relation: Node) -> Computed<Edges> {
        let (level, mut targets) = (forest.level(set), Edges::new());
        let mut follow = |forest: &mut Forest, value, source, rest| {
            let child = self.fire(forest, forest.child(within, value), source, rest)?;
            targets.extend((child != EMPTY).then_some(Edge { value, child }));
            Ok(())
        };
        let mut write = |forest: &mut Forest, value, source, rest| match forest.slot(rest) == Slot::written(level) {
            false => follow(forest, value, source, rest),
            true => forest.copy_edges(rest).into_iter().try_for_each(|written| match written.value {
                ANY => {
                    forest.copy_edges(within).iter().try_for_each(|to| follow(forest, to.value, source, written.child))
                }
                value => follow(forest, value, source, written.child),
            }),
        };
        if forest.slot(relation) == Slot::written(level) {
            let sources = forest.below(set)?;
            write(forest, ANY, sources, relation)?;
        } else if forest.slot(relation) == Slot::value(level) {
            let fewer = if forest.edges(set).len() < forest.edges(relation).len() { set } else { relation };
            for Edge { value, .. } in forest.copy_edges(fewer) {
                let (source, rest) = (forest.child(set, value), forest.child(relation, value));
                if source != EMPTY && rest != EMPTY {
                    write(forest, value, source, rest)?;
                }
            }
        } else if relation != EMPTY {
            forest.copy_edges(set).iter().try_for_each(|edge| write(forest, edge.value, edge.child, relation))?;
        }
        Ok(targets)
    }
}
