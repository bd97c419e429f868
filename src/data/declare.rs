//! From sorts as a file writes them, with aliases and `struct`s, to the sorts of a [`DataSpec`].

use ahash::AHashMap;
use indexmap::IndexMap;

use super::{Container, DataSpec, DeclaredSort, DeclaredSortId, Numeric, Sort, SortId, SymbolId, SymbolKind};
use crate::index::index_type;
use crate::source::{Span, TextError};
use crate::stack;

index_type! {
    /// A sort expression in a [`SortResolver`].
    pub struct SortExprId;
}

/// How deeply sorts may nest once aliases are unfolded.
const MAX_DEPTH: usize = 10_000;

#[derive(Clone, Debug)]
pub enum SortExpr {
    Name(String),
    Container(Container, SortExprId),
    Function(Vec<SortExprId>, SortExprId),
    Struct(Vec<Variant<SortExprId>>),
}

/// One constructor of a `struct`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variant<S> {
    pub name: String,
    /// The projection, if it has one, and the sort of each argument.
    pub fields: Vec<(Option<String>, S)>,
    pub recogniser: Option<String>,
}

/// `sort name;` or `sort name = definition;`
#[derive(Clone, Debug)]
pub struct SortDecl {
    pub name: String,
    pub span: Span,
    pub definition: Option<SortExprId>,
}

#[derive(Clone, Copy, Debug)]
enum Meaning {
    Sort(SortId),
    Alias(SortExprId),
}

#[derive(Clone, Copy, Debug)]
enum Progress {
    Untouched,
    /// Under way, entered within this many open `struct`s.
    Open(usize),
    /// A `struct` under way, with its sort if its own fields have asked for it.
    OpenStruct(Option<SortId>),
    Done(SortId),
}

/// Collects sort expressions, and resolves each of them once.
#[derive(Debug, Default)]
pub struct SortResolver {
    expressions: Vec<(SortExpr, Span)>,
    progress: Vec<Progress>,
    names: AHashMap<String, Meaning>,
    structs: AHashMap<Vec<Variant<SortId>>, SortId>,
    depths: AHashMap<SortId, usize>,
    open_structs: usize,
}

impl SortResolver {
    pub fn add(&mut self, expression: SortExpr, span: Span) -> SortExprId {
        self.expressions.push((expression, span));
        self.progress.push(Progress::Untouched);
        SortExprId::new(self.expressions.len() - 1)
    }

    /// Lets `name` stand for a sort that exists already.
    pub fn define(&mut self, name: &str, sort: SortId) {
        self.names.insert(name.to_owned(), Meaning::Sort(sort));
    }

    /// Enters all of a specification's sort declarations, which may refer to each other in any order.
    pub fn declare(&mut self, data: &mut DataSpec, declarations: &[SortDecl]) -> Result<(), TextError> {
        let declared_twice =
            |name, span: &Span| TextError::new(span.clone(), format!("the sort `{name}` is declared already"));
        let (mut firsts, mut repeats) = (indexmap::IndexMap::new(), Vec::new());
        for declaration in declarations {
            // As in mCRL2, a declaration may be repeated.
            match (firsts.get(&declaration.name).map(|first: &&SortDecl| first.definition), declaration.definition) {
                (None, _) => _ = firsts.insert(&declaration.name, declaration),
                (Some(None), None) => {}
                (Some(Some(first)), Some(again)) => repeats.push((first, again, declaration)),
                _ => return Err(declared_twice(&declaration.name, &declaration.span)),
            }
        }
        for SortDecl { name, span, definition } in firsts.values() {
            let meaning = match definition {
                Some(definition) => Meaning::Alias(*definition),
                None => Meaning::Sort(add_declared_sort(data, name.clone(), false)),
            };
            if predefined(name).is_some() || self.names.insert(name.clone(), meaning).is_some() {
                return Err(declared_twice(name, span));
            }
        }
        let mut named = ahash::AHashSet::new();
        for SortDecl { name, span, definition } in firsts.values() {
            let sort = self.resolve_name(data, name, span)?;
            data.sort_names.push((name.clone(), sort));
            let is_struct = definition.is_some_and(|id| matches!(self.expressions[id].0, SortExpr::Struct(_)));
            if let (true, &Sort::Declared(id)) = (is_struct && named.insert(sort), data.sort(sort)) {
                data.declared_sorts[id].name.clone_from(name);
            }
        }
        for (first, again, SortDecl { name, span, .. }) in repeats {
            if self.resolve(data, first)? != self.resolve(data, again)? {
                return Err(declared_twice(name, span));
            }
        }
        Ok(())
    }

