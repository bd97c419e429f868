//! `||`: any operands can take a step together.
//!
//! Combinations are chosen by the names of their actions first. One is given up as soon as the operands that are
//! left cannot complete it to something in demand, so a barrier of `n` processes does not cost `2^n`.

use std::cell::OnceCell;

use ahash::AHashMap;
use indexmap::IndexMap;

use super::alphabet::{Names, without};
use super::compose::Outlet;
use super::demand::Demand;
use super::step::Step;
use super::terms::Terms;
use super::{Lineariser, Outcome};
use crate::lps::specification::{ActionName, NodeId};

/// The most combinations of one or two steps that are built without clusters. Most of them do not communicate.
const MOST_PAIRS: usize = 250_000;
/// The same for three or more steps.
const MOST_CROWDS: usize = 4_000;

/// Each gives fewer steps than the one before, and steps that are slower to take.
#[derive(Clone, Copy)]
enum Clustering {
    None,
    Exclusive,
    ByChoice,
}

/// The steps of one operand whose visible actions have the same names.
struct Group {
    operand: usize,
    names: Names,
    steps: Vec<Step>,
    /// Its arguments must then stay apart: with a choice among them, `comm` could rule out no meeting.
    communicates: bool,
    exclusive: OnceCell<Vec<Step>>,
    by_choice: OnceCell<Vec<Step>>,
}

impl Group {
    fn steps(&self, clustering: Clustering, terms: &mut Terms) -> &[Step] {
        match clustering {
            Clustering::None => &self.steps,
            Clustering::Exclusive => self.exclusive.get_or_init(|| terms.cluster_exclusive(&self.steps)),
            Clustering::ByChoice => {
                let steps = self.steps(Clustering::Exclusive, terms);
                self.by_choice.get_or_init(|| terms.cluster_by_choice(steps, self.communicates))
            }
        }
    }
}

struct Planner<'l, 'a> {
    lineariser: &'l mut Lineariser,
    node: NodeId,
    /// In the order of the operands.
    groups: &'a [Group],
    is_partial: bool,
    /// For each name the operands, ascending, each as often as one of its steps can have the name.
    suppliers: AHashMap<ActionName, Vec<usize>>,
    chosen: Vec<&'a Group>,
    plans: Vec<Vec<&'a Group>>,
}

impl Lineariser {
    /// Delivers the steps of the parallel composition `node` that `demand` admits.
    pub(super) fn parallel(
        &mut self,
        node: NodeId,
        operands: Vec<Vec<Step>>,
        demand: &Demand,
        outlet: &mut Outlet,
    ) -> Outcome<()> {
        let mut groups = IndexMap::<_, Vec<_>>::new();
        for (operand, steps) in operands.into_iter().enumerate() {
            for step in steps {
                groups.entry((operand, demand.visible(&self.alphabet.names(&step.actions)))).or_default().push(step);
            }
        }
        let group = |((operand, names), steps): (_, Vec<Step>)| Group {
            communicates: steps
                .iter()
                .flat_map(|step| &step.actions)
                .any(|it| outlet.may_communicate(self.alphabet.name(it))),
            operand,
            names,
            steps,
            exclusive: OnceCell::new(),
            by_choice: OnceCell::new(),
        };
        let groups: Vec<_> = groups.into_iter().map(group).collect();
        let plans = Planner::plan(self, node, &groups, demand)?;
        let (crowds, few): (Vec<_>, Vec<_>) = plans.into_iter().partition(|plan| plan.len() > 2);
        for (plans, most) in [(few, MOST_PAIRS), (crowds, MOST_CROWDS)] {
            let is_enough = |&clustering: &Clustering| {
                let mut sizes = plans.iter().map(|plan| {
                    let factors = plan.iter().map(|group| group.steps(clustering, &mut self.terms).len());
                    factors.fold(1, usize::saturating_mul)
                });
                sizes.try_fold(most, usize::checked_sub).is_some()
            };
            let clustering = [Clustering::None, Clustering::Exclusive].into_iter().find(is_enough);
            for plan in plans {
                let clustering =
                    if plan.len() == 1 { Clustering::None } else { clustering.unwrap_or(Clustering::ByChoice) };
                let factors: Vec<_> = plan.iter().map(|group| group.steps(clustering, &mut self.terms)).collect();
                factors[0].iter().try_for_each(|step| self.multiply(node, step.clone(), &factors[1..], outlet))?;
            }
        }
        Ok(())
    }

    /// Delivers `step` together with each choice of one step from every factor.
    fn multiply(&mut self, node: NodeId, step: Step, factors: &[&[Step]], outlet: &mut Outlet) -> Outcome<()> {
        self.spend(node, 4 * step.movers.len(), outlet.steps.len())?;
        let [factor, rest @ ..] = factors else { return self.deliver(step, outlet) };
        for other in *factor {
            if let Some(both) = step.with(other, &mut self.terms) {
                self.multiply(node, both, rest, outlet)?;
            }
        }
        Ok(())
    }
}

impl<'a> Planner<'_, 'a> {
    /// The combinations of groups, at most one of each operand, that `demand` admits.
    fn plan(
        lineariser: &mut Lineariser,
        node: NodeId,
        groups: &'a [Group],
        demand: &Demand,
    ) -> Outcome<Vec<Vec<&'a Group>>> {
        let mut suppliers = AHashMap::<_, Vec<_>>::new();
        for group in groups {
            for same in group.names.chunk_by(|a, b| a == b) {
                let operands = suppliers.entry(same[0]).or_default();
                let before = operands.partition_point(|&operand| operand < group.operand);
                operands.resize(operands.len().max(before + same.len()), group.operand);
            }
        }
        let (is_partial, chosen, plans) = (demand.is_partial, Vec::new(), Vec::new());
        let mut planner = Planner { lineariser, node, groups, is_partial, suppliers, chosen, plans };
        let listed: Option<Vec<_>> = demand.listed.as_ref().map(|listed| listed.iter().cloned().collect());
        planner.extend(0, listed.as_deref())?;
        Ok(planner.plans)
    }

    /// Adds to what is chosen each group from `first` on. `missing` holds the ways to complete the multi-action.
    fn extend(&mut self, first: usize, missing: Option<&[Names]>) -> Outcome<()> {
        let groups = self.groups;
        self.lineariser.spend(self.node, 1 + (groups.len() - first) / 16, self.plans.len())?;
        for group in &groups[first..] {
            let missing: Option<Vec<_>> = missing.map(|missing| {
                let rests = missing.iter().filter_map(|names| without(names, &group.names));
                rests.filter(|rest| self.is_partial || self.can_supply(rest, group.operand + 1)).collect()
            });
            if missing.as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            self.chosen.push(group);
            if self.is_partial || missing.as_ref().is_none_or(|missing| missing.iter().any(Vec::is_empty)) {
                self.plans.push(self.chosen.clone());
            }
            self.extend(groups.partition_point(|other| other.operand <= group.operand), missing.as_deref())?;
            self.chosen.pop();
        }
        Ok(())
    }

    /// Whether the operands from `first` on have enough of each of `names` between them.
    fn can_supply(&self, names: &[ActionName], first: usize) -> bool {
        names.chunk_by(|a, b| a == b).all(|same| {
            let operands = self.suppliers.get(&same[0]).map_or(&[][..], Vec::as_slice);
            operands.len().checked_sub(same.len()).is_some_and(|at| operands[at] >= first)
        })
    }
}
