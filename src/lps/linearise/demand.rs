//! The multi-actions that the operators around a process can let through, so that no others are built.

use std::collections::BTreeSet;

use ahash::{AHashMap, AHashSet};

use super::alphabet::{Names, includes};
use crate::lps::specification::{ActionName, Operator, Rule};

/// The most multi-actions that a demand lists. Beyond that it admits any.
const MOST_LISTED: usize = 100_000;

/// Admits all that can get through, and perhaps more. Directly under `allow` or `block` it admits nothing that
/// they refuse. It always admits `tau`.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    /// Without hidden names. None admits any multi-action.
    pub listed: Option<BTreeSet<Names>>,
    /// Whether a part of what is listed will do, because a parallel process may add the rest.
    pub is_partial: bool,
    /// These may be added to what is listed any number of times.
    hidden: AHashSet<ActionName>,
    blocked: AHashSet<ActionName>,
}

impl Demand {
    pub fn admits(&self, names: &[ActionName]) -> bool {
        !names.iter().any(|name| self.blocked.contains(name)) && self.lists(names, self.is_partial)
    }

    /// Whether the enclosing `allow` lets `names` through, or with `partly` something that includes them.
    pub fn lists(&self, names: &[ActionName], partly: bool) -> bool {
        let Some(listed) = &self.listed else { return true };
        let visible = self.visible(names);
        listed.contains(&visible) || (partly && listed.iter().any(|whole| includes(whole, &visible)))
    }

    pub fn visible(&self, names: &[ActionName]) -> Names {
        names.iter().copied().filter(|name| !self.hidden.contains(name)).collect()
    }

    /// The demand on an operand of `||`.
    pub fn in_part(&self) -> Self {
        Self { is_partial: true, ..self.clone() }
    }

    /// The demand on the operand of `operator`. `occurring` gives the names that the operand may have.
    pub fn under(&self, operator: Operator, rules: &[Rule], occurring: impl FnOnce() -> AHashSet<ActionName>) -> Self {
        let named = || rules.iter().flat_map(|rule| &rule.names);
        let mut inner = self.clone();
        match operator {
            Operator::Allow => {
                let allowed = rules.iter().map(|rule| rule.names.clone()).filter(|names| self.admits(names));
                inner = Self { listed: Some(allowed.chain([Names::new()]).collect()), ..Self::default() };
            }
            Operator::Block => inner.blocked.extend(named()),
            Operator::Hide => {
                named().for_each(|name| _ = inner.blocked.remove(name));
                inner.hidden.extend(named());
                inner.listed = self.listed.as_ref().map(|all| all.iter().map(|names| inner.visible(names)).collect());
            }
            Operator::Rename | Operator::Comm => return self.before(rules, operator == Operator::Comm, occurring()),
        }
        inner
    }

    /// The demand before `rules` replace their names by their results, which they need not do if `are_optional`.
    fn before(&self, rules: &[Rule], are_optional: bool, mut unchanged: AHashSet<ActionName>) -> Self {
        let (mut inner, mut sources) = (self.clone(), AHashMap::<_, Vec<&[ActionName]>>::new());
        for (rule, result) in rules.iter().filter_map(|rule| Some((rule, rule.result?))) {
            sources.entry(result).or_default().push(&rule.names);
            for &name in &rule.names {
                let may_become = if are_optional { &[result, name][..] } else { &[result] };
                set(&mut inner.blocked, name, may_become.iter().all(|it| self.blocked.contains(it)));
                set(&mut inner.hidden, name, may_become.iter().any(|it| self.hidden.contains(it)));
                if !are_optional {
                    unchanged.remove(&name);
                }
            }
        }
        let origins = |names: &Names| {
            names.iter().try_fold(BTreeSet::from([Names::new()]), |starts, name| {
                let itself = unchanged.get(name).map(std::slice::from_ref);
                let ways = sources.get(name).into_iter().flatten().copied().chain(itself);
                let longer = ways.flat_map(|way| starts.iter().map(move |start| [start, way].concat()));
                let longer: BTreeSet<_> = longer.map(|names| sorted(inner.visible(&names))).collect();
                (longer.len() <= MOST_LISTED).then_some(longer)
            })
        };
        inner.listed = self.listed.as_ref().and_then(|listed| {
            listed.iter().try_fold(BTreeSet::new(), |mut all, names| {
                // A name that this process lacks can still come from one in parallel with it.
                let own = names.iter().copied().filter(|name| unchanged.contains(name) || sources.contains_key(name));
                all.extend(origins(&if self.is_partial { own.collect() } else { names.clone() })?);
                (all.len() <= MOST_LISTED).then_some(all)
            })
        });
        inner
    }
}

fn set(names: &mut AHashSet<ActionName>, name: ActionName, is_member: bool) {
    if is_member {
        names.insert(name);
    } else {
        names.remove(&name);
    }
}

fn sorted(mut names: Names) -> Names {
    names.sort_unstable();
    names
}
