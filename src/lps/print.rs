//! A linear process as an mCRL2 specification.

use ahash::{AHashMap, AHashSet};

use super::{Action, Distribution, LinearProcess, Summand};
use crate::data::print::{Printer, Style, TooLarge};
use crate::data::{
    Builtin, DataSpec, DeclaredSort, FreeVariables, Numeric, Sort, SortId, Symbol, SymbolId, SymbolKind, Term, TermId,
    VarId,
};

const MAX_BYTES: usize = 256 << 20;

pub(super) const KEYWORDS: &str = "act allow block comm cons delta dist div end eqn exists false forall glob hide in init lambda \
    map mod proc rename sort struct sum tau true var whr Bag Bool FBag FSet Int List Nat Pos Real Set";

type Printed = Result<(), TooLarge>;

impl LinearProcess {
    /// A text that mc and mCRL2 read back to the same behaviour.
    pub fn to_text(&self) -> Result<String, TooLarge> {
        let mut name = "P".to_owned();
        while self.actions.iter().any(|action| action.name == name) {
            name.push('\'');
        }
        let confusable_actions = confusable(&self.data, self.actions.iter().map(|it| (&*it.name, &*it.sorts)));
        let out = Printer::new(&self.data, Naming::new(self), MAX_BYTES);
        let mut writer = Writer { process: self, name, confusable_actions, out };
        writer.declarations()?;
        writer.equations()?;
        writer.behaviour()?;
        Ok(writer.out.text)
    }
}

/// Gives each variable a name of its own, and knows where overloading could mislead a reader.
struct Naming<'p> {
    data: &'p DataSpec,
    names: Vec<String>,
    confusable: Vec<bool>,
    /// The sorts of the symbols of each name.
    overloads: AHashMap<&'p str, Vec<SortId>>,
    taken: AHashSet<String>,
    last_suffix: AHashMap<String, usize>,
}

impl<'p> Naming<'p> {
    fn new(process: &'p LinearProcess) -> Self {
        let data = &process.data;
        let mut overloads: AHashMap<_, Vec<_>> = AHashMap::new();
        data.symbols.iter().for_each(|symbol| overloads.entry(&*symbol.name).or_default().push(symbol.sort));
        let reserved = KEYWORDS.split_whitespace().chain(Builtin::function_names()).chain(overloads.keys().copied());
        let mut naming = Self {
            data,
            names: vec![String::new(); data.variables.len()],
            confusable: confusable(data, data.symbols.iter().map(|it| (&*it.name, data.signature(it.sort).0))),
            taken: reserved.chain(["x''"]).map(str::to_owned).collect(),
            overloads,
            last_suffix: AHashMap::new(),
        };
        let others = (0..data.variables.len()).map(VarId::new);
        for variable in process.parameters.iter().chain(&process.globals).copied().chain(others) {
            if naming.names[variable].is_empty() {
                naming.names[variable] = naming.fresh(&data.variables[variable].name);
            }
        }
        naming
    }

    fn fresh(&mut self, wish: &str) -> String {
        let mut stem = wish.replace(|c: char| !c.is_ascii_alphanumeric() && c != '\'', "_");
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            stem.insert(0, '_');
        }
        let mut name = stem.clone();
        let suffix = self.last_suffix.entry(stem.clone()).or_default();
        while !self.taken.insert(name.clone()) {
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        name
    }

    fn symbol(&self, term: TermId) -> Option<SymbolId> {
        if let Term::Symbol(symbol) = self.data.term(term) { Some(*symbol) } else { None }
    }
}

impl Style for Naming<'_> {
    fn leaf(&self, _: TermId) -> Option<String> {
        None
    }

    fn name(&self, variable: VarId) -> Option<&str> {
        Some(&self.names[variable])
    }

    fn is_confusable(&self, function: TermId) -> bool {
        let is_also_builtin = |symbol: SymbolId| Builtin::function(&self.data.symbols[symbol].name).is_some();
        self.symbol(function).is_some_and(|symbol| self.confusable[symbol] || is_also_builtin(symbol))
    }

    fn needs_context(&self, term: TermId) -> bool {
        let head = if let Term::Apply(function, _) = self.data.term(term) { *function } else { term };
        self.symbol(head).is_some_and(|symbol| {
            let Symbol { name, sort, .. } = &self.data.symbols[symbol];
            let domain = self.data.signature(*sort).0;
            let is_bare_function = head == term && !domain.is_empty();
            let mut others = self.overloads[&**name].iter().filter(|&other| other != sort);
            others.any(|&other| is_bare_function || self.data.signature(other).0 == domain)
        })
    }

    fn is_for_reading_back(&self) -> bool {
        true
    }
}

