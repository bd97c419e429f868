//! Learns transition relations, by evaluating each part of a rule on the values that reached states give it.

use std::ops::Range;

use ahash::AHashMap;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::diagram::{ALL, Computed, EMPTY, Forest, Halt, Level, Node, Operation, Slot};
use super::saturation::Events;
use crate::graph::{Fault, LabelId, PredicateId};
use crate::successor::{Decomposed, Part};

/// The steps of a property that a label answers to.
pub type Classify<'a> = &'a dyn Fn(LabelId) -> FixedBitSet;

/// Labels that answer to the same steps are one class. Class 0 answers to none.
pub struct Classes<'a> {
    classify: Classify<'a>,
    pub steps: IndexSet<FixedBitSet, ahash::RandomState>,
    known: AHashMap<LabelId, u32>,
}

impl Classes<'_> {
    pub fn of(&mut self, label: LabelId) -> u32 {
        *self.known.entry(label).or_insert_with(|| match (self.classify)(label) {
            steps if steps.is_clear() => 0,
            steps => self.steps.insert_full(steps).0 as u32,
        })
    }
}

/// What is known of one part.
struct Table {
    /// The slots that it reads.
    mask: Node,
    /// For each value that it reads: the position in a tuple over those slots.
    arguments: Vec<usize>,
    /// The slots of its relation, descending, and for each the position of its value in a tuple followed by an outcome.
    slots: Vec<Slot>,
    columns: Vec<usize>,
    /// The numbers in an outcome: the label, and the written codes.
    width: usize,
    /// By tuple: where its outcomes are; none if the model has an error there.
    known: AHashMap<SmallVec<[u32; 4]>, Option<Range<usize>>>,
    outcomes: Vec<u32>,
    has_failed: bool,
}

struct Rule {
    parts: Range<usize>,
    /// The slots that it reads, if it has several parts that each tie levels together. Joining those on all their
    /// values could multiply their sizes, so the relation is cut down to the combinations that occur.
    bound: Option<Node>,
}

/// Where all parts of a rule or predicate have an outcome, and where an error leaves that open.
pub struct Truth {
    pub holds: Node,
    pub fails: Node,
}

pub struct Learner<'a> {
    pub system: Box<dyn Decomposed + 'a>,
    pub classes: Classes<'a>,
    tables: Vec<Table>,
    /// In the order of `tops`.
    rules: Vec<Rule>,
    tops: Vec<Level>,
    family: u32,
}

impl Table {
    fn new(forest: &mut Forest, part: &Part, levels: &[Level]) -> Self {
        let mut read: Vec<_> = part.reads.iter().map(|parameter| Slot::value(levels[parameter.index()])).collect();
        let declared = read.clone();
        read.sort_unstable_by(|a, b| b.cmp(a));
        let written = part.writes.iter().map(|parameter| Slot::written(levels[parameter.index()]));
        let mut columns: Vec<_> = read.iter().copied().chain([Slot::LABEL]).chain(written).zip(0..).collect();
        columns.retain(|column| part.has_label || column.0 != Slot::LABEL);
        columns.sort_unstable_by(|a, b| b.cmp(a));
        let (slots, columns) = columns.into_iter().unzip();
        Self {
            mask: forest.mask(read.iter().rev().copied()),
            arguments: declared.iter().map(|slot| read.partition_point(|other| other > slot)).collect(),
            slots,
            columns,
            width: 1 + part.writes.len(),
            known: AHashMap::new(),
            outcomes: Vec::new(),
            has_failed: false,
        }
    }

    /// The outcomes for a tuple, one after another; none if the model has an error there.
    fn look_up(&mut self, system: &mut dyn Decomposed, part: usize, tuple: &[u32]) -> Computed<Option<&[u32]>> {
        let range = match self.known.get(tuple) {
            Some(range) => range.clone(),
            None => {
                let codes: SmallVec<[u32; 8]> = self.arguments.iter().map(|&position| tuple[position]).collect();
                let start = self.outcomes.len();
                let range = match system.evaluate(part, &codes, &mut self.outcomes) {
                    Ok(()) => Some(start..self.outcomes.len()),
                    Err(Fault::Model(_) | Fault::Full(_)) => None,
                    Err(Fault::Interrupted(reason)) => return Err(Halt::Interrupted(reason)),
                };
                self.has_failed |= range.is_none();
                self.known.insert(tuple.into(), range.clone());
                range
            }
        };
        Ok(range.map(|range| &self.outcomes[range]))
    }
}

