//! The cache key of a component. Components with the same key have the same number of models.
//!
//! A key lists the remaining vertices, the remaining bound of each weight constraint whose bound has changed, and the
//! values of the variables of each head cycle and each cycle of acyclicity edges. A founded loop node leaves the graph,
//! so the key also says which true nodes are not founded yet.
//!
//! A *link* is a support whose condition is true and that waits for only one node. A node is on the *frontier* if it is
//! unassigned, or is the head or an inner node of a remaining support that is not a link. The other nodes are true and
//! are reached by links from true frontier nodes, so they are founded as soon as those frontier nodes are. The key
//! omits these nodes and the links. Instead it lists the frontier nodes that links reach from each *entry*, which is a
//! node that something other than a link could found. So the number of keys grows with the width of a network, and not
//! with its area.

use super::forest::Place;
use super::graph::{Event, Kind, Vertex};
use super::split::Fragment;
use super::status::Status;
use crate::base::effort;
use crate::sat::Trail;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Role {
    #[default]
    Listed,
    /// Omitted from the key: a support that waits only for one loop node to be founded, or a true loop node that only
    /// such supports derive or read.
    Hidden,
}

pub(super) struct Keys {
    /// For each vertex, by its position in the forest, whether the key lists it. Between calls of [`Keys::write`], all
    /// are `Listed`.
    roles: Vec<Role>,
    hidden: Vec<Place>,
    /// The loop nodes of the current component that are fragments of their own, and not inside an untouched subtree.
    nodes: Vec<Place>,
    /// For each vertex, by its position in the forest, the number of the last call of [`Keys::walk_from`] to visit it.
    visits: Vec<u64>,
    walk: u64,
    queue: Vec<Place>,
    /// The last section of the key: which unfounded loop nodes would found which others, through the supports that the
    /// key omits.
    reach: Vec<u8>,
    /// The middle section of the key: the remaining bounds of weight constraints, and the values in head cycles and in
    /// cycles of acyclicity edges.
    details: Vec<u8>,
    /// The total effort spent on writing keys.
    pub effort: u64,
}

/// Appends `number` in LEB128: seven bits to a byte, with the high bit set on all but the last byte.
#[inline]
pub(super) fn write_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

impl Keys {
    pub fn new(status: &Status<'_>) -> Self {
        let places = status.states.len();
        Self {
            roles: vec![Role::Listed; places],
            hidden: Vec::new(),
            nodes: Vec::new(),
            visits: vec![0; if status.problem.loops.nodes.is_empty() { 0 } else { places }],
            walk: 0,
            queue: Vec::new(),
            reach: Vec::new(),
            details: Vec::new(),
            effort: 0,
        }
    }

    /// Appends the key of `component` to `key`.
    pub fn write(&mut self, component: &[Fragment], status: &Status<'_>, trail: &Trail, key: &mut Vec<u8>) {
        debug_assert!(self.hidden.is_empty(), "the previous key has left places hidden");
        debug_assert!(component.is_sorted_by(|a, b| a.end(status.forest) <= b.place()));
        debug_assert!(component.iter().all(|fragment| !status.is_gone(fragment.place())));
        let parameters = &status.problem.parameters;
        self.effort += effort::FRAGMENT * component.len() as u64;
        self.inspect(component, status, trail);
        self.reach.clear();
        if !self.hidden.is_empty()
            && !self.summarise(status, trail, parameters.count_key_steps * component.len())
        {
            self.reach.clear();
            self.reveal();
        }
        // Runs of vertices that are consecutive in the forest's preorder are written as the differences between their
        // endpoints. No difference is 0, so a 0 ends the list.
        let (mut written, mut end) = (0, 0);
        for fragment in
            component.iter().filter(|fragment| self.roles[fragment.place() as usize] == Role::Listed)
        {
            if fragment.place() != end {
                if end != 0 {
                    write_number(key, u64::from(end - written));
                }
                write_number(key, u64::from(fragment.place() - end));
                written = fragment.place();
            }
            end = fragment.end(status.forest);
        }
        write_number(key, u64::from(end - written));
        key.push(0);
        key.extend_from_slice(&self.details);
        key.push(0);
        key.extend_from_slice(&self.reach);
        self.reveal();
    }

    fn reveal(&mut self) {
        self.hidden.drain(..).for_each(|place| self.roles[place as usize] = Role::Listed);
    }