/// For each signature, whether another of its name could take the same arguments once they are converted.
fn confusable<'a>(data: &DataSpec, signatures: impl Iterator<Item = (&'a str, &'a [SortId])>) -> Vec<bool> {
    let family = |&sort: &SortId| match data.sort(sort) {
        Sort::Number(_) => Sort::Number(Numeric::Real),
        Sort::Container(container, _) => Sort::Container(container.widened(), SortId::BOOL),
        Sort::Function(..) => Sort::Function([].into(), SortId::BOOL),
        other => other.clone(),
    };
    let keys: Vec<_> = signatures.map(|(name, sorts)| (name, sorts.iter().map(family).collect::<Vec<_>>())).collect();
    let mut counts: AHashMap<_, usize> = AHashMap::new();
    keys.iter().for_each(|key| *counts.entry(key).or_default() += 1);
    keys.iter().map(|key| counts[key] > 1).collect()
}

struct Writer<'p> {
    process: &'p LinearProcess,
    name: String,
    confusable_actions: Vec<bool>,
    out: Out<'p>,
}

type Out<'p> = Printer<'p, Naming<'p>>;

impl<'p> Writer<'p> {
    /// A keyword and one declaration a line, unless there are none.
    fn section<T>(
        &mut self,
        keyword: &str,
        items: impl IntoIterator<Item = T>,
        print: impl FnMut(&mut Out<'p>, T) -> Printed,
    ) -> Printed {
        let mut items = items.into_iter().peekable();
        if items.peek().is_none() {
            return Ok(());
        }
        self.out.enclosed(&format!("{keyword:5}"), ";\n\n", |out| out.separated(items, ";\n     ", print))
    }

    fn declarations(&mut self) -> Printed {
        let LinearProcess { data, actions, .. } = self.process;
        let declared =
            |sort| if let Sort::Declared(id) = data.sort(sort) { Some(&data.declared_sorts[*id]) } else { None };
        let accessors = Accessors::of(data);
        self.section("sort", &data.declared_sorts, |out, sort| accessors.write_sort(out, data, sort))?;
        let aliases = data.sort_names.iter().filter(|(name, sort)| declared(*sort).is_none_or(|own| own.name != *name));
        self.section("sort", aliases, |out, (name, sort)| {
            out.enclosed(&format!("{name} = "), "", |out| out.sort(*sort))
        })?;

        let typed = |out: &mut Out, it: &Symbol| out.enclosed(&format!("{}: ", it.name), "", |out| out.sort(it.sort));
        let constructors =
            data.declared_sorts.iter().filter(|sort| !sort.is_struct).flat_map(|sort| &sort.constructors);
        self.section("cons", constructors.map(|&constructor| &data.symbols[constructor]), typed)?;
        self.section("map", data.symbols.iter().filter(|symbol| symbol.kind == SymbolKind::Mapping), typed)?;
        self.section("act", actions, |out, action| {
            out.enclosed(&action.name, "", |out| out.put(if action.sorts.is_empty() { "" } else { ": " }))?;
            out.product(&action.sorts)
        })
    }

    fn equations(&mut self) -> Printed {
        let data = &self.process.data;
        let variables = FreeVariables::default().of(data, data.equations.iter().map(|equation| equation.left));
        self.section("var", variables, |out, variable| out.declarations(&[variable], ""))?;
        self.section("eqn", &data.equations, |out, equation| {
            if let Some(condition) = equation.condition {
                out.enclosed("", " -> ", |out| out.term(condition))?;
            }
            out.enclosed("", " = ", |out| out.pattern(equation.left))?;
            out.term(equation.right)
        })
    }

    fn behaviour(&mut self) -> Printed {
        let LinearProcess { globals, parameters, summands, deadlock_summands, initial, .. } = self.process;
        self.section("glob", globals, |out, &global| out.declarations(&[global], ""))?;
        self.out.put(&format!("proc {}", self.name))?;
        if !parameters.is_empty() {
            self.out.enclosed("(", ")", |out| out.declarations(parameters, ", "))?;
        }
        let targets: Vec<_> = parameters.iter().map(|&parameter| self.out.style.names[parameter].clone()).collect();
        let positions: AHashMap<_, _> = parameters.iter().copied().zip(0..).collect();
        let mut separators = std::iter::once(" =\n       ").chain(std::iter::repeat("\n     + "));
        for summand in summands {
            self.out.put(separators.next().unwrap_or_default())?;
            self.summand(summand, &targets, &positions)?;
            let drawn = summand.distribution.iter().flat_map(|distribution| &distribution.variables);
            for variable in summand.variables.iter().chain(drawn).filter(|variable| positions.contains_key(variable)) {
                self.out.style.names[*variable].clone_from(&targets[positions[variable]]);
            }
        }
        for summand in deadlock_summands {
            self.out.put(separators.next().unwrap_or_default())?;
            self.guard(&summand.variables, summand.condition)?;
            self.out.put("delta")?;
            self.time(summand.time)?;
        }
        let is_empty = summands.is_empty() && deadlock_summands.is_empty();
        self.out.put(if is_empty { " = delta;\n\ninit " } else { ";\n\ninit " })?;
        self.distribution(initial.distribution.as_ref())?;
        self.out.put(&self.name)?;
        if !initial.values.is_empty() {
            self.out.arguments(&initial.values, false)?;
        }
        self.out.put(";\n")
    }

    fn summand(&mut self, summand: &Summand, targets: &[String], positions: &AHashMap<VarId, usize>) -> Printed {
        // A variable must not hide a parameter in the text, where it would also take the place of a value left out.
        let rename = |naming: &mut Naming, variables: &[VarId]| {
            for &variable in variables.iter().filter(|variable| positions.contains_key(variable)) {
                naming.names[variable] = naming.fresh(&naming.data.variables[variable].name);
            }
        };
        rename(&mut self.out.style, &summand.variables);
        self.guard(&summand.variables, summand.condition)?;
        self.multi_action(&summand.actions)?;
        self.time(summand.time)?;
        self.out.put(" .\n         ")?;
        summand.distribution.iter().for_each(|distribution| rename(&mut self.out.style, &distribution.variables));
        self.distribution(summand.distribution.as_ref())?;
        self.out.put(&self.name)?;
        if targets.is_empty() {
            return Ok(());
        }
        self.out.enclosed("(", ")", |out| {
            out.separated(&summand.assignments, ", ", |out, &(parameter, value)| {
                out.enclosed(&targets[parameter.index()], "", |out| out.put(" = "))?;
                out.term(value)
            })
        })
    }

    fn guard(&mut self, variables: &[VarId], condition: TermId) -> Printed {
        if !variables.is_empty() {
            self.out.enclosed("sum ", ".\n         ", |out| out.declarations(variables, ", "))?;
        }
        match self.process.data.term(condition) {
            Term::Bool(true) => Ok(()),
            _ => self.out.enclosed("", " ->\n         ", |out| out.unit(condition)),
        }
    }

    fn multi_action(&mut self, actions: &[Action]) -> Printed {
        if actions.is_empty() {
            return self.out.put("tau");
        }
        self.out.separated(actions, "|", |out, Action { declaration, arguments }| {
            out.put(&self.process.actions[*declaration].name)?;
            if arguments.is_empty() { Ok(()) } else { out.arguments(arguments, self.confusable_actions[*declaration]) }
        })
    }

    fn time(&mut self, time: Option<TermId>) -> Printed {
        time.map_or(Ok(()), |time| self.out.enclosed(" @ ", "", |out| out.unit(time)))
    }

    fn distribution(&mut self, distribution: Option<&Distribution>) -> Printed {
        let Some(Distribution { variables, probability }) = distribution else { return Ok(()) };
        self.out.enclosed("dist ", "[", |out| out.declarations(variables, ", "))?;
        self.out.enclosed("", "] . ", |out| out.term(*probability))
    }
}

/// The names of the projections and recognisers, by constructor.
#[derive(Default)]
pub struct Accessors<'p> {
    pub projections: AHashMap<(SymbolId, usize), &'p str>,
    pub recognisers: AHashMap<SymbolId, &'p str>,
}

