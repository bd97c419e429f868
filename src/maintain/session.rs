//! The verdicts of some properties of a model, kept while the model and the properties are edited.

use std::time::Instant;

use super::outline::Difference;
use super::space::{Space, Stored};
use super::survival::survivor;
use super::tracker::{Halt, Tracker, Work};
use super::version::{Break, Draft, Version};
use super::{Algorithm, Heuristic};
use crate::check::{Atom, Conclusion, Constraint, Deadlocks, Goal, Loaded, Outcome, Problem, Product, Property, Run};
use crate::check::{StepMatcher, replay};
use crate::format::Input;
use crate::format::patch::Patch;
use crate::graph::{Options, PredicateId, Strategy};
use crate::logic::Automaton;
use crate::store::{StateId, TableFull};

/// A search may expand this many states, and `GROWTH` for each that is stored, before a fresh check takes over.
/// That one can prune, and finds a bad prefix in an infinite model.
const BUDGET: usize = if cfg!(test) { 1 << 12 } else { 1 << 17 };
const GROWTH: usize = 4;
/// The marks that fit in an edge.
const MOST_MARKS: usize = 31;
/// For a longer run, this many states are searched breadth-first for a short one.
const LONG_RUN: usize = 32;
const SHORTENING: usize = 1 << 15;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub algorithm: Algorithm,
    pub heuristic: Heuristic,
    pub deadlocks: Deadlocks,
    pub max_states: Option<usize>,
}

/// Why a verdict was not derived from the last one.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Afresh {
    #[error(transparent)]
    Version(#[from] Break),
    #[error("most stored states may be unreachable by now")]
    Garbage,
    #[error("the edit changes the transitions of more than a quarter of the stored states")]
    Sweeping,
    #[error("the search outgrew what was stored")]
    Outgrown,
    #[error("the product is too large to keep without pruning or a breadth-first search")]
    TooLarge,
    #[error("the kept search met an error or a limit")]
    Fault,
    #[error("the kept search takes strong fairness as weak, and found an unfair run")]
    Unfair,
    #[error("the automaton has more than {MOST_MARKS} acceptance sets")]
    Marks,
}

pub struct Answer {
    /// Its transitions are those that this step examined.
    pub outcome: Outcome,
    /// Product states that this step expanded.
    pub expanded: u64,
    /// Model states whose transitions this step computed and stored, and all that are stored.
    pub evaluated: u64,
    pub stored: usize,
    pub afresh: Option<Afresh>,
    pub seconds: f64,
}

pub struct Session {
    settings: Settings,
    version: Version,
    /// The version that the stored states agree with, if that is not the present one.
    older: Option<(Version, Option<Difference>)>,
    /// Stored states whose transitions a patch has changed since.
    touched: Vec<StateId>,
    space: Space,
    kept: Vec<Kept>,
    /// For each property of the last check: its counterexample, and the states that its search held.
    last: Vec<(Option<Run>, usize)>,
    /// The most states that one check has stored. All of them were reachable then.
    live: usize,
    afresh: Option<Afresh>,
}

/// What decides the product of a property, and the search of that product.
struct Kept {
    automaton: Automaton,
    atoms: Vec<Atom>,
    steps: Vec<(StepMatcher, String)>,
    fairness: Vec<Constraint>,
    tracker: Option<Tracker>,
    is_too_large: bool,
    /// Since the last answer.
    work: Work,
    afresh: Option<Afresh>,
}

impl Kept {
    fn new(property: &Property) -> Self {
        let (automaton, atoms) = (property.automaton.clone(), property.atoms.clone());
        let (steps, fairness) = (property.steps.clone(), property.fairness.clone());
        Self {
            automaton,
            atoms,
            steps,
            fairness,
            tracker: None,
            is_too_large: false,
            work: Work::default(),
            afresh: None,
        }
    }

    /// Renumbers the predicates for a new version; false if one of them has changed.
    fn renumber(&mut self, difference: Option<&Difference>) -> bool {
        let new = |old: PredicateId| difference?.predicates[old.index()];
        self.atoms.iter_mut().all(|atom| match atom {
            Atom::State(id) => new(*id).map(|new| *id = PredicateId::new(new)).is_some(),
            _ => true,
        })
    }

    fn is_for(&self, property: &Property) -> bool {
        (&self.automaton, &self.atoms, &self.steps, &self.fairness)
            == (&property.automaton, &property.atoms, &property.steps, &property.fairness)
    }
}

/// The model as the kept searches see it.
#[derive(Clone, Copy)]
struct Context<'a> {
    loaded: &'a Loaded,
    space: &'a Space,
    settings: Settings,
}

