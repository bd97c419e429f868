//! Hiding and confluence reduction, as wrappers of a model.
//!
//! ```text
//! model --Hidden--> the model that the user sees --Confluent--> representatives --Hidden--> without the marking
//! ```
//!
//! The reduced model is branching bisimilar to the whole, and diverges where that does. A run of it is unfolded into
//! one of the model itself before it is shown.

mod confluent;
mod explicit;
mod hide;
mod marking;
mod prove;
mod representative;
mod stutter;
mod termination;
#[cfg(test)]
mod tests;

use confluent::Confluent;
use hide::Hidden;
pub use hide::Hiding;
use marking::Marking;
pub use marking::{Confluence, Evidence, ProvedSummand};
pub use prove::Proof;
use stutter::AtSilentStep;
pub use termination::{TERMINATE, Terminating};

use crate::check::{Atom, Conclusion, Loaded, Property, Run, Step, StepMatcher};
use crate::format::label::LabelText;
use crate::graph::{Fault, Label, LabelId, Model, Options, PackedSystem, PredicateId, Stop, Successors, significant};

/// Why a model cannot be reduced, or not for this property.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("--confluence is not defined for a stochastic model")]
    Stochastic,
    #[error("`{0}` is hidden, so it can never be seen to occur")]
    Hidden(String),
    #[error("--confluence is not sound under fairness: it changes what a run enables, and so which runs are fair")]
    Fairness,
    #[error("--confluence is not sound for `enabled`: it skips states in which an action is not enabled yet")]
    Enabled,
    #[error(
        "--confluence needs an LTL formula: an automaton or a path expression may count the silent steps that reduction removes"
    )]
    Automaton,
    #[error(
        "--confluence is not sound for this property: its truth may depend on how many silent steps a run takes, as \
         with `X a`, `F tau`, `a U b` or `G a` on actions, and reduction removes some"
    )]
    CountsSilentSteps,
    #[error(
        "--confluence {action} is not sound for this property: it reads `{parameter}`, which those steps change; \
         --confluence auto leaves such steps alone"
    )]
    Observed { action: String, parameter: String },
}

/// A model with its hidden actions, and what is known of its confluent steps.
pub struct Reducer {
    model: Hidden<Loaded>,
    marking: Option<Marking>,
}

/// A model as a search sees it.
pub struct Reduced<'a> {
    reducer: &'a Reducer,
    model: Hidden<Confluent<'a>>,
    /// None if no reduction was asked for.
    pub evidence: Option<Evidence>,
}

impl Reducer {
    pub fn new(loaded: Loaded, hiding: Hiding, confluence: Option<Confluence>) -> Result<Self, Refusal> {
        let (loaded, marking) = match confluence {
            Some(_) if loaded.is_stochastic() => return Err(Refusal::Stochastic),
            Some(confluence) => {
                let (loaded, marking) = Marking::new(loaded, &hiding, confluence);
                (loaded, Some(marking))
            }
            None => (loaded, None),
        };
        Ok(Self { model: Hidden::new(loaded, hiding), marking })
    }

    /// The model itself.
    pub fn original(&self) -> &Loaded {
        &self.model.inner
    }

    /// The model after hiding. It has the states and the labels of the original, under other texts.
    pub fn hidden(&self) -> &dyn Model {
        &self.model
    }

    /// For a search of the model alone.
    pub fn reduce(&self, options: &Options) -> Reduced<'_> {
        self.keeping(&[], options).expect("only a predicate can be at odds with a marking")
    }

    /// For a search for the runs of `property`, if there are such runs exactly when the whole model has them.
    pub fn reduce_for(&self, property: &Property, options: &Options) -> Result<Reduced<'_>, Refusal> {
        self.check_visible(&property.steps)?;
        if self.marking.is_some() {
            check_property(property)?;
        }
        let observed =
            property.atoms.iter().filter_map(|atom| if let Atom::State(it) = atom { Some(*it) } else { None });
        self.keeping(&observed.collect::<Vec<_>>(), options)
    }

    /// For a search for paths made of `steps`. Hiding applies, and reduction does not.
    pub fn hide_for(&self, steps: &[(StepMatcher, String)], options: &Options) -> Result<Reduced<'_>, Refusal> {
        self.check_visible(steps)?;
        if self.marking.is_some() { Err(Refusal::Automaton) } else { Ok(self.reduce(options)) }
    }

    fn check_visible(&self, steps: &[(StepMatcher, String)]) -> Result<(), Refusal> {
        let (marked, mut names) = (self.marked(), steps.iter().flat_map(|step| step.0.names()));
        let hidden = names.find(|name| self.model.hiding.hides(name) || marked.hides(name));
        hidden.map_or(Ok(()), |name| Err(Refusal::Hidden(name.into())))
    }

    fn marked(&self) -> Hiding {
        self.marking.as_ref().map(Marking::hiding).unwrap_or_default()
    }

    fn keeping(&self, observed: &[PredicateId], options: &Options) -> Result<Reduced<'_>, Refusal> {
        let steps = self.marking.as_ref().map(|marking| marking.steps(&self.model.inner, observed));
        let (steps, evidence) = steps.transpose()?.unzip();
        let confluent = Confluent::new(&self.model, steps.flatten(), options.max_states);
        Ok(Reduced { reducer: self, model: Hidden::new(confluent, self.marked()), evidence })
    }
}

