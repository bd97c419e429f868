//! mCRL2's own function symbols, including the `@` ones that its rewriter leaves behind, in terms of [`Builtin`]s.

use dashu_base::BitTest;
use dashu_int::IBig;

use super::data::{Head, Read};
use super::{DataReader, Node};
use crate::data::notation::Infix;
use crate::data::{Binder, Builtin, Container, Equation, Sort, SortId, SymbolKind, Term, TermId};
use crate::syntax::mcrl2::instantiate;

/// An operation that is a built-in under another name.
fn synonym(name: &str, arity: usize) -> Option<Builtin> {
    Some(match name {
        "[]" | "@ListEnum" => Builtin::List,
        "{}" | "@SetEnum" => Builtin::Set,
        "{:}" | "@BagEnum" => Builtin::Bag,
        "@func_update" | "@func_update_stable" => Builtin::Update,
        "@succ_pos" | "@succ_nat" => Builtin::Succ,
        "@plus_pos" | "@plus_nat" => Builtin::Add,
        "@times_ordered" => Builtin::Mul,
        "@cNeg" => Builtin::Neg,
        "@cReal" | "@redfrac" => Builtin::Divide,
        "@if_always_else" => Builtin::If,
        "@equal_arguments" | "@equal" => Builtin::Eq,
        "@not_equal" => Builtin::Ne,
        "@less_arguments" | "@less" => Builtin::Lt,
        "@less_equal_arguments" | "@less_equal" => Builtin::Le,
        "@greater" => Builtin::Gt,
        "@greater_equal" => Builtin::Ge,
        _ if arity == 1 => return Builtin::prefix(name).or_else(|| Builtin::function(name)),
        _ => return Infix::spelled(name).map(|infix| infix.operation).or_else(|| Builtin::function(name)),
    })
}

