//! The parts of the syntax that do not nest: step patterns, variable declarations and fairness constraints.

use super::tokens::{Rule, Tokens};
use super::{Fairness, Snippet, StepPattern};
use crate::source::TextError;

/// `tau`, `"label"`, `send` or `send(d1, _)`.
pub fn step_pattern(tokens: &mut Tokens) -> Result<StepPattern, TextError> {
    if tokens.accept("tau") {
        Ok(StepPattern::Tau)
    } else if tokens.peek().rule == Rule::quoted {
        Ok(StepPattern::Label(tokens.advance().snippet().text))
    } else {
        let name = tokens.word("an action, `tau` or a quoted label")?;
        action(tokens, name)
    }
}

/// The action `name`, with the arguments that follow, if any do.
pub fn action(tokens: &mut Tokens, name: Snippet) -> Result<StepPattern, TextError> {
    let opener = tokens.peek();
    if !tokens.accept("(") {
        return Ok(StepPattern::Action { name, arguments: None });
    }
    let arguments = comma_separated(tokens, |tokens| tokens.balanced("an argument", &[","]))?;
    tokens.close(opener)?;
    Ok(StepPattern::Action { name, arguments: Some(arguments) })
}

/// `d, e: D, x: E .` as names and sorts.
pub fn declarations(tokens: &mut Tokens) -> Result<Vec<(Snippet, Snippet)>, TextError> {
    let groups = comma_separated(tokens, |tokens| {
        let names = comma_separated(tokens, |tokens| tokens.word("a variable"))?;
        if !tokens.accept(":") {
            return Err(tokens.expected("`:` and a sort"));
        }
        let sort = tokens.balanced("a sort", &[",", ".", ":"])?;
        if names.len().saturating_mul(sort.text.len()) > 1 << 20 {
            return Err(TextError::new(sort.span, "this declaration is too long"));
        }
        Ok(names.into_iter().map(|name| (name, sort.clone())).collect::<Vec<_>>())
    })?;
    if !tokens.accept(".") {
        return Err(tokens.expected("`.` after the sort").with_help("a quantifier looks like `forall d: D . ...`"));
    }
    Ok(groups.concat())
}

pub fn fairness(tokens: &mut Tokens) -> Result<Fairness, TextError> {
    let first = tokens.peek();
    let mut variables = Vec::new();
    while tokens.accept("forall") || tokens.accept("∀") {
        variables.extend(declarations(tokens)?);
    }
    let strong = tokens.accept("strong");
    if !strong && !tokens.accept("weak") {
        let help = "a fairness constraint looks like `weak:step` or `forall i: Id . strong:send(i, _)`";
        return Err(tokens.expected("`weak` or `strong`").with_help(help));
    }
    tokens.expect(":")?;
    let step = step_pattern(tokens)?;
    Ok(Fairness { variables, strong, step, span: tokens.since(first).span })
}

pub fn comma_separated<T>(
    tokens: &mut Tokens,
    item: impl Fn(&mut Tokens) -> Result<T, TextError>,
) -> Result<Vec<T>, TextError> {
    let mut items = vec![item(tokens)?];
    while tokens.accept(",") {
        items.push(item(tokens)?);
    }
    Ok(items)
}
