//! The function symbols that a binary file uses without declaring them.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::data::{Head, Read};
use super::{DataReader, Node};
use crate::data::{Binder, Builtin, Container, Equation, Sort, SortId, SymbolKind, Term, TermId};
use crate::syntax::mcrl2::internal;

impl DataReader<'_> {
    /// Applies a symbol that the file does not declare.
    pub(super) fn predefined(&mut self, node: Node, head: Head, operands: &[TermId]) -> Read<TermId> {
        let name = &*self.stream.text(head.name)?.to_owned();
        let (domain, result) = self.data.signature(head.sort);
        if domain.len() != operands.len() && !name.ends_with("Enum") {
            return Err(self.stream.invalid(node, format!("`{name}` has the wrong number of arguments")));
        }
        if let Some(number) = self.numeral(name, operands) {
            self.stream.charge(node, number.bit_len() / 64)?;
            let number = self.typer().number(number);
            return self.convert(number, result, node);
        }
        let term = match (name, operands) {
            ("true" | "false", []) => self.data.bool_term(name == "true"),
            (_, &[operand]) if internal::is_conversion(name) => operand,
            ("@cReal", &[whole, one]) if self.number(one) == Some(&IBig::ONE) => whole,
            ("@set" | "@bag", &[function, exceptions]) if self.is_comprehension(function, exceptions) => {
                self.comprehension(function, result, node)?
            }
            ("@first" | "@last", &[pair]) if self.literal(pair).is_some_and(|both| both.len() == 2) => {
                self.literal(pair).map_or(pair, |both| both[usize::from(name == "@last")])
            }
            ("@to_pos", &[operand]) => self.constructor_position(operand, node)?,
            _ => match internal::synonym(name, operands.len()) {
                Some(operation) => self.builtin(operation, operands, result, node)?,
                None => self.defined(name, operands, result, node)?,
            },
        };
        let is_exceptions = name.starts_with("@fbag") || name == "@fset2fbag";
        if is_exceptions { Ok(term) } else { self.convert(term, result, node) }
    }

    fn defined(&mut self, name: &str, operands: &[TermId], result: SortId, node: Node) -> Read<TermId> {
        let element = match self.data.sort(result) {
            Sort::Container(_, element) => *element,
            Sort::Function(domain, _) => domain[0],
            _ => result,
        };
        let span = self.span(node);
        Ok(internal::expand(&mut self.data, name, operands, element, span)?)
    }

    fn number(&self, term: TermId) -> Option<&IBig> {
        if let Term::Number(number) = self.data.term(term) { Some(number) } else { None }
    }

    fn numeral(&self, name: &str, operands: &[TermId]) -> Option<IBig> {
        match (name, operands) {
            ("@most_significant_digit" | "@most_significant_digitNat", &[word]) => self.number(word).cloned(),
            ("@concat_digit", &[high, word]) => Some((self.number(high)? << 64) + self.number(word)?),
            ("@succ_pos" | "@succ_nat", &[number]) => Some(self.number(number)? + 1),
            ("@cDub", &[bit, high]) => match *self.data.term(bit) {
                Term::Bool(bit) => Some((self.number(high)? << 1) + u8::from(bit)),
                _ => None,
            },
            (_, []) if name.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit()) => name.parse().ok(),
            _ => None,
        }
    }

    /// The operands of `[...]` or `{...}`.
    fn literal(&self, term: TermId) -> Option<&[TermId]> {
        match self.data.term(term) {
            Term::Builtin(Builtin::List | Builtin::Set | Builtin::Bag, operands) => Some(operands),
            _ => None,
        }
    }

    fn is_comprehension(&self, function: TermId, exceptions: TermId) -> bool {
        internal::constant(&self.data, function).is_none() && self.literal(exceptions).is_some_and(<[_]>::is_empty)
    }

    /// The set or bag that `function` describes, with the user's own variable if it is a lambda.
    fn comprehension(&mut self, function: TermId, sort: SortId, node: Node) -> Read<TermId> {
        let Term::Binder(Binder::Lambda, variables, body) = self.data.term(function).clone() else {
            return self.defined("@setcomp", &[function], sort, node);
        };
        let span = self.span(node);
        let mut typer = self.typer();
        let draft = typer.binder(Binder::Set, variables, typer.done(body, span.clone()), span)?;
        Ok(typer.finish(draft, sort)?)
    }

    /// `@to_pos`, which numbers the constructors of a `struct`, as a mapping with an equation for each.
    fn constructor_position(&mut self, operand: TermId, node: Node) -> Read<TermId> {
        const NAME: &str = "constructor_position'";
        let sort = self.data.sort_of(operand);
        let &Sort::Declared(declared) = self.data.sort(sort) else {
            return Err(self.stream.unexpected(node, "a position in a `struct`"));
        };
        let signature = self.data.add_sort(Sort::Function([sort].into(), SortId::POS));
        let known = self.declared(NAME.to_owned(), signature);
        let symbol = known.unwrap_or_else(|| self.data.add_symbol(NAME, signature, SymbolKind::Mapping));
        let function = self.data.add_term(Term::Symbol(symbol), signature);
        let constructors =
            if known.is_none() { self.data.declared_sorts[declared].constructors.clone() } else { Vec::new() };
        for (constructor, position) in constructors.into_iter().zip(1u32..) {
            let own_sort = self.data.symbols[constructor].sort;
            let mut pattern = self.data.add_term(Term::Symbol(constructor), own_sort);
            if own_sort != sort {
                let fields = self.typer().fresh_parameters(own_sort).1;
                pattern = self.data.add_term(Term::Apply(pattern, fields.into()), sort);
            }
            let left = self.data.add_term(Term::Apply(function, [pattern].into()), SortId::POS);
            let right = self.data.add_term(Term::Number(position.into()), SortId::POS);
            self.data.equations.push(Equation { condition: None, left, right });
        }
        Ok(self.data.add_term(Term::Apply(function, [operand].into()), SortId::POS))
    }

    /// A run of insertions into a list, set or bag, without recursion along it. Nothing if `head` is no insertion.
    pub(super) fn insertions(&mut self, node: Node, head: Head) -> Read<Option<TermId>> {
        let sort = self.data.signature(head.sort).1;
        let (literal, names, width): (_, &[&str], _) = match self.data.sort(sort) {
            Sort::Container(Container::List, _) => (Builtin::List, &["|>"], 1),
            Sort::Container(Container::FSet, _) => (Builtin::Set, &["@fset_insert", "@fset_cons"], 1),
            Sort::Container(Container::FBag, _) => (Builtin::Bag, &["@fbag_insert", "@fbag_cons", "@fbag_cinsert"], 2),
            _ => return Ok(None),
        };
        let (mut inserted, mut rest) = (Vec::new(), node);
        while let ("DataAppl", [function, operands @ .., tail]) = self.stream.view(rest)
            && let ("OpIdNoIndex", &[name, _]) = self.stream.view(*function)
            && names.contains(&self.stream.view(name).0)
            && operands.len() == width
        {
            inserted.extend_from_slice(operands);
            rest = *tail;
        }
        if inserted.is_empty() {
            return Ok(None);
        }
        self.stream.charge(node, inserted.len())?;
        let elements = inserted.into_iter().map(|element| self.term(element)).collect::<Read<Vec<_>>>()?;
        let rest = self.term(rest)?;
        let whole = if self.literal(rest).is_some_and(<[_]>::is_empty) {
            self.builtin(literal, &elements, sort, node)
        } else if literal == Builtin::List {
            elements.iter().try_rfold(rest, |tail, &element| self.builtin(Builtin::Cons, &[element, tail], sort, node))
        } else {
            let front = self.builtin(literal, &elements, sort, node)?;
            self.builtin(Builtin::Add, &[front, rest], self.data.sort_of(rest), node)
        };
        whole.map(Some)
    }
}
