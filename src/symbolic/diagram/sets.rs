//! Operations on sets of tuples.

use ahash::AHashMap;
use dashu_int::UBig;
use smallvec::SmallVec;

use super::{ALL, Computed, EMPTY, Edge, Edges, Forest, Level, Node, Operation, Slot};

impl Forest {
    /// Both must have the same slots.
    pub fn union(&mut self, a: Node, b: Node) -> Computed {
        let (a, b) = (a.min(b), a.max(b));
        if a == EMPTY || a == b {
            return Ok(b);
        }
        debug_assert_eq!(self.slot(a), self.slot(b));
        self.cached(Operation::Union, [a, b, EMPTY], |forest| {
            let (ours, theirs, mut edges) = (forest.copy_edges(a), forest.copy_edges(b), Edges::new());
            let (mut ours, mut theirs) = (&ours[..], &theirs[..]);
            while let (Some(&our), Some(&their)) = (ours.first(), theirs.first()) {
                edges.push(match our.value.cmp(&their.value) {
                    std::cmp::Ordering::Less => our,
                    std::cmp::Ordering::Greater => their,
                    std::cmp::Ordering::Equal => Edge { child: forest.union(our.child, their.child)?, ..our },
                });
                ours = &ours[usize::from(our.value <= their.value)..];
                theirs = &theirs[usize::from(their.value <= our.value)..];
            }
            edges.extend_from_slice(if ours.is_empty() { theirs } else { ours });
            Ok(forest.make(forest.slot(a), &edges))
        })
    }

    /// Unites in pairs, so that many small sets do not each copy the whole.
    pub fn union_all(&mut self, sets: impl IntoIterator<Item = Node>) -> Computed {
        let mut sets: SmallVec<[Node; 8]> = sets.into_iter().filter(|&set| set != EMPTY).collect();
        sets.sort_unstable();
        sets.dedup();
        while sets.len() > 1 {
            let half = sets.len().div_ceil(2);
            for position in half..sets.len() {
                sets[position - half] = self.union(sets[position - half], sets[position])?;
            }
            sets.truncate(half);
        }
        Ok(sets.first().copied().unwrap_or(EMPTY))
    }

    /// The node with `edges`, which may come in any order, repeat values and have empty children.
    pub fn gather(&mut self, slot: Slot, mut edges: Edges) -> Computed {
        edges.retain(|edge| edge.child != EMPTY);
        if edges.is_sorted_by(|a, b| a.value < b.value) {
            return Ok(self.make(slot, &edges));
        }
        edges.sort_unstable_by_key(|edge| edge.value);
        let mut merged = Edges::new();
        for same in edges.chunk_by(|a, b| a.value == b.value) {
            merged.push(Edge { value: same[0].value, child: self.union_all(same.iter().map(|edge| edge.child))? });
        }
        Ok(self.make(slot, &merged))
    }

    /// The tuples over the slots of both that both allow: an intersection, a filter or a join.
    pub fn and(&mut self, a: Node, b: Node) -> Computed {
        let (a, b) = (a.min(b), a.max(b));
        match a {
            EMPTY => return Ok(EMPTY),
            _ if a == ALL || a == b => return Ok(b),
            _ => {}
        }
        self.cached(Operation::And, [a, b, EMPTY], |forest| {
            let (a, b) = match forest.slot(a) == forest.slot(b) {
                true if forest.edges(a).len() <= forest.edges(b).len() => (a, b),
                false if forest.slot(a) > forest.slot(b) => (a, b),
                _ => (b, a),
            };
            let is_shared = forest.slot(a) == forest.slot(b);
            forest
                .map(a, |forest, edge| forest.and(edge.child, if is_shared { forest.child(b, edge.value) } else { b }))
        })
    }

    /// Both must have the same slots, unless `b` is [`ALL`].
    pub fn minus(&mut self, a: Node, b: Node) -> Computed {
        match b {
            EMPTY => Ok(a),
            _ if a == EMPTY || a == b || b == ALL => Ok(EMPTY),
            _ => self.cached(Operation::Minus, [a, b, EMPTY], |forest| {
                forest.map(a, |forest, edge| forest.minus(edge.child, forest.child(b, edge.value)))
            }),
        }
    }

    /// Names some slots, which must ascend, for [`Self::project`].
    pub fn mask(&mut self, slots: impl IntoIterator<Item = Slot>) -> Node {
        slots.into_iter().fold(ALL, |child, slot| self.make(slot, &[Edge { value: 0, child }]))
    }

