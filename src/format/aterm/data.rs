//! Data specifications and terms in a binary file. The typing rules check each term, so a corrupt file cannot
//! yield an ill-typed one.

use ahash::AHashMap;
use dashu_int::IBig;

use super::{BinaryError, Node, TermStream};
use crate::data::{
    Binder, Builtin, DataSpec, Equation, FreeVariables, SortExprId, SortId, SortResolver, SymbolId, SymbolKind, Term,
    TermId, VarId,
};
use crate::source::{Span, TextError};
use crate::syntax::mcrl2::Typer;

pub(super) type Read<T> = Result<T, BinaryError>;

impl From<TextError> for BinaryError {
    fn from(error: TextError) -> Self {
        Self::Invalid { offset: error.span.start, message: error.message }
    }
}

/// Converts each term of a stream once.
pub struct DataReader<'b> {
    pub stream: TermStream<'b>,
    pub data: DataSpec,
    pub free: FreeVariables,
    pub(super) sorts: SortResolver,
    pub(super) sort_expressions: AHashMap<Node, SortExprId>,
    terms: Vec<Option<TermId>>,
    heads: AHashMap<Node, Head>,
    symbols: AHashMap<(String, SortId), SymbolId>,
    /// How many symbols of `data` are in `symbols`.
    symbols_seen: usize,
    /// mCRL2 knows a variable by its name and sort.
    variables: AHashMap<(Node, SortId), VarId>,
}

/// A function symbol in a file.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub name: Node,
    pub sort: SortId,
    /// Nothing if the symbol is one of mCRL2's own.
    pub declared: Option<SymbolId>,
}

impl<'b> DataReader<'b> {
    /// Reads the data specification that comes next in `stream`.
    pub fn new(stream: TermStream<'b>) -> Read<Self> {
        let (data, free, sorts, sort_expressions, terms, heads, symbols, variables) = Default::default();
        let mut reader =
            Self { stream, data, free, sorts, sort_expressions, terms, heads, symbols, symbols_seen: 0, variables };
        reader.declare_sorts()?;
        reader.declare_symbols(SymbolKind::Constructor)?;
        reader.declare_symbols(SymbolKind::Mapping)?;
        for node in reader.stream.vector()? {
            let [_, condition, left, right] = reader.stream.fields(node, "DataEqn")?;
            let (condition, left) = (Some(reader.term_of_sort(condition, SortId::BOOL)?), reader.term(left)?);
            let right = reader.term_of_sort(right, reader.data.sort_of(left))?;
            reader.data.add_equation(Equation { condition, left, right }, &mut reader.free);
        }
        Ok(reader)
    }

    fn declare_symbols(&mut self, kind: SymbolKind) -> Read<()> {
        for node in self.stream.vector()? {
            let [name, sort] = self.stream.fields(node, "OpIdNoIndex")?;
            let (sort, name) = (self.sort(sort)?, self.stream.text(name)?.to_owned());
            if self.declared(name.clone(), sort).is_some() {
                continue;
            } else if kind == SymbolKind::Mapping {
                self.data.add_symbol(name, sort, SymbolKind::Mapping);
            } else if self.data.add_constructor(&name, sort).is_none() {
                return Err(self.stream.invalid(node, format!("`{name}` is a constructor of a predefined sort")));
            }
        }
        Ok(())
    }

    pub(super) fn declared(&mut self, name: String, sort: SortId) -> Option<SymbolId> {
        for (index, symbol) in self.data.symbols.iter().enumerate().skip(self.symbols_seen) {
            self.symbols.entry((symbol.name.clone(), symbol.sort)).or_insert(SymbolId::new(index));
        }
        self.symbols_seen = self.data.symbols.len();
        self.symbols.get(&(name, sort)).copied()
    }

    /// Converts the elements of a list.
    pub fn each<T>(&mut self, list: Node, mut convert: impl FnMut(&mut Self, Node) -> Read<T>) -> Read<Vec<T>> {
        self.stream.list(list)?.into_iter().map(|element| convert(self, element)).collect()
    }

    pub(super) fn non_empty<T>(&mut self, list: Node, convert: impl FnMut(&mut Self, Node) -> Read<T>) -> Read<Vec<T>> {
        let elements = self.each(list, convert)?;
        if elements.is_empty() { Err(self.stream.unexpected(list, "a list with elements")) } else { Ok(elements) }
    }

    /// The name and sort of a variable.
    pub fn as_variable(&self, node: Node) -> Option<(Node, Node)> {
        match self.stream.view(node) {
            ("DataVarId" | "DataVarIdNoIndex", &[name, sort]) => Some((name, sort)),
            _ => None,
        }
    }

    pub fn variable(&mut self, node: Node) -> Read<VarId> {
        if let Some(&Term::Var(known)) = self.converted(node).map(|term| self.data.term(term)) {
            return Ok(known);
        }
        let (name, sort) = self.as_variable(node).ok_or_else(|| self.stream.unexpected(node, "a variable"))?;
        let (sort, text) = (self.sort(sort)?, self.stream.text(name)?);
        Ok(*self.variables.entry((name, sort)).or_insert_with(|| self.data.add_variable(text, sort)))
    }

    /// `variable = value`
    pub fn assignment(&mut self, node: Node) -> Read<(VarId, TermId)> {
        let [variable, value] = self.stream.fields(node, "DataVarIdInit")?;
        let variable = self.variable(variable)?;
        Ok((variable, self.term_of_sort(value, self.data.variables[variable].sort)?))
    }

