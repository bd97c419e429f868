//! One thread's successor function on packed states.

use super::CompiledProcess;
use super::cache::{EffectCache, apply};
use super::fire::{Caching, Failure, Firing, Outcomes};
use super::layout::Fields;
use super::rule::RuleId;
use crate::data::EvalError;
use crate::graph::{Fault, Label, LabelId, PredicateId, Stepper, Successors};
use crate::lps::ParamId;
use crate::store::by_width;

/// Words that the effect caches of one thread may take.
const CACHE_WORDS: usize = 8 << 20;
/// Candidates are copied this many at a time, needed or not, which spares a branch.
const COPY: usize = 4;
/// The label of the one effect of a predicate that is neither true nor false.
const UNDECIDED: Label = Label::plain(LabelId(0));

/// Why a step must be abandoned.
enum Abort {
    /// A field has grown; start again.
    Layout,
    Fault(Fault),
}

/// Sets up on first use: a thread that gets no work costs nothing.
pub struct Lazy<'a> {
    process: &'a CompiledProcess,
    worker: Option<Worker<'a>>,
    /// The current state, with as many words as the layout.
    padded: Vec<u64>,
}

struct Worker<'a> {
    process: &'a CompiledProcess,
    fields: Fields,
    /// By rule.
    caches: Vec<EffectCache>,
    budget: usize,
    /// By parameter: the rules that read it (false) or write it (true).
    users: Vec<Vec<(RuleId, bool)>>,
    /// By group of the guard index and code: where its candidates are in `listed`.
    lists: Vec<Vec<Option<(u32, u32)>>>,
    listed: Vec<RuleId>,
    candidates: Vec<RuleId>,
    firing: Firing<'a>,
    outcomes: Outcomes,
    effects: Vec<u64>,
}

impl<'a> Lazy<'a> {
    pub fn new(process: &'a CompiledProcess) -> Self {
        Self { process, worker: None, padded: Vec::new() }
    }

    /// Runs `step` on an up-to-date worker until no field grows under it.
    #[inline(always)]
    fn run<T>(
        &mut self,
        state: &[u64],
        mut step: impl FnMut(&mut Worker<'a>, &[u64]) -> Result<T, Abort>,
    ) -> Result<T, Fault> {
        let worker = self.worker.get_or_insert_with(|| Worker::new(self.process));
        worker.firing.next_state();
        loop {
            if worker.fields.bits() != self.process.layout.bits() {
                worker.catch_up();
            }
            let width = worker.fields.width();
            let state = state.get(..width).unwrap_or_else(|| {
                self.padded.clear();
                self.padded.extend(state.iter().copied().chain(std::iter::repeat(0)).take(width));
                &self.padded
            });
            match step(worker, state) {
                Ok(result) => return Ok(result),
                Err(Abort::Layout) => {}
                Err(Abort::Fault(fault)) => return Err(fault),
            }
        }
    }

    fn rule_of(&self, predicate: PredicateId) -> RuleId {
        RuleId(self.process.initial.0 + 1 + predicate.0)
    }
}

impl Stepper for Lazy<'_> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        self.run(&[], |worker, state| {
            worker.candidates = vec![worker.process.initial];
            worker.emit(state.len(), 1, state, out)
        })
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        let start = out.len();
        self.run(state, |worker, state| {
            out.truncate(start);
            let count = worker.gather(state);
            by_width!(state.len(), |width| worker.emit(width, count, state, out))
        })?;
        if self.process.may_repeat {
            out.drop_repeats(start);
        }
        Ok(())
    }

    fn observe(&mut self, state: &[u64], predicate: PredicateId) -> Result<Option<bool>, Fault> {
        let rule = self.rule_of(predicate);
        self.run(state, |worker, state| {
            by_width!(state.len(), |width| {
                let position = worker.look_up(width, rule, state)?;
                let effects = worker.caches[rule].effects(width, position);
                Ok((effects.count == 0 || effects.first[0] != UNDECIDED.to_word()).then_some(effects.count > 0))
            })
        })
    }

    fn explain(&mut self, state: &[u64], predicate: PredicateId) -> Fault {
        let rule = self.rule_of(predicate);
        let failed = self.run(state, |worker, state| {
            worker.fire(rule, state).map_err(|failure| Abort::Fault(worker.firing.fault(rule, failure)))
        });
        failed.expect_err("the predicate was undecided")
    }
}

