//! Subtour elimination: falsifies each link that would close a cycle of true links (Caseau and Laburthe, 1997).
//!
//! A *link* is a support with one inner node, whose head must be true and can have no other support once the link
//! holds. Tours and spanning trees consist of links. The true links form a forest, and a link from a tree into its own
//! root would leave the whole tree unfounded. The search for unfounded sets notices that only after the link is true.
//!
//! The trees are the sets of a union-find structure without path compression, so that a union can be undone.

use std::sync::Arc;

use super::priority;
use crate::asp::links::Edge;
use crate::asp::loops::Node;
use crate::asp::problem::Problem;
use crate::base::effort;
use crate::sat::{Conflict, Literal, Priority, Propagator, Reason, Trail};

/// The links into a root are tested only if they are at most this many times as many as those into an average node.
const MOST_DEGREE_RATIO: usize = 16;

/// A node's entry in the union-find structure. `size` and `root` count only at the representative of a set.
#[derive(Clone, Copy)]
struct Member {
    towards_representative: Node,
    size: u32,
    /// The node of the set that no true link enters.
    root: Node,
}

/// What it takes to undo a true link.
struct Union {
    /// The position of the link's literal on the trail.
    position: usize,
    head: Node,
    /// The representative of the smaller set.
    absorbed: Node,
    /// The root of the larger set before the union.
    root: Node,
}

pub(crate) struct Subtours {
    problem: Arc<Problem>,
    members: Vec<Member>,
    /// For each node, the true link that enters it.
    parents: Vec<Option<Edge>>,
    unions: Vec<Union>,
    most_tested: usize,
    checked: usize,
}

impl Subtours {
    pub fn new(problem: &Arc<Problem>) -> Option<Self> {
        let (nodes, links) = (0..problem.loops.nodes.len() as Node, &problem.links);
        let heads = links.by_head.iter().filter(|links| !links.is_empty()).count();
        (heads > 0).then(|| Self {
            problem: problem.clone(),
            most_tested: MOST_DEGREE_RATIO * links.edges.len() / heads,
            parents: vec![None; nodes.len()],
            members: nodes.map(|node| Member { towards_representative: node, size: 1, root: node }).collect(),
            unions: Vec::new(),
            checked: 0,
        })
    }

    fn representative(&self, mut node: Node) -> Node {
        while self.members[node as usize].towards_representative != node {
            node = self.members[node as usize].towards_representative;
        }
        node
    }

    /// The links into `root`. A node with far more links than most gets none, since its links would be read again for each
    /// node that joins its tree.
    fn links_to_test(&self, root: Node) -> &[u32] {
        let links = &self.problem.links.by_head[root as usize];
        if links.len() <= self.most_tested { links } else { &[] }
    }

    /// The negated literals of the true links that lead from the head of `link` to its inner node.
    fn denials(&self, link: Edge) -> impl Iterator<Item = Literal> {
        let parent = move |node: Node| self.parents[node as usize].filter(|_| node != link.to);
        std::iter::successors(parent(link.from), move |step| parent(step.from)).map(|step| !step.literal)
    }

    fn join(&mut self, link: Edge, trail: &mut Trail) -> Result<(), Conflict> {
        // A second true link into one node is a conflict that the clauses will find.
        if self.parents[link.to as usize].is_some() {
            return Ok(());
        }
        let (upper, lower) = (self.representative(link.from), self.representative(link.to));
        if upper == lower {
            return Err(trail.fail(self.denials(link).chain([!link.literal])));
        }
        let root = self.members[upper as usize].root;
        let mut sets = [upper, lower];
        sets.sort_by_key(|&set| self.members[set as usize].size);
        let [absorbed, set] = sets;
        let (size, larger) = (self.members[absorbed as usize].size, &mut self.members[set as usize]);
        self.unions.push(Union { position: self.checked, head: link.to, absorbed, root: larger.root });
        (larger.size, larger.root) = (larger.size + size, root);
        self.members[absorbed as usize].towards_representative = set;
        self.parents[link.to as usize] = Some(link);

        let links = &self.problem.links;
        trail.spend(effort::VISIT + effort::LOOKUP * self.links_to_test(root).len() as u64);
        for &index in self.links_to_test(root) {
            let Edge { from, literal, .. } = links.edges[index as usize];
            if trail.is_open(literal.var()) && self.representative(from) == set {
                trail.assign(!literal, Reason::Lazy(priority::SUBTOURS, index));
            }
        }
        Ok(())
    }
}

impl Propagator for Subtours {
    fn priority(&self) -> Priority {
        priority::SUBTOURS
    }

    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal)) {
        self.problem.links.edges.iter().for_each(|link| visit(link.literal));
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let len = trail.len();
        while self.checked < len {
            let literal = trail.literals()[self.checked];
            for place in 0..self.problem.links.by_literal.get(literal.index()).len() {
                let links = &self.problem.links;
                self.join(links.edges[links.by_literal[literal.index()][place] as usize], trail)?;
            }
            self.checked += 1;
        }
        Ok(())
    }

    fn explain(&self, _: Literal, index: u32, _: &Trail, causes: &mut Vec<Literal>) {
        causes.extend(self.denials(self.problem.links.edges[index as usize]));
    }

    fn undo(&mut self, _: &Trail, len: usize) {
        self.checked = self.checked.min(len);
        while let Some(Union { head, absorbed, root, .. }) = self.unions.pop_if(|union| union.position >= len)
        {
            let Member { towards_representative: set, size, .. } = self.members[absorbed as usize];
            self.members[absorbed as usize].towards_representative = absorbed;
            let larger = &mut self.members[set as usize];
            (larger.size, larger.root) = (larger.size - size, root);
            self.parents[head as usize] = None;
        }
    }

    fn audit(&self, trail: &Trail) {
        for link in &self.problem.links.edges {
            let (parent, set) = (self.parents[link.to as usize], self.representative(link.to));
            let is_parent = parent.is_some_and(|parent| parent.literal == link.literal);
            assert_eq!(is_parent, trail.is_true(link.literal), "the forest is not that of the true links");
            let closes_cycle =
                self.members[set as usize].root == link.to && self.representative(link.from) == set;
            let is_tested = !self.links_to_test(link.to).is_empty();
            assert!(
                !(closes_cycle && is_tested) || trail.is_false(link.literal),
                "a link could close a cycle"
            );
        }
    }
}
