//! Spells out a short accepting run through what a search has found.

use ahash::AHashSet;
use fixedbitset::FixedBitSet;

use super::graph::{Edge, Graph, Node};
use super::search::Search;

/// A node, and the edge taken from it.
pub type Hop = (Node, Edge);

/// The fewer edges a run has, the fewer patches break it.
pub struct Route {
    pub prefix: Vec<Hop>,
    pub cycle: Vec<Hop>,
    nodes: AHashSet<Node>,
}

impl Route {
    /// None if edges that the search relied on have since been removed, and nothing makes up for them.
    pub fn find<G: Graph>(graph: &mut G, search: &Search) -> Result<Option<Self>, G::Error> {
        let (mut prefix, mut cycle) = (Vec::new(), Vec::<Hop>::new());
        let mut here = search.initial();
        if !search.is_in_found(here) {
            let Some(way) = shortest(graph, search, here, |_| true, |edge| search.is_in_found(edge.target))? else {
                return Ok(None);
            };
            (here, prefix) = (way[way.len() - 1].1.target, way);
        }
        let (entry, mut marks) = (here, 0);
        while cycle.is_empty() || here != entry || !graph.accepts(marks) {
            let missing = graph.required() & !marks;
            let is_goal = |edge: Edge| if missing == 0 { edge.target == entry } else { edge.marks & missing != 0 };
            let Some(leg) = shortest(graph, search, here, |node| search.is_in_found(node), is_goal)? else {
                return Ok(None);
            };
            for &(_, edge) in &leg {
                (here, marks) = (edge.target, marks | edge.marks);
            }
            cycle.extend(leg);
        }
        let nodes = prefix.iter().chain(&cycle).map(|hop| hop.0).collect();
        Ok(Some(Self { prefix, cycle, nodes }))
    }

    pub fn passes(&self, node: Node) -> bool {
        self.nodes.contains(&node)
    }

    /// Whether the graph still has every edge.
    pub fn is_intact<G: Graph>(&self, graph: &mut G) -> Result<bool, G::Error> {
        let mut edges = Vec::new();
        for (node, edge) in self.prefix.iter().chain(&self.cycle) {
            edges.clear();
            graph.edges(*node, &mut edges)?;
            if !edges.contains(edge) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// A shortest path through visited nodes that `keep` accepts, whose last edge is a goal.
fn shortest<G: Graph>(
    graph: &mut G,
    search: &Search,
    start: Node,
    keep: impl Fn(Node) -> bool,
    is_goal: impl Fn(Edge) -> bool,
) -> Result<Option<Vec<Hop>>, G::Error> {
    // Each edge with the position of the one before it.
    let mut queue = vec![(0, Edge { target: start, marks: 0 })];
    let (mut seen, mut edges, mut next) = (FixedBitSet::with_capacity(search.len()), Vec::new(), 0);
    seen.extend(search.order(start).map(|order| order as usize));
    while let Some(&(_, Edge { target: node, .. })) = queue.get(next as usize) {
        edges.clear();
        graph.edges(node, &mut edges)?;
        for &edge in &edges {
            let Some(order) = search.order(edge.target).filter(|_| keep(edge.target)) else { continue };
            if is_goal(edge) {
                let mut path = vec![(node, edge)];
                while next != 0 {
                    let (before, edge) = queue[next as usize];
                    path.push((queue[before as usize].1.target, edge));
                    next = before;
                }
                path.reverse();
                return Ok(Some(path));
            } else if !seen.put(order as usize) {
                queue.push((next, edge));
            }
        }
        next += 1u32;
    }
    Ok(None)
}