/// The meaning of an internal symbol, for [`instantiate`]. `constants` holds, for the first two operands, the result
/// of a function that ignores its argument, as 0 or 1.
///
/// mCRL2 keeps a set as a function `f` and a finite set of the exceptions to it. It keeps a bag likewise, where an
/// exception equal to `f(x)` means zero. A machine word is a `Nat` here, and a pair a list of two.
fn definition(name: &str, constants: [Option<u8>; 2]) -> Option<String> {
    let swap = |m: &str, n: &str| format!("if({n} == 0, {m}, if({n} == {m}, 0, {n}))");
    let combine = |operator: &str, [f, g, m, n]: [&str; 4]| {
        let apply = |x: &str, y: &str| match operator {
            "add" | "join" => format!("({x} + {y})"),
            "min" | "inter" => format!("min({x}, {y})"),
            _ => format!("max(0, {x} - {y})"),
        };
        swap(&apply(f, g), &apply(&swap(f, m), &swap(g, n)))
    };
    let text = match (name, constants) {
        ("@c0" | "@zero_word" | "@zero_", _) => "0",
        ("@c1" | "@one_word" | "@one_", _) => "1",
        ("@two_word", _) => "2",
        ("@three_word", _) => "3",
        ("@four_word", _) => "4",
        ("@max_word", _) => "18446744073709551615",
        ("@most_significant_digit", _) => "Nat2Pos(a)",
        ("@concat_digit", _) => "a * 18446744073709551616 + b",
        ("@cDub" | "@dub", _) => "2 * b + if(a, 1, 0)",
        ("@dubsucc", _) => "2 * a + 1",
        ("@pospred", _) => "max(1, a - 1)",
        ("@natpred", _) => "max(0, a - 1)",
        ("@monus" | "@monus_word", _) => "max(0, a - b)",
        ("@addc", _) => "b + c + if(a, 1, 0)",
        ("@add_with_carry", _) => "a + b + 1",
        ("@times_overflow", _) => "a * b + c",
        ("@gtesubtb", _) => "Int2Nat(b - c - if(a, 1, 0))",
        ("@even", _) => "a mod 2 == 0",
        ("@is_odd" | "@rightmost_bit", _) => "a mod 2 == 1",
        ("@div2", _) => "a div 2",
        ("@equals_zero" | "@equals_zero_word", _) => "a == 0",
        ("@not_equals_zero" | "@not_equals_zero_word", _) => "a != 0",
        ("@equals_one" | "@equals_one_word", _) => "a == 1",
        ("@cPair" | "@nnPair", _) => "[a, b]",
        ("@divmod" | "@divmod_aux", _) => "[a div b, a mod b]",
        ("@gdivmod", _) => "[2 * (a . 0) + x div c, x mod c] whr x = 2 * (a . 1) + if(b, 1, 0) end",
        ("@ggdivmod", _) => "[2 * b + a div c, a mod c]",
        ("@first", _) => "a . 0",
        ("@last", _) => "a . 1",
        ("@exp_aux3p" | "@exp_aux3n", _) => "exp(b, c)",
        ("@redfracwhr", _) => "b + c / a",
        ("@redfrachlp", _) => "b + 1 / a",
        ("@false_", _) => "false",
        ("@true_", _) => "true",
        ("@not_", _) => "lambda x: S. !a(x)",
        ("@and_", _) => "lambda x: S. a(x) && b(x)",
        ("@or_", _) => "lambda x: S. a(x) || b(x)",
        ("@add_", _) => "lambda x: S. a(x) + b(x)",
        ("@min_", _) => "lambda x: S. min(a(x), b(x))",
        ("@monus_", _) => "lambda x: S. max(0, a(x) - b(x))",
        ("@Nat2Bool_", _) => "lambda x: S. a(x) > 0",
        ("@Bool2Nat_", _) => "lambda x: S. if(a(x), 1, 0)",
        ("@set" | "@bag", [Some(0), _]) => "b",
        ("@set", [Some(1), _]) => "!b",
        ("@set", _) => "{ x: S | a(x) != (x in b) }",
        ("@bag", _) => &format!("{{ x: S | {} }}", swap("a(x)", "count(x, b)")),
        ("@setcomp" | "@bagcomp", _) => "{ x: S | a(x) }",
        ("@fset_insert" | "@fset_cons", _) => "{a} + b",
        ("@fset_cinsert", _) => "if(b, {a} + c, c)",
        ("@fbag_insert" | "@fbag_cons" | "@fbag_cinsert", _) => "{a: b} + c",
        ("@fset_union" | "@fbag_join", [Some(0), Some(0)]) | ("@fset_inter", [Some(1), Some(1)]) => "c + d",
        ("@fset_inter" | "@fbag_inter", [Some(0), Some(0)]) | ("@fset_union", [Some(1), Some(1)]) => "c * d",
        ("@fset_union", [Some(1), Some(0)]) | ("@fset_inter", [Some(0), Some(1)]) => "c - d",
        ("@fset_union", [Some(0), Some(1)]) | ("@fset_inter", [Some(1), Some(0)]) => "d - c",
        ("@fbag_diff", [Some(0), Some(0)]) => "c - d",
        ("@fset_union", _) => "(c + d) * { x: S | (a(x) != (x in c) || b(x) != (x in d)) != (a(x) || b(x)) }",
        ("@fset_inter", _) => "(c + d) * { x: S | (a(x) != (x in c) && b(x) != (x in d)) != (a(x) && b(x)) }",
        ("@swap_zero", _) => &swap("a", "b"),
        ("@swap_zero_add" | "@swap_zero_min" | "@swap_zero_monus", _) => {
            &combine(&name["@swap_zero_".len()..], ["a", "b", "c", "d"])
        }
        // These have no finite form. They stand only for exceptions, of which only membership and counts are asked.
        ("@fbag_join" | "@fbag_inter" | "@fbag_diff", _) => {
            let count = combine(&name["@fbag_".len()..], ["a(x)", "b(x)", "count(x, c)", "count(x, d)"]);
            &format!("{{ x: S | {count} }}")
        }
        ("@fset2fbag", _) => "Set2Bag(a)",
        ("@fbag2fset", [Some(0), _]) => "Bag2Set(b)",
        ("@fbag2fset", _) => "{ x: S | x in b && (a(x) == count(x, b)) == (a(x) > 0) }",
        _ => return None,
    };
    Some(text.to_owned())
}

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
            ("@cNat" | "@cInt" | "@most_significant_digitNat" | "@setfset" | "@bagfbag", &[operand]) => operand,
            ("@cReal", &[whole, one]) if self.number(one) == Some(&IBig::ONE) => whole,
            ("@set" | "@bag", &[function, exceptions]) if self.is_comprehension(function, exceptions) => {
                self.comprehension(function, result, node)?
            }
            ("@first" | "@last", &[pair]) if self.literal(pair).is_some_and(|both| both.len() == 2) => {
                self.literal(pair).map_or(pair, |both| both[usize::from(name == "@last")])
            }
            ("@to_pos", &[operand]) => self.constructor_position(operand, node)?,
            _ => match synonym(name, operands.len()) {
                Some(operation) => self.builtin(operation, operands, result, node)?,
                None => self.defined(name, operands, result, node)?,
            },
        };
        let is_exceptions = name.starts_with("@fbag") || name == "@fset2fbag";
        if is_exceptions { Ok(term) } else { self.convert(term, result, node) }
    }

    fn defined(&mut self, name: &str, operands: &[TermId], result: SortId, node: Node) -> Read<TermId> {
        let constants = [0, 1].map(|position| operands.get(position).and_then(|&function| self.constant(function)));
        let Some(template) = definition(name, constants) else {
            let problem =
                if name.starts_with('@') { "is internal to mCRL2, and unknown to mc" } else { "is not declared" };
            return Err(self.stream.invalid(node, format!("the function `{name}` {problem}")));
        };
        let element = match self.data.sort(result) {
            Sort::Container(_, element) => *element,
            Sort::Function(domain, _) => domain[0],
            _ => result,
        };
        instantiate(&mut self.data, &template, operands, element)
            .map_err(|error| self.stream.invalid(node, format!("`{name}` is applied wrongly: {error}")))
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

    /// For a function that always gives `false`, 0 or `true`: 0, 0 or 1.
    fn constant(&self, function: TermId) -> Option<u8> {
        let Term::Binder(Binder::Lambda, _, body) = self.data.term(function) else { return None };
        match self.data.term(*body) {
            Term::Bool(truth) => Some(u8::from(*truth)),
            Term::Number(number) if number.is_zero() => Some(0),
            _ => None,
        }
    }

    fn is_comprehension(&self, function: TermId, exceptions: TermId) -> bool {
        self.constant(function).is_none() && self.literal(exceptions).is_some_and(<[_]>::is_empty)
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
