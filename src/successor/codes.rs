//! What the bits of a state and the numbers of labels stand for, so that another process can be told.

use super::CompiledProcess;
use crate::data::{Program, Value};
use crate::lps::ParamId;
use crate::store::Dictionary;

/// The dictionaries of a process: one for each parameter, and then one for the labels.
#[derive(Clone, Copy)]
pub struct Codes<'a>(pub &'a CompiledProcess);

impl<'a> Codes<'a> {
    pub fn program(self) -> &'a Program {
        &self.0.program
    }

    /// Two processes in which this text is the same mean the same by a dictionary, and by a value's content.
    pub fn numbering(self) -> String {
        let CompiledProcess { program, parameters, .. } = self.0;
        let parameters: Vec<_> = parameters.iter().map(|&it| (it, &program.spec.variables[it])).collect();
        format!("{parameters:?} {}", program.numbering())
    }

    pub fn parameters(self) -> usize {
        self.0.parameters.len()
    }

    /// The parameter of each bit of a state, from bit `start` on.
    pub fn owners(self, start: usize) -> Vec<ParamId> {
        self.0.layout.owners(start)
    }

    /// The values of a dictionary, from code `start` on.
    pub fn values(self, dictionary: usize, start: usize) -> impl Iterator<Item = Value> {
        let dictionary = self.dictionary(dictionary);
        (start..dictionary.len()).map(|code| Value::from_word(dictionary.decode(code as u32)))
    }

    /// The code of a value, for which a state then has room.
    pub fn encode(self, dictionary: usize, value: Value) -> u32 {
        let code = self.dictionary(dictionary).encode(value.to_word());
        if dictionary < self.parameters() {
            self.0.layout.make_room(ParamId::new(dictionary));
        }
        code
    }

    fn dictionary(self, number: usize) -> &'a Dictionary {
        self.0.layout.dictionaries.get(number).unwrap_or(&self.0.labels.labels)
    }
}
