//! What a sequential process has yet to do.

use std::rc::Rc;

use super::terms::{Bindings, Terms};
use super::{Lineariser, Outcome};
use crate::data::{TermId, VarId};
use crate::lps::specification::{DefinitionId, NodeId, Process};

/// One call of a process.
#[derive(Clone)]
pub struct Frame {
    /// None in `init`.
    pub owner: Option<DefinitionId>,
    /// The last runs first.
    pub pending: Vec<NodeId>,
    pub bindings: Rc<Bindings>,
}

/// The last frame is running. Only that one can have nothing pending.
#[derive(Clone)]
pub struct Stack {
    pub frames: Vec<Frame>,
}

impl Stack {
    pub fn top(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a process that runs has a frame")
    }

    pub fn bindings(&self) -> &Bindings {
        &self.frames.last().expect("a process that runs has a frame").bindings
    }

    pub fn bind(&mut self, variable: VarId, value: TermId) {
        Rc::make_mut(&mut self.top().bindings).insert(variable, value);
    }

    /// Takes out what runs next; none if the process has terminated.
    pub fn pop(&mut self) -> Option<NodeId> {
        self.frames.pop_if(|frame| frame.pending.is_empty());
        self.frames.last_mut()?.pending.pop()
    }
}

impl Lineariser {
    /// Makes `node` run next. If it never terminates, all that would follow it is dropped.
    pub(super) fn push(&self, stack: &mut Stack, node: NodeId) {
        if !self.facts.terminates[node] {
            stack.frames.drain(..stack.frames.len() - 1);
            stack.top().pending.clear();
        }
        stack.top().pending.push(node);
    }

    /// Makes the operands of a sequence, or the body of a call, run next. Says whether `node` is one of those.
    pub(super) fn open(&mut self, stack: &mut Stack, node: NodeId) -> Outcome<bool> {
        match self.processes.nodes[node].process {
            Process::Sequence(left, right) => {
                self.push(stack, right);
                self.push(stack, left);
            }
            Process::Call(callee, ref arguments) => {
                let values = self.terms.substitute_all(arguments, stack.bindings());
                self.call(stack, node, callee, values)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn call(&self, stack: &mut Stack, node: NodeId, callee: DefinitionId, values: Vec<TermId>) -> Outcome<()> {
        let definition = &self.processes.definitions[callee];
        stack.frames.pop_if(|frame| frame.pending.is_empty());
        let bindings = Terms::bind(&definition.parameters, values).into();
        stack.frames.push(Frame { owner: Some(callee), pending: Vec::new(), bindings });
        self.push(stack, definition.body);
        // A call that is made again before it has returned can be made any number of times.
        if let [earlier @ .., caller, _] = &stack.frames[..]
            && earlier.iter().any(|frame| frame.pending.last() == caller.pending.last())
        {
            let name = &definition.name;
            return Err(self
                .error(node, format!("this call of `{name}` needs an unbounded stack: it recurs, and more follows it"))
                .with_help(
                    "make the call the last thing that the process does, and count in a parameter what is left",
                ));
        }
        Ok(())
    }
}