    fn hide(&mut self, place: Place) {
        self.roles[place as usize] = Role::Hidden;
        self.hidden.push(place);
    }

    /// Fills `details` and `nodes` for `component`, and omits from the key each support that waits only for one loop
    /// node to be founded.
    fn inspect(&mut self, component: &[Fragment], status: &Status<'_>, trail: &Trail) {
        let Status { problem, graph, forest, needs, .. } = status;
        self.details.clear();
        self.nodes.clear();
        for place in
            component.iter().filter(|fragment| !fragment.is_subtree()).map(|fragment| fragment.place())
        {
            let vertex = forest.vertices[place as usize] as usize;
            let has_moved = || needs[place as usize] != graph.needs[vertex];
            match graph.kinds[vertex] {
                Kind::Node => self.nodes.push(place),
                Kind::Support(index)
                    if needs[place as usize] == 1
                        && trail.is_true(problem.loops.supports[index as usize].condition) =>
                {
                    self.hide(place);
                }
                Kind::Sum if has_moved() => {
                    write_number(&mut self.details, place.into());
                    write_number(&mut self.details, needs[place as usize] as u64);
                }
                Kind::Opaque(index) if has_moved() => {
                    let inputs = &graph.opaques[index as usize].inputs;
                    self.effort += effort::SCAN * inputs.len() as u64;
                    write_number(&mut self.details, place.into());
                    self.details.extend(inputs.chunks(8).map(|vars| {
                        vars.iter()
                            .fold(0, |bits, var| bits << 1 | u8::from(trail.is_true(var.literal(true))))
                    }));
                }
                _ => {}
            }
        }
    }

    /// Whether `event` affects a remaining support that the key lists.
    fn is_unsettled(&self, event: Event, status: &Status<'_>) -> bool {
        let supports = status.graph.effects(event).iter();
        let mut places = supports.map(|effect| status.forest.places[effect.vertex as usize]);
        places.any(|place| !status.is_gone(place) && self.roles[place as usize] == Role::Listed)
    }

    /// Omits from the key the true loop nodes that only omitted supports touch. For each node that a listed support
    /// could found, writes to `reach` which listed nodes it would found in turn. Returns false if that takes more than
    /// `steps`.
    fn summarise(&mut self, status: &Status<'_>, trail: &Trail, steps: usize) -> bool {
        let mut nodes = std::mem::take(&mut self.nodes);
        self.effort += effort::ORPHAN * nodes.len() as u64;
        nodes.retain(|&place| {
            let node = status.forest.vertices[place as usize];
            let is_entry = self.is_unsettled(Event::Closed(node), status);
            if !is_entry
                && trail.is_true(status.problem.loops.nodes[status.graph.node_of(node)])
                && !self.is_unsettled(Event::Founded(node), status)
            {
                self.hide(place);
            }
            is_entry
        });
        let mut taken = 0;
        let is_done = nodes.iter().all(|&entry| {
            taken += self.walk_from(entry, status);
            taken <= steps
        });
        self.effort += effort::FRAGMENT * taken as u64;
        self.nodes = nodes;
        is_done
    }

    /// Writes to `reach` the loop node `entry` and the listed nodes that it would found through omitted supports.
    /// Writes nothing if there are none. Returns the number of steps taken.
    fn walk_from(&mut self, entry: Place, status: &Status<'_>) -> usize {
        let Status { graph, forest, .. } = status;
        let place_of = |vertex: Vertex| forest.places[vertex as usize];
        self.walk += 1;
        self.visits[entry as usize] = self.walk;
        self.queue.clear();
        self.queue.push(entry);
        let (mut next, mut steps) = (0, 0);
        while let Some(&place) = self.queue.get(next) {
            next += 1;
            let users = graph.effects(Event::Founded(forest.vertices[place as usize]));
            steps += users.len();
            for user in users.iter().filter(|user| self.roles[place_of(user.vertex) as usize] == Role::Hidden)
            {
                let head = place_of(graph.heads[user.vertex as usize].expect("a link has a head"));
                if std::mem::replace(&mut self.visits[head as usize], self.walk) != self.walk {
                    self.queue.push(head);
                }
            }
        }
        self.queue.retain(|&place| self.roles[place as usize] == Role::Listed);
        if self.queue.len() > 1 {
            self.queue[1..].sort_unstable();
            self.queue.iter().for_each(|&place| write_number(&mut self.reach, place.into()));
            self.reach.push(0);
        }
        steps
    }
}