impl Context<'_> {
    fn with_problem<T>(self, property: &Property, work: impl FnOnce(&Problem) -> T) -> T {
        let model = self.loaded.model();
        work(&property.problem(model, &|label| property.classify(model, label), self.settings.deadlocks))
    }

    /// The product over the stored model. Its fairness is weak, and only as much as fits, so it may accept more.
    fn with_product<T>(self, property: &Property, work: impl FnOnce(&Product) -> T) -> T {
        let weakened = property.fairness.iter().map(|&constraint| Constraint { strong: false, ..constraint });
        let fairness: Vec<_> = weakened.take(MOST_MARKS - property.automaton.acceptance_sets).collect();
        let system = &Stored { space: self.space, model: self.loaded.model() };
        self.with_problem(property, |whole| {
            let goal = if whole.has_bad_prefixes() { Goal::BadPrefix } else { Goal::AcceptingCycle };
            work(&Product::new(&Problem { system, fairness: &fairness, pruner: None, ..*whole }, goal))
        })
    }

    /// The counterexample, if any, by the kept search. After `Outgrown` that search can go on.
    fn maintain(self, kept: &mut Kept, property: &Property, states: usize) -> Result<Option<Run>, Afresh> {
        if property.automaton.acceptance_sets > MOST_MARKS {
            return Err(Afresh::Marks);
        }
        let Settings { algorithm, heuristic, max_states, .. } = self.settings;
        let tracker = kept.tracker.get_or_insert_with(|| Tracker::new(algorithm, heuristic));
        let budget = (BUDGET + GROWTH * states.max(tracker.len())).min(max_states.unwrap_or(usize::MAX));
        match self.with_product(property, |product| tracker.settle(product, self.space, budget as u64, &mut kept.work))
        {
            Ok(run) => Ok(run),
            Err(Halt::Budget) => Err(Afresh::Outgrown),
            Err(Halt::Fault) => {
                kept.tracker = None;
                Err(Afresh::Fault)
            }
        }
    }

    /// Replays what the kept search found. A depth-first search often finds a long run where there is a short one.
    fn confirm(self, property: &Property, run: Run, work: &mut Work) -> Result<Run, Afresh> {
        self.with_problem(property, |problem| {
            replay::verify(problem, &run).map_err(|_| Afresh::Unfair)?;
            if run.len() <= LONG_RUN {
                return Ok(run);
            }
            let strategy = Some(Strategy::BreadthFirst);
            let near = problem.solve(&Options { strategy, max_states: Some(SHORTENING), ..Options::default() });
            work.add(&near);
            match near.conclusion {
                Conclusion::Violated(short) if short.len() < run.len() => Ok(short),
                _ => Ok(run),
            }
        })
    }

    fn decide(self, kept: &mut Kept, property: &Property, fresh_check: impl FnOnce() -> Outcome) -> Outcome {
        let found = match kept.is_too_large {
            true => Err(Afresh::TooLarge),
            false => self.maintain(kept, property, self.space.table.len()),
        };
        let reason = match found.and_then(|run| run.map(|run| self.confirm(property, run, &mut kept.work)).transpose())
        {
            Ok(run) => return outcome(run, kept.tracker.as_ref().map_or(0, Tracker::len)),
            Err(reason) => reason,
        };
        let outcome = fresh_check();
        kept.work.add(&outcome);
        // Now that the size of the product is known, the kept search may catch up for the next edit.
        let catches_up = match (&reason, &outcome.conclusion) {
            (Afresh::Outgrown, Conclusion::Holds | Conclusion::Violated(_)) => true,
            (Afresh::TooLarge, Conclusion::Holds) => outcome.pruned == 0,
            _ => false,
        };
        if matches!(reason, Afresh::Outgrown | Afresh::TooLarge) {
            kept.is_too_large = !catches_up || self.maintain(kept, property, outcome.states).is_err();
            kept.tracker.take_if(|_| kept.is_too_large);
        }
        kept.afresh = Some(if kept.is_too_large && catches_up { Afresh::TooLarge } else { reason });
        outcome
    }
}

fn outcome(run: Option<Run>, states: usize) -> Outcome {
    Outcome { conclusion: run.map_or(Conclusion::Holds, Conclusion::Violated), states, transitions: 0, pruned: 0 }
}

impl Session {
    pub fn new(draft: Draft, settings: Settings) -> Result<Self, TableFull> {
        let (version, space, (touched, kept, last)) = (draft.finish(None).0, Space::new()?, Default::default());
        Ok(Self { settings, version, older: None, touched, space, kept, last, live: 0, afresh: None })
    }

    pub fn loaded(&self) -> &Loaded {
        &self.version.loaded
    }

    /// The present model, to bind other formulas to.
    pub fn input(&self) -> Input {
        self.version.input()
    }

    /// Replaces the model. The properties of the next check must have been bound to `draft`.
    pub fn revise(&mut self, draft: Draft) -> Result<(), TableFull> {
        let is_littered = self.is_littered();
        let older = self.older.as_ref().map_or(&self.version, |older| &older.0);
        let (version, difference) = draft.finish((!is_littered).then_some(older));
        let replaced = std::mem::replace(&mut self.version, version);
        match difference {
            _ if is_littered => self.clear(Afresh::Garbage)?,
            Ok(difference) => self.older = Some((self.older.take().map_or(replaced, |older| older.0), difference)),
            Err(reason) => self.clear(reason.into())?,
        }
        Ok(())
    }