impl<'p> Accessors<'p> {
    pub fn of(data: &'p DataSpec) -> Self {
        let mut accessors = Self::default();
        data.symbols.iter().for_each(|symbol| accessors.add(symbol));
        accessors
    }

    fn add(&mut self, Symbol { name, kind, .. }: &'p Symbol) {
        match kind {
            SymbolKind::Projection(fields) => self.projections.extend(fields.iter().map(|&field| (field, &**name))),
            SymbolKind::Recogniser(variants) => self.recognisers.extend(variants.iter().map(|&it| (it, &**name))),
            SymbolKind::Constructor | SymbolKind::Mapping => {}
        }
    }

    fn write_sort(&self, out: &mut Out, data: &DataSpec, sort: &DeclaredSort) -> Printed {
        out.put(&sort.name)?;
        if !sort.is_struct {
            return Ok(());
        }
        out.put(" = struct ")?;
        out.separated(&sort.constructors, " | ", |out, &constructor| {
            out.put(&data.symbols[constructor].name)?;
            let fields = data.signature(data.symbols[constructor].sort).0;
            if !fields.is_empty() {
                out.put("(")?;
                out.separated(fields.iter().enumerate(), ", ", |out, (position, &field)| {
                    self.projections
                        .get(&(constructor, position))
                        .map_or(Ok(()), |name| out.put(&format!("{name}: ")))?;
                    out.sort(field)
                })?;
                out.put(")")?;
            }
            self.recognisers.get(&constructor).map_or(Ok(()), |name| out.put(&format!("?{name}")))
        })
    }
}