    pub fn term_of_sort(&mut self, node: Node, sort: SortId) -> Read<TermId> {
        let term = self.term(node)?;
        self.convert(term, sort, node)
    }

    pub(super) fn convert(&mut self, term: TermId, sort: SortId, node: Node) -> Read<TermId> {
        let span = self.span(node);
        let mut typer = self.typer();
        Ok(typer.finish(typer.done(term, span), sort)?)
    }

    fn converted(&self, node: Node) -> Option<TermId> {
        *self.terms.get(node.index())?
    }

    pub fn term(&mut self, node: Node) -> Read<TermId> {
        if let Some(known) = self.converted(node) {
            return Ok(known);
        }
        self.stream.charge(node, 1)?;
        let term = match self.stream.view(node) {
            ("DataAppl", [function, arguments @ ..]) if !arguments.is_empty() => {
                self.application(node, *function, arguments.to_vec())?
            }
            ("OpIdNoIndex", _) => self.symbol(node)?,
            ("Binder", &[kind, variables, body]) => self.binder(kind, variables, body)?,
            ("Whr", &[body, definitions]) => {
                let (definitions, body) = (self.non_empty(definitions, Self::assignment)?, self.term(body)?);
                self.data.add_term(Term::Where(definitions.into(), body), self.data.sort_of(body))
            }
            _ if self.as_variable(node).is_some() => {
                self.variable(node).map(|variable| self.data.var_term(variable))?
            }
            _ => {
                let word =
                    self.stream.integer(node).ok_or_else(|| self.stream.unexpected(node, "a data expression"))?;
                self.data.add_term(Term::Number(IBig::from(word)), SortId::NAT)
            }
        };
        self.terms.resize(self.stream.node_count(), None);
        self.terms[node] = Some(term);
        Ok(term)
    }

    pub(super) fn head(&mut self, node: Node) -> Read<Option<Head>> {
        let ("OpIdNoIndex", &[name, sort]) = self.stream.view(node) else { return Ok(None) };
        if !self.heads.contains_key(&node) {
            let sort = self.sort(sort)?;
            let declared = self.declared(self.stream.text(name)?.to_owned(), sort);
            self.heads.insert(node, Head { name, sort, declared });
        }
        Ok(Some(self.heads[&node]))
    }

    /// A symbol without arguments. One of mCRL2's own functions becomes a lambda.
    fn symbol(&mut self, node: Node) -> Read<TermId> {
        let head = self.head(node)?.ok_or_else(|| self.stream.unexpected(node, "a function symbol"))?;
        if let Some(symbol) = head.declared {
            return Ok(self.data.add_term(Term::Symbol(symbol), head.sort));
        }
        let (variables, operands) = self.typer().fresh_parameters(head.sort);
        let body = self.predefined(node, head, &operands)?;
        if variables.is_empty() {
            return Ok(body);
        }
        let body = self.convert(body, self.data.signature(head.sort).1, node)?;
        Ok(self.data.add_term(Term::Binder(Binder::Lambda, variables, body), head.sort))
    }

    fn application(&mut self, node: Node, function: Node, arguments: Vec<Node>) -> Read<TermId> {
        let predefined = self.head(function)?.filter(|head| head.declared.is_none());
        if let Some(head) = predefined
            && let Some(collection) = self.insertions(node, head)?
        {
            return Ok(collection);
        }
        let operands = arguments.into_iter().map(|argument| self.term(argument)).collect::<Read<Vec<_>>>()?;
        if let Some(head) = predefined {
            return self.predefined(node, head, &operands);
        }
        let (function, span) = (self.term(function)?, self.span(node));
        let mut typer = self.typer();
        let operands = operands.into_iter().map(|operand| typer.done(operand, span.clone())).collect();
        let draft = typer.apply(typer.done(function, span.clone()), operands, span)?;
        Ok(typer.finish_alone(draft)?)
    }

    fn binder(&mut self, kind: Node, variables: Node, body: Node) -> Read<TermId> {
        let binder = match self.stream.text(kind)? {
            "Forall" => Binder::Forall,
            "Exists" => Binder::Exists,
            "Lambda" => Binder::Lambda,
            "SetComp" => Binder::Set,
            "BagComp" => Binder::Bag,
            _ => return Err(self.stream.unexpected(kind, "a binder")),
        };
        let (variables, span, body) = (self.non_empty(variables, Self::variable)?, self.span(body), self.term(body)?);
        let mut typer = self.typer();
        let draft = typer.binder(binder, variables.into(), typer.done(body, span.clone()), span)?;
        Ok(typer.finish_alone(draft)?)
    }

    pub(super) fn builtin(
        &mut self,
        operation: Builtin,
        operands: &[TermId],
        sort: SortId,
        node: Node,
    ) -> Read<TermId> {
        let span = self.span(node);
        let mut typer = self.typer();
        let operands = operands.iter().map(|&operand| typer.done(operand, span.clone())).collect();
        let draft = typer.builtin(operation, operands, span)?;
        Ok(typer.finish(draft, sort)?)
    }

    pub(super) fn typer(&mut self) -> Typer<'_> {
        Typer { data: &mut self.data }
    }

    pub(super) fn span(&self, node: Node) -> Span {
        self.stream.offset(node)..self.stream.offset(node)
    }
}
