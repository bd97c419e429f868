//! Descriptions of steps, bound to a model.

use fixedbitset::FixedBitSet;

use super::Subject;
use crate::format::label::{ActionText, LabelText};
use crate::graph::{LabelId, Model};
use crate::index::index_type;
use crate::successor::projection::ANY_ARGUMENT;

index_type! {
    /// A variable of a path expression, such as `?f`.
    pub struct VariableId;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StepMatcher {
    Tau,
    Label(LabelText),
    Name(String),
    /// One list of arguments for each overload that fits, as the model prints them. None matches anything.
    Action(String, Vec<Vec<Option<String>>>),
    /// An action with `_` for the arguments that are variables, and for each argument its variable. It matches a
    /// label if it may do so for some values.
    Capturing(Box<Self>, Vec<Option<VariableId>>),
}

/// The `steps` that a label of `model` answers to.
pub fn classify(steps: &[(StepMatcher, String)], model: &dyn Model, label: LabelId) -> FixedBitSet {
    let mut class = FixedBitSet::with_capacity(steps.len());
    if !steps.is_empty() {
        let label = LabelText::parse(&model.label_text(label));
        class.extend((0..steps.len()).filter(|&step| steps[step].0.matches(&label)));
    }
    class
}

impl StepMatcher {
    pub fn matches(&self, label: &LabelText) -> bool {
        match self {
            Self::Tau => label.actions.is_empty(),
            Self::Label(text) => text.actions == label.actions && (text.time.is_none() || text.time == label.time),
            Self::Name(name) => label.actions.iter().any(|action| action.name == *name),
            Self::Action(name, overloads) => {
                let fits =
                    |action: &ActionText, wanted: &Vec<_>| are_compatible(wanted, action.arguments.iter().map(Some));
                label
                    .actions
                    .iter()
                    .any(|action| action.name == *name && overloads.iter().any(|wanted| fits(action, wanted)))
            }
            Self::Capturing(pattern, _) => pattern.matches(label),
        }
    }

    /// For each action of `label` that matches with some values for the variables: those values.
    pub fn captures<'a>(&self, label: &'a LabelText) -> Vec<Vec<(VariableId, &'a str)>> {
        let Self::Capturing(pattern, variables) = self else { return Vec::new() };
        let fits = |action: &&ActionText| pattern.matches(&LabelText { actions: vec![(*action).clone()], time: None });
        let capture = |action: &'a ActionText| {
            let pairs = variables.iter().zip(&action.arguments);
            let mut capture: Vec<_> = pairs.filter_map(|(variable, value)| Some(((*variable)?, &**value))).collect();
            capture.sort_unstable();
            capture.dedup();
            capture.is_sorted_by(|a, b| a.0 != b.0).then_some(capture)
        };
        label.actions.iter().filter(fits).filter_map(capture).collect()
    }

    /// Whether a label matches that lacks its time, and may have [`ANY_ARGUMENT`]s. None if those decide.
    pub fn matches_partly_known(&self, label: &LabelText) -> Option<bool> {
        fn known(action: &ActionText) -> impl ExactSizeIterator<Item = Option<&String>> {
            action.arguments.iter().map(|argument| (argument != ANY_ARGUMENT).then_some(argument))
        }
        let may_match = match self {
            _ if self.matches(label) => return Some(true),
            Self::Tau | Self::Name(_) => false,
            Self::Capturing(pattern, _) => return pattern.matches_partly_known(label),
            Self::Label(text) => {
                let is_open = label.actions.iter().flat_map(known).any(|argument| argument.is_none());
                let same_names = text.actions.iter().map(|it| &it.name).eq(label.actions.iter().map(|it| &it.name));
                if is_open { same_names } else { text.actions == label.actions }
            }
            Self::Action(name, overloads) => (label.actions.iter().filter(|action| action.name == *name))
                .any(|action| overloads.iter().any(|wanted| are_compatible(wanted, known(action)))),
        };
        if may_match { None } else { Some(false) }
    }

    /// The actions that it names.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Tau => Vec::new(),
            Self::Label(text) => text.actions.iter().map(|action| action.name.as_str()).collect(),
            Self::Name(name) | Self::Action(name, _) => vec![name],
            Self::Capturing(pattern, _) => pattern.names(),
        }
    }

    /// Whether no label of the model matches both.
    pub fn excludes(&self, other: &Self, subject: &Subject) -> bool {
        match (self, other) {
            (Self::Capturing(pattern, _), other) | (other, Self::Capturing(pattern, _)) => {
                pattern.excludes(other, subject)
            }
            (Self::Label(_), _) | (_, Self::Label(_)) | (Self::Tau, Self::Tau) => false,
            (Self::Tau, _) | (_, Self::Tau) => true,
            (Self::Action(first, ours), Self::Action(second, theirs)) if first == second => {
                let overlap =
                    |ours: &Vec<_>| theirs.iter().any(|theirs| are_compatible(ours, theirs.iter().map(Option::as_ref)));
                !subject.occur_together(first, second) && !ours.iter().any(overlap)
            }
            (Self::Name(first) | Self::Action(first, _), Self::Name(second) | Self::Action(second, _)) => {
                first != second && !subject.occur_together(first, second)
            }
        }
    }
}

fn are_compatible<'a>(wanted: &[Option<String>], given: impl ExactSizeIterator<Item = Option<&'a String>>) -> bool {
    wanted.len() == given.len()
        && wanted.iter().zip(given).all(|(wanted, given)| wanted.as_ref().zip(given).is_none_or(|(a, b)| a == b))
}
