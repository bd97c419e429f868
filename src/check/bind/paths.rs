//! Path expressions, and the variables in their patterns.

use super::Binder;
use crate::check::paths::PathProperty;
use crate::check::problem::Atom;
use crate::check::steps::{StepMatcher, VariableId};
use crate::logic::Ltl;
use crate::source::TextError;
use crate::syntax::ltl::Snippet;
use crate::syntax::path::{self, Path, StepFormula};

impl Binder<'_> {
    pub fn parse_path(&self, text: &str) -> Result<Path, TextError> {
        path::parse_path(text, &|name| self.subject.declares(name) || self.definitions.contains_key(name))
    }

    pub fn path(mut self, path: &Path) -> Result<PathProperty, TextError> {
        self.variables = Some(Default::default());
        let expression = path.try_map(&mut |step| self.step_formula(step))?;
        Ok(PathProperty {
            expression,
            exclusive: self.exclusive_atoms(),
            atoms: self.atoms.into_iter().collect(),
            steps: self.steps.into_iter().collect(),
            variables: self.variables.into_iter().flatten().collect(),
        })
    }

    fn step_formula(&mut self, step: &StepFormula) -> Result<Ltl, TextError> {
        let known = self.atoms.len();
        let formula = self.formula(&step.formula)?;
        let error = |message| TextError::new(step.span.clone(), message);
        if formula.is_temporal() {
            return Err(error("this describes one step, so its atoms cannot have temporal operators"));
        }
        for atom in &self.atoms[known..] {
            match atom {
                // It would be false at every step, and a property about it would hold for no reason.
                Atom::Deadlock => {
                    return Err(error("a path has only real steps, and none of those leaves a deadlock")
                        .with_help("use `mc deadlock`, or an LTL formula such as `G(send -> G !deadlock)`"));
                }
                Atom::Enabled(step)
                    if let Some((StepMatcher::Capturing(..), _)) = self.steps.get_index(step.index()) =>
                {
                    return Err(error("`enabled` cannot have a variable"));
                }
                _ => {}
            }
        }
        Ok(formula)
    }

    /// The variable that `argument` is, if any. Only path expressions have them.
    pub(super) fn variable(&mut self, argument: &Snippet) -> Result<Option<VariableId>, TextError> {
        let Some(variables) = self.variables.as_mut().filter(|_| argument.text.contains('?')) else { return Ok(None) };
        let is_name =
            |name: &&str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '\'');
        let error =
            || TextError::new(argument.span.clone(), "a variable stands for a whole argument, as in `open(?f)`");
        let name = argument.text.strip_prefix('?').filter(is_name).ok_or_else(error)?;
        Ok(Some(VariableId::new(variables.insert_full(name.to_owned()).0)))
    }
}
