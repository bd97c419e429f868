//! One version of a model, compiled so that the states and labels of an older one keep their numbers.

use ahash::AHashSet;

use super::outline::{Difference, Outline};
use super::space::Space;
use crate::check::{Loaded, Source, Subject, trimmed};
use crate::format::Input;
use crate::graph::{PackedSystem, Stepper, Successors};
use crate::lps::{LinearProcess, Summand};
use crate::store::StateId;
use crate::successor::{Caching, CompileError, CompiledProcess, Compiler, Mismatch};

/// A model to which formulas can still be bound.
pub struct Draft {
    pub subject: Subject,
    process: Option<Box<LinearProcess>>,
}

pub struct Version {
    pub loaded: Loaded,
    /// None for an explicit model.
    linear: Option<(Box<LinearProcess>, Outline)>,
    /// Those of a linear process once the formulas were bound, which undoes the resets of what they look at.
    summands: Vec<Summand>,
}

/// Why nothing of an older version can be used.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Break {
    #[error("one version is explicit and the other is not")]
    Kind,
    #[error(transparent)]
    Mismatch(#[from] Mismatch),
}

impl Draft {
    pub fn new(input: Input) -> Result<Self, CompileError> {
        let process = if let Input::Linear(process) = &input { Some(process.clone()) } else { None };
        Ok(Self { subject: Subject::new(input)?, process })
    }

    /// Also gives how a linear process differs from `older`.
    pub fn finish(mut self, older: Option<&Version>) -> (Version, Result<Option<Difference>, Break>) {
        let (outline, summands) = match &self.subject.source {
            Source::Linear(compiler) => (Some(Outline::new(compiler)), compiler.summands.clone()),
            Source::Explicit(_) => (None, Vec::new()),
        };
        let difference = match (&mut self.subject.source, &outline, older.map(|older| (&older.loaded, &older.linear))) {
            (_, _, None) => Ok(None),
            (Source::Explicit(system), _, Some((Loaded::Explicit(older), _))) => {
                system.adopt_labels(older);
                Ok(None)
            }
            (Source::Linear(compiler), Some(outline), Some((Loaded::Linear(older), Some((_, old_outline))))) => {
                let difference = outline.difference(old_outline);
                compiler
                    .inherit(older, &difference.names, &outline.tags)
                    .map(|()| Some(difference))
                    .map_err(Break::from)
            }
            _ => Err(Break::Kind),
        };
        (
            Version { loaded: self.subject.finish(Caching::default()), linear: self.process.zip(outline), summands },
            difference,
        )
    }
}

impl Version {
    pub fn input(&self) -> Input {
        match (&self.loaded, &self.linear) {
            (Loaded::Explicit(system), _) => Input::Explicit(system.clone()),
            (_, linear) => Input::Linear(linear.as_ref().expect("a linear process keeps its source").0.clone()),
        }
    }

    /// The expanded states whose transitions may differ between `older`, which filled `space`, and this version.
    /// Only the summands that are not in both are evaluated.
    pub fn changed_states(&self, older: &Self, difference: Option<&Difference>, space: &Space) -> Vec<StateId> {
        let (Loaded::Linear(ancestor), Some(difference)) = (&older.loaded, difference) else {
            return space.compare(self.loaded.model());
        };
        if !difference.summands.iter().flatten().any(|&is_changed| is_changed) {
            return Vec::new();
        }
        let parts = [
            older.part(&difference.summands[0], ancestor, &AHashSet::new()),
            self.part(&difference.summands[1], ancestor, &difference.names),
        ];
        let [Some(old), Some(new)] = &parts else { return space.compare(self.loaded.model()) };
        let mut mask = Vec::new();
        [old, new].iter().for_each(|part| part.cover_footprint(&mut mask));
        let (mut steppers, mut edges) = ([old.stepper(), new.stepper()], <[Successors; 2]>::default());
        space.scan(&mask, |state| {
            let step = |(stepper, edges): (&mut Box<dyn Stepper>, &mut Successors)| {
                edges.truncate(0);
                stepper.successors(state, edges).is_ok()
            };
            // An error shows when the state is expanded again, if it can still be reached.
            !(steppers.iter_mut().zip(&mut edges).all(step) && are_same(&edges))
        })
    }

    /// The process with only the summands that are `kept`.
    fn part(&self, kept: &[bool], ancestor: &CompiledProcess, changed: &AHashSet<String>) -> Option<CompiledProcess> {
        let (process, outline) = self.linear.as_ref()?;
        let mut compiler = Compiler::new(*process.clone()).ok()?;
        compiler.summands.clone_from(&self.summands);
        // The others stay, but never fire: whether there is a time stamp depends on them too.
        let never = compiler.simplifier.program.spec.bool_term(false);
        for (summand, _) in compiler.summands.iter_mut().zip(kept).filter(|pair| !pair.1) {
            (summand.condition, summand.actions, summand.assignments) = (never, Vec::new(), Vec::new());
        }
        compiler.inherit(ancestor, changed, &outline.tags).ok()?;
        Some(compiler.finish(Caching::default()))
    }
}

fn are_same(edges: &[Successors; 2]) -> bool {
    let as_set = |edges: &Successors| {
        let mut set: Vec<_> = edges.iter().map(|(label, target)| (label.action, trimmed(target.to_vec()))).collect();
        set.sort_unstable();
        set.dedup();
        set
    };
    edges[0].iter().eq(edges[1].iter()) || as_set(&edges[0]) == as_set(&edges[1])
}