impl<'a> Worker<'a> {
    #[cold]
    fn new(process: &'a CompiledProcess) -> Self {
        let mut users = vec![Vec::new(); process.parameters.len()];
        for (id, rule) in (0..).map(RuleId).zip(&process.rules) {
            rule.reads.iter().for_each(|&parameter| users[parameter].push((id, false)));
            rule.writes().for_each(|parameter| users[parameter].push((id, true)));
        }
        let mut fields = Fields::new(&process.layout);
        fields.catch_up(&process.layout, |_, _| {});
        let mut worker = Self {
            process,
            fields,
            caches: Vec::new(),
            budget: 0,
            users,
            lists: vec![Vec::new(); process.guards.groups.len()],
            listed: vec![RuleId(0); COPY],
            candidates: Vec::new(),
            firing: Firing::new(process),
            outcomes: Outcomes::default(),
            effects: Vec::new(),
        };
        worker.reset_caches();
        worker
    }

    fn reset_caches(&mut self) {
        let width = self.fields.width();
        let cache = |rule: &super::rule::Rule| {
            let mut masks = vec![0; 2 * width];
            let (read, written) = masks.split_at_mut(width);
            rule.reads.iter().for_each(|&parameter| self.fields.cover(parameter, read));
            rule.writes().for_each(|parameter| self.fields.cover(parameter, written));
            written.iter_mut().for_each(|word| *word = !*word);
            EffectCache::new(masks.into())
        };
        self.caches = self.process.rules.iter().map(cache).collect();
        self.budget = CACHE_WORDS;
    }

    /// A new bit is zero in every cached key and effect, so only the masks change.
    #[cold]
    fn catch_up(&mut self) {
        let (width, mut added) = (self.fields.width(), Vec::new());
        self.fields.catch_up(&self.process.layout, |parameter, bit| added.push((parameter, bit)));
        if self.fields.width() != width {
            return self.reset_caches();
        }
        for (parameter, bit) in added {
            for &(rule, is_written) in &self.users[parameter] {
                self.caches[rule].masks[usize::from(is_written) * width + bit / 64] ^= 1 << (bit % 64);
            }
        }
    }

    /// Puts the rules that may be enabled at the start of `candidates`, and says how many there are.
    #[inline(always)]
    fn gather(&mut self, state: &[u64]) -> usize {
        let guards = &self.process.guards;
        if self.candidates.len() < self.process.rules.len() + COPY {
            self.candidates.clone_from(&guards.unindexed);
            self.candidates.resize(self.process.rules.len() + COPY, RuleId(0));
        }
        let mut count = guards.unindexed.len();
        for (number, group) in guards.groups.iter().enumerate() {
            let code = self.fields.get(group.parameter, state);
            let known = self.lists[number].get(code as usize).copied().flatten();
            let (start, len) = known.unwrap_or_else(|| self.list(number, group.parameter, code));
            let (start, len) = (start as usize, len as usize);
            self.candidates[count..][..COPY].copy_from_slice(&self.listed[start..][..COPY]);
            if len > COPY {
                self.candidates[count..][..len].copy_from_slice(&self.listed[start..][..len]);
            }
            count += len;
        }
        count
    }

    #[cold]
    fn list(&mut self, group: usize, parameter: ParamId, code: u32) -> (u32, u32) {
        let value = self.process.layout.decode(parameter, code);
        let rules = self.process.guards.groups[group].candidates(value, &mut self.firing.machine);
        if self.listed.len() > CACHE_WORDS {
            self.lists.iter_mut().for_each(Vec::clear);
            self.listed.truncate(COPY);
        }
        let start = self.listed.len() - COPY;
        self.listed.splice(start..start, rules.iter().copied());
        let list = &mut self.lists[group];
        list.resize(list.len().max(code as usize + 1), None);
        *list[code as usize].insert((start as u32, rules.len() as u32))
    }

