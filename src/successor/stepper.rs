//! One thread's successor function on packed states.

use super::CompiledProcess;
use super::blocks::{Block, INLINE_EDGES};
use super::cache::EffectCache;
use super::fire::{Caching, Failure, Firing, Outcomes};
use super::guards::GuardIndex;
use super::layout::Fields;
use super::rule::RuleId;
use crate::data::{EvalError, Value};
use crate::graph::{Fault, Label, LabelId, PredicateId, Stepper, Successors};
use crate::lps::ParamId;
use crate::store::by_width;

/// Words that the effect caches of one thread may take.
const CACHE_WORDS: usize = 8 << 20;
/// Candidates are copied this many at a time, needed or not, which spares a branch.
const COPY: usize = 4;
/// Blocks are planned once no field has grown for this many states.
const CALM: u64 = if cfg!(test) { 3 } else { 512 };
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
    /// The process's own, or one with fewer rules.
    guards: &'a GuardIndex,
    worker: Option<Worker<'a>>,
    /// The current state, with as many words as the layout.
    padded: Vec<u64>,
}

struct Worker<'a> {
    process: &'a CompiledProcess,
    guards: &'a GuardIndex,
    fields: Fields,
    /// By rule.
    caches: Vec<EffectCache<1>>,
    blocks: Vec<Block>,
    /// States since a field last grew.
    calm: u64,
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
    pub fn new(process: &'a CompiledProcess, guards: &'a GuardIndex) -> Self {
        Self { process, guards, worker: None, padded: Vec::new() }
    }

    /// Runs `step` on an up-to-date worker until no field grows under it.
    #[inline(always)]
    fn run<T>(
        &mut self,
        state: &[u64],
        mut step: impl FnMut(&mut Worker<'a>, &[u64]) -> Result<T, Abort>,
    ) -> Result<T, Fault> {
        let worker = self.worker.get_or_insert_with(|| Worker::new(self.process, self.guards));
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
}

impl Stepper for Lazy<'_> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        self.run(&[], |worker, state| {
            worker.candidates[0] = worker.process.initial;
            worker.at_own_width(out, |worker, out| worker.emit_candidates(state.len(), 1, state, out))
        })
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        let start = out.len();
        self.run(state, |worker, state| {
            out.truncate(start);
            worker.at_own_width(out, |worker, out| worker.emit(state, out))
        })?;
        if self.process.may_repeat {
            out.drop_repeats(start);
        }
        Ok(())
    }

    fn observe(&mut self, state: &[u64], predicate: PredicateId) -> Result<Option<bool>, Fault> {
        let rule = self.process.rule_of(predicate);
        self.run(state, |worker, state| {
            by_width!(state.len(), |width| {
                let position = worker.look_up(width, rule, state)?;
                let label = worker.caches[rule].first_label(width, position);
                Ok((label != Some(UNDECIDED)).then_some(label.is_some()))
            })
        })
    }

    fn explain(&mut self, state: &[u64], predicate: PredicateId) -> Fault {
        let rule = self.process.rule_of(predicate);
        let failed = self.run(state, |worker, state| {
            worker.fire(rule, state).map_err(|failure| Abort::Fault(worker.firing.fault(rule, failure)))
        });
        failed.expect_err("the predicate was undecided")
    }
}

