//! A sequential component as steps on its own parameters.

use ahash::{AHashMap, AHashSet};
use indexmap::IndexMap;

use super::control::{self, Graph, Jump, Move, PointId};
use super::demand::Demand;
use super::network::Leaf;
use super::step::{Component, Guard, Step, Update};
use super::terms::{Bindings, Terms};
use super::unfold::Unfolder;
use super::{Lineariser, Outcome, constants, merge};
use crate::data::{Term, TermId, VarId};
use crate::lps::Distribution;

impl Lineariser {
    /// The component at `position` in its network, and those of its steps that `demand` admits.
    pub(super) fn component(
        &mut self,
        leaf: &Leaf,
        position: usize,
        demand: &Demand,
    ) -> Outcome<(Component, Vec<Step>)> {
        let mut graph = control::explore(Unfolder::new(self, demand), leaf.stack.clone())?;
        merge::merge_equal_points(&mut graph);
        let known = constants::propagate(&graph, &mut self.terms);
        let reached: Vec<_> = (0..).map(PointId).zip(known).filter_map(|(id, known)| Some((id, known?))).collect();
        let points: Vec<_> = reached.iter().map(|point| point.0).collect();
        let control = (points.len() > 1).then(|| {
            let sort = self.terms.control_sort();
            self.terms.data().add_variable("pc", sort)
        });
        let labels = if control.is_some() { self.labels(&graph, &points) } else { AHashMap::new() };
        let mut defaults = IndexMap::new();
        for &slot in points.iter().flat_map(|&point| &graph.points[point].live) {
            defaults.insert(slot, self.default_value(leaf.node, slot)?);
        }
        let mut linker =
            Linker { terms: &mut self.terms, graph: &graph, control, labels, defaults, drawn: AHashMap::new() };
        let (parameters, draws) = linker.start();
        let (mut steps, mut waits) = (Vec::new(), Vec::new());
        for (id, constants) in &reached {
            let point = &graph.points[*id];
            steps.extend(point.moves.iter().filter_map(|it| linker.step(*id, constants, it, position)));
            waits.extend(point.waits.iter().filter_map(|wait| linker.guard(*id, constants, wait)));
        }
        let can_terminate = points.iter().any(|&point| graph.points[point].position.is_none());
        Ok((Component { parameters, control, draws, can_terminate, waits }, steps))
    }
}

/// Turns moves into steps. A slot that is not live at the current point always holds its default.
struct Linker<'a> {
    terms: &'a mut Terms,
    graph: &'a Graph,
    control: Option<VarId>,
    labels: AHashMap<PointId, TermId>,
    /// For each slot that is live somewhere.
    defaults: IndexMap<VarId, TermId>,
    /// For each slot that is drawn into, the variable of the distribution.
    drawn: AHashMap<VarId, VarId>,
}

impl Linker<'_> {
    fn start(&mut self) -> (Vec<(VarId, TermId)>, Vec<Distribution>) {
        let start = &self.graph.start;
        let (values, draws) = self.arrive(start, &Bindings::default());
        let mut parameters = self.defaults.clone();
        parameters.extend(self.graph.points[start.target].live.iter().map(|slot| (*slot, values[slot])));
        let control = self.control.map(|control| (control, self.labels[&start.target]));
        (control.into_iter().chain(parameters).collect(), draws)
    }

    /// The values of the target's slots, and what is drawn for them.
    fn arrive(&mut self, jump: &Jump, constants: &Bindings) -> (Bindings, Vec<Distribution>) {
        let target = &self.graph.points[jump.target];
        let mut values = Terms::bind(&target.inputs, self.terms.substitute_all(&jump.values, constants));
        let mut draws = target.draws.clone();
        for draw in &mut draws {
            for slot in &mut draw.variables {
                let variable = *self.drawn.entry(*slot).or_insert_with(|| self.terms.data().copy_variable(*slot));
                values.insert(std::mem::replace(slot, variable), self.terms.data().var_term(variable));
            }
            draw.probability = self.terms.substitute(draw.probability, &values);
        }
        let own = jump.draws.iter().map(|draw| Distribution {
            variables: draw.variables.clone(),
            probability: self.terms.substitute(draw.probability, constants),
        });
        (values, own.chain(draws).collect())
    }

    fn guard(&mut self, source: PointId, constants: &Bindings, guard: &Guard) -> Option<Guard> {
        let mut conditions = self.terms.substitute_conditions(&guard.conditions, constants)?;
        if let Some(control) = self.control {
            let control = self.terms.data().var_term(control);
            conditions.insert(0, self.terms.equal(&[control], &[self.labels[&source]]));
        }
        let times = self.terms.substitute_all(&guard.times, constants);
        Some(Guard { variables: guard.variables.clone(), conditions, times })
    }

    fn step(&mut self, source: PointId, constants: &Bindings, written: &Move, position: usize) -> Option<Step> {
        let Guard { variables, mut conditions, times } = self.guard(source, constants, &written.guard)?;
        for pair in times.windows(2) {
            let coincide = self.terms.equal(&pair[..1], &pair[1..]);
            self.terms.assume(&mut conditions, coincide).then_some(())?;
        }
        let (values, draws) = self.arrive(&written.jump, constants);
        let target = written.jump.target;
        let control = self.control.filter(|_| target != source);
        let mut updates = Vec::from_iter(control.map(|control| Update::new(control, self.labels[&target])));
        let (before, after) = (&self.graph.points[source].live, &self.graph.points[target].live);
        let mut dying: AHashSet<_> = before.iter().collect();
        for slot in after {
            let is_kept = dying.remove(slot)
                && (constants.get(slot) == Some(&values[slot])
                    || *self.terms.spec().term(values[slot]) == Term::Var(*slot));
            updates.extend((!is_kept).then(|| Update::new(*slot, values[slot])));
        }
        for (&parameter, &default) in &self.defaults {
            let (same, passed) = (self.terms.data().var_term(parameter), values.get(&parameter).copied());
            if dying.contains(&parameter) || (passed.is_some() && !after.contains(&parameter)) {
                updates.push(Update { parameter, value: default, unreset: passed.unwrap_or(same) });
            }
        }
        Some(Step {
            variables,
            conditions,
            actions: self.terms.substitute_actions(&written.actions, constants),
            time: times.first().copied(),
            draws,
            updates,
            lines: written.lines.clone(),
            movers: vec![position],
        })
    }
}
