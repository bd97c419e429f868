//! Writes data specifications and terms as mCRL2 stores them.

use ahash::AHashMap;
use dashu_base::{Signed, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{TermOutput, Written};
use crate::data::{
    Binder, Builtin, Container, DataSpec, DeclaredSort, Equation, FreeVariables, Numeric, Sort, SortId, SymbolId,
    SymbolKind, Term, TermId, VarId,
};
use crate::lps::Accessors;

/// Where a term stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// In an equation or under a binder, to be rewritten.
    Expression,
    /// In a label or a state. mCRL2 compares these as they stand, so they must be its normal forms.
    Value,
}

pub struct DataWriter {
    pub out: TermOutput,
    pub data: DataSpec,
    sorts: AHashMap<SortId, Written>,
    expressions: AHashMap<TermId, Written>,
}

impl DataWriter {
    /// Writes `data` as the specification that comes next in `out`.
    pub fn new(out: TermOutput, data: DataSpec) -> Self {
        let mut writer = Self { out, data: data.clone(), sorts: AHashMap::new(), expressions: AHashMap::new() };
        let (structs, plain): (Vec<_>, Vec<_>) = data.declared_sorts.iter().partition(|sort| sort.is_struct);
        writer.vector(&plain, |this, sort| this.named_sort(&sort.name));

        let accessors = Accessors::of(&data);
        let definitions = structs.iter().map(|sort| (&sort.name, writer.structure(sort, &accessors)));
        let mut aliases: Vec<_> = definitions.collect();
        for (name, sort) in &data.sort_names {
            if !matches!(data.sort(*sort), Sort::Declared(own) if data.declared_sorts[*own].name == *name) {
                aliases.push((name, writer.sort(*sort)));
            }
        }
        writer.vector(aliases, |this, (name, definition)| {
            let name = this.named_sort(name);
            this.out.term("SortRef", &[name, definition])
        });

        writer.vector(plain.iter().flat_map(|sort| &sort.constructors), |this, &symbol| this.symbol(symbol));
        let symbols = (0..data.symbols.len()).map(SymbolId::new);
        writer.vector(symbols.filter(|&symbol| data.symbols[symbol].kind == SymbolKind::Mapping), Self::symbol);
        let mut free = FreeVariables::default();
        writer.vector(&data.equations, |this, equation| this.equation(equation, &free.of(&data, [equation.left])));
        writer
    }

