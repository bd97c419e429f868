//! Resolves the names of actions. An unknown or ambiguous one is an error, never an atom that is false.

use super::Binder;
use crate::check::problem::StepId;
use crate::check::steps::StepMatcher;
use crate::format::label::LabelText;
use crate::source::{Span, TextError};
use crate::syntax::ltl::{Snippet, StepPattern};

impl Binder<'_> {
    pub(super) fn step(&mut self, pattern: &StepPattern, span: &Span) -> Result<StepId, TextError> {
        let (matcher, text) = match pattern {
            StepPattern::Tau => (StepMatcher::Tau, "tau".into()),
            StepPattern::Label(text) => {
                let label = LabelText::parse(text);
                label
                    .actions
                    .iter()
                    .try_for_each(|action| self.check_action(&action.name, Some(action.arguments.len()), span))?;
                (StepMatcher::Label(label), format!("\"{text}\""))
            }
            StepPattern::Action { name, arguments: None } => {
                self.check_action(&name.text, None, &name.span)?;
                (StepMatcher::Name(name.text.clone()), name.text.clone())
            }
            StepPattern::Action { name, arguments: Some(arguments) } => {
                self.check_action(&name.text, Some(arguments.len()), &name.span)?;
                let variables: Vec<_> = arguments.iter().map(|it| self.variable(it)).collect::<Result<_, _>>()?;
                let mut arguments = arguments.clone();
                arguments
                    .iter_mut()
                    .zip(&variables)
                    .filter(|pair| pair.1.is_some())
                    .for_each(|pair| pair.0.text = "_".into());
                let overloads = self.argument_texts(&name.text, &arguments)?;
                let shown: Vec<_> = overloads[0].iter().map(|argument| argument.as_deref().unwrap_or("_")).collect();
                let text = format!("{}({})", name.text, shown.join(", "));
                let matcher = StepMatcher::Action(name.text.clone(), overloads);
                let is_plain = variables.iter().all(Option::is_none);
                (if is_plain { matcher } else { StepMatcher::Capturing(matcher.into(), variables) }, text)
            }
        };
        let entry = self.steps.entry(matcher);
        let step = StepId::new(entry.index());
        entry.or_insert(text);
        Ok(step)
    }

    fn check_action(&self, name: &str, arity: Option<usize>, span: &Span) -> Result<(), TextError> {
        let error = |message: String| TextError::new(span.clone(), message);
        match (self.subject.actions.get(name), arity) {
            (Some(arities), Some(arity)) if !arities.contains(&arity) => {
                let counts: Vec<_> = arities.iter().map(usize::to_string).collect();
                let plural = if *arities == [1] { "" } else { "s" };
                let message = format!("`{name}` takes {} argument{plural}, not {arity}", counts.join(" or "));
                Err(error(message)
                    .with_help(format!("`{name}` alone, without quotes, matches any arguments; so does `_` for one")))
            }
            (Some(_), _) => Ok(()),
            (None, _) if self.subject.declares(name) => Err(error(format!("`{name}` is a parameter, not an action"))
                .with_help(format!("a condition on it goes in braces, such as `{{{name} == ...}}`"))),
            (None, _) => {
                let error = error(format!("the model has no action or parameter `{name}`"));
                let known =
                    self.subject.names().chain(self.definitions.keys().map(String::as_str)).chain(["tau", "deadlock"]);
                let actions: Vec<_> = self.subject.actions.keys().map(String::as_str).take(20).collect();
                let more = if self.subject.actions.len() > actions.len() { ", ..." } else { "" };
                let listed = if actions.is_empty() {
                    error
                } else {
                    error.with_help(format!("its actions are {}{more}", actions.join(", ")))
                };
                Err(listed.with_suggestion(name, known))
            }
        }
    }

    /// Whether a bare name is a Boolean parameter or variable, rather than an action.
    pub(super) fn is_boolean(&self, name: &Snippet) -> Result<bool, TextError> {
        match (self.is_boolean_variable(&name.text), self.subject.actions.contains_key(&name.text)) {
            (true, true) => Err(TextError::new(
                name.span.clone(),
                format!("`{}` is both an action and a Boolean parameter", name.text),
            )
            .with_help(format!(
                "write `{{{0}}}` for the parameter, and `\"{0}\"` or `{0}(_)` for the action",
                name.text
            ))),
            (is_boolean, _) => Ok(is_boolean),
        }
    }
}
