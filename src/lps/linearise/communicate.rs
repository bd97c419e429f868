//! `comm`: actions with equal arguments must communicate, and others must not.

use super::alphabet::includes;
use super::network::Layer;
use super::step::Step;
use super::terms::{Bindings, Terms};
use super::{Lineariser, Outcome};
use crate::data::{Builtin, Term, TermId, VarId};
use crate::lps::Action;
use crate::lps::specification::ActionName;

/// Actions of a step that communicate if their arguments are equal.
struct Meeting {
    /// Positions in the multi-action.
    members: Vec<usize>,
    result: ActionName,
}

/// One way in which the meetings so far turn out.
#[derive(Clone)]
struct Case {
    /// The first meeting that is still open.
    next: usize,
    conditions: Vec<TermId>,
    /// None for those that have communicated.
    left: Vec<Option<Action>>,
    results: Vec<Action>,
}

impl Lineariser {
    /// Adds a step for each way in which the arguments of `step` can be equal. Their conditions exclude each other.
    ///
    /// Rules share no names, and actions with the same name and arguments are interchangeable. So it is enough to
    /// try the meetings in one order.
    pub(super) fn communicate(&mut self, layer: &Layer, step: Step, results: &mut Vec<Step>) -> Outcome<()> {
        let meetings = self.meetings(layer, &step.actions)?;
        if meetings.is_empty() {
            results.push(step);
            return Ok(());
        }
        let left = step.actions.iter().cloned().map(Some).collect();
        let mut cases = vec![Case { next: 0, conditions: step.conditions.clone(), left, results: Vec::new() }];
        while let Some(mut case) = cases.pop() {
            let is_possible = |&at: &usize| meetings[at].members.iter().all(|&member| case.left[member].is_some());
            let Some(at) = (case.next..meetings.len()).find(is_possible) else {
                let actions = case.results.into_iter().chain(case.left.into_iter().flatten()).collect();
                results.extend(self.terms.solve_sums(Step { conditions: case.conditions, actions, ..step.clone() }));
                continue;
            };
            self.spend(layer.operand, 1 + at - case.next, results.len())?;
            case.next = at + 1;
            let Meeting { members, result } = &meetings[at];
            let agree = self.agreement(members.iter().map(|&member| &step.actions[member]).collect());
            let (mut apart, differ) = (case.clone(), self.terms.not(agree));
            if self.terms.assume(&mut apart.conditions, differ) {
                cases.push(apart);
            }
            if self.terms.assume(&mut case.conditions, agree) {
                members.iter().for_each(|&member| case.left[member] = None);
                case.results.push(self.alphabet.renamed(&step.actions[members[0]], *result));
                cases.push(case);
            }
        }
        Ok(())
    }

    /// That `actions` all have the same arguments.
    fn agreement(&mut self, mut actions: Vec<&Action>) -> TermId {
        // Compared with the most definite one, two different constants show at once.
        actions.sort_by_cached_key(|action| self.terms.free(action.arguments.iter().copied()).len());
        let equal = actions[1..].iter().map(|other| self.terms.equal(&other.arguments, &actions[0].arguments));
        let equal: Vec<_> = equal.collect();
        self.terms.all(&equal)
    }

    fn meetings(&mut self, layer: &Layer, actions: &[Action]) -> Outcome<Vec<Meeting>> {
        let (names, mut meetings) = (self.alphabet.names(actions), Vec::new());
        for rule in layer.rules.iter().filter(|rule| includes(&names, &rule.names)) {
            let mut choices = vec![Vec::<usize>::new()];
            for (place, &name) in rule.names.iter().enumerate() {
                let sorts = |at: usize| &self.alphabet.declarations[actions[at].declaration].sorts;
                let named: Vec<_> = (0..actions.len()).filter(|&at| self.alphabet.name(&actions[at]) == name).collect();
                // Members of one name are chosen in order, leaving enough for the rest of the rule.
                let later = rule.names[place + 1..].iter().filter(|&&other| other == name).count();
                let is_repeat = place > 0 && rule.names[place - 1] == name;
                let fits = |chosen: &[usize], at: usize| {
                    chosen.last().is_none_or(|&last| sorts(last) == sorts(at) && (!is_repeat || last < at))
                };
                let longer = choices.iter().flat_map(|chosen| {
                    let candidates = named[..named.len() - later].iter().filter(|&&at| fits(chosen, at));
                    candidates.map(|&at| [&chosen[..], &[at]].concat())
                });
                choices = longer.collect();
                self.spend(layer.operand, choices.len(), choices.len())?;
            }
            meetings.extend(choices.into_iter().filter_map(|members| Some(Meeting { members, result: rule.result? })));
        }
        Ok(meetings)
    }
}

impl Terms {
    /// Replaces each sum variable that a conjunct gives a value. None if the conditions then turn out to be false.
    ///
    /// The successor function would do so too, but by then the step has been multiplied with others.
    fn solve_sums(&mut self, mut step: Step) -> Option<Step> {
        while let Some((variable, value)) = step.conditions.iter().find_map(|&it| self.solution(it, &step.variables)) {
            let bindings = Bindings::from([(variable, value)]);
            step.variables.retain(|&other| other != variable);
            step.conditions = self.substitute_conditions(&step.conditions, &bindings)?;
            let arguments = step.actions.iter_mut().flat_map(|action| &mut action.arguments);
            let values = step.updates.iter_mut().flat_map(|update| [&mut update.value, &mut update.unreset]);
            let probabilities = step.draws.iter_mut().map(|draw| &mut draw.probability);
            for term in arguments.chain(values).chain(probabilities).chain(&mut step.time) {
                *term = self.substitute(*term, &bindings);
            }
        }
        Some(step)
    }

    /// The sides of `conjunct`, if it is `x == e` for one of `variables`.
    fn solution(&mut self, conjunct: TermId, variables: &[VarId]) -> Option<(VarId, TermId)> {
        let Term::Builtin(Builtin::Eq, sides) = self.spec().term(conjunct) else { return None };
        [(sides[0], sides[1]), (sides[1], sides[0])].into_iter().find_map(|(side, value)| {
            let Term::Var(variable) = *self.spec().term(side) else { return None };
            let is_solved = variables.contains(&variable) && !self.mentions(value, &[variable]);
            (is_solved && self.can_replace(side, value)).then_some((variable, value))
        })
    }
}
