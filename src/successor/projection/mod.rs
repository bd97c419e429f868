//! A process as seen through a few of its parameters, the *tracked* ones.
//!
//! A projected state has a value for each of them, or [`Value::NONE`] for any value, and stands for all states that
//! agree with it. Every transition of such a state is matched by a [`Move`] to a projected state that stands for
//! its target.
//!
//! Work is counted in ticks of very roughly 10 ns. A clock would make results differ from run to run.

mod cover;
mod effects;
mod reader;
mod relevance;

use ahash::{AHashMap, AHashSet, RandomState};
use indexmap::IndexSet;
use smallvec::SmallVec;

pub use reader::Reader;
pub use relevance::{Interest, Relevant};

use super::CompiledProcess;
use super::rule::RuleId;
use crate::data::{Caches, Machine, TermId, Value};
use crate::graph::PredicateId;
use crate::index::index_type;
use crate::lps::ParamId;

/// In the text of a label, an argument that is not known. No value is written so, and no formula.
pub const ANY_ARGUMENT: &str = "\0";

index_type! {
    pub struct ProjectedState;
}

index_type! {
    pub struct ProjectedLabel;
}

index_type! {
    /// The tests of a rule that a projected state leaves undecided.
    pub struct Proviso;
}

impl Proviso {
    const NONE: Self = Self(0);
}

#[derive(Clone, Copy, Debug)]
pub struct Tracked {
    pub parameter: ParamId,
    /// It takes this many values besides the constants that are assigned to it. Later ones count as unknown.
    pub most_values: usize,
}

/// A transition that may be there.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub label: ProjectedLabel,
    pub target: ProjectedState,
    /// If this holds, there is a transition with this label. None if nothing is known to ensure one.
    pub proviso: Option<Proviso>,
}

/// What a rule may do, given the tracked values that it reads. It is disabled if there are no outcomes.
#[derive(Default)]
struct Effects {
    proviso: Option<Proviso>,
    /// Each with new values, by position among the tracked parameters.
    outcomes: Vec<(ProjectedLabel, Assignments)>,
}

type Assignments = SmallVec<[(usize, Value); 2]>;

pub struct Projection<'a> {
    process: &'a CompiledProcess,
    interest: &'a Interest<'a>,
    machine: Machine<'a>,
    tracked: Vec<Tracked>,
    /// By parameter: where it is in `tracked`.
    positions: Vec<Option<usize>>,
    /// By position: the computed values that it has taken.
    admitted: Vec<AHashSet<Value>>,
    states: IndexSet<Box<[Value]>, RandomState>,
    labels: IndexSet<String, RandomState>,
    provisos: IndexSet<Vec<TermId>, RandomState>,
    /// By the rule, then the tracked values that it reads: a position in `effects`.
    known: AHashMap<SmallVec<[Value; 4]>, usize>,
    effects: Vec<Effects>,
    covers: AHashMap<Vec<Proviso>, bool>,
    ticks: u64,
}

impl CompiledProcess {
    /// A low estimate of the ticks that a search spends on a state.
    pub fn ticks_per_state(&self) -> u64 {
        6 + self.guards.groups.len() as u64
    }

    /// A low estimate of the ticks that went into compiling.
    pub fn ticks_to_compile(&self) -> u64 {
        500 * self.rules.len() as u64
    }

    /// By parameter.
    pub fn values(&self, state: &[u64]) -> Vec<Value> {
        self.layout.values(state)
    }
}

impl<'a> Projection<'a> {
    pub fn new(process: &'a CompiledProcess, interest: &'a Interest<'a>, tracked: Vec<Tracked>) -> Self {
        let mut positions = vec![None; process.parameters.len()];
        tracked.iter().enumerate().for_each(|(position, tracked)| positions[tracked.parameter] = Some(position));
        Self {
            process,
            interest,
            machine: Machine::new(&process.program, Caches::default()),
            admitted: vec![AHashSet::new(); tracked.len()],
            ticks: 200 + positions.len() as u64,
            tracked,
            positions,
            states: IndexSet::default(),
            labels: IndexSet::default(),
            provisos: IndexSet::from_iter([Vec::new()]),
            known: AHashMap::new(),
            effects: Vec::new(),
            covers: AHashMap::new(),
        }
    }

