//! Grammars and type checking for the texts that users write.
