//! The content of a linear process, in a form that can be compared between versions.
//!
//! Numbers of sorts, symbols and terms differ between versions, so everything goes by name. Bound variables go by
//! the order in which they occur.

use std::fmt::Write;

use ahash::{AHashMap, AHashSet};
use indexmap::IndexSet;

use crate::data::{Program, Sort, SortId, SymbolId, SymbolKind, Term, TermId, VarId, subterms};
use crate::lps::Summand;
use crate::successor::Compiler;

/// The name of the equations for built-ins and constructors, which anything may come to use.
const AMBIENT: &str = "@ambient";
/// A name that counts as changed whenever another does.
const ANYTHING: &str = "@anything";

#[derive(Default, PartialEq, Eq, Hash)]
struct Content {
    text: String,
    /// The names of the definitions that it refers to.
    uses: Vec<String>,
}

pub struct Outline {
    /// Of sorts, symbols and the values of global variables.
    definitions: AHashMap<String, Content>,
    summands: Vec<Content>,
    predicates: Vec<Content>,
    pub tags: AHashSet<SortId>,
}

/// How a version differs from an older one.
pub struct Difference {
    /// The definitions that are new or changed, or that reach such a one.
    pub names: AHashSet<String>,
    /// For each summand of the older and of the newer version: whether the other lacks it.
    pub summands: [Vec<bool>; 2],
    /// For each predicate of the older version, its position in the newer.
    pub predicates: Vec<Option<usize>>,
}

impl Outline {
    pub fn new(compiler: &Compiler) -> Self {
        let (program, spec) = (&compiler.simplifier.program, &compiler.simplifier.program.spec);
        let sorts: Vec<_> = (0..spec.sort_count()).map(|sort| spec.show_sort(SortId::new(sort))).collect();
        let symbols: Vec<_> = (0..spec.symbols.len()).map(|symbol| spec.typed_name(SymbolId::new(symbol))).collect();
        let global = |variable: VarId| format!("@global {}", sorts[spec.variables[variable].sort]);
        let globals = compiler.globals.keys().map(|&variable| (variable, global(variable)));
        let parameters =
            compiler.parameters.iter().copied().zip(compiler.parameter_keys().into_iter().map(|key| format!("#{key}")));
        let writer = Writer { program, sorts: &sorts, symbols: &symbols, outer: globals.chain(parameters).collect() };
        let tags = super::tags::tag_sorts(compiler);
        let mut definitions = writer.declarations(&tags);
        let values: AHashMap<_, _> =
            compiler.globals.iter().map(|(&variable, &value)| (global(variable), value)).collect();
        definitions.extend(values.into_iter().map(|(name, value)| (name, writer.content(String::new(), &[], [value]))));
        for equation in &spec.equations {
            let mut head = equation.left;
            while let Term::Apply(function, _) = spec.term(head) {
                head = *function;
            }
            let name = match *spec.term(head) {
                Term::Symbol(symbol) if spec.symbols[symbol].kind != SymbolKind::Constructor => &symbols[symbol],
                _ => AMBIENT,
            };
            let terms = [equation.left, equation.right].into_iter().chain(equation.condition);
            definitions.entry(name.into()).or_default().append(writer.content(String::new(), &[], terms));
        }
        let summands = compiler.summands.iter().map(|summand| writer.summand(compiler, summand)).collect();
        let predicates = compiler.predicates.iter().map(|predicate| writer.content(String::new(), &[], [predicate.0]));
        Self { definitions, summands, predicates: predicates.collect(), tags }
    }

    pub fn difference(&self, older: &Self) -> Difference {
        let names = self.changed_names(older);
        let is_affected = |content: &Content| content.uses.iter().any(|name| names.contains(name));
        let lacking = |own: &[Content], other: &[Content]| -> Vec<bool> {
            let other: AHashSet<_> = other.iter().collect();
            own.iter().map(|summand| is_affected(summand) || !other.contains(summand)).collect()
        };
        let position = |old: &Content| self.predicates.iter().position(|new| new == old && !is_affected(new));
        Difference {
            summands: [lacking(&older.summands, &self.summands), lacking(&self.summands, &older.summands)],
            predicates: older.predicates.iter().map(position).collect(),
            names,
        }
    }

    fn changed_names(&self, older: &Self) -> AHashSet<String> {
        let mut users = AHashMap::<&str, Vec<&str>>::new();
        for (name, content) in &self.definitions {
            content.uses.iter().for_each(|used| users.entry(used).or_default().push(name));
        }
        let changed = self.definitions.iter().filter(|&(name, content)| older.definitions.get(name) != Some(content));
        let mut pending: Vec<_> = changed.map(|(name, _)| name.as_str()).collect();
        pending.extend((!pending.is_empty()).then_some(ANYTHING));
        let mut names = AHashSet::new();
        while let Some(name) = pending.pop() {
            if names.insert(name.to_owned()) {
                pending.extend(users.get(name).into_iter().flatten());
            }
        }
        names
    }
}

impl Content {
    fn append(&mut self, other: Self) {
        self.text += &other.text;
        self.uses.extend(other.uses);
    }
}

struct Writer<'a> {
    program: &'a Program,
    sorts: &'a Vec<String>,
    symbols: &'a Vec<String>,
    /// Names for the parameters and the global variables.
    outer: AHashMap<VarId, String>,
}

