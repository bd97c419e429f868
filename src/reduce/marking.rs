//! Which steps of a model are confluent: those that the user has marked, or those that can be proved so.

use ahash::AHashSet;
use fixedbitset::FixedBitSet;

use super::explicit::confluent_transitions;
use super::prove::{Proof, prove};
use super::{Hiding, Refusal};
use crate::check::Loaded;
use crate::format::explicit::Explicit;
use crate::format::label::LabelText;
use crate::graph::{PackedSystem, PredicateId};
use crate::lps::ParamId;
use crate::successor::{CompiledProcess, Origin, RuleId};

#[derive(Clone, Debug)]
pub enum Confluence {
    /// The steps with this action, or with none for `tau`, on the user's word. `verify` tries a proof all the same.
    Marked {
        action: String,
        verify: bool,
    },
    Auto,
}

/// On what grounds steps are taken for confluent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// With the action, and whether a proof was tried in vain.
    Marked {
        action: String,
        is_doubtful: bool,
    },
    Summands(Vec<ProvedSummand>),
    /// How many transitions of an explicit model were proved.
    Transitions(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProvedSummand {
    /// From 0.
    pub position: usize,
    pub line: Option<usize>,
    /// Of the cases that its sums were unrolled into, how many are confluent.
    pub proved: usize,
    pub cases: usize,
    pub proof: Proof,
}

pub struct Marking {
    confluence: Confluence,
    /// Rules or transitions, by position.
    chosen: FixedBitSet,
    /// For a linear process; ascending.
    proofs: Vec<(RuleId, Proof)>,
    is_doubtful: bool,
}

impl Confluence {
    /// What is silent on account of the marking.
    pub fn hiding(&self) -> Hiding {
        match self {
            Self::Marked { action, .. } if action != "tau" => Hiding([action.clone()].into()),
            _ => Hiding::default(),
        }
    }

    /// Whether steps with these actions are marked, or worth a proof.
    fn selects<'a>(&self, silent: &Hiding, mut names: impl Iterator<Item = &'a str> + Clone) -> bool {
        names.clone().all(|name| silent.hides(name))
            && !matches!(self, Self::Marked { action, .. } if action != "tau" && !names.any(|name| name == action))
    }
}

impl Marking {
    pub fn new(loaded: Loaded, hiding: &Hiding, confluence: Confluence) -> (Loaded, Self) {
        let mut silent = confluence.hiding();
        silent.0.extend(hiding.0.iter().cloned());
        let needs_proof = !matches!(confluence, Confluence::Marked { verify: false, .. });
        let (loaded, selected, proved, proofs): (_, FixedBitSet, FixedBitSet, _) = match loaded {
            Loaded::Linear(process) => {
                let rules = (0..).map(RuleId).zip(process.summand_rules()).filter(|(_, rule)| {
                    let names = process.action_names(rule);
                    rule.summand.time.is_none() && confluence.selects(&silent, names)
                });
                let rules: Vec<_> = rules.map(|(id, _)| id).collect();
                let (process, proofs) =
                    process.analyse(|open| if needs_proof { prove(open, &silent, &rules) } else { Vec::new() });
                let proved = proofs.iter().map(|proof| proof.0.index()).collect();
                (Loaded::Linear(process.into()), rules.iter().map(|rule| rule.index()).collect(), proved, proofs)
            }
            Loaded::Explicit(system) => {
                let selects = |LabelText { actions, time }| {
                    time.is_none() && confluence.selects(&silent, actions.iter().map(|action| action.name.as_str()))
                };
                let labels: Vec<_> = system.labels.iter().map(|text| selects(LabelText::parse(text))).collect();
                let all = 0..system.transitions.len();
                let selected = all.filter(|&position| labels[system.transitions[position].label.action]).collect();
                let proved = needs_proof.then(|| confluent_transitions(&system, &silent, &labels));
                (Loaded::Explicit(system), selected, proved.unwrap_or_default(), Vec::new())
            }
        };
        let is_doubtful = needs_proof && !selected.is_subset(&proved);
        let chosen = if matches!(confluence, Confluence::Auto) { proved } else { selected };
        (loaded, Self { confluence, chosen, proofs, is_doubtful })
    }

    pub fn hiding(&self) -> Hiding {
        self.confluence.hiding()
    }

    /// The confluent steps that change none of the `observed` predicates, if there are any.
    pub fn steps<'a>(
        &self,
        loaded: &'a Loaded,
        observed: &[PredicateId],
    ) -> Result<(Option<Box<dyn PackedSystem + 'a>>, Evidence), Refusal> {
        let (steps, evidence): (Option<Box<dyn PackedSystem>>, _) = match loaded {
            Loaded::Linear(process) => {
                let rules = self.invisible_rules(process, observed)?;
                let part = process.select(|rule| rules[rule.index()]);
                ((!rules.is_clear()).then(|| Box::new(part) as _), Evidence::Summands(self.summands(process, &rules)))
            }
            Loaded::Explicit(system) => {
                let mut part = Explicit::default();
                part.state_count = system.state_count;
                part.transitions.extend(self.chosen.ones().map(|position| system.transitions[position]));
                part.index();
                let count = part.transitions.len();
                ((count > 0).then(|| Box::new(part) as _), Evidence::Transitions(count))
            }
        };
        Ok(match self.confluence.clone() {
            Confluence::Marked { action, .. } => (steps, Evidence::Marked { action, is_doubtful: self.is_doubtful }),
            Confluence::Auto => (steps, evidence),
        })
    }

    fn invisible_rules(&self, process: &CompiledProcess, observed: &[PredicateId]) -> Result<FixedBitSet, Refusal> {
        let read: AHashSet<ParamId> = observed.iter().flat_map(|&it| process.predicate_reads(it)).copied().collect();
        let mut rules = self.chosen.clone();
        for position in self.chosen.ones() {
            match (process.summand_rules()[position].writes().find(|it| read.contains(it)), &self.confluence) {
                (None, _) => {}
                (Some(_), Confluence::Auto) => rules.remove(position),
                (Some(parameter), Confluence::Marked { action, .. }) => {
                    let parameter = crate::graph::Model::parameters(process).swap_remove(parameter.index()).0;
                    return Err(Refusal::Observed { action: action.clone(), parameter });
                }
            }
        }
        Ok(rules)
    }

    fn summands(&self, process: &CompiledProcess, used: &FixedBitSet) -> Vec<ProvedSummand> {
        let mut summands = Vec::<ProvedSummand>::new();
        for (id, rule) in (0..).map(RuleId).zip(process.summand_rules()) {
            let Origin::Summand(position, line) = rule.origin else { continue };
            if summands.last().is_none_or(|last| last.position != position) {
                summands.push(ProvedSummand { position, line, proved: 0, cases: 0, proof: Proof::Independent });
            }
            let summand = summands.last_mut().expect("just pushed");
            summand.cases += 1;
            if let Ok(found) = self.proofs.binary_search_by_key(&id, |proof| proof.0)
                && used[id.index()]
            {
                (summand.proved, summand.proof) = (summand.proved + 1, summand.proof.max(self.proofs[found].1));
            }
        }
        summands.retain(|summand| summand.proved > 0);
        summands
    }
}
