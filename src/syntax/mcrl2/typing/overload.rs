//! The choice between symbols of one name. It follows mCRL2: an exact match wins, else the first declared.

use smallvec::{SmallVec, smallvec};

use super::{Draft, Fit, Form, Shape, Typer, Typing, wrong_count};
use crate::data::{SortId, SymbolId, Term, TermId};
use crate::source::{Span, TextError};

impl Typer<'_> {
    /// One of `symbols`, which share a name, applied to `arguments` unless there are none.
    pub fn call(&mut self, symbols: &[SymbolId], arguments: Vec<Draft>, span: Span) -> Typing<Draft> {
        let candidates: Vec<_> = self.candidates(symbols, &arguments).collect();
        let symbol = match (&candidates[..], symbols) {
            (&[(symbol, _)], _) => symbol,
            ([], _) => {
                let domains = symbols.iter().map(|&symbol| self.data.signature(self.data.symbols[symbol].sort).0);
                let name = &self.data.symbols[symbols[0]].name;
                symbols[self.only_plausible(name, &domains.collect::<Vec<_>>(), &arguments, &span)?]
            }
            _ => {
                let mut exact = candidates.iter().filter(|candidate| candidate.1 == Fit::Exact);
                let shape = match (exact.next(), exact.next()) {
                    (_, Some(_)) => Shape::Any,
                    (only, None) => Shape::Sort(self.result(only.unwrap_or(&candidates[0]).0, &arguments)),
                };
                return Ok(Draft { form: Form::Overloaded(candidates, arguments), shape, span });
            }
        };
        let term = self.finish_call(symbol, arguments)?;
        Ok(self.done(term, span))
    }

    /// Whether a call means one of the user's `symbols`, not the built-in function of the same name.
    pub fn prefers_symbols(&self, symbols: &[SymbolId], arguments: &[Draft]) -> bool {
        let numeric = || arguments.iter().all(|argument| self.fit(argument, SortId::REAL) > Fit::None);
        self.candidates(symbols, arguments).any(|(_, fit)| fit == Fit::Exact || !numeric())
    }

    /// Which of the `signatures` of an action or process takes `arguments`, and the terms for those.
    pub fn choose(
        &mut self,
        name: &str,
        signatures: &[&[SortId]],
        arguments: Vec<Draft>,
        span: &Span,
    ) -> Typing<(usize, Vec<TermId>)> {
        let first = |fit| signatures.iter().position(|sorts| self.fit_all(&arguments, sorts) == fit);
        let chosen = match first(Fit::Exact).or_else(|| first(Fit::Converted)) {
            Some(chosen) => chosen,
            None => self.only_plausible(name, signatures, &arguments, span)?,
        };
        let terms = arguments.into_iter().zip(signatures[chosen]).map(|(argument, &sort)| self.finish(argument, sort));
        Ok((chosen, terms.collect::<Typing<_>>()?))
    }

    /// When nothing fits: the one signature of the right length, so that the error can point at an argument.
    fn only_plausible(&self, name: &str, signatures: &[&[SortId]], arguments: &[Draft], span: &Span) -> Typing<usize> {
        let mut plausible = (0..signatures.len()).filter(|&index| signatures[index].len() == arguments.len());
        match (plausible.next(), plausible.next(), signatures) {
            (Some(only), None, _) => Ok(only),
            (.., [only]) => Err(wrong_count(&format!("`{name}`"), only.len(), arguments.len(), span.clone())),
            _ => {
                let show =
                    |sorts: &&[SortId]| if sorts.is_empty() { "nothing".into() } else { self.show_product(sorts) };
                let declared: Vec<_> = signatures.iter().take(10).map(show).collect();
                Err(self.inapplicable(name, arguments, span).with_help(format!("it takes {}", declared.join(", or "))))
            }
        }
    }

    pub(super) fn inapplicable(&self, name: &str, arguments: &[Draft], span: &Span) -> TextError {
        let sorts: Vec<_> = arguments.iter().map(|argument| self.show_shape(&argument.shape)).collect();
        let message = match sorts.is_empty() {
            true => format!("`{name}` needs arguments"),
            false => format!("`{name}` is not defined on {}", sorts.join(" # ")),
        };
        TextError::new(span.clone(), message)
    }

    fn candidates(&self, symbols: &[SymbolId], arguments: &[Draft]) -> impl Iterator<Item = (SymbolId, Fit)> {
        let fit = move |symbol: SymbolId| match (arguments, self.data.signature(self.data.symbols[symbol].sort).0) {
            ([], []) => Fit::Exact,
            // A bare name is sooner a constant than a function.
            ([], _) if symbols.iter().any(|&other| self.data.signature(self.data.symbols[other].sort).0.is_empty()) => {
                Fit::Converted
            }
            ([], _) => Fit::Exact,
            (_, domain) => self.fit_all(arguments, domain),
        };
        symbols.iter().map(move |&symbol| (symbol, fit(symbol))).filter(|candidate| candidate.1 > Fit::None)
    }

    fn result(&self, symbol: SymbolId, arguments: &[Draft]) -> SortId {
        let sort = self.data.symbols[symbol].sort;
        if arguments.is_empty() { sort } else { self.data.signature(sort).1 }
    }

    fn finish_call(&mut self, symbol: SymbolId, arguments: Vec<Draft>) -> Typing<TermId> {
        let sort = self.data.symbols[symbol].sort;
        let function = self.data.add_term(Term::Symbol(symbol), sort);
        if arguments.is_empty() {
            return Ok(function);
        }
        let (domain, result) = self.data.signature(sort);
        let arguments = self.finish_arguments(arguments, &SmallVec::<[_; 8]>::from_slice(domain))?;
        Ok(self.data.add_term(Term::Apply(function, arguments), result))
    }

    pub(super) fn finish_overloaded(
        &mut self,
        candidates: &[(SymbolId, Fit)],
        arguments: Vec<Draft>,
        expected: SortId,
        span: &Span,
    ) -> Typing<TermId> {
        let result = |candidate: &(SymbolId, Fit)| self.result(candidate.0, &arguments);
        let mut exact =
            candidates.iter().filter(|candidate| candidate.1 == Fit::Exact && result(candidate) == expected);
        let (chosen, None) = (exact.next(), exact.next()) else { return Err(self.ambiguous(candidates, span)) };
        let chosen = chosen
            .or_else(|| candidates.iter().find(|candidate| result(candidate) == expected))
            .or_else(|| candidates.iter().find(|candidate| self.converts(result(candidate), expected)));
        self.finish_call(chosen.unwrap_or(&candidates[0]).0, arguments)
    }

    fn ambiguous(&self, candidates: &[(SymbolId, Fit)], span: &Span) -> TextError {
        let sorts =
            candidates.iter().take(10).map(|candidate| self.data.show_sort(self.data.symbols[candidate.0].sort));
        TextError::new(span.clone(), format!("`{}` is ambiguous here", self.data.symbols[candidates[0].0].name))
            .with_help(format!("it can be {}", sorts.collect::<Vec<_>>().join(", or ")))
    }

    /// The shapes that `draft` can take, the likeliest first.
    pub(super) fn alternatives(&self, draft: &Draft) -> SmallVec<[Shape; 1]> {
        let Form::Overloaded(candidates, arguments) = &draft.form else { return smallvec![draft.shape.clone()] };
        let results = candidates.iter().map(|candidate| Shape::Sort(self.result(candidate.0, arguments)));
        Some(draft.shape.clone()).filter(|shape| *shape != Shape::Any).into_iter().chain(results).collect()
    }

    pub(super) fn fit(&self, draft: &Draft, sort: SortId) -> Fit {
        let best = || self.alternatives(draft).iter().map(|shape| self.shape_fit(shape, sort)).max();
        match (&draft.form, &draft.shape) {
            (Form::Overloaded(..), Shape::Any) => best().unwrap_or(Fit::None),
            (Form::Overloaded(..), shape) => {
                self.shape_fit(shape, sort).max(best().unwrap_or(Fit::None).min(Fit::Converted))
            }
            (&Form::Done(term), _) if !self.converts(self.data.sort_of(term), sort) => Fit::None,
            (_, shape) => self.shape_fit(shape, sort),
        }
    }

    pub(super) fn fit_all(&self, arguments: &[Draft], sorts: &[SortId]) -> Fit {
        if arguments.len() != sorts.len() {
            return Fit::None;
        }
        arguments.iter().zip(sorts).map(|(argument, &sort)| self.fit(argument, sort)).min().unwrap_or(Fit::Exact)
    }

    /// The least shape, from `common` up, that all `drafts` can take.
    pub(super) fn common_shape<'a, I>(&mut self, drafts: I, mut common: Shape) -> Typing<Shape>
    where
        I: IntoIterator<Item = &'a Draft, IntoIter: Clone>,
    {
        let drafts = drafts.into_iter();
        let is_open = |draft: &&Draft| draft.shape == Shape::Any;
        for draft in drafts.clone().filter(|draft| !is_open(draft)).chain(drafts.filter(is_open)) {
            if let (Form::Overloaded(candidates, _), Shape::Any, Shape::Any) = (&draft.form, &draft.shape, &common) {
                return Err(self.ambiguous(candidates, &draft.span));
            }
            common = self.alternatives(draft).iter().find_map(|shape| self.join(&common, shape)).ok_or_else(|| {
                let message = format!("expected {}, found {}", self.show_shape(&common), self.show_shape(&draft.shape));
                TextError::new(draft.span.clone(), message)
            })?;
        }
        Ok(common)
    }
}
