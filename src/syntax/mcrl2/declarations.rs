//! Everything in a specification but its processes: sorts, functions, equations, global variables and actions.

use ahash::{AHashMap, AHashSet};

use super::ast::{EquationSection, ExprId, Name, Specification, Typed};
use super::check::{Checked, Checker};
use crate::data::{Equation, FreeVariables, SortId, SymbolKind, VarId};
use crate::lps::{Action, ActionDecl, ActionId};
use crate::source::{Span, TextError};

/// What the processes of a specification can refer to, besides data.
pub struct Declarations<'a> {
    pub actions: Vec<ActionDecl>,
    /// They stay in the checker's scope.
    pub globals: Vec<VarId>,
    actions_by_name: AHashMap<&'a str, Vec<ActionId>>,
}

impl<'a> Declarations<'a> {
    pub fn check(checker: &mut Checker<'a>, specification: &Specification<'a>) -> Checked<Self> {
        checker.sorts.declare(checker.typer.data, &specification.sorts)?;
        let mut seen = AHashSet::new();
        for constructor in &specification.constructors {
            let Some(sort) = new_symbol_sort(checker, constructor, &mut seen)? else { continue };
            checker.typer.data.add_constructor(constructor.name.text, sort).ok_or_else(|| {
                TextError::new(constructor.name.span(), "only a sort declared with `sort` can be given constructors")
            })?;
        }
        seen.clear();
        for mapping in &specification.mappings {
            let Some(sort) = new_symbol_sort(checker, mapping, &mut seen)? else { continue };
            checker.typer.data.add_symbol(mapping.name.text, sort, SymbolKind::Mapping);
        }
        let mut declarations = Self { actions: Vec::new(), globals: Vec::new(), actions_by_name: AHashMap::new() };
        for (name, sorts) in &specification.actions {
            let sorts = sorts.iter().map(|&sort| checker.sort(sort)).collect::<Checked<Vec<_>>>()?;
            let overloads = declarations.actions_by_name.entry(name.text).or_default();
            if overloads.iter().all(|&other| declarations.actions[other].sorts != sorts) {
                overloads.push(ActionId::new(declarations.actions.len()));
                declarations.actions.push(ActionDecl { name: name.text.to_owned(), sorts });
            }
        }
        let mut free = FreeVariables::default();
        for section in &specification.equations {
            check_equations(checker, section, &mut free)?;
        }
        declarations.globals = checker.bind(&specification.globals)?;
        Ok(declarations)
    }

    /// The sorts that each action called `name` takes.
    pub fn action_sorts(&self, name: &str) -> impl Iterator<Item = &[SortId]> {
        self.actions_by_name.get(name).into_iter().flatten().map(|&action| &self.actions[action].sorts[..])
    }

    pub fn action_names(&self) -> impl Iterator<Item = &'a str> {
        self.actions_by_name.keys().copied()
    }

    /// The declarations of the action `name`, in order.
    pub fn overloads(&self, name: Name) -> Checked<&[ActionId]> {
        self.actions_by_name.get(name.text).map(Vec::as_slice).ok_or_else(|| {
            TextError::new(name.span(), format!("unknown action `{}`", name.text))
                .with_help("declare it with `act`")
                .with_suggestion(name.text, self.action_names())
        })
    }

    pub fn action(&self, checker: &mut Checker<'a>, name: Name, arguments: &[ExprId], span: &Span) -> Checked<Action> {
        let overloads = self.overloads(name)?;
        let signatures: Vec<_> = self.action_sorts(name.text).collect();
        let arguments = checker.drafts(arguments)?;
        let (chosen, arguments) = checker.typer.choose(name.text, &signatures, arguments, span)?;
        Ok(Action { declaration: overloads[chosen], arguments })
    }
}

/// None if the declaration repeats one that has been `seen`, which mCRL2 allows.
fn new_symbol_sort<'a>(
    checker: &mut Checker,
    Typed { name, sort }: &Typed<'a>,
    seen: &mut AHashSet<(&'a str, SortId)>,
) -> Checked<Option<SortId>> {
    let sort = checker.sort(*sort)?;
    if !seen.insert((name.text, sort)) {
        return Ok(None);
    }
    let is_taken = checker.symbols_named(name.text).iter().any(|&other| checker.typer.data.symbols[other].sort == sort);
    if is_taken || matches!(name.text, "true" | "false") {
        return Err(TextError::new(name.span(), format!("`{}` is declared already", name.text)));
    }
    Ok(Some(sort))
}

fn check_equations<'a>(
    checker: &mut Checker<'a>,
    section: &EquationSection<'a>,
    free: &mut FreeVariables,
) -> Checked<()> {
    let variables = checker.bind(&section.variables)?;
    for written in &section.equations {
        let condition = written.condition.map(|condition| checker.expression(condition, SortId::BOOL)).transpose()?;
        let mut led_by = |first, second| {
            let first = checker.expression_alone(first)?;
            Ok((first, checker.expression(second, checker.typer.data.sort_of(first))?))
        };
        // Only the right side may tell the sort: of `head([])`, or of overloads that differ in their result.
        let (left, right) = led_by(written.left, written.right).or_else(|error: TextError| {
            led_by(written.right, written.left).map(|(right, left)| (left, right)).map_err(|_| error)
        })?;
        checker.typer.data.add_equation(Equation { condition, left, right }, free);
    }
    checker.unbind(&variables);
    Ok(())
}