    /// Appends the edges of the first `count` candidates.
    #[inline(always)]
    fn emit(&mut self, width: usize, count: usize, state: &[u64], out: &mut Successors) -> Result<(), Abort> {
        let state = &state[..width];
        out.states.require_bits(self.fields.bits());
        // Someone else may have made the batch wider than this layout.
        if out.states.width() != width {
            return self.emit_padded(count, state, out);
        }
        let mut next = 0;
        while next < count {
            let (labels, targets) = out.spare(count - next);
            let (mut written, mut several) = (0, None);
            while next < count && several.is_none() {
                let rule = self.candidates[next];
                let position = self.look_up(width, rule, state)?;
                let cache = &self.caches[rule];
                let effects = cache.effects(width, position);
                // Written even if there is no effect: whether there is cannot be predicted.
                apply(
                    effects.first,
                    &cache.masks[width..],
                    state,
                    &mut labels[written],
                    &mut targets[written * width..][..width],
                );
                written += effects.count.min(1);
                several = (effects.count > 1).then_some((rule, position));
                next += 1;
            }
            out.states.commit(written);
            if let Some((rule, position)) = several {
                let cache = &self.caches[rule];
                let effects = cache.effects(width, position);
                let (labels, targets) = out.spare(effects.count - 1);
                for ((effect, label), target) in effects.rest().zip(labels).zip(targets.chunks_exact_mut(width)) {
                    apply(effect, &cache.masks[width..], state, label, target);
                }
                out.states.commit(effects.count - 1);
            }
        }
        Ok(())
    }

    #[cold]
    fn emit_padded(&mut self, count: usize, state: &[u64], out: &mut Successors) -> Result<(), Abort> {
        let mut exact = Successors::default();
        self.emit(state.len(), count, state, &mut exact)?;
        exact.iter().for_each(|(label, target)| out.push(label, target));
        Ok(())
    }

    /// The position of the effects of `rule` in its cache.
    #[inline(always)]
    fn look_up(&mut self, width: usize, rule: RuleId, state: &[u64]) -> Result<usize, Abort> {
        let cache = &mut self.caches[rule];
        cache.lookups = cache.lookups.saturating_add(1);
        match cache.find(width, state) {
            Ok(position) if self.process.caching != Caching::None => Ok(position),
            _ => self.learn(rule, state),
        }
    }

    #[inline(never)]
    fn learn(&mut self, id: RuleId, state: &[u64]) -> Result<usize, Abort> {
        let (process, rule) = (self.process, &self.process.rules[id]);
        match self.fire(id, state) {
            Ok(()) => {}
            Err(Failure::Eval(error)) if id > process.initial && matches!(*error, EvalError::Undecided(_)) => {
                self.outcomes.labels = vec![UNDECIDED]
            }
            Err(failure) => return Err(Abort::Fault(self.firing.fault(id, failure))),
        }
        let (width, mut has_grown) = (state.len(), false);
        self.effects.clear();
        self.effects.resize(self.outcomes.labels.len() * (width + 1), 0);
        for (outcome, effect) in self.effects.chunks_exact_mut(width + 1).enumerate() {
            effect[0] = self.outcomes.labels[outcome].to_word();
            rule.resets.iter().for_each(|&(parameter, code)| self.fields.put(parameter, code, &mut effect[1..]));
            for (&(parameter, _), &value) in
                rule.updates.iter().zip(&self.outcomes.values[outcome * rule.updates.len()..])
            {
                let code = process.layout.encode(parameter, value);
                self.fields.put(parameter, code, &mut effect[1..]);
                if !self.fields.fits(parameter, code) {
                    process.layout.make_room(parameter);
                    has_grown = true;
                }
            }
        }
        if has_grown {
            return Err(Abort::Layout);
        } else if rule.sum.is_some() && self.outcomes.labels.len() > 1 && rule.distribution.is_none() {
            let distinct: indexmap::IndexSet<_, ahash::RandomState> = self.effects.chunks_exact(width + 1).collect();
            self.effects = distinct.into_iter().flatten().copied().collect();
        }
        if process.caching == Caching::None {
            self.caches[id].clear();
        }
        Ok(self.caches[id].insert(state, &self.effects, &mut self.budget))
    }

    #[inline(always)]
    fn fire(&mut self, rule: RuleId, state: &[u64]) -> Result<(), Failure> {
        let value_of = |parameter| self.process.layout.decode(parameter, self.fields.get(parameter, state));
        self.firing.fire(rule, value_of, &mut self.outcomes)
    }
}