    pub fn resolve(&mut self, data: &mut DataSpec, id: SortExprId) -> Result<SortId, TextError> {
        let span = self.expressions[id].1.clone();
        match self.progress[id] {
            Progress::Done(sort) | Progress::OpenStruct(Some(sort)) => return Ok(sort),
            Progress::OpenStruct(None) => {
                let sort = self.add_anonymous_struct(data);
                self.progress[id] = Progress::OpenStruct(Some(sort));
                return Ok(sort);
            }
            Progress::Open(structs) if structs == self.open_structs => {
                return Err(TextError::new(span, "this sort is defined in terms of itself")
                    .with_help("only a `struct` can be recursive"));
            }
            _ if stack::is_exhausted() => return Err(too_deep(span)),
            _ => self.progress[id] = Progress::Open(self.open_structs),
        }
        let sort = match self.expressions[id].0.clone() {
            SortExpr::Name(name) => self.resolve_name(data, &name, &span)?,
            SortExpr::Container(container, element) => {
                let element = self.resolve(data, element)?;
                self.add_compound(data, Sort::Container(container, element), &[element], span)?
            }
            SortExpr::Function(domain, result) => {
                let parts = domain.iter().chain([&result]).map(|&part| self.resolve(data, part));
                let parts = parts.collect::<Result<Vec<_>, _>>()?;
                self.add_compound(
                    data,
                    Sort::Function(parts[..domain.len()].into(), parts[domain.len()]),
                    &parts,
                    span,
                )?
            }
            SortExpr::Struct(variants) => self.resolve_struct(data, id, variants)?,
        };
        self.progress[id] = Progress::Done(sort);
        Ok(sort)
    }

    fn add_compound(
        &mut self,
        data: &mut DataSpec,
        sort: Sort,
        parts: &[SortId],
        span: Span,
    ) -> Result<SortId, TextError> {
        let depth = 1 + parts.iter().filter_map(|part| self.depths.get(part)).max().unwrap_or(&0);
        let sort = data.add_sort(sort);
        self.depths.insert(sort, depth);
        if depth > MAX_DEPTH { Err(too_deep(span)) } else { Ok(sort) }
    }

    fn resolve_name(&mut self, data: &mut DataSpec, name: &str, span: &Span) -> Result<SortId, TextError> {
        match predefined(name).map(Meaning::Sort).or_else(|| self.names.get(name).copied()) {
            Some(Meaning::Sort(sort)) => Ok(sort),
            Some(Meaning::Alias(definition)) => self.resolve(data, definition),
            None => {
                let known =
                    self.names.keys().map(String::as_str).chain(["Bool"]).chain(Numeric::ALL.map(Numeric::name));
                Err(TextError::new(span.clone(), format!("unknown sort `{name}`")).with_suggestion(name, known))
            }
        }
    }