impl<'a> Learner<'a> {
    /// `levels`: by parameter.
    pub fn new(
        forest: &mut Forest,
        system: Box<dyn Decomposed + 'a>,
        levels: &[Level],
        classify: Classify<'a>,
    ) -> Self {
        let outline = system.outline();
        let tables: Vec<_> = outline.parts.iter().map(|part| Table::new(forest, part, levels)).collect();
        let rule = |parts: &Range<usize>| {
            let top = tables[parts.clone()].iter().flat_map(|table| table.slots.first()).max();
            let is_tie = |part: &&Part| part.reads.iter().chain(&part.writes).any(|other| *other != part.reads[0]);
            let reading = || outline.parts[parts.clone()].iter().filter(|part| !part.reads.is_empty());
            let read = reading().flat_map(|part| &part.reads).map(|parameter| Slot::value(levels[parameter.index()]));
            let has_ties = reading().filter(is_tie).count() > 1;
            let bound = has_ties.then(|| forest.mask(read.collect::<std::collections::BTreeSet<_>>()));
            (top.map_or(1, |slot| slot.level().max(1)), Rule { parts: parts.clone(), bound })
        };
        let mut rules: Vec<_> = outline.rules.iter().map(rule).collect();
        rules.sort_by_key(|rule| rule.0);
        let (tops, rules) = rules.into_iter().unzip();
        let classes = Classes { classify, steps: IndexSet::from_iter([FixedBitSet::new()]), known: AHashMap::new() };
        Self { system, classes, tables, rules, tops, family: forest.new_family() }
    }

    /// The relation of a part on `tuples`, which are over the slots that it reads.
    fn outcomes(&mut self, forest: &mut Forest, part: usize, tuples: Node) -> Computed {
        forest.cached(Operation::Outcomes(part as u32), [tuples, EMPTY, EMPTY], |forest| {
            let (table, mut cells, mut count) = (&mut self.tables[part], Vec::new(), 0);
            let (columns, width) = (table.columns.clone(), table.width);
            forest.for_each(tuples, &mut |tuple| {
                for outcome in table.look_up(&mut *self.system, part, tuple)?.unwrap_or(&[]).chunks_exact(width) {
                    cells.extend(columns.iter().map(|&column| match column.checked_sub(tuple.len()) {
                        None => tuple[column],
                        Some(0) => self.classes.of(LabelId(outcome[0])),
                        Some(position) => outcome[position],
                    }));
                    count += 1;
                }
                Ok(())
            })?;
            forest.table(&table.slots, (0..count).map(|row| &cells[row * columns.len()..][..columns.len()]).collect())
        })
    }

    /// Those of `tuples` on which a part runs into an error.
    fn failures(&mut self, forest: &mut Forest, part: usize, tuples: Node) -> Computed {
        forest.cached(Operation::Failures(part as u32), [tuples, EMPTY, EMPTY], |forest| {
            let (table, mut rows) = (&mut self.tables[part], Vec::new());
            forest.for_each(tuples, &mut |tuple| {
                rows.extend(table.look_up(&mut *self.system, part, tuple)?.is_none().then(|| tuple.to_vec()));
                Ok(())
            })?;
            let is_read = |slot: &Slot| slot.level() > 0 && *slot == Slot::value(slot.level());
            let read: Vec<_> = table.slots.iter().copied().filter(is_read).collect();
            forest.table(&read, rows.iter().map(Vec::as_slice).collect())
        })
    }

    /// An error in one part does not count where another has no outcome.
    fn truth(&mut self, forest: &mut Forest, parts: Range<usize>, states: Node) -> Computed<Truth> {
        let (mut holds, mut possible) = (states, states);
        for part in parts {
            let mask = self.tables[part].mask;
            let tuples = forest.project(possible, mask)?;
            let outcomes = self.outcomes(forest, part, tuples)?;
            let (passed, failed) = (forest.project(outcomes, mask)?, self.failures(forest, part, tuples)?);
            let open = forest.union(passed, failed)?;
            (holds, possible) = (forest.and(holds, passed)?, forest.and(possible, open)?);
        }
        Ok(Truth { holds, fails: forest.minus(possible, holds)? })
    }

