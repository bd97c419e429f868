//! Groups equations into functions, and orders and indexes their rules.

use std::collections::BTreeMap;

use super::calls::subterms;
use super::{Dispatch, Function, FunctionId, Inspection, Pattern, Program, Rule, Scope, Slot, extension_key, spine};
use crate::data::value::Head;
use crate::data::{Equation, Sort, SortId, SymbolId, SymbolKind, Term, TermId, Value};

/// An equation whose left side has been taken apart.
struct Definition {
    arguments: Vec<TermId>,
    equation: Equation,
}

impl Program {
    pub(super) fn compile_equations(&mut self) {
        self.declare_functions();
        let mut definitions: BTreeMap<FunctionId, Vec<Definition>> = BTreeMap::new();
        for equation in self.spec.equations.clone() {
            if let Some((function, arguments)) = self.defined_by(&equation) {
                definitions.entry(function).or_default().push(Definition { arguments, equation });
            }
        }
        self.assign_heads();
        // Compiling a call asks these things of its function, so they come before any code.
        for (&function, definitions) in &definitions {
            self.functions[function].dispatch = Dispatch::Try((0..definitions.len() as u32).collect());
        }
        for (&function, definitions) in &definitions {
            self.functions[function].cases = self.cases(definitions).unwrap_or_default();
            if let [Definition { arguments, equation: Equation { condition: None, right, .. } }] = &definitions[..]
                && arguments.is_empty()
            {
                self.functions[function].value = self.literal(*right);
            }
        }
        for (function, definitions) in definitions {
            let order = self.order_of_trial(&definitions);
            let rules: Vec<_> =
                order.into_iter().filter_map(|index| self.rule(function, &definitions[index])).collect();
            let mut budget = 64 + 8 * rules.len();
            self.functions[function].dispatch = dispatch(&rules, (0..rules.len() as u32).collect(), &[], &mut budget);
            self.functions[function].rules = rules;
        }
    }

    pub(super) fn has_equations(&self, function: FunctionId) -> bool {
        !matches!(&self.functions[function].dispatch, Dispatch::Try(rules) if rules.is_empty())
    }

    fn declare_functions(&mut self) {
        for symbol in (0..self.spec.symbols.len()).map(SymbolId::new) {
            let mut sort = self.spec.symbols[symbol].sort;
            let mut function = self.declare_function(Some(symbol), 0, sort);
            self.bare_functions.push(function);
            while let Sort::Function(domain, result) = self.spec.sort(sort) {
                let arity = self.functions[function].arity + domain.len();
                sort = *result;
                function = self.declare_function(Some(symbol), arity, sort);
            }
        }
    }

    fn declare_function(&mut self, symbol: Option<SymbolId>, arity: usize, result: SortId) -> FunctionId {
        self.functions.push(Function {
            symbol,
            arity,
            result,
            rules: Vec::new(),
            dispatch: Dispatch::Try(Box::default()),
            frame_size: arity,
            is_costly: symbol.is_some_and(|symbol| self.calls.is_costly_symbol(symbol)),
            cases: Vec::new(),
            value: None,
            inspections: Vec::new(),
        });
        FunctionId::new(self.functions.len() - 1)
    }

    fn defined_by(&mut self, equation: &Equation) -> Option<(FunctionId, Vec<TermId>)> {
        let (head, lists) = spine(&self.spec, equation.left);
        match self.spec.term(head).clone() {
            Term::Symbol(symbol) => Some((self.function_of(symbol, lists.len()), lists.concat())),
            Term::Builtin(operation, operands) if lists.is_empty() => {
                let key = extension_key(operation, operands.iter().map(|&operand| self.spec.sort_of(operand)));
                if !self.extensions.contains_key(&key) {
                    let function = self.declare_function(None, operands.len(), self.spec.sort_of(head));
                    self.extensions.insert(key.clone(), function);
                }
                Some((self.extensions[&key], operands.into()))
            }
            _ => None,
        }
    }

    fn assign_heads(&mut self) {
        let symbols = || (0..).map(SymbolId::new).zip(&self.spec.symbols);
        let heads: Vec<_> = symbols()
            .map(|(id, symbol)| {
                let in_struct = self.is_struct(self.spec.codomain(symbol.sort));
                Head::of_symbol(id, symbol.kind == SymbolKind::Constructor, in_struct)
            })
            .collect();
        for (id, symbol) in symbols() {
            let inspections =
                match (&symbol.kind, self.spec.domain(symbol.sort).first().map(|&sort| self.spec.sort(sort))) {
                    (SymbolKind::Projection(fields), _) => {
                        fields.iter().map(|&(c, at)| (heads[c], Inspection::Field(at))).collect()
                    }
                    (SymbolKind::Recogniser(recognised), Some(Sort::Declared(sort))) => {
                        let answer = |c: &SymbolId| (heads[*c], Inspection::Answer(recognised.contains(c)));
                        self.spec.declared_sorts[*sort].constructors.iter().map(answer).collect()
                    }
                    _ => continue,
                };
            let function = self.function_of(id, 1);
            self.functions[function].inspections = inspections;
        }
        self.heads = heads;
    }