impl Writer<'_> {
    fn declarations(&self, tags: &AHashSet<SortId>) -> AHashMap<String, Content> {
        let (spec, mut definitions) = (&self.program.spec, AHashMap::from([(AMBIENT.to_owned(), Content::default())]));
        let symbols = |ids: &[SymbolId]| ids.iter().map(|&symbol| self.symbols[symbol].clone()).collect();
        for (id, name) in (0..).map(SortId::new).zip(self.sorts) {
            let content = match spec.sort(id) {
                Sort::Bool | Sort::Number(_) => Content::default(),
                _ if tags.contains(&id) => Content { text: "tag".into(), uses: Vec::new() },
                Sort::Container(_, element) => {
                    Content { text: String::new(), uses: vec![self.sorts[*element].clone()] }
                }
                Sort::Function(domain, result) => {
                    let parts = domain.iter().chain([result]).map(|&part| self.sorts[part].clone());
                    Content { text: String::new(), uses: parts.collect() }
                }
                Sort::Declared(declared) => {
                    let declared = &spec.declared_sorts[*declared];
                    Content { text: declared.is_struct.to_string(), uses: symbols(&declared.constructors) }
                }
            };
            definitions.entry(name.clone()).or_default().append(content);
        }
        for (symbol, name) in spec.symbols.iter().zip(self.symbols) {
            let (text, constructors): (String, Vec<_>) = match &symbol.kind {
                SymbolKind::Constructor => ("constructor".into(), Vec::new()),
                SymbolKind::Mapping => ("mapping".into(), Vec::new()),
                SymbolKind::Recogniser(constructors) => ("recogniser".into(), constructors.clone()),
                SymbolKind::Projection(fields) => fields.iter().map(|field| (format!("{} ", field.1), field.0)).unzip(),
            };
            let uses = [symbols(&constructors), vec![self.sorts[symbol.sort].clone()]].concat();
            definitions.entry(name.clone()).or_default().append(Content { text, uses });
        }
        definitions
    }

    fn summand(&self, compiler: &Compiler, summand: &Summand) -> Content {
        let shape = |action: &crate::lps::Action| (&compiler.actions[action.declaration].name, action.arguments.len());
        let actions: Vec<_> = summand.actions.iter().map(shape).collect();
        let assigned: Vec<_> = summand.assignments.iter().map(|it| &self.outer[&compiler.parameters[it.0]]).collect();
        let drawn = summand.distribution.as_ref().map(|distribution| &distribution.variables[..]);
        let text = format!("{actions:?} {assigned:?} {} {:?}", summand.time.is_some(), drawn.map(<[_]>::len));
        let bound = [&summand.variables, drawn.unwrap_or_default()].concat();
        self.content(text, &bound, summand.effects().chain([summand.condition]))
    }

    /// Adds the variables `bound` and the terms `roots` to a text, with a line for each distinct subterm.
    fn content(&self, mut text: String, bound: &[VarId], roots: impl IntoIterator<Item = TermId>) -> Content {
        let (spec, roots) = (&self.program.spec, Vec::from_iter(roots));
        let terms: IndexSet<_, ahash::RandomState> = subterms(spec, roots.iter().copied()).into_iter().collect();
        let (mut uses, mut variables) = (IndexSet::from([AMBIENT]), IndexSet::new());
        let mut met = Vec::new();
        let mut name = |variable: &VarId| {
            let (sort, outer) = (&self.sorts[spec.variables[*variable].sort], self.outer.get(variable));
            met.extend([sort].into_iter().chain(outer));
            format!("{}{outer:?}: {sort}, ", variables.insert_full(*variable).0)
        };
        let positions = |of: &mut dyn Iterator<Item = TermId>| Vec::from_iter(of.map(|term| terms.get_index_of(&term)));
        _ = writeln!(
            text,
            "{} {:?}",
            String::from_iter(bound.iter().map(&mut name)),
            positions(&mut roots.into_iter())
        );
        for &id in &terms {
            let (term, sort) = (spec.term(id), &self.sorts[spec.sort_of(id)]);
            uses.insert(sort);
            let own = match term {
                Term::Var(variable) => name(variable),
                Term::Bool(truth) => truth.to_string(),
                Term::Number(number) => number.to_string(),
                Term::Value(value) => {
                    uses.extend((!value.is_regular()).then_some(ANYTHING));
                    format!("value {}", self.program.show(*value))
                }
                Term::Symbol(symbol) => {
                    uses.insert(&self.symbols[*symbol]);
                    format!("symbol {}", self.symbols[*symbol])
                }
                Term::Apply(..) => "apply".into(),
                Term::Builtin(operation, _) => format!("{operation:?}"),
                Term::Binder(binder, bound, _) => {
                    format!("{binder:?} {}", String::from_iter(bound.iter().map(&mut name)))
                }
                Term::Where(bound, _) => format!("where {}", String::from_iter(bound.iter().map(|it| name(&it.0)))),
            };
            _ = writeln!(text, "{own} {:?}: {sort}", positions(&mut term.children()));
        }
        uses.extend(met.into_iter().map(String::as_str));
        Content { text, uses: uses.into_iter().map(String::from).collect() }
    }
}
