//! Checks the sets of `allow`, `block`, `hide`, `rename` and `comm`.

use ahash::AHashMap;

use super::ast::{ActionRule, Name};
use super::check::Checked;
use super::declarations::Declarations;
use crate::lps::specification::{ActionName, Operator, Rule};
use crate::source::{Span, TextError};

impl Declarations<'_> {
    pub fn rules(&self, operator: Operator, written: &[ActionRule]) -> Checked<Vec<Rule>> {
        let mut rules: Vec<Rule> = Vec::new();
        // For each name on the left of a `->`, the position of its rule.
        let mut owners = AHashMap::new();
        for entry in written {
            let mut names = entry.actions.iter().map(|&name| self.name(name)).collect::<Checked<Vec<_>>>()?;
            names.sort_unstable();
            let result = entry.result.map(|name| self.name(name)).transpose()?;
            if let Some(target) = entry.result {
                if owners
                    .get(entry.actions[0].text)
                    .is_some_and(|&at: &usize| (&rules[at].names, rules[at].result) == (&names, result))
                {
                    continue;
                }
                self.check_sorts(entry, target)?;
                let own = rules.len();
                if let Some(name) = entry.actions.iter().find(|it| *owners.entry(it.text).or_insert(own) != own) {
                    let message =
                        format!("`{}` is on the left of two rules of this `{}`", name.text, operator.keyword());
                    return Err(TextError::new(name.span(), message));
                }
            }
            rules.push(Rule { names, result, span: span(entry) });
        }
        for entry in written.iter().filter(|_| operator == Operator::Comm) {
            let is_foreign = |name: &Name| entry.actions.iter().all(|own| own.text != name.text);
            if let Some(result) = entry.result.filter(|name| owners.contains_key(name.text) && is_foreign(name)) {
                let message = format!("`{}` is a result of this `comm`, and on the left of another rule", result.text);
                return Err(
                    TextError::new(result.span(), message).with_help("put that rule in a `comm` around this one")
                );
            }
        }
        Ok(rules)
    }

    fn name(&self, name: Name) -> Checked<ActionName> {
        if name.text == "tau" {
            return Err(TextError::new(name.span(), "`tau` cannot be named here")
                .with_help("`tau` is always allowed, and `hide` turns an action into it"));
        }
        Ok(ActionName(self.overloads(name)?[0]))
    }

    /// A rule can only apply to arguments that all its actions take.
    fn check_sorts(&self, rule: &ActionRule, result: Name) -> Checked<()> {
        let mut common: Vec<_> = self.action_sorts(rule.actions[0].text).collect();
        for name in rule.actions.iter().chain([&result]) {
            common.retain(|&sorts| self.action_sorts(name.text).any(|own| own == sorts));
            if common.is_empty() {
                let message = format!("`{}` does not take the same arguments as `{}`", name.text, rule.actions[0].text);
                return Err(TextError::new(name.span(), message).with_help("declare them with the same sorts"));
            }
        }
        Ok(())
    }
}

fn span(rule: &ActionRule) -> Span {
    rule.actions[0].start..rule.result.unwrap_or(rule.actions[rule.actions.len() - 1]).span().end
}
