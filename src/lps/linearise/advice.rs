//! Warnings about rules of `comm` and `allow` that have no effect in any instance.

use std::collections::BTreeMap;

use super::alphabet::{Alphabet, Names};
use super::demand::Demand;
use super::network::Layer;
use crate::lps::specification::{Operator, Rule};
use crate::source::TextError;

/// By where each rule starts: the rule, and whether it has been of use.
#[derive(Default)]
pub struct Advice(BTreeMap<usize, (Rule, bool)>);

impl Advice {
    /// Takes note of the rules of `layer`, on whose result there is `demand`.
    pub fn expect(&mut self, layer: &Layer, demand: &Demand) {
        for rule in &layer.rules {
            match (layer.operator, rule.result) {
                (Operator::Comm, Some(result)) => self.note(rule, demand.lists(&[result], true)),
                // What the operators further out refuse is not built, so nothing is known of it.
                (Operator::Allow, _) => self.note(rule, !demand.admits(&rule.names)),
                _ => {}
            }
        }
    }

    /// A step with `names` has passed the `allow` of `layer`.
    pub fn saw(&mut self, layer: &Layer, names: &Names) {
        layer.rules.iter().filter(|rule| rule.names == *names).for_each(|rule| self.note(rule, true));
    }

    fn note(&mut self, rule: &Rule, is_of_use: bool) {
        self.0.entry(rule.span.start).or_insert_with(|| (rule.clone(), false)).1 |= is_of_use;
    }

    pub fn warnings(&self, alphabet: &Alphabet) -> Vec<TextError> {
        let warn = |Rule { names, result, span }: &Rule| match result.map(|result| alphabet.text(&[result])) {
            Some(result) => {
                TextError::new(span.clone(), format!("`allow` drops `{result}`, so this communication never happens"))
                    .with_help(format!("add `{result}` to the `allow` around it"))
            }
            None => {
                TextError::new(span.clone(), format!("`{}` is allowed, but can never happen", alphabet.text(names)))
            }
        };
        self.0.values().filter(|(_, is_of_use)| !is_of_use).map(|(rule, _)| warn(rule)).collect()
    }
}