impl<'a> Worker<'a> {
    #[cold]
    fn new(process: &'a CompiledProcess, guards: &'a GuardIndex) -> Self {
        let mut users = vec![Vec::new(); process.parameters.len()];
        for (id, rule) in (0..).map(RuleId).zip(&process.rules) {
            rule.reads.iter().for_each(|&parameter| users[parameter].push((id, false)));
            rule.writes().for_each(|parameter| users[parameter].push((id, true)));
        }
        let mut fields = Fields::new(&process.layout);
        fields.catch_up(&process.layout, |_, _| {});
        let mut worker = Self {
            process,
            guards,
            fields,
            caches: Vec::new(),
            blocks: Block::uncached(guards),
            calm: 0,
            budget: 0,
            users,
            lists: vec![Vec::new(); guards.groups.len()],
            listed: vec![RuleId(0); COPY],
            candidates: vec![RuleId(0); process.rules.len() + COPY],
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
        (self.blocks, self.calm) = (Block::uncached(self.guards), 0);
        if self.fields.width() != width {
            return self.reset_caches();
        }
        for (parameter, bit) in added {
            for &(rule, is_written) in &self.users[parameter] {
                self.caches[rule].masks[usize::from(is_written) * width + bit / 64] ^= 1 << (bit % 64);
            }
        }
    }

    /// Runs `emit` on a batch whose states are as wide as this layout. Someone else may have made `out` wider.
    #[inline(always)]
    fn at_own_width(
        &mut self,
        out: &mut Successors,
        emit: impl Fn(&mut Self, &mut Successors) -> Result<(), Abort>,
    ) -> Result<(), Abort> {
        out.states.require_bits(self.fields.bits());
        if out.states.width() == self.fields.width() {
            return emit(self, out);
        }
        let mut exact = Successors::default();
        exact.states.require_bits(self.fields.bits());
        emit(self, &mut exact)?;
        exact.iter().for_each(|(label, target)| out.push(label, target));
        Ok(())
    }

    fn emit(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Abort> {
        self.calm += 1;
        if self.calm == CALM && self.process.caching != Caching::None {
            self.blocks = Block::plan(self.guards, &self.caches, state.len());
        }
        by_width!(state.len(), |width| self.emit_blocks(width, &state[..width], out))
    }

    #[inline(always)]
    fn emit_blocks(&mut self, width: usize, state: &[u64], out: &mut Successors) -> Result<(), Abort> {
        for number in 0..self.blocks.len() {
            if let Some(cache) = &mut self.blocks[number].cache
                && let Some(position) = cache.find(width, state)
            {
                emit_cached::<INLINE_EDGES>(cache, width, position, state, out);
            } else {
                self.emit_by_rule(number, state, out)?;
            }
        }
        Ok(())
    }

    /// The edges of a block from the caches of its rules; its own cache, if it has one, learns them.
    #[inline(never)]
    fn emit_by_rule(&mut self, block: usize, state: &[u64], out: &mut Successors) -> Result<(), Abort> {
        let (start, count) = (out.len(), self.gather(self.blocks[block].groups.clone(), state));
        by_width!(state.len(), |width| self.emit_candidates(width, count, &state[..width], out))?;
        if let Some(cache) = &mut self.blocks[block].cache {
            self.effects.clear();
            for edge in start..out.len() {
                self.effects.push(out.labels()[edge].to_word());
                self.effects
                    .extend(out.states.get(edge).iter().zip(&cache.masks).map(|(word, touched)| word & touched));
            }
            cache.insert(state, &self.effects, &mut self.budget);
        }
        Ok(())
    }

    #[inline(always)]
    fn emit_candidates(
        &mut self,
        width: usize,
        count: usize,
        state: &[u64],
        out: &mut Successors,
    ) -> Result<(), Abort> {
        for candidate in 0..count {
            let rule = self.candidates[candidate];
            let position = self.look_up(width, rule, state)?;
            emit_cached(&self.caches[rule], width, position, state, out);
        }
        Ok(())
    }

    /// Puts the rules of `groups` that may be enabled at the start of `candidates`, and says how many there are.
    #[inline(always)]
    fn gather(&mut self, groups: std::ops::Range<usize>, state: &[u64]) -> usize {
        let mut count = 0;
        for number in groups {
            let parameter = self.guards.groups[number].parameter;
            let code = parameter.map_or(0, |parameter| self.fields.get(parameter, state));
            let known = self.lists[number].get(code as usize).copied().flatten();
            let (start, len) = known.unwrap_or_else(|| self.list(number, parameter, code));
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
    fn list(&mut self, group: usize, parameter: Option<ParamId>, code: u32) -> (u32, u32) {
        let value = parameter.map_or(Value::NONE, |parameter| self.process.layout.decode(parameter, code));
        let rules = self.guards.groups[group].candidates(value, &mut self.firing.machine);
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

    /// The position of the effects of `rule` in its cache.
    #[inline(always)]
    fn look_up(&mut self, width: usize, rule: RuleId, state: &[u64]) -> Result<usize, Abort> {
        match self.caches[rule].find(width, state) {
            Some(position) if self.process.caching != Caching::None => Ok(position),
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

#[inline(always)]
fn emit_cached<const INLINE: usize>(
    cache: &EffectCache<INLINE>,
    width: usize,
    position: usize,
    state: &[u64],
    out: &mut Successors,
) {
    let (labels, targets) = out.spare(INLINE);
    let count = cache.apply(width, position, state, labels, targets);
    out.states.commit(count.min(INLINE));
    if count > INLINE {
        let (labels, targets) = out.spare(count - INLINE);
        cache.apply_rest(width, position, state, labels, targets);
        out.states.commit(count - INLINE);
    }
}