fn check_property(property: &Property) -> Result<(), Refusal> {
    if !property.fairness.is_empty() {
        return Err(Refusal::Fairness);
    } else if property.atoms.iter().any(|atom| matches!(atom, Atom::Enabled(_))) {
        return Err(Refusal::Enabled);
    }
    let silent = LabelText::parse("tau");
    let at_silent_step = |atom| match property.atoms[atom] {
        Atom::Constant(value) => AtSilentStep::constant(value),
        Atom::Step(step) => AtSilentStep::always(property.steps[step].0.matches(&silent)),
        Atom::Deadlock => AtSilentStep::always(false),
        Atom::State(_) => AtSilentStep::AS_NEXT,
        Atom::Enabled(_) => unreachable!("it was refused"),
    };
    let formula = property.formula.as_ref().ok_or(Refusal::Automaton)?;
    stutter::ignores_silent_steps(formula, &at_silent_step).then_some(()).ok_or(Refusal::CountsSilentSteps)
}

impl Reduced<'_> {
    pub fn model(&self) -> &dyn Model {
        &self.model
    }

    /// The original model, if nothing is hidden or reduced.
    pub fn unchanged(&self) -> Option<&Loaded> {
        (self.evidence.is_none() && self.reducer.model.hiding.0.is_empty()).then(|| self.reducer.original())
    }

    /// The same conclusion, with runs of the original model.
    pub fn conclude(&self, conclusion: Conclusion) -> Conclusion {
        match conclusion {
            Conclusion::Violated(run) => Conclusion::found(self.unfold(run).map_err(Stop::from)),
            Conclusion::Error { message, trace } => {
                Conclusion::Error { message, trace: trace.and_then(|run| self.unfold(run).ok()) }
            }
            other => other,
        }
    }

    /// Gives each step its own label back, and puts in the confluent steps that were skipped.
    pub fn unfold(&self, run: Run) -> Result<Run, Fault> {
        if self.unchanged().is_some() {
            return Ok(run);
        }
        let (mut stepper, mut edges) = (self.reducer.original().stepper(), Successors::default());
        let mut representatives = self.model.inner.representatives();
        let text = |label| (label != LabelId::NONE).then(|| LabelText::parse(&self.model.label_text(label)));
        // Appends a step, or the start, and the way on from there to `next`.
        let mut follow = |step: Option<&Step>, next: &[u64], out: &mut Vec<Step>| {
            edges.truncate(0);
            match step {
                Some(step) if step.action == LabelId::NONE => edges.push_any(Label::NONE, next),
                Some(step) => stepper.successors(&step.state, &mut edges)?,
                None => stepper.initial(&mut edges)?,
            }
            let wanted = step.and_then(|step| text(step.action));
            for (label, target) in edges.iter().filter(|edge| text(edge.0.action) == wanted) {
                if representatives.as_mut().map_or(Ok(significant(target)), |it| it.of(target))? == next {
                    let way = representatives.as_mut().map_or(Ok(Vec::new()), |it| it.way(target, next))?;
                    out.extend(step.map(|step| Step { state: step.state.clone(), action: label.action }));
                    out.extend(way.into_iter().map(|(state, label)| Step { state, action: label.action }));
                    return Ok(());
                }
            }
            Err(Fault::Model(
                "internal error, please report it: a run of the reduced model is not one of the model".into(),
            ))
        };
        let (mut prefix, mut cycle) = (Vec::new(), Vec::new());
        let steps = [None].into_iter().chain(run.steps().map(Some));
        for (position, (step, next)) in steps.zip(run.steps().map(|step| &step.state).chain([&run.last])).enumerate() {
            follow(step, next, if position <= run.prefix.len() { &mut prefix } else { &mut cycle })?;
        }
        let mut run = Run { prefix, cycle, last: run.last };
        if !run.cycle.is_empty() {
            run.tighten();
        }
        Ok(run)
    }
}