    pub fn ticks(&self) -> u64 {
        self.ticks + 3 * self.machine.steps()
    }

    /// How many states have been met. They are numbered in that order.
    pub fn states(&self) -> usize {
        self.states.len()
    }

    pub fn label_text(&self, label: ProjectedLabel) -> &str {
        &self.labels[label.index()]
    }

    pub fn value(&self, state: ProjectedState, parameter: ParamId) -> Value {
        self.positions[parameter].map_or(Value::NONE, |position| self.states[state.index()][position])
    }

    /// The parameters whose values `state` knows.
    pub fn known_values(&self, state: ProjectedState) -> impl Iterator<Item = (ParamId, Value)> {
        let parameters = self.tracked.iter().map(|tracked| tracked.parameter);
        parameters.zip(self.states[state.index()].iter().copied()).filter(|known| known.1 != Value::NONE)
    }

    pub fn initial(&mut self) -> Vec<ProjectedState> {
        let moves = self.apply([self.process.initial], &vec![Value::NONE; self.tracked.len()]);
        moves.iter().map(|start| start.target).collect()
    }

    pub fn moves(&mut self, state: ProjectedState) -> Vec<Move> {
        self.apply((0..self.process.initial.0).map(RuleId), &self.states[state.index()].clone())
    }

    /// The answer of a predicate, if it is the same in all states that `state` stands for.
    pub fn observe(&mut self, state: ProjectedState, predicate: PredicateId) -> Option<bool> {
        let values = SmallVec::<[Value; 16]>::from_slice(&self.states[state.index()]);
        let position = self.look_up(self.process.rule_of(predicate), &values);
        match &self.effects[position] {
            Effects { outcomes, .. } if outcomes.is_empty() => Some(false),
            Effects { proviso, .. } => (*proviso == Some(Proviso::NONE)).then_some(true),
        }
    }

    /// Whether each state that the source of `moves` stands for has a transition with one of their labels.
    pub fn is_one_certain<'m>(&mut self, moves: impl Iterator<Item = &'m Move>) -> bool {
        let mut provisos: Vec<_> = moves.filter_map(|step| step.proviso).collect();
        provisos.sort_unstable();
        provisos.dedup();
        self.ticks += 5 + provisos.len() as u64;
        match provisos.first() {
            None => false,
            Some(&Proviso::NONE) => true,
            Some(_) => *self.covers.entry(provisos).or_insert_with_key(|provisos| {
                let cases: Vec<_> = provisos.iter().map(|proviso| &*self.provisos[proviso.index()]).collect();
                cover::is_exhaustive(&self.process.program.spec, &cases, &mut self.ticks)
            }),
        }
    }

    fn apply(&mut self, rules: impl IntoIterator<Item = RuleId>, source: &[Value]) -> Vec<Move> {
        let (mut moves, mut values) = (Vec::new(), source.to_vec());
        for rule in rules {
            let position = self.look_up(rule, source);
            let Effects { proviso, outcomes } = &self.effects[position];
            for (label, assignments) in outcomes {
                values.copy_from_slice(source);
                assignments.iter().for_each(|&(position, value)| values[position] = value);
                let known = self.states.get_index_of(&*values);
                let target = ProjectedState::new(known.unwrap_or_else(|| self.states.insert_full((*values).into()).0));
                moves.push(Move { label: *label, target, proviso: *proviso });
                self.ticks += 6 + values.len() as u64 / 4;
            }
        }
        moves
    }

    fn look_up(&mut self, rule: RuleId, source: &[Value]) -> usize {
        let reads = &self.process.rules[rule].reads;
        let values = reads.iter().filter_map(|&parameter| Some(source[self.positions[parameter]?]));
        let key: SmallVec<_> = std::iter::once(Value::from_index(rule.index())).chain(values).collect();
        self.ticks += 3 + reads.len() as u64 / 4;
        self.known.get(&key).copied().unwrap_or_else(|| {
            let effects = self.evaluate(&self.process.rules[rule], source);
            self.effects.push(effects);
            self.known.insert(key, self.effects.len() - 1);
            self.effects.len() - 1
        })
    }
}