    pub fn predicate(&mut self, forest: &mut Forest, predicate: PredicateId, states: Node) -> Computed<Truth> {
        self.truth(forest, self.system.outline().predicates[predicate].clone(), states)
    }

    /// Those of `states` in which a rule runs into an error. Their relations must have been asked for.
    pub fn errors(&mut self, forest: &mut Forest, states: Node) -> Computed {
        let mut errors = Vec::new();
        for rule in 0..self.rules.len() {
            let parts = self.rules[rule].parts.clone();
            if self.tables[parts.clone()].iter().any(|table| table.has_failed) {
                errors.push(self.truth(forest, parts, states)?.fails);
            }
        }
        forest.union_all(errors)
    }

    /// Calls `visit` with each rule, and with `states` cut off above its top.
    fn for_each_rule(
        &mut self,
        forest: &mut Forest,
        mut states: Node,
        mut visit: impl FnMut(&mut Self, &mut Forest, usize, Node) -> Computed<()>,
    ) -> Computed<()> {
        for rule in (0..self.rules.len()).rev() {
            while forest.level(states) > self.tops[rule] {
                states = forest.below(states)?;
            }
            visit(self, forest, rule, states)?;
        }
        Ok(())
    }

    /// Relations with all transitions from `states`; rules with the same slots share one.
    pub fn relations(&mut self, forest: &mut Forest, states: Node) -> Computed<Vec<Node>> {
        let mut by_slots = indexmap::IndexMap::<Vec<Slot>, Vec<Node>>::new();
        self.for_each_rule(forest, states, |learner, forest, rule, sources| {
            let relation = learner.join(forest, rule, sources)?.0;
            let nodes = std::iter::successors(Some(relation), |&node| Some(forest.edges(node).first()?.child));
            by_slots.entry(nodes.map(|node| forest.slot(node)).collect()).or_default().push(relation);
            Ok(())
        })?;
        by_slots.into_values().map(|relations| forest.union_all(relations)).collect()
    }

    /// The labels of the transitions from `states`, in which the model has no error.
    pub fn labels(&mut self, forest: &mut Forest, states: Node) -> Computed<Vec<LabelId>> {
        let mut labels = std::collections::BTreeSet::new();
        self.for_each_rule(forest, states, |learner, forest, rule, sources| {
            let enabled = learner.join(forest, rule, sources)?.1;
            let mut parts = learner.rules[rule].parts.clone();
            let part = parts.find(|&part| learner.system.outline().parts[part].has_label).expect("a rule has a label");
            let table = &mut learner.tables[part];
            let (tuples, width) = (forest.project(enabled, table.mask)?, table.width);
            forest.for_each(tuples, &mut |tuple| {
                let outcomes = table.look_up(&mut *learner.system, part, tuple)?.unwrap_or(&[]);
                labels.extend(outcomes.iter().step_by(width).map(|&label| LabelId(label)));
                Ok(())
            })
        })?;
        Ok(labels.into_iter().collect())
    }

    /// The relation of a rule, and those of `sources` that enable it.
    fn join(&mut self, forest: &mut Forest, rule: usize, sources: Node) -> Computed<(Node, Node)> {
        let (mut enabled, mut factors) = (sources, SmallVec::<[Node; 8]>::new());
        for part in self.rules[rule].parts.clone() {
            let mask = self.tables[part].mask;
            let tuples = forest.project(enabled, mask)?;
            let outcomes = self.outcomes(forest, part, tuples)?;
            match forest.project(outcomes, mask)? {
                EMPTY => return Ok((EMPTY, EMPTY)),
                passed if passed != tuples => enabled = forest.and(enabled, passed)?,
                _ => {}
            }
            factors.push(outcomes);
        }
        // From the bottom up, each join copies little of what is there.
        factors.sort_by_key(|&factor| forest.slot(factor));
        let bound = self.rules[rule].bound.map_or(Ok(ALL), |mask| forest.project(enabled, mask))?;
        Ok((factors.into_iter().try_fold(bound, |joined, factor| forest.and(joined, factor))?, enabled))
    }
}

impl Events for &mut Learner<'_> {
    fn family(&self) -> u32 {
        self.family
    }

    fn tops(&self) -> &[Level] {
        &self.tops
    }

    fn relation(&mut self, forest: &mut Forest, event: usize, sources: Node) -> Computed {
        Ok(self.join(forest, event, sources)?.0)
    }
}
