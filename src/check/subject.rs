//! A model between loading and searching, while formulas can still ask things of it.

use ahash::AHashSet;

use crate::format::Input;
use crate::format::explicit::Explicit;
use crate::format::label::LabelText;
use crate::format::lts::Signature;
use crate::graph::{Model, PackedSystem, Stepper, Wrapper};
use crate::successor::{Caching, CompileError, CompiledProcess, Compiler};

pub struct Subject {
    pub source: Source,
    /// Each name with the numbers of arguments that it takes.
    pub actions: indexmap::IndexMap<String, Vec<usize>>,
    /// Pairs of names that one multi-action has; a name is paired with itself if it occurs twice.
    together: AHashSet<[String; 2]>,
}

pub enum Source {
    Linear(Box<Compiler>),
    Explicit(Box<Explicit>),
}

/// A model that is ready to be searched.
pub enum Loaded {
    Linear(Box<CompiledProcess>),
    Explicit(Box<Explicit>),
}

impl Subject {
    pub fn new(input: Input) -> Result<Self, CompileError> {
        let source = match input {
            Input::Linear(process) => Source::Linear(Compiler::new(*process)?.into()),
            Input::Explicit(system) => Source::Explicit(system),
        };
        let (declared, multi_actions): (Vec<_>, AHashSet<Vec<_>>) = match &source {
            Source::Linear(compiler) => {
                let name = |action: &crate::lps::Action| compiler.actions[action.declaration].name.clone();
                let declared = compiler.actions.iter().map(|action| (action.name.clone(), action.sorts.len()));
                (
                    declared.collect(),
                    compiler.summands.iter().map(|summand| summand.actions.iter().map(name).collect()).collect(),
                )
            }
            Source::Explicit(system) => {
                let labels: Vec<_> = system.labels.iter().map(|label| LabelText::parse(label).actions).collect();
                let used = labels.iter().flatten().map(|action| (action.name.clone(), action.arguments.len()));
                (
                    used.collect(),
                    labels.iter().map(|actions| actions.iter().map(|action| action.name.clone()).collect()).collect(),
                )
            }
        };
        let mut subject = Self { source, actions: Default::default(), together: AHashSet::new() };
        for (name, arity) in declared {
            let arities = subject.actions.entry(name).or_default();
            arities.extend((!arities.contains(&arity)).then_some(arity));
        }
        for mut names in multi_actions {
            names.sort();
            subject.together.extend(names.windows(2).map(|pair| [pair[0].clone(), pair[1].clone()]));
            names.dedup();
            for (position, first) in names.iter().enumerate() {
                subject.together.extend(names[position + 1..].iter().map(|second| [first.clone(), second.clone()]));
            }
        }
        Ok(subject)
    }

    pub fn occur_together(&self, first: &str, second: &str) -> bool {
        !self.together.is_empty()
            && self.together.contains(&[first.min(second).to_owned(), first.max(second).to_owned()])
    }

    /// The names of the actions and parameters.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let compiler = if let Source::Linear(compiler) = &self.source { Some(compiler) } else { None };
        let parameters = compiler.into_iter().flat_map(|compiler| {
            compiler
                .parameters
                .iter()
                .map(|&parameter| compiler.simplifier.program.spec.variables[parameter].name.as_str())
        });
        self.actions.keys().map(String::as_str).chain(parameters)
    }

    pub fn declares(&self, name: &str) -> bool {
        self.actions.contains_key(name) || self.names().skip(self.actions.len()).any(|parameter| parameter == name)
    }

    /// The sorts in the model's labels and states.
    pub fn signature(&self) -> Signature {
        match &self.source {
            Source::Linear(compiler) => {
                Signature { data: compiler.simplifier.program.spec.clone(), actions: compiler.actions.clone() }
            }
            Source::Explicit(system) => match &system.signature {
                Some(signature) => (**signature).clone(),
                None => Signature::of_labels(system.labels.iter().map(String::as_str)),
            },
        }
    }

    pub fn finish(self, caching: Caching) -> Loaded {
        match self.source {
            Source::Linear(compiler) => Loaded::Linear(compiler.finish(caching).into()),
            Source::Explicit(system) => Loaded::Explicit(system),
        }
    }
}

impl Loaded {
    pub fn model(&self) -> &dyn Model {
        match self {
            Self::Linear(process) => &**process,
            Self::Explicit(system) => &**system,
        }
    }
}

impl PackedSystem for Loaded {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        self.model().stepper()
    }
}

impl Wrapper for Loaded {
    fn inner(&self) -> &dyn Model {
        self.model()
    }
}
