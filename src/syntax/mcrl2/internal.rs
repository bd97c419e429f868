//! The `@` functions that mCRL2's rewriter leaves in a linear process, in terms of [`Builtin`]s. Binary files are full
//! of them, and `lpspp` prints some as they are.

use super::ast::{Expr, ExprId};
use super::check::{Checked, Checker};
use super::parse::Parser;
use super::typing::Draft;
use crate::data::notation::Infix;
use crate::data::{Binder, Builtin, Container, DataSpec, Sort, SortId, Term, TermId};
use crate::source::{Span, TextError};

/// Whether `name` only widens the sort of its operand.
pub fn is_conversion(name: &str) -> bool {
    matches!(name, "@cNat" | "@cInt" | "@most_significant_digitNat" | "@setfset" | "@bagfbag")
}

/// An operation that is a built-in under another name.
pub fn synonym(name: &str, arity: usize) -> Option<Builtin> {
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

/// The meaning of an internal symbol, with `a`, `b`, `c` and `d` for its operands and `S` for the sort of
/// the elements. `constants` has the [`constant`] of the first two operands.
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

/// For a function that always gives `false`, 0 or `true`: 0, 0 or 1.
pub fn constant(data: &DataSpec, function: TermId) -> Option<u8> {
    let Term::Binder(Binder::Lambda, _, body) = data.term(function) else { return None };
    match data.term(*body) {
        Term::Bool(truth) => Some(u8::from(*truth)),
        Term::Number(number) if number.is_zero() => Some(0),
        _ => None,
    }
}

/// The meaning of `name(operands)`. If it is about sets or bags, `element` is the sort of their elements.
pub fn expand(data: &mut DataSpec, name: &str, operands: &[TermId], element: SortId, span: Span) -> Checked<TermId> {
    let constants = [0, 1].map(|position| operands.get(position).and_then(|&function| constant(data, function)));
    let Some(template) = definition(name, constants) else {
        let problem = if name.starts_with('@') { "is internal to mCRL2, and unknown to mc" } else { "is not declared" };
        return Err(TextError::new(span, format!("the function `{name}` {problem}")));
    };
    instantiate(data, &template, operands, element)
        .map_err(|error| TextError::new(span, format!("`{name}` is applied wrongly: {error}")))
}

fn instantiate(data: &mut DataSpec, template: &str, operands: &[TermId], element: SortId) -> Checked<TermId> {
    let mut parser = Parser::new(template);
    parser.sorts.define("S", element);
    let expression = parser.whole_expression()?;
    let mut checker = Checker::new(data, &parser.tree, parser.sorts);
    checker.hide_symbols();
    for (name, &operand) in ["a", "b", "c", "d"].into_iter().zip(operands) {
        checker.define(name, operand);
    }
    checker.expression_alone(expression)
}

impl Checker<'_> {
    /// `name(arguments)` in a text, where the sort of the elements must be told from the arguments.
    pub(super) fn internal(&mut self, name: &str, arguments: &[ExprId], span: Span) -> Checked<Draft> {
        if let (true, [_]) = (is_conversion(name), arguments) {
            return Ok(self.drafts(arguments)?.remove(0));
        }
        if let Some(operation) = synonym(name, arguments.len()) {
            let operands = self.drafts(arguments)?;
            return self.typer.builtin(operation, operands, span);
        }
        let written = arguments.iter().map(|&argument| &self.tree.expressions[argument].0);
        let mut operands = Vec::new();
        for (expression, &argument) in written.clone().zip(arguments) {
            let says_nothing = matches!(expression, Expr::Name(name) if name.starts_with('@'))
                || matches!(expression, Expr::Operation(Builtin::Set | Builtin::Bag, elements) if elements.is_empty());
            operands.push((!says_nothing).then(|| self.expression_alone(argument)).transpose()?);
        }
        let data = &mut *self.typer.data;
        let element = operands.iter().flatten().find_map(|&operand| match data.sort(data.sort_of(operand)) {
            Sort::Container(_, element) => Some(*element),
            Sort::Function(domain, _) => Some(domain[0]),
            _ => None,
        });
        let first = operands.iter().flatten().next().map(|&operand| data.sort_of(operand));
        let element = element.or(first).unwrap_or(SortId::BOOL);
        let operands = written.zip(operands).map(|written| match written {
            (_, Some(operand)) => Ok(operand),
            (Expr::Name(name), _) => {
                let result = expand(data, name, &[], element, span.clone())?;
                instantiate(data, "lambda x: S. a", &[result], element)
            }
            (expression, _) => {
                let is_set = matches!(expression, Expr::Operation(Builtin::Set, _));
                let (empty, container) =
                    if is_set { (Builtin::Set, Container::FSet) } else { (Builtin::Bag, Container::FBag) };
                let sort = data.add_sort(Sort::Container(container, element));
                Ok(data.builtin_term(empty, &[], sort))
            }
        });
        let operands = operands.collect::<Checked<Vec<_>>>()?;
        let term = expand(data, name, &operands, element, span.clone())?;
        Ok(self.typer.done(term, span))
    }
}