    /// Changes an explicit model in place. The patch must have been prepared for it.
    pub fn patch(&mut self, patch: Patch) -> Result<(), TableFull> {
        self.touched.extend(patch.sources().filter_map(|source| self.space.table.find(&[source.into()])));
        if let Loaded::Explicit(system) = &mut self.version.loaded {
            system.apply(patch);
        }
        if self.is_littered() { self.clear(Afresh::Garbage) } else { Ok(()) }
    }

    /// States stay stored when edits cut them off. Starting again each time they have multiplied bounds the memory.
    fn is_littered(&self) -> bool {
        self.space.table.len() > BUDGET + GROWTH * self.live
    }

    fn clear(&mut self, reason: Afresh) -> Result<(), TableFull> {
        (self.older, self.touched, self.kept, self.last, self.live) = Default::default();
        (self.space, self.afresh) = (Space::new()?, Some(reason));
        Ok(())
    }

    /// Decides each property. `fresh_check` is for those that the kept search cannot decide.
    pub fn check(
        &mut self,
        properties: &[&Property],
        fresh_check: impl Fn(&Loaded, &Property) -> Outcome,
    ) -> Vec<Answer> {
        let (mut start, mut expansions, stored) = (Instant::now(), self.space.expansions(), self.space.table.len());
        self.last.resize(properties.len(), (None, 0));
        let context = Context { loaded: &self.version.loaded, space: &self.space, settings: self.settings };
        let survive = |(property, (run, _)): (&&Property, &(Option<Run>, _))| {
            let run = run.as_ref().filter(|_| context.settings.heuristic != Heuristic::Eager)?;
            context.with_problem(property, |problem| survivor(problem, run))
        };
        let survivors: Vec<_> = properties.iter().zip(&self.last).map(survive).collect();
        // While all counterexamples survive, the stored states can stay with an older version.
        if survivors.contains(&None) || !self.touched.is_empty() {
            self.catch_up(properties);
        }
        let context = Context { loaded: &self.version.loaded, space: &self.space, settings: self.settings };
        let mut answers = Vec::new();
        for (position, (&property, survivor)) in properties.iter().zip(survivors).enumerate() {
            let outcome = match survivor {
                Some(run) => outcome(Some(run), self.last[position].1),
                None => context.decide(&mut self.kept[position], property, || fresh_check(context.loaded, property)),
            };
            let run = if let Conclusion::Violated(run) = &outcome.conclusion { Some(run.clone()) } else { None };
            self.last[position] = (run, outcome.states);
            let taken = self.kept.get_mut(position).map(|kept| (std::mem::take(&mut kept.work), kept.afresh.take()));
            let (work, afresh) = taken.unwrap_or_default();
            let before = std::mem::replace(&mut expansions, self.space.expansions());
            answers.push(Answer {
                outcome: Outcome { transitions: work.transitions, ..outcome },
                expanded: work.states,
                evaluated: expansions - before,
                stored: self.space.table.len(),
                afresh: self.afresh.clone().or(afresh),
                seconds: std::mem::replace(&mut start, Instant::now()).elapsed().as_secs_f64(),
            });
        }
        (self.live, self.afresh) = (self.live.max(self.space.table.len() - stored), None);
        answers
    }

    /// Brings the stored model up to date, and patches the product of each property that has stayed the same.
    fn catch_up(&mut self, properties: &[&Property]) {
        let (mut changed, mut unclaimed) = (std::mem::take(&mut self.touched), std::mem::take(&mut self.kept));
        if let Some((older, difference)) = self.older.take() {
            changed.extend(self.version.changed_states(&older, difference.as_ref(), &self.space));
            unclaimed.retain_mut(|kept| kept.renumber(difference.as_ref()));
        }
        changed.sort_unstable();
        changed.dedup();
        let context = Context { loaded: &self.version.loaded, space: &self.space, settings: self.settings };
        let mut snapshots = Vec::new();
        for property in properties {
            let known = unclaimed.iter().position(|kept| kept.is_for(property));
            let mut kept = known.map_or_else(|| Kept::new(property), |position| unclaimed.swap_remove(position));
            // Expanding that many states twice takes longer than a new search of what is stored.
            if kept.tracker.take_if(|_| changed.len() > BUDGET / 16 + self.space.table.len() / 4).is_some() {
                kept.afresh = Some(Afresh::Sweeping);
            }
            let snapshot = |tracker: &mut Tracker| context.with_product(property, |it| tracker.snapshot(it, &changed));
            snapshots.push(kept.tracker.as_mut().map(snapshot));
            self.kept.push(kept);
        }
        self.space.invalidate(&changed);
        for ((kept, property), snapshot) in self.kept.iter_mut().zip(properties).zip(snapshots) {
            // The error may be in a state that can no longer be reached; a new search will tell.
            if let Some((tracker, snapshot)) = kept.tracker.as_mut().zip(snapshot)
                && context.with_product(property, |product| tracker.patch(product, snapshot?, &mut kept.work)).is_err()
            {
                (kept.tracker, kept.afresh) = (None, Some(Afresh::Fault));
            }
        }
    }
}
