//! Code that picks one of several branches, when it is not known which.

use smallvec::{SmallVec, smallvec};

use super::{Eval, Frame, Machine};
use crate::data::Value;
use crate::data::compile::{Code, CodeId, Program};

/// Branches that are followed in one piece of code.
const MOST_BRANCHES: usize = 256;

impl Program {
    /// Whether `code` only picks among constants and variables, so that it makes no new value.
    pub fn is_choice(&self, code: CodeId) -> bool {
        let mut pending: SmallVec<[_; 8]> = smallvec![code];
        for _ in 0..MOST_BRANCHES {
            match pending.pop().map(|code| &self.code[code]) {
                None => return true,
                Some(Code::Constant(_) | Code::Local(_)) => {}
                Some(Code::If(_, then, otherwise)) => pending.extend([*then, *otherwise]),
                Some(Code::Select(_, arguments)) => pending.extend_from_slice(&arguments[1..]),
                Some(_) => return false,
            }
        }
        false
    }
}

impl Machine<'_> {
    /// The steps of evaluation so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Every value that `code` can have in a frame with unknowns; none if they cannot be listed.
    pub fn choices(&mut self, code: CodeId, frame: Frame) -> Eval<Option<SmallVec<[Value; 2]>>> {
        let (mut pending, mut values): (SmallVec<[_; 8]>, SmallVec<_>) = (smallvec![code], SmallVec::new());
        for _ in 0..MOST_BRANCHES {
            let Some(code) = pending.pop() else { return Ok(Some(values)) };
            match &self.program.code[code] {
                Code::If(condition, then, otherwise) => match self.eval_open(*condition, frame)? {
                    Value::TRUE => pending.push(*then),
                    Value::FALSE => pending.push(*otherwise),
                    condition if condition.is_open() => pending.extend([*then, *otherwise]),
                    _ => break,
                },
                Code::Select(function, arguments) => {
                    let selector = self.eval_open(arguments[0], frame)?;
                    match self.program.functions[*function].case(selector) {
                        Some(position) => pending.push(arguments[position]),
                        None if selector.is_open() => pending.extend_from_slice(&arguments[1..]),
                        None => break,
                    }
                }
                _ => match self.eval_open(code, frame)? {
                    value if !value.is_regular() => break,
                    value => values.extend((!values.contains(&value)).then_some(value)),
                },
            }
        }
        Ok(None)
    }
}
