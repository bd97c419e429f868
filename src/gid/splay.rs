//! Sequences that split and join in amortised logarithmic time, as splay trees in one arena.

use crate::index::index_type;

index_type! {
    /// An element of a sequence. Any of its tokens stands for the whole sequence.
    pub(super) struct Token;
}

const NONE: Token = Token(u32::MAX);
const LEFT: usize = 0;
const RIGHT: usize = 1;

#[derive(Clone, Copy, Debug)]
struct Node {
    parent: Token,
    children: [Token; 2],
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sequences {
    nodes: Vec<Node>,
}

impl Sequences {
    /// Adds tokens, each a sequence of its own, until there are `tokens` of them.
    pub(super) fn grow(&mut self, tokens: usize) {
        self.nodes.resize(tokens, Node { parent: NONE, children: [NONE; 2] });
    }

    /// Whether two different tokens are in the same sequence.
    pub(super) fn together(&mut self, a: Token, b: Token) -> bool {
        self.splay(a);
        self.splay(b);
        self.nodes[a].parent != NONE
    }

    pub(super) fn first(&mut self, sequence: Token) -> Token {
        self.end(sequence, LEFT)
    }

    /// Splits off and returns what precedes `token`.
    pub(super) fn split_before(&mut self, token: Token) -> Option<Token> {
        self.split(token, LEFT)
    }

    /// Splits off and returns what follows `token`.
    pub(super) fn split_after(&mut self, token: Token) -> Option<Token> {
        self.split(token, RIGHT)
    }

    /// Concatenates two different sequences, either of which may be empty.
    pub(super) fn join(&mut self, left: Option<Token>, right: Option<Token>) {
        if let (Some(left), Some(right)) = (left, right) {
            let last = self.end(left, RIGHT);
            self.splay(right);
            self.attach(last, RIGHT, right);
        }
    }

    fn split(&mut self, token: Token, side: usize) -> Option<Token> {
        self.splay(token);
        let part = std::mem::replace(&mut self.nodes[token].children[side], NONE);
        (part != NONE).then(|| {
            self.nodes[part].parent = NONE;
            part
        })
    }

    /// The token at one end of a sequence, brought to the root.
    fn end(&mut self, mut token: Token, side: usize) -> Token {
        self.splay(token);
        while self.nodes[token].children[side] != NONE {
            token = self.nodes[token].children[side];
        }
        self.splay(token);
        token
    }

    fn splay(&mut self, token: Token) {
        while self.nodes[token].parent != NONE {
            let parent = self.nodes[token].parent;
            if self.nodes[parent].parent != NONE {
                self.rotate_up(if self.side(token) == self.side(parent) { parent } else { token });
            }
            self.rotate_up(token);
        }
    }

    fn rotate_up(&mut self, token: Token) {
        let (parent, side) = (self.nodes[token].parent, self.side(token));
        match self.nodes[parent].parent {
            NONE => self.nodes[token].parent = NONE,
            grandparent => self.attach(grandparent, self.side(parent), token),
        }
        self.attach(parent, side, self.nodes[token].children[1 - side]);
        self.attach(token, 1 - side, parent);
    }

    /// Which child of its parent `token` is.
    fn side(&self, token: Token) -> usize {
        if self.nodes[self.nodes[token].parent].children[LEFT] == token { LEFT } else { RIGHT }
    }

    fn attach(&mut self, parent: Token, side: usize, child: Token) {
        self.nodes[parent].children[side] = child;
        if child != NONE {
            self.nodes[child].parent = parent;
        }
    }
}
