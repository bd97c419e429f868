//! `--hide` and `--confluence`, and what a report says of them.

use clap::Args;
use serde_json::json;

use super::Error;
use super::report::{Report, counted};
use crate::check::Subject;
use crate::reduce::{Confluence, Evidence, Hiding, Proof, ProvedSummand, Reducer};
use crate::source;
use crate::successor::Caching;

/// Summands that a note lists for each kind of proof. JSON has all.
const MOST_LISTED: usize = 30;

#[derive(Args)]
#[command(next_help_heading = "Reduction")]
pub struct Reduction {
    /// Make the actions with these names silent
    #[arg(long, visible_alias = "tau", value_delimiter = ',', value_name = "ACTIONS")]
    hide: Vec<String>,
    /// Make all other actions silent
    #[arg(long, value_delimiter = ',', value_name = "ACTIONS", conflicts_with = "hide")]
    hide_all_but: Vec<String>,
    /// Skip confluent silent steps: those marked with this action, or with `auto` those that mc can prove
    #[arg(long, value_name = "ACTION|auto")]
    confluence: Option<String>,
}

/// What a search is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    StateSpace,
    /// A marking is checked, because the verdict rests on it.
    Verdict,
    /// The same, and `Terminate` stays visible.
    Deadlock,
}

impl Reduction {
    pub fn is_confluent(&self) -> bool {
        self.confluence.is_some()
    }

    /// One of the flags, if any is given.
    pub fn flag(&self) -> Option<&'static str> {
        let flags = [("--hide", !self.hide.is_empty()), ("--hide-all-but", !self.hide_all_but.is_empty())];
        flags.into_iter().chain([("--confluence", self.is_confluent())]).find(|flag| flag.1).map(|flag| flag.0)
    }

    pub fn apply(&self, subject: Subject, caching: Caching, purpose: Purpose) -> Result<Reducer, Error> {
        let names = |flag, names: &[String]| {
            let known = names.iter().filter(|name| !["", "tau"].contains(&name.trim()));
            known.map(|name| action(&subject, flag, name)).collect::<Result<ahash::AHashSet<_>, _>>()
        };
        let (mut hidden, kept) = (names("--hide", &self.hide)?, names("--hide-all-but", &self.hide_all_but)?);
        if !self.hide_all_but.is_empty() {
            hidden.extend(subject.actions.keys().filter(|name| !kept.contains(*name)).cloned());
        }
        if purpose == Purpose::Deadlock {
            hidden.remove(crate::reduce::TERMINATE);
        }
        let marked = |action| Confluence::Marked { action, verify: purpose != Purpose::StateSpace };
        let confluence = match self.confluence.as_deref() {
            None => None,
            Some("auto") => Some(Confluence::Auto),
            Some("tau") => Some(marked("tau".into())),
            Some(name) => Some(marked(action(&subject, "--confluence", name)?)),
        };
        Ok(Reducer::new(subject.finish(caching), Hiding(hidden), confluence)?)
    }
}

fn action(subject: &Subject, flag: &str, name: &str) -> Result<String, Error> {
    let compact: String = name.split_whitespace().collect();
    if subject.actions.contains_key(&compact) {
        return Ok(compact);
    }
    let candidates = subject.actions.keys().map(String::as_str).chain((flag == "--confluence").then_some("auto"));
    let help = match source::closest(name, candidates) {
        _ if name.contains('(') => "; give its name alone".into(),
        Some(candidate) => format!("; did you mean `{candidate}`?"),
        None => String::new(),
    };
    Err(Error::within(flag, format!("the model has no action `{name}`{help}")))
}

impl Report<'_> {
    /// Says which steps were taken for confluent, and why.
    pub fn add_evidence(&mut self, evidence: Option<&Evidence>) {
        match evidence {
            None | Some(Evidence::Marked { is_doubtful: false, .. }) => {}
            Some(Evidence::Marked { action, .. }) => self.warnings.push(format!(
                "mc cannot prove the `{action}` steps confluent; if they are not, a violation may have been missed"
            )),
            Some(&Evidence::Transitions(count)) => {
                self.notes.push(format!("proved confluent: {}", counted(count as u64, "silent transition")));
                self.extra.insert("confluent_transitions".into(), count.into());
            }
            Some(Evidence::Summands(summands)) => {
                let entry = |it: &ProvedSummand| {
                    json!({"summand": it.position + 1, "line": it.line, "cases": it.cases, "proved": it.proved,
                           "proof": format!("{:?}", it.proof).to_lowercase()})
                };
                self.extra.insert("confluent".into(), summands.iter().map(entry).collect());
                self.notes.extend(summands.is_empty().then(|| "no summand was proved confluent".into()));
                let proofs = [Proof::Independent, Proof::Exclusive, Proof::Commuting];
                self.notes.extend(proofs.into_iter().filter_map(|proof| note(summands, proof)));
            }
        }
    }
}

fn note(summands: &[ProvedSummand], proof: Proof) -> Option<String> {
    let name = |&ProvedSummand { position, line, proved, cases, .. }: &ProvedSummand| {
        let line = line.map(|line| format!("line {line}"));
        let remarks: Vec<_> =
            line.into_iter().chain((proved < cases).then(|| format!("{proved} of {cases} cases"))).collect();
        if remarks.is_empty() {
            (position + 1).to_string()
        } else {
            format!("{} ({})", position + 1, remarks.join(", "))
        }
    };
    let mut names: Vec<_> = summands.iter().filter(|summand| summand.proof == proof).map(name).collect();
    if names.len() > MOST_LISTED {
        let rest = format!("and {} more", names.len() - MOST_LISTED);
        names.splice(MOST_LISTED.., [rest]);
    }
    let ground = match proof {
        Proof::Independent => "independent read and write sets",
        Proof::Exclusive => "guards that exclude each other",
        Proof::Commuting => "commutation",
    };
    let plural = if names.len() == 1 { "" } else { "s" };
    (!names.is_empty()).then(|| format!("proved confluent by {ground}: summand{plural} {}", names.join(", ")))
}
