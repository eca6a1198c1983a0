//! Which variable to decide next: the one most active in recent conflicts, projected variables first.

use super::trail::Trail;
use crate::prepare::{Literal, Problem, Var, VarMap};

const ABSENT: u32 = u32::MAX;
/// How much each conflict outweighs the one before.
const GROWTH: f32 = 1.0 / 0.95;

pub(super) struct Order {
    /// A binary heap, greatest rank first. It holds every open variable, and some that are not.
    heap: Vec<(u64, Var)>,
    places: VarMap<u32>,
    /// The high half says whether the variable is projected. The low half is its activity, as the bits of a
    /// positive float, which compare as the float does.
    ranks: VarMap<u64>,
    /// The value to try first.
    pub phases: VarMap<bool>,
    /// Whether to decide only on named variables, so that a path can hold the decisions.
    pub names_only: bool,
    step: f32,
    vars: usize,
}

impl Order {
    pub fn new(problem: &Problem) -> Self {
        let vars = problem.var_count;
        let mut order = Self {
            heap: Vec::with_capacity(vars),
            places: VarMap::new(vars, ABSENT),
            ranks: VarMap::new(vars, 0),
            phases: VarMap::new(vars, false),
            names_only: false,
            step: 1.0,
            vars,
        };
        for var in (1..vars).map(Var::new) {
            let is_projected = problem.projected.as_ref().is_some_and(|projected| projected[var]);
            // Until there are conflicts, follow the order of the input.
            let activity = 1e-3 / var.index() as f32;
            order.ranks[var] = u64::from(is_projected) << 32 | u64::from(activity.to_bits());
            if let Some(defined) = var.index().checked_sub(problem.named_count) {
                order.phases[var] = problem.defined_values[defined];
            }
            order.insert(var);
        }
        for term in problem.costs.iter().rev().flat_map(|level| &level.terms) {
            order.phases[term.literal.var()] = !term.literal.is_positive();
        }
        order
    }

    #[inline]
    pub fn insert(&mut self, var: Var) {
        if self.places[var] == ABSENT {
            self.heap.push((self.ranks[var], var));
            self.sift_up(self.heap.len() - 1);
        }
    }

    fn activity(&self, var: Var) -> f32 {
        f32::from_bits(self.ranks[var] as u32)
    }

    fn set_activity(&mut self, var: Var, activity: f32) {
        self.ranks[var] = self.ranks[var] & 1 << 32 | u64::from(activity.to_bits());
        if let Some(entry) = self.heap.get_mut(self.places[var] as usize) {
            entry.0 = self.ranks[var];
        }
    }

    #[inline]
    pub fn bump(&mut self, var: Var) {
        self.set_activity(var, self.activity(var) + self.step);
        if self.places[var] != ABSENT {
            self.sift_up(self.places[var] as usize);
        }
    }

    pub fn decay(&mut self) {
        self.step *= GROWTH;
        if self.step > 1e25 {
            self.step *= 1e-25;
            // The floor keeps clear of subnormal floats, which are slow.
            (1..self.vars)
                .map(Var::new)
                .for_each(|var| self.set_activity(var, self.activity(var).max(1e-10) * 1e-25));
        }
    }

    /// The next decision.
    pub fn pick(&mut self, problem: &Problem, trail: &mut Trail) -> Option<Literal> {
        while let Some(&(_, var)) = self.heap.first() {
            if trail.is_open(var)
                && let Some(literal) = self.toward(var.literal(self.phases[var]), problem, trail)
            {
                return Some(literal);
            }
            trail.effort += 25;
            self.pop();
        }
        None
    }

    /// Follows the definition of an unnamed variable down to a named literal that works toward `goal`.
    fn toward(&self, mut goal: Literal, problem: &Problem, trail: &Trail) -> Option<Literal> {
        while let Some(defined) =
            goal.var().index().checked_sub(problem.named_count).filter(|_| self.names_only)
        {
            let inputs = problem.definitions[defined].iter().filter(|input| trail.is_open(input.var()));
            let input = inputs.max_by_key(|input| self.ranks[input.var()])?;
            goal = input.signed(goal.is_positive() == problem.defined_values[defined]);
        }
        Some(goal)
    }

    fn sift_up(&mut self, mut place: usize) {
        let entry = self.heap[place];
        while place > 0 && self.heap[(place - 1) / 2].0 < entry.0 {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, entry);
    }

    fn pop(&mut self) {
        let (_, top) = self.heap.swap_remove(0);
        self.places[top] = ABSENT;
        let Some(&entry) = self.heap.first() else { return };
        let mut place = 0;
        while let Some(left) = self.heap.get(2 * place + 1) {
            let child = 2 * place
                + 1
                + usize::from(self.heap.get(2 * place + 2).is_some_and(|right| right.0 > left.0));
            if self.heap[child].0 <= entry.0 {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }

    #[inline]
    fn put(&mut self, place: usize, entry: (u64, Var)) {
        self.heap[place] = entry;
        self.places[entry.1] = place as u32;
    }
}