    fn resolve_struct(
        &mut self,
        data: &mut DataSpec,
        id: SortExprId,
        written: Vec<Variant<SortExprId>>,
    ) -> Result<SortId, TextError> {
        self.progress[id] = Progress::OpenStruct(None);
        self.open_structs += 1;
        let mut variants = Vec::with_capacity(written.len());
        for Variant { name, fields, recogniser } in written {
            let fields = fields.into_iter().map(|(projection, sort)| Ok((projection, self.resolve(data, sort)?)));
            variants.push(Variant { name, fields: fields.collect::<Result<_, TextError>>()?, recogniser });
        }
        self.open_structs -= 1;
        let mut distinct = ahash::AHashSet::new();
        for Variant { name, fields, .. } in &variants {
            if !distinct.insert((name, fields.iter().map(|field| field.1).collect::<Vec<_>>())) {
                let message = format!("this `struct` has the constructor `{name}` twice");
                return Err(TextError::new(self.expressions[id].1.clone(), message));
            }
        }
        let sort = match (self.progress[id], self.structs.get(&variants)) {
            (Progress::OpenStruct(Some(sort)), _) => sort,
            (_, Some(&equal)) => return Ok(equal),
            _ => self.add_anonymous_struct(data),
        };
        add_struct_symbols(data, sort, &variants);
        self.structs.insert(variants, sort);
        Ok(sort)
    }

    fn add_anonymous_struct(&self, data: &mut DataSpec) -> SortId {
        let mut name = format!("Struct{}", data.declared_sorts.len() + 1);
        while self.names.contains_key(&name) {
            name.push('\'');
        }
        add_declared_sort(data, name, true)
    }
}

fn predefined(name: &str) -> Option<SortId> {
    let number = || Numeric::ALL.into_iter().find(|numeric| numeric.name() == name).map(Numeric::sort);
    (name == "Bool").then_some(SortId::BOOL).or_else(number)
}

fn too_deep(span: Span) -> TextError {
    TextError::new(span, format!("this sort is nested more than {MAX_DEPTH} deep"))
}

fn add_declared_sort(data: &mut DataSpec, name: String, is_struct: bool) -> SortId {
    data.declared_sorts.push(DeclaredSort { name, is_struct, constructors: Vec::new() });
    data.add_sort(Sort::Declared(DeclaredSortId::new(data.declared_sorts.len() - 1)))
}

fn add_struct_symbols(data: &mut DataSpec, sort: SortId, variants: &[Variant<SortId>]) {
    let mut projections: IndexMap<(&str, SortId), Vec<(SymbolId, usize)>> = IndexMap::new();
    let mut recognisers: IndexMap<&str, Vec<SymbolId>> = IndexMap::new();
    for Variant { name, fields, recogniser } in variants {
        let domain: Box<[SortId]> = fields.iter().map(|field| field.1).collect();
        let signature = if domain.is_empty() { sort } else { data.add_sort(Sort::Function(domain, sort)) };
        let constructor = data.add_constructor(name, signature).expect("a struct is a declared sort");
        for (position, (projection, field)) in fields.iter().enumerate() {
            if let Some(projection) = projection {
                projections.entry((projection, *field)).or_default().push((constructor, position));
            }
        }
        if let Some(recogniser) = recogniser {
            recognisers.entry(recogniser).or_default().push(constructor);
        }
    }
    let projections = projections.into_iter().map(|((name, field), at)| (name, field, SymbolKind::Projection(at)));
    let recognisers = recognisers.into_iter().map(|(name, of)| (name, SortId::BOOL, SymbolKind::Recogniser(of)));
    for (name, result, kind) in projections.chain(recognisers) {
        let signature = data.add_sort(Sort::Function([sort].into(), result));
        data.add_symbol(name, signature, kind);
    }
}

impl DataSpec {
    /// The argument sorts and the result of a function sort. Any other sort takes no arguments.
    pub fn signature(&self, sort: SortId) -> (&[SortId], SortId) {
        match self.sort(sort) {
            Sort::Function(domain, result) => (domain, *result),
            _ => (&[], sort),
        }
    }

    /// Adds a constructor to the sort that it yields, unless that sort is predefined.
    pub fn add_constructor(&mut self, name: &str, sort: SortId) -> Option<SymbolId> {
        let &Sort::Declared(target) = self.sort(self.signature(sort).1) else { return None };
        let constructor = self.add_symbol(name, sort, SymbolKind::Constructor);
        self.declared_sorts[target].constructors.push(constructor);
        Some(constructor)
    }
}