    /// Forgets all slots of `set` but those of `mask`, which it must have.
    pub fn project(&mut self, set: Node, mask: Node) -> Computed {
        if set == EMPTY || mask == ALL {
            return Ok(set.min(ALL));
        }
        self.cached(Operation::Project, [set, mask, EMPTY], |forest| {
            if forest.slot(set) == forest.slot(mask) {
                let rest = forest.edges(mask)[0].child;
                return forest.map(set, |forest, edge| forest.project(edge.child, rest));
            }
            let mut edges = forest.copy_edges(set);
            for edge in &mut edges {
                edge.child = forest.project(edge.child, mask)?;
            }
            forest.union_all(edges.iter().map(|edge| edge.child))
        })
    }

    /// Forgets the top slot.
    pub fn below(&mut self, set: Node) -> Computed {
        self.union_all(self.copy_edges(set).iter().map(|edge| edge.child))
    }

    /// The set of `rows`, each with a value for each of `slots`, which descend.
    pub fn table(&mut self, slots: &[Slot], mut rows: Vec<&[u32]>) -> Computed {
        rows.sort_unstable();
        self.sorted_table(slots, &rows, 0)
    }

    fn sorted_table(&mut self, slots: &[Slot], rows: &[&[u32]], column: usize) -> Computed {
        self.tick()?;
        let Some(&slot) = slots.get(column) else { return Ok(if rows.is_empty() { EMPTY } else { ALL }) };
        let mut edges = Edges::new();
        for same in rows.chunk_by(|a, b| a[column] == b[column]) {
            edges.push(Edge { value: same[0][column], child: self.sorted_table(slots, same, column + 1)? });
        }
        Ok(self.make(slot, &edges))
    }

    /// Shows each tuple to `visit`, top slot first.
    pub fn for_each(&mut self, set: Node, visit: &mut impl FnMut(&[u32]) -> Computed<()>) -> Computed<()> {
        self.for_each_after(set, &mut Vec::new(), visit)
    }

    fn for_each_after(
        &mut self,
        set: Node,
        tuple: &mut Vec<u32>,
        visit: &mut impl FnMut(&[u32]) -> Computed<()>,
    ) -> Computed<()> {
        self.tick()?;
        for edge in self.copy_edges(set) {
            tuple.push(edge.value);
            self.for_each_after(edge.child, tuple, visit)?;
            tuple.pop();
        }
        if set == ALL { visit(tuple) } else { Ok(()) }
    }

    /// The set of just `state`, which has a value at the index of each level, from `top` down.
    pub fn singleton(&mut self, state: &[u32], top: Level) -> Node {
        (1..=top).fold(ALL, |child, level| self.make(Slot::value(level), &[Edge { value: state[level], child }]))
    }

    pub fn contains(&self, mut set: Node, state: &[u32]) -> bool {
        while set > ALL {
            set = self.child(set, state[self.level(set)]);
        }
        set == ALL
    }

    /// Changes the levels of `state` that `set` has to those of a member, keeping values where it can.
    pub fn pick_into(&self, mut set: Node, state: &mut [u32]) {
        assert_ne!(set, EMPTY, "there is no state to pick");
        while set != ALL {
            let value = &mut state[self.level(set)];
            if self.child(set, *value) == EMPTY {
                *value = self.edges(set)[0].value;
            }
            set = self.child(set, *value);
        }
    }

    /// Some state of a set that is not empty.
    pub fn pick(&self, set: Node) -> Vec<u32> {
        let mut state = vec![0; self.level(set) + 1];
        self.pick_into(set, &mut state);
        state
    }

    pub fn count(&mut self, set: Node) -> Computed<UBig> {
        self.count_with(set, &mut AHashMap::new())
    }

    fn count_with(&mut self, set: Node, known: &mut AHashMap<Node, UBig>) -> Computed<UBig> {
        match self.size(set)? {
            size if size < u64::MAX => return Ok(size.into()),
            _ if let Some(count) = known.get(&set) => return Ok(count.clone()),
            _ => self.tick()?,
        }
        let mut count = UBig::ZERO;
        for edge in self.copy_edges(set) {
            count += self.count_with(edge.child, known)?;
        }
        known.insert(set, count.clone());
        Ok(count)
    }

    /// The count, or `u64::MAX` if it is more. It is kept with the node, so asking again is cheap.
    pub fn size(&mut self, set: Node) -> Computed<u64> {
        self.sizes.resize(self.nodes.len(), 0);
        if set <= ALL || self.sizes[set] > 0 {
            return Ok(self.sizes[set].max(u64::from(set == ALL)));
        }
        self.tick()?;
        let mut size = 0u64;
        for edge in self.copy_edges(set) {
            size = size.saturating_add(self.size(edge.child)?);
        }
        self.sizes[set] = size;
        Ok(size)
    }
}