    fn vector<T>(&mut self, items: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut Self, T) -> Written) {
        let terms: Vec<_> = items.into_iter().map(|item| write(self, item)).collect();
        self.out.deliver_vector(&terms);
    }

    pub fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Written,
    ) -> Written {
        let terms: Vec<_> = items.into_iter().map(|item| write(self, item)).collect();
        self.out.list(&terms)
    }

    /// `kind(name, rest...)`
    pub fn named(&mut self, kind: &str, name: &str, rest: &[Written]) -> Written {
        let name = self.out.name(name);
        self.out.term(kind, &[&[name], rest].concat())
    }

    fn named_sort(&mut self, name: &str) -> Written {
        self.named("SortId", name, &[])
    }

    fn structure(&mut self, sort: &DeclaredSort, accessors: &Accessors) -> Written {
        let variants = self.list(&sort.constructors, |this, &constructor| {
            let symbol = this.data.symbols[constructor].clone();
            let fields =
                this.list(this.data.domain(symbol.sort).to_vec().into_iter().enumerate(), |this, (at, field)| {
                    let field = this.sort(field);
                    this.named("StructProj", accessors.projections.get(&(constructor, at)).unwrap_or(&""), &[field])
                });
            let recogniser = this.out.name(accessors.recognisers.get(&constructor).unwrap_or(&""));
            this.named("StructCons", &symbol.name, &[fields, recogniser])
        });
        self.out.term("SortStruct", &[variants])
    }

    fn equation(&mut self, equation: &Equation, variables: &[VarId]) -> Written {
        let condition = equation.condition.unwrap_or_else(|| self.data.bool_term(true));
        let variables = self.list(variables, |this, &variable| this.variable(variable));
        let [condition, left, right] = [condition, equation.left, equation.right].map(|term| self.expression(term));
        self.out.term("DataEqn", &[variables, condition, left, right])
    }

    pub fn sort(&mut self, sort: SortId) -> Written {
        if let Some(&known) = self.sorts.get(&sort) {
            return known;
        }
        let written = match self.data.sort(sort).clone() {
            Sort::Bool => self.named_sort("Bool"),
            Sort::Number(numeric) => self.named_sort(numeric.name()),
            Sort::Declared(declared) => self.named_sort(&self.data.declared_sorts[declared].name.clone()),
            Sort::Container(container, element) => {
                let element = self.sort(element);
                self.named("SortCons", &format!("Sort{}", container.name()), &[element])
            }
            Sort::Function(domain, result) => {
                let domain: Vec<_> = domain.iter().map(|&sort| self.sort(sort)).collect();
                self.arrow(&domain, result)
            }
        };
        self.sorts.insert(sort, written);
        written
    }

    fn arrow(&mut self, domain: &[Written], result: SortId) -> Written {
        let parts = [self.out.list(domain), self.sort(result)];
        self.out.term("SortArrow", &parts)
    }

    pub fn variable_named(&mut self, name: &str, sort: SortId) -> Written {
        let sort = self.sort(sort);
        self.named("DataVarId", name, &[sort])
    }

    fn variable(&mut self, variable: VarId) -> Written {
        let variable = self.data.variables[variable].clone();
        self.variable_named(&variable.name, variable.sort)
    }

    pub fn constant(&mut self, name: &str, sort: SortId) -> Written {
        let sort = self.sort(sort);
        self.named("OpIdNoIndex", name, &[sort])
    }

    fn symbol(&mut self, symbol: SymbolId) -> Written {
        let symbol = self.data.symbols[symbol].clone();
        self.constant(&symbol.name, symbol.sort)
    }

    /// One of mCRL2's own functions, on operands that come with their sorts.
    fn call(&mut self, name: &str, operands: &[(Written, SortId)], result: SortId) -> Written {
        let operands: Vec<_> = operands.iter().map(|&(operand, sort)| (operand, self.sort(sort))).collect();
        self.call_on(name, &operands, result)
    }

    fn call_on(&mut self, name: &str, operands: &[(Written, Written)], result: SortId) -> Written {
        let (operands, domain): (Vec<_>, Vec<_>) = operands.iter().copied().unzip();
        let signature = self.arrow(&domain, result);
        let function = self.named("OpIdNoIndex", name, &[signature]);
        self.out.term("DataAppl", &[&[function], &operands[..]].concat())
    }

    /// A `Pos` or `Nat`, as digits of 64 bits.
    fn natural(&mut self, number: &UBig, sort: SortId) -> Written {
        let digit = |bytes: &[u8]| bytes.iter().rfold(0, |digit, &byte| digit << 8 | u64::from(byte));
        let (bytes, word) = (number.to_le_bytes(), self.named_sort("@word"));
        let mut digits = bytes.chunks(8).rev().map(digit);
        let first = if sort == SortId::POS { "@most_significant_digit" } else { "@most_significant_digitNat" };
        let digit = self.out.word(digits.next().unwrap_or(0));
        digits.fold(self.call_on(first, &[(digit, word)], sort), |high, digit| {
            let operands = [(high, self.sort(sort)), (self.out.word(digit), word)];
            self.call_on("@concat_digit", &operands, sort)
        })
    }

    fn integer(&mut self, number: &IBig) -> Written {
        let (name, sort) = if number.is_negative() { ("@cNeg", SortId::POS) } else { ("@cInt", SortId::NAT) };
        let magnitude = self.natural(&number.unsigned_abs(), sort);
        self.call(name, &[(magnitude, sort)], SortId::INT)
    }

    /// `number` must be of the sort.
    pub fn number(&mut self, number: &RBig, sort: Numeric) -> Written {
        match sort {
            Numeric::Pos | Numeric::Nat => self.natural(&number.numerator().unsigned_abs(), sort.sort()),
            Numeric::Int => self.integer(number.numerator()),
            Numeric::Real => {
                let numerator = (self.integer(number.numerator()), SortId::INT);
                let denominator = (self.natural(number.denominator(), SortId::POS), SortId::POS);
                self.call("@cReal", &[numerator, denominator], SortId::REAL)
            }
        }
    }

    /// The number that a term such as `-1 / 2` spells.
    fn numeral(&self, term: TermId) -> Option<RBig> {
        let whole = |term| self.numeral(term).filter(RBig::is_int);
        match self.data.term(term) {
            Term::Number(number) => Some(number.clone().into()),
            Term::Builtin(Builtin::Convert(from, to), operand) if from <= to => self.numeral(operand[0]),
            Term::Builtin(Builtin::Neg, operand) => self.numeral(operand[0]).map(|number| -number),
            Term::Builtin(Builtin::Divide, operands) => {
                let divisor = whole(operands[1]).filter(|divisor| !divisor.is_zero())?;
                Some(whole(operands[0])? / divisor)
            }
            _ => None,
        }
    }

    /// A term that spells a value, in mCRL2's normal form.
    pub fn value(&mut self, term: TermId) -> Written {
        self.term(term, Form::Value)
    }

    fn expression(&mut self, term: TermId) -> Written {
        self.expressions.get(&term).copied().unwrap_or_else(|| {
            let written = self.term(term, Form::Expression);
            *self.expressions.entry(term).or_insert(written)
        })
    }

    fn operand(&mut self, term: TermId, form: Form) -> (Written, SortId) {
        (if form == Form::Value { self.value(term) } else { self.expression(term) }, self.data.sort_of(term))
    }

    fn term(&mut self, term: TermId, form: Form) -> Written {
        let sort = self.data.sort_of(term);
        if let Some((number, numeric)) = sort.numeric().and_then(|numeric| Some((self.numeral(term)?, numeric))) {
            return self.number(&number, numeric);
        }
        match self.data.term(term).clone() {
            Term::Var(variable) => self.variable(variable),
            Term::Bool(truth) => self.constant(&truth.to_string(), SortId::BOOL),
            Term::Number(_) | Term::Value(_) => unreachable!("a reader gives a number its sort, and gives no values"),
            Term::Symbol(symbol) => self.symbol(symbol),
            Term::Apply(function, arguments) => {
                let parts: Vec<_> =
                    [function].iter().chain(&arguments).map(|&part| self.operand(part, form).0).collect();
                self.out.term("DataAppl", &parts)
            }
            Term::Builtin(operation, operands) => self.builtin(operation, &operands, sort, form),
            Term::Binder(binder, variables, body) => {
                let kind = match binder {
                    Binder::Forall => "Forall",
                    Binder::Exists => "Exists",
                    Binder::Lambda => "Lambda",
                    Binder::Set => "SetComp",
                    Binder::Bag => "BagComp",
                };
                let parts = [self.list(variables, Self::variable), self.expression(body)];
                self.named("Binder", kind, &parts)
            }
            Term::Where(definitions, body) => {
                let definitions = self.list(definitions, |this, (variable, value)| {
                    let parts = [this.variable(variable), this.expression(value)];
                    this.out.term("DataVarIdInit", &parts)
                });
                let body = self.expression(body);
                self.out.term("Whr", &[body, definitions])
            }
        }
    }

    fn builtin(&mut self, operation: Builtin, operands: &[TermId], sort: SortId, form: Form) -> Written {
        let is_value = form == Form::Value;
        let name = match operation {
            Builtin::List => return self.insertions("[]", "|>", operands, sort, form),
            Builtin::Set => {
                return self.insertions(
                    "{}",
                    if is_value { "@fset_cons" } else { "@fset_insert" },
                    operands,
                    sort,
                    form,
                );
            }
            Builtin::Bag => return self.bag(operands, sort, form),
            Builtin::Widen => return self.widen(operands[0], false, sort, form),
            Builtin::Not if is_value && let Term::Builtin(Builtin::Widen, inner) = self.data.term(operands[0]) => {
                return self.widen(inner[0], true, sort, form);
            }
            Builtin::Convert(from, to) if from == to => return self.operand(operands[0], form).0,
            Builtin::Update if is_value => "@func_update_stable",
            Builtin::Update => "@func_update",
            _ => operation.spelling(),
        };
        let operands: Vec<_> = operands.iter().map(|&operand| self.operand(operand, form)).collect();
        self.call(name, &operands, sort)
    }

    fn insertions(&mut self, empty: &str, insert: &str, elements: &[TermId], sort: SortId, form: Form) -> Written {
        elements.iter().rfold(self.constant(empty, sort), |rest, &element| {
            let element = self.operand(element, form);
            self.call(insert, &[element, (rest, sort)], sort)
        })
    }

    fn bag(&mut self, entries: &[TermId], sort: SortId, form: Form) -> Written {
        entries.chunks(2).rfold(self.constant("{:}", sort), |rest, entry| {
            let element = self.operand(entry[0], form);
            let (insert, count) = match self.numeral(entry[1]).filter(|count| form == Form::Value && !count.is_zero()) {
                Some(count) => ("@fbag_cons", (self.number(&count, Numeric::Pos), SortId::POS)),
                None => ("@fbag_cinsert", self.operand(entry[1], form)),
            };
            self.call(insert, &[element, count, (rest, sort)], sort)
        })
    }

    /// A `Set` or `Bag` is a function, and the finite exceptions to it.
    fn widen(&mut self, finite: TermId, is_complement: bool, sort: SortId, form: Form) -> Written {
        let &Sort::Container(container, element) = self.data.sort(sort) else { unreachable!("terms are well typed") };
        let (name, function, result) = match container {
            Container::Bag => ("@bag", "@zero_", SortId::NAT),
            _ => ("@set", if is_complement { "@true_" } else { "@false_" }, SortId::BOOL),
        };
        let signature = self.data.add_sort(Sort::Function([element].into(), result));
        let operands = [(self.constant(function, signature), signature), self.operand(finite, form)];
        self.call(name, &operands, sort)
    }
}
