//! Many linked lists of states in one arena, whose freed cells are reused.

use crate::index::index_type;

use super::graph::State;

index_type! {
    /// A cell of the arena. It keeps its number for as long as it is in a list.
    pub(super) struct Link;
}

const NONE: Link = Link(u32::MAX);

/// A circular list, known by its last cell: one word gives both ends, so lists join in constant time.
#[derive(Clone, Copy, Debug)]
pub(super) struct List {
    last: Link,
}

impl List {
    pub(super) const EMPTY: Self = Self { last: NONE };

    /// A place before the first cell, valid until the list changes.
    pub(super) fn cursor(self) -> Cursor {
        Cursor { previous: self.last, last: self.last }
    }
}

/// A place in a list. Unlike an iterator, it does not borrow the arena.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    previous: Link,
    last: Link,
}

#[derive(Clone, Copy, Debug)]
struct Cell {
    state: State,
    next: Link,
}

#[derive(Clone, Debug)]
pub(super) struct Lists {
    cells: Vec<Cell>,
    free: List,
}

impl Default for Lists {
    fn default() -> Self {
        Self { cells: Vec::new(), free: List::EMPTY }
    }
}

impl Lists {
    pub(super) fn push_front(&mut self, list: &mut List, state: State) -> Link {
        let link = detach_front(&mut self.cells, &mut self.free).unwrap_or_else(|| {
            self.cells.push(Cell { state, next: NONE });
            // Converting the length keeps the new cell's number below `NONE`.
            Link(Link::new(self.cells.len()).0 - 1)
        });
        self.cells[link] = Cell { state, next: link };
        prepend(&mut self.cells, list, List { last: link });
        link
    }

    pub(super) fn front(&self, list: List) -> Option<State> {
        self.advance(&mut list.cursor()).map(|(_, state)| state)
    }

    pub(super) fn pop_front(&mut self, list: &mut List) -> Option<(Link, State)> {
        let link = detach_front(&mut self.cells, list)?;
        self.cells[link].next = link;
        prepend(&mut self.cells, &mut self.free, List { last: link });
        Some((link, self.cells[link].state))
    }

    /// Moves all of `front` to the start of `list`.
    pub(super) fn prepend(&mut self, list: &mut List, front: List) {
        prepend(&mut self.cells, list, front);
    }

    pub(super) fn clear(&mut self, list: &mut List) {
        prepend(&mut self.cells, &mut self.free, std::mem::replace(list, List::EMPTY));
    }

    pub(super) fn advance(&self, cursor: &mut Cursor) -> Option<(Link, State)> {
        if cursor.previous == NONE {
            return None;
        }
        let link = self.cells[cursor.previous].next;
        cursor.previous = if link == cursor.last { NONE } else { link };
        Some((link, self.cells[link].state))
    }

    /// The most cells that were ever in use at once.
    #[cfg(test)]
    pub(super) fn peak(&self) -> usize {
        self.cells.len()
    }
}

fn detach_front(cells: &mut [Cell], list: &mut List) -> Option<Link> {
    if list.last == NONE {
        return None;
    }
    let first = cells[list.last.index()].next;
    if first == list.last {
        *list = List::EMPTY;
    } else {
        cells[list.last.index()].next = cells[first.index()].next;
    }
    Some(first)
}

fn prepend(cells: &mut [Cell], list: &mut List, front: List) {
    if list.last == NONE {
        *list = front;
    } else if front.last != NONE {
        let first = cells[front.last.index()].next;
        cells[front.last.index()].next = std::mem::replace(&mut cells[list.last.index()].next, first);
    }
}
