//! The values that labels offer to the variables of an expression.

use std::ops::ControlFlow::{self, Continue};
use std::sync::Mutex;

use ahash::RandomState;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::{PathProperty, Values};
use crate::check::problem::StepId;
use crate::check::steps::VariableId;
use crate::check::{Conclusion, Loaded, reach};
use crate::format::label::LabelText;
use crate::graph::{Fault, Label, LabelId, Options, Visitor};
use crate::index::index_type;
use crate::store::StateId;

index_type! {
    /// The text of an argument.
    pub struct ValueId;
}

/// By `VariableId`. What holds with a variable left open holds for each of its values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binding(SmallVec<[Option<ValueId>; 2]>);

impl Binding {
    pub fn open(variables: usize) -> Self {
        Self(SmallVec::from_elem(None, variables))
    }

    pub fn get(&self, variable: VariableId) -> Option<ValueId> {
        self.0[variable.index()]
    }

    pub fn with(&self, variable: VariableId, value: Option<ValueId>) -> Self {
        let mut binding = self.clone();
        binding.0[variable.index()] = value;
        binding
    }

    pub fn open_variables(&self) -> impl Iterator<Item = VariableId> {
        (0..self.0.len()).map(VariableId::new).filter(|&variable| self.get(variable).is_none())
    }

    /// Whether the step answers to a pattern with variables, given the `offers` of its label.
    pub fn accepts(&self, step: StepId, offers: &[Offer]) -> bool {
        let agrees = |offer: &Offer| offer.values.iter().all(|&(variable, value)| self.get(variable) == Some(value));
        offers.iter().any(|offer| offer.step == step && agrees(offer))
    }
}

/// An action of a label matches the pattern `step` if the variables have these values.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Offer {
    pub step: StepId,
    pub values: Vec<(VariableId, ValueId)>,
}

/// For each variable, the values that it ranges over.
type Domains = Vec<Vec<ValueId>>;

pub struct Variables<'a> {
    property: &'a PathProperty,
    loaded: &'a Loaded,
    options: &'a Options,
    texts: IndexSet<String, RandomState>,
    /// Once they were needed: the domains, or how the search for them ended.
    domains: Option<Result<Domains, Conclusion>>,
}

impl<'a> Variables<'a> {
    pub fn new(property: &'a PathProperty, loaded: &'a Loaded, options: &'a Options) -> Self {
        Self { property, loaded, options, texts: IndexSet::default(), domains: None }
    }

    pub fn offers(&mut self, label: LabelId) -> Vec<Offer> {
        let mut offers = Vec::new();
        if !self.property.variables.is_empty() {
            let label = LabelText::parse(&self.loaded.model().label_text(label));
            for (step, (matcher, _)) in (0..).map(StepId).zip(&self.property.steps) {
                for capture in matcher.captures(&label) {
                    let mut number = |text: &str| ValueId::new(self.texts.insert_full(text.to_owned()).0);
                    let values = capture.into_iter().map(|(variable, text)| (variable, number(text))).collect();
                    offers.push(Offer { step, values });
                }
            }
        }
        offers
    }

    pub fn values(&self, binding: &Binding) -> Values {
        binding.0.iter().map(|value| value.map(|value| self.texts[value.index()].clone())).collect()
    }

    /// The values that the model's labels offer. After a fault, [`Self::failure`] tells more.
    pub fn domain(&mut self, variable: VariableId) -> Result<&[ValueId], Fault> {
        if self.domains.is_none() {
            self.domains = Some(self.find_domains());
        }
        match &self.domains {
            Some(Ok(domains)) => Ok(&domains[variable]),
            _ => Err(Fault::Model("the values of a variable are not known".into())),
        }
    }

    /// Why there are no domains, if they were needed.
    pub fn failure(&self) -> Option<Conclusion> {
        self.domains.as_ref()?.as_ref().err().cloned()
    }

    fn find_domains(&mut self) -> Result<Domains, Conclusion> {
        let mut domains = vec![IndexSet::<_, RandomState>::default(); self.property.variables.len()];
        for label in self.labels()? {
            for (variable, value) in self.offers(LabelId::new(label)).into_iter().flat_map(|offer| offer.values) {
                domains[variable].insert(value);
            }
        }
        Ok(domains.into_iter().map(Vec::from_iter).collect())
    }

    /// A file lists its labels; a process must be explored.
    fn labels(&self) -> Result<Vec<usize>, Conclusion> {
        if let Loaded::Explicit(system) = self.loaded {
            return Ok((0..system.labels.len()).collect());
        }
        let all = Mutex::new(FixedBitSet::new());
        let collector = || LabelCollector { all: &all, own: FixedBitSet::new() };
        match reach::explore(self.loaded.model(), self.options, collector).conclusion {
            Conclusion::Holds => Ok(all.into_inner().expect("no panic under this lock").ones().collect()),
            failure => Err(failure),
        }
    }
}

struct LabelCollector<'a> {
    all: &'a Mutex<FixedBitSet>,
    own: FixedBitSet,
}

impl Visitor<StateId, Label> for LabelCollector<'_> {
    fn examine_transition(&mut self, _: &StateId, label: &Label, _: &StateId) -> ControlFlow<()> {
        if !self.own[label.action.index()] {
            self.own.grow_and_insert(label.action.index());
            self.all.lock().expect("no panic under this lock").grow_and_insert(label.action.index());
        }
        Continue(())
    }
}
