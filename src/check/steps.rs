//! Descriptions of steps, bound to a model.

use super::Subject;
use crate::format::label::{ActionText, LabelText};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StepMatcher {
    Tau,
    Label(LabelText),
    Name(String),
    /// One list of arguments for each overload that fits, as the model prints them. None matches anything.
    Action(String, Vec<Vec<Option<String>>>),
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
        }
    }

    /// Whether no label of the model matches both.
    pub fn excludes(&self, other: &Self, subject: &Subject) -> bool {
        match (self, other) {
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
