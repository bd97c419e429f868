//! Joins steps, where the product of many components would have too many.
//!
//! If each of ten processes offers `tick` at five control points, their barrier has 5^10 steps; from clusters it has
//! one. A cluster reads more parameters than its steps do, so this is a last resort.

use ahash::AHashSet;
use indexmap::{IndexMap, IndexSet};

use super::step::{Step, Update};
use super::terms::Terms;
use crate::data::{Builtin, SortId, Term, TermId, VarId};

/// Keeps the terms of a cluster shallow.
const LARGEST_CLUSTER: usize = 256;

/// A step, and a test that holds for no other member of its cluster at the same time.
struct Member<'s> {
    step: &'s Step,
    test: TermId,
}

impl Terms {
    /// Joins steps with the same actions that need one parameter to have different values.
    pub fn cluster_exclusive(&mut self, steps: &[Step]) -> Vec<Step> {
        let (mut result, mut alike) = (Vec::new(), IndexMap::<_, Vec<(AHashSet<TermId>, Vec<Member>)>>::new());
        for step in steps {
            let key = step.conditions.iter().find_map(|&test| Some((test, self.selection(step, test)?)));
            let Some((test, (parameter, value))) = key.filter(|_| step.draws.is_empty()) else {
                result.push(step.clone());
                continue;
            };
            let clusters =
                alike.entry((parameter, &step.variables, &step.actions, step.time, &step.movers)).or_default();
            let has_room = |(values, _): &(AHashSet<_>, _)| values.len() < LARGEST_CLUSTER && !values.contains(&value);
            let at = clusters.iter().position(has_room).unwrap_or(clusters.len());
            clusters.resize_with(clusters.len().max(at + 1), Default::default);
            clusters[at].0.insert(value);
            clusters[at].1.push(Member { step, test });
        }
        result.extend(alike.values().flatten().map(|(_, members)| self.join(members)));
        result
    }

    /// Joins any steps whose actions differ in their arguments only. A new sum variable chooses among them.
    /// With `same_arguments` those must not differ either.
    pub fn cluster_by_choice(&mut self, steps: &[Step], same_arguments: bool) -> Vec<Step> {
        let mut alike = IndexMap::<_, Vec<_>>::new();
        for (position, step) in steps.iter().enumerate() {
            let actions: Vec<_> =
                step.actions.iter().map(|it| (it.declaration, same_arguments.then_some(&it.arguments))).collect();
            let on_its_own = (!step.draws.is_empty()).then_some(position);
            alike.entry((actions, &step.variables, step.time, &step.movers, on_its_own)).or_default().push(step);
        }
        let cluster = |steps: &[&Step]| {
            if let [only] = steps {
                return (*only).clone();
            }
            let choice = self.data().add_variable("choice", SortId::NAT);
            let member = |(number, &step): (usize, _)| {
                let sides = [Term::Var(choice), Term::Number(number.into())];
                let sides = sides.map(|side| self.data().add_term(side, SortId::NAT));
                Member { step, test: self.build(Builtin::Eq, &sides, SortId::BOOL) }
            };
            let members: Vec<_> = steps.iter().enumerate().map(member).collect();
            let mut joined = self.join(&members);
            joined.variables.insert(0, choice);
            joined
        };
        alike.values().flat_map(|steps| steps.chunks(LARGEST_CLUSTER)).map(cluster).collect()
    }

    /// The two sides of `test`, if it is `parameter == literal`.
    fn selection(&self, step: &Step, test: TermId) -> Option<(VarId, TermId)> {
        let Term::Builtin(Builtin::Eq, sides) = self.spec().term(test) else { return None };
        let Term::Var(variable) = *self.spec().term(sides[0]) else { return None };
        (self.is_literal(sides[1]) && !step.variables.contains(&variable)).then_some((variable, sides[1]))
    }

    fn join(&mut self, members: &[Member]) -> Step {
        let mut joined = members[0].step.clone();
        if members.len() == 1 {
            return joined;
        }
        let never = self.data().bool_term(false);
        joined.conditions = vec![self.select(members, never, |terms, Member { step, test }| {
            terms.all(&step.conditions.iter().copied().filter(|other| other != test).collect::<Vec<_>>())
        })];
        for (position, action) in joined.actions.iter_mut().enumerate() {
            for (place, argument) in action.arguments.iter_mut().enumerate() {
                *argument = self.select(members, *argument, |_, it| it.step.actions[position].arguments[place]);
            }
        }
        joined.lines = members.iter().flat_map(|member| member.step.lines.iter().copied()).collect();
        let written: IndexSet<_> = members.iter().flat_map(|it| &it.step.updates).map(|it| it.parameter).collect();
        let update = |parameter| {
            let same = self.data().var_term(parameter);
            let mut select = |side: fn(&Update) -> TermId| {
                self.select(members, same, |_, member| member.step.update_of(parameter).map_or(same, side))
            };
            Update { parameter, value: select(|update| update.value), unreset: select(|update| update.unreset) }
        };
        joined.updates = written.into_iter().map(update).collect();
        joined
    }

    /// The term of the member whose test holds.
    fn select(
        &mut self,
        members: &[Member],
        otherwise: TermId,
        term_of: impl Fn(&mut Self, &Member) -> TermId,
    ) -> TermId {
        members.iter().rfold(otherwise, |rest, member| match term_of(self, member) {
            term if term == otherwise => rest,
            term => self.choose(member.test, term, rest),
        })
    }
}
