//! Processes over Booleans, with their text and a direct reading of their operational semantics.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Data {
    Constant(bool),
    Variable(char),
    Equal(Box<Data>, Box<Data>),
}

/// Each action takes a Boolean or nothing.
pub type Actions<T> = Vec<(char, Option<T>)>;

/// Names, and the result if the operator has one.
pub type Rule = (Vec<char>, Option<char>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Process {
    Terminated,
    Delta,
    Act(Actions<Data>),
    /// Each definition has the parameters `x` and `y`.
    Call(usize, Data, Data),
    Choice(Box<Process>, Box<Process>),
    Sequence(Box<Process>, Box<Process>),
    Parallel(Box<Process>, Box<Process>),
    Sum(char, Box<Process>),
    If(Data, Box<Process>, Box<Process>),
    Apply(&'static str, Vec<Rule>, Box<Process>),
}

use Process::*;

impl Data {
    fn value(&self) -> bool {
        *self == Self::Constant(true)
    }

    fn with(&self, variable: char, value: bool) -> Self {
        match self {
            Self::Variable(own) if *own == variable => Self::Constant(value),
            Self::Equal(left, right) => match (left.with(variable, value), right.with(variable, value)) {
                (Self::Constant(left), Self::Constant(right)) => Self::Constant(left == right),
                (left, right) => Self::Equal(left.into(), right.into()),
            },
            _ => self.clone(),
        }
    }
}

impl Process {
    fn with(&self, variable: char, value: bool) -> Self {
        let (data, inner) = (|it: &Data| it.with(variable, value), |it: &Self| Box::new(it.with(variable, value)));
        match self {
            Act(actions) => Act(actions.iter().map(|(name, argument)| (*name, argument.as_ref().map(data))).collect()),
            Call(callee, x, y) => Call(*callee, data(x), data(y)),
            Choice(left, right) => Choice(inner(left), inner(right)),
            Sequence(left, right) => Sequence(inner(left), inner(right)),
            Parallel(left, right) => Parallel(inner(left), inner(right)),
            Sum(bound, body) if *bound != variable => Sum(*bound, inner(body)),
            If(condition, then, otherwise) => If(data(condition), inner(then), inner(otherwise)),
            Apply(operator, rules, body) => Apply(operator, rules.clone(), inner(body)),
            Terminated | Delta | Sum(..) => self.clone(),
        }
    }

    /// The steps of a closed process.
    pub fn steps(&self, definitions: &[Self]) -> Vec<(Actions<bool>, Self)> {
        let steps = |process: &Self| process.steps(definitions);
        match self {
            Terminated | Delta => Vec::new(),
            Act(actions) => {
                vec![(actions.iter().map(|it| (it.0, it.1.as_ref().map(Data::value))).collect(), Terminated)]
            }
            Call(callee, x, y) => steps(&definitions[*callee].with('x', x.value()).with('y', y.value())),
            Choice(left, right) => [steps(left), steps(right)].concat(),
            Sum(variable, body) => [false, true].map(|value| steps(&body.with(*variable, value))).concat(),
            If(condition, then, otherwise) => steps(if condition.value() { then } else { otherwise }),
            Sequence(left, right) => {
                let rest =
                    |next| if next == Terminated { (**right).clone() } else { Sequence(Box::new(next), right.clone()) };
                steps(left).into_iter().map(|(actions, next)| (actions, rest(next))).collect()
            }
            Parallel(left, right) => {
                let or_idle = |side: &Self| [vec![(Vec::new(), side.clone())], steps(side)].concat();
                let (lefts, rights) = (or_idle(left), or_idle(right));
                let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))).skip(1);
                let rest = |left: &Self, right: &Self| match (left, right) {
                    (Terminated, other) | (other, Terminated) => other.clone(),
                    _ => Parallel(left.clone().into(), right.clone().into()),
                };
                pairs.map(|(left, right)| ([&*left.0, &right.0].concat(), rest(&left.1, &right.1))).collect()
            }
            Apply(operator, rules, body) => {
                let rest =
                    |next| if next == Terminated { next } else { Apply(operator, rules.clone(), Box::new(next)) };
                steps(body).into_iter().filter_map(|it| Some((apply(operator, rules, it.0)?, rest(it.1)))).collect()
            }
        }
    }
}

fn apply(operator: &str, rules: &[Rule], mut actions: Actions<bool>) -> Option<Actions<bool>> {
    actions.sort_unstable();
    let names: Vec<_> = actions.iter().map(|action| action.0).collect();
    let rule_for = |name| rules.iter().find(|rule| rule.0 == [name]);
    match operator {
        "allow" => (names.is_empty() || rules.iter().any(|rule| rule.0 == names)).then_some(())?,
        "block" => names.iter().all(|&name| rule_for(name).is_none()).then_some(())?,
        "hide" => actions.retain(|action| rule_for(action.0).is_none()),
        "rename" => actions.iter_mut().for_each(|it| it.0 = rule_for(it.0).and_then(|rule| rule.1).unwrap_or(it.0)),
        _ => {
            let mut results = Vec::new();
            for ((names, result), argument) in
                rules.iter().flat_map(|it| [None, Some(false), Some(true)].map(|a| (it, a)))
            {
                let take = |mut rest: Actions<bool>, &name: &char| {
                    rest.remove(rest.iter().position(|&action| action == (name, argument))?);
                    Some(rest)
                };
                while let Some(rest) = names.iter().try_fold(actions.clone(), take) {
                    actions = rest;
                    results.push((result.unwrap(), argument));
                }
            }
            actions.extend(results);
        }
    }
    Some(actions)
}

pub fn label<T: fmt::Display>(actions: &Actions<T>) -> String {
    let text =
        |(name, argument): &(char, Option<T>)| argument.as_ref().map_or(name.to_string(), |it| format!("{name}({it})"));
    if actions.is_empty() { "tau".into() } else { actions.iter().map(text).collect::<Vec<_>>().join("|") }
}

impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(f, "{value}"),
            Self::Variable(name) => write!(f, "{name}"),
            Self::Equal(left, right) => write!(f, "({left} == {right})"),
        }
    }
}

impl fmt::Display for Process {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Terminated | Delta => write!(f, "delta"),
            Act(actions) => write!(f, "{}", label(actions)),
            Call(callee, x, Data::Variable('y')) => write!(f, "P{callee}(x = {x})"),
            Call(callee, x, y) => write!(f, "P{callee}({x}, {y})"),
            Choice(left, right) => write!(f, "({left} + {right})"),
            Sequence(left, right) => write!(f, "({left} . {right})"),
            Parallel(left, right) => write!(f, "({left} || {right})"),
            Sum(variable, body) => write!(f, "(sum {variable}: Bool . {body})"),
            If(condition, then, otherwise) if **otherwise == Delta => write!(f, "({condition} -> {then})"),
            If(condition, then, otherwise) => write!(f, "({condition} -> {then} <> {otherwise})"),
            Apply(operator, rules, body) => {
                let rule = |(names, result): &Rule| {
                    let names: Vec<_> = names.iter().map(char::to_string).collect();
                    names.join("|") + &result.map_or(String::new(), |result| format!(" -> {result}"))
                };
                write!(f, "{operator}({{{}}}, {body})", rules.iter().map(rule).collect::<Vec<_>>().join(", "))
            }
        }
    }
}
