//! LTL and Büchi automata over abstract atoms.