    /// Recognises the case functions that mCRL2's lineariser writes: `C(e1, x, y) = x; C(e2, x, y) = y`,
    /// perhaps with `C(e, x, x) = x`.
    fn cases(&mut self, definitions: &[Definition]) -> Option<Vec<(Value, usize)>> {
        let mut cases = Vec::new();
        for Definition { arguments, equation } in definitions {
            let (&selector, options) = arguments.split_first()?;
            let is_variable = |&term: &TermId| matches!(self.spec.term(term), Term::Var(_));
            let picked = options.iter().position(|&option| option == equation.right)?;
            if equation.condition.is_some() || !options.iter().all(is_variable) {
                return None;
            } else if is_variable(&selector) {
                options.iter().all(|&option| option == equation.right && option != selector).then_some(())?;
            } else {
                (options.iter().collect::<ahash::AHashSet<_>>().len() == options.len()).then_some(())?;
                cases.push((self.literal(selector)?, picked + 1));
            }
        }
        cases.sort_by_key(|case| case.0.to_word());
        cases.dedup_by_key(|case| case.0);
        Some(cases)
    }

    /// mCRL2 evaluates the argument that most rules depend on, tries the rules that need no other, and
    /// so on. Where equations overlap and disagree, that order decides the result.
    fn order_of_trial(&mut self, definitions: &[Definition]) -> Vec<usize> {
        let needs: Vec<_> = definitions.iter().map(|definition| self.needed_arguments(definition)).collect();
        let mut demand = vec![0; definitions[0].arguments.len()];
        needs.iter().flatten().for_each(|&argument| demand[argument] += 1);
        let mut arguments: Vec<_> = (0..demand.len()).collect();
        arguments.sort_by_key(|&argument| std::cmp::Reverse(demand[argument]));
        let mut turn = vec![0; demand.len()];
        arguments.iter().enumerate().for_each(|(position, &argument)| turn[argument] = position);
        let mut order: Vec<_> = (0..definitions.len()).collect();
        order.sort_by_key(|&rule| needs[rule].iter().map(|&argument| turn[argument]).max());
        order
    }

    fn needed_arguments(&mut self, Definition { arguments, equation }: &Definition) -> Vec<usize> {
        let mut uses = ahash::AHashMap::<TermId, [usize; 2]>::new();
        for (side, root) in [equation.left, equation.right].into_iter().enumerate() {
            for child in subterms(&self.spec, [root]).into_iter().flat_map(|term| self.spec.term(term).children()) {
                uses.entry(child).or_default()[side] += 1;
            }
        }
        let tested = self.free_variables(equation.condition);
        let is_needed = |argument: TermId| match self.spec.term(argument) {
            Term::Var(variable) => tested.contains(variable) || uses[&argument].iter().any(|&count| count > 1),
            _ => true,
        };
        (0..arguments.len()).filter(|&position| is_needed(arguments[position])).collect()
    }

    /// None for an equation that can never apply.
    fn rule(&mut self, function: FunctionId, Definition { arguments, equation }: &Definition) -> Option<Rule> {
        let mut scope = Scope::for_arguments(arguments.len(), self.functions[function].symbol);
        let mut patterns = Vec::new();
        for (slot, &argument) in (0..).map(Slot).zip(arguments) {
            match *self.spec.term(argument) {
                Term::Var(variable) if !scope.has(variable) => scope.place(variable, slot),
                _ => patterns.push((slot, self.pattern(argument, &mut scope)?)),
            }
        }
        let used = self.free_variables(equation.condition.into_iter().chain([equation.right]));
        used.iter().all(|&variable| scope.has(variable)).then_some(())?;
        let condition = equation.condition.map(|condition| self.compile(condition, &mut scope));
        let body = self.compile(equation.right, &mut scope);
        let frame_size = &mut self.functions[function].frame_size;
        *frame_size = scope.frame_size().max(*frame_size);
        Some(Rule { patterns, condition, body })
    }
}

/// Switches on an argument that the first candidate inspects, so none is evaluated without need.
fn dispatch(rules: &[Rule], candidates: Vec<u32>, switched: &[Slot], budget: &mut usize) -> Dispatch {
    let key = |rule: u32, argument: Slot| match rules[rule as usize].patterns.iter().find(|(slot, _)| *slot == argument)
    {
        Some((_, Pattern::Constant(value))) => Some(Dispatch::key(*value)),
        Some((_, Pattern::Node(head, _))) => Some(Dispatch::key(Value::atom(*head))),
        _ => None,
    };
    let Some(&first) = candidates.first().filter(|_| candidates.len() > 2) else {
        return Dispatch::Try(candidates.into());
    };
    let mut inspected = rules[first as usize].patterns.iter().map(|pattern| pattern.0);
    let Some(argument) = inspected.find(|slot| !switched.contains(slot) && key(first, *slot).is_some()) else {
        return Dispatch::Try(candidates.into());
    };
    let (mut keyed, mut general) = (BTreeMap::<u64, Vec<u32>>::new(), Vec::new());
    for &rule in &candidates {
        match key(rule, argument) {
            Some(key) => keyed.entry(key).or_default().push(rule),
            None => general.push(rule),
        }
    }
    // Rules that ignore the argument are copied into every branch.
    let Some(left) = budget.checked_sub(keyed.len() * general.len()) else { return Dispatch::Try(candidates.into()) };
    *budget = left;
    let switched = [switched, &[argument]].concat();
    let branch = |(key, mut own): (u64, Vec<u32>)| {
        own.extend(&general);
        own.sort_unstable();
        (key, dispatch(rules, own, &switched, budget))
    };
    let branches = keyed.into_iter().map(branch).collect();
    Dispatch::Switch { argument, branches, otherwise: Box::new(dispatch(rules, general, &switched, budget)) }
}
