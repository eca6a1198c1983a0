//! clasp's domain heuristic: which atoms it modifies, and which sets it makes minimal under `--enum-mode=domRec`.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use super::error::Error;
use super::run::sorted;
use crate::asp::{AtomPreferences, Dependencies, modification_of};
use crate::base::Team;
use crate::program::{Atom, Body, Head, Lit, Program};
use crate::sat::Modification;

const MODIFIERS: [&str; 8] = ["no", "level", "pos", "true", "neg", "false", "init", "factor"];
/// The names of the bits of `Domain::picks`, lowest first.
const PICKS: [&str; 5] = ["scc", "hcc", "disj", "opt", "show"];
const IN_LOOPS: u8 = 1;
const IN_HEAD_CYCLES: u8 = 2;
const IN_DISJUNCTIONS: u8 = 4;
const BY_STRUCTURE: u8 = IN_LOOPS | IN_HEAD_CYCLES | IN_DISJUNCTIONS;
const IN_COSTS: u8 = 8;
const SHOWN: u8 = 16;

/// clasp's `--heuristic=Domain`, which applies the [`Heuristic`](crate::Heuristic) statements of the program. Pass it
/// to [`Search::prefer`](crate::Search::prefer) or [`Search::preferred_sets`](crate::Search::preferred_sets).
///
/// `Domain::default()` applies only those statements. A `Domain` that is parsed from a value of clasp's `--dom-mod`,
/// such as `5,16` or `false,show`, also applies a default modifier to a whole class of atoms.
///
/// ```
/// use stablemate::{Domain, Program, Search};
///
/// let search = Search::new("{tea; cake; milk}. :- tea, milk.".parse::<Program>()?);
/// let most: Domain = "true,show".parse()?;
/// assert_eq!(search.clone().prefer(most).models().next().unwrap()?.to_string(), "tea cake");
/// assert_eq!(search.preferred_sets(most).count()?.models, 2u32.into());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Domain {
    /// The default modifier, as an index into `MODIFIERS`.
    modifier: u8,
    /// The classes of atoms that get the default modifier, as a bit set. 0 means all atoms.
    picks: u8,
}

impl FromStr for Domain {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_ascii_lowercase();
        let mut words = lower.split(',').map(str::trim);
        let place =
            |names: &[&str], word: &str| names.iter().position(|&name| name == word).map(|place| place as u8);
        let modifier = words.next().and_then(|word| {
            place(&MODIFIERS, word)
                .or(number(word).filter(|&number| number < 8))
                .or((word == "off").then_some(0))
        });
        let picks = words.try_fold(0, |picks, word| {
            let named = place(&PICKS, word).map(|bit| 1 << bit).or((word == "all").then_some(0));
            Some(picks | named.or(number(word).filter(|&number| number < 32))?)
        });
        modifier.zip(picks).map(|(modifier, picks)| Self { modifier, picks }).ok_or_else(|| {
            Error::Options(format!(
                "`{text}` is no value of --dom-mod\nhelp: give one of {}, and then any of all, {}, as in false,show",
                MODIFIERS.join(", "),
                PICKS.join(", ")
            ))
        })
    }
}

/// Parses a decimal, octal (`0`) or hexadecimal (`0x`) number, as C and therefore clasp do.
fn number(word: &str) -> Option<u8> {
    let (digits, radix) =
        word.strip_prefix("0x").map_or((word, if word.starts_with('0') { 8 } else { 10 }), |hex| (hex, 16));
    u8::from_str_radix(digits, radix).ok()
}

/// Whether the set of variables that `--dom-mod=...,all` picks depends on clasp's preprocessing. It does if there is a
/// disjunction, for which clasp adds variables, or a hidden atom `h :- not a.`, which clasp represents by the negated
/// variable of `a`. Such an `h` is harmless if it is always true, as are gringo's auxiliary atoms for upper bounds.
fn has_uncertain_atoms(program: &Program) -> bool {
    let shown =
        sorted((0..program.shown().len()).filter_map(|index| program.shown_lit(index)).map(Lit::atom));
    let mut is_sure = vec![false; program.atom_count()];
    for rule in program.rules() {
        let Body::All(body) = rule.body else { continue };
        let mut open = body.iter().filter(|lit| !lit.is_positive() || !is_sure[lit.atom().index()]);
        match (rule.head, open.next().copied(), open.next()) {
            (Head::Disjunction([head]), None, _) => is_sure[head.index()] = true,
            (Head::Disjunction([]), Some(lit), None) if !lit.is_positive() => {
                is_sure[lit.atom().index()] = true
            }
            _ => {}
        }
    }
    program.rules().any(|rule| match (rule.head, rule.body) {
        (Head::Disjunction([head]), Body::All([lit])) => {
            !lit.is_positive() && shown.binary_search(head).is_err() && !is_sure[head.index()]
        }
        (head, _) => matches!(head, Head::Disjunction([_, _, ..])),
    })
}

/// Formats the domain as a numeric value of `--dom-mod`, such as `5,16`, which parses to the same domain.
impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.modifier, self.picks)
    }
}

impl Domain {
    fn default_change(self) -> Modification {
        let (level, sign) = match self.modifier {
            1..=5 => (
                (self.modifier % 2 == 1).then_some(1),
                (self.modifier > 1).then_some(Some(self.modifier < 4)),
            ),
            _ => (None, None),
        };
        Modification { level, sign, init: (self.modifier == 6).then_some(1), priority: 0 }
    }

    /// The domain to use when minimize statements are ignored. The class `opt` (atoms with a cost) is then empty.
    pub(super) fn without_costs(self) -> Self {
        if self.picks == IN_COSTS { Self::default() } else { Self { picks: self.picks & !IN_COSTS, ..self } }
    }

    /// The literals to which the default modifier of `--dom-mod` applies.
    fn picked(self, program: &Program) -> Vec<Lit> {
        let mut lits = Vec::new();
        if self.modifier == 0 {
            return lits;
        }
        if self.picks == 0 {
            lits.extend(program.atoms().map(Atom::positive));
        }
        if self.picks == 0 || self.picks & SHOWN != 0 {
            lits.extend((0..program.shown().len()).filter_map(|index| program.shown_lit(index)));
        }
        for (_, terms) in program.costs().filter(|_| self.picks & IN_COSTS != 0) {
            let mut weights: BTreeMap<Atom, i64> = BTreeMap::new();
            for term in terms {
                *weights.entry(term.lit.atom()).or_default() +=
                    if term.lit.is_positive() { term.weight } else { -term.weight };
            }
            lits.extend(
                weights
                    .into_iter()
                    .filter(|&(_, weight)| weight != 0)
                    .map(|(atom, weight)| Lit::new(atom, weight > 0)),
            );
        }
        if self.picks & BY_STRUCTURE != 0 {
            lits.extend(self.picked_by_structure(program).map(Atom::positive));
        }
        lits
    }

    fn picked_by_structure(self, program: &Program) -> impl Iterator<Item = Atom> {
        let components = Dependencies::new(program, Team::ALONE).components;
        let (mut is_in_disjunction, mut head_cycles) = (vec![false; program.atom_count()], Vec::new());
        for rule in program.rules() {
            if let Head::Disjunction(atoms @ [_, _, ..]) = rule.head {
                atoms.iter().for_each(|atom| is_in_disjunction[atom.index()] = true);
                let mut heads: Vec<_> =
                    atoms.iter().map(|&atom| (components.of_node[atom.index()], atom)).collect();
                heads.sort_unstable();
                heads.dedup();
                head_cycles
                    .extend(heads.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| pair[0].0));
            }
        }
        head_cycles.sort_unstable();
        program.atoms().filter(move |atom| {
            self.picks & IN_LOOPS != 0 && components.is_on_cycle(atom.index())
                || self.picks & IN_HEAD_CYCLES != 0
                    && head_cycles.binary_search(&components.of_node[atom.index()]).is_ok()
                || self.picks & IN_DISJUNCTIONS != 0 && is_in_disjunction[atom.index()]
        })
    }

    /// Adds the program's heuristic statements to `preferences`, and the default modifier for picked atoms that have no
    /// statement.
    pub(super) fn add_preferences(self, program: &Program, preferences: &mut AtomPreferences) {
        let (mut lits, stated) =
            (self.picked(program), sorted(program.heuristics().map(|heuristic| heuristic.atom)));
        lits.retain(|lit| stated.binary_search(&lit.atom()).is_err());
        lits.sort_unstable_by_key(|lit| (lit.atom(), lit.is_positive()));
        lits.dedup();
        // An atom that is picked with both signs gets no preferred sign.
        for signs in lits.chunk_by(|one, other| one.atom() == other.atom()) {
            let change = self.default_change();
            preferences
                .apply(signs[0], Modification { sign: change.sign.filter(|_| signs.len() == 1), ..change });
        }
        let is_true = program.truths();
        for heuristic in
            program.heuristics().filter(|heuristic| !heuristic.condition.iter().any(|&lit| is_true(!lit)))
        {
            let (atom, change) = (heuristic.atom, modification_of(heuristic));
            match heuristic.condition.iter().copied().filter(|&lit| !is_true(lit)).collect::<Vec<_>>() {
                open if open.is_empty() => preferences.apply(atom.positive(), change),
                open => preferences.conditional.push((atom, change, open)),
            }
        }
    }

    /// The literals whose true subset `--enum-mode=domRec` minimises. Each atom with a heuristic level above 0 gives
    /// the literal opposite to its preferred sign, or both literals if it has no preferred sign. Fails where clasp's
    /// answers would depend on its search order.
    pub(super) fn targets(self, program: &Program) -> Result<Vec<Lit>, Error> {
        let has_level = self.default_change().level.is_some();
        if has_level && (self.picks & BY_STRUCTURE != 0 || self.picks == 0 && has_uncertain_atoms(program)) {
            let cause = "which atoms --dom-mod picks here is a matter of its preprocessing";
            return Err(refusal(cause, "pick the shown atoms, as in --dom-mod=false,show"));
        }
        let mut preferences = AtomPreferences::default();
        self.add_preferences(program, &mut preferences);
        let preference_of = |atom: &Atom| preferences.by_atom.get(atom).copied().unwrap_or_default();
        let picked = if has_level { self.picked(program) } else { Vec::new() };
        let levelled = preferences.by_atom.keys().copied().filter(|atom| preference_of(atom).level.value > 0);
        let atoms = sorted(levelled.chain(picked.iter().map(|lit| lit.atom())));
        let matters = |(atom, change, _): &&(Atom, Modification, _)| {
            change.level > Some(0)
                || atoms.binary_search(atom).is_ok() && (change.level.is_some() || change.sign.is_some())
        };
        if let Some(&(atom, ..)) = preferences.conditional.iter().find(matters) {
            let cause =
                format!("a heuristic for `{}` has a condition that is no fact", program.describe_atom(atom));
            return Err(refusal(
                &cause,
                "derive a new atom from the atom and the condition, and give the heuristic to that",
            ));
        } else if let Some(&atom) = atoms
            .iter()
            .find(|atom| preference_of(atom).level.value <= 0 && preference_of(atom).sign.value.is_some())
        {
            let cause = format!(
                "`{}` has no level above 0, so other atoms may be decided before it",
                program.describe_atom(atom)
            );
            return Err(refusal(&cause, "give it one, as in [1,false]"));
        }
        let unwanted = |atom: &Atom| {
            let (atom, sign) = (*atom, preference_of(atom).sign.value);
            [true, false]
                .into_iter()
                .filter(move |&value| sign != Some(value))
                .map(move |value| Lit::new(atom, value))
        };
        let is_true = program.truths();
        let can_vary = |atom: &&Atom| {
            atom.index() >= program.atom_count() || !is_true(atom.positive()) && !is_true(atom.negative())
        };
        Ok(atoms.iter().filter(can_vary).flat_map(unwanted).collect())
    }
}

pub(super) fn refusal(cause: &str, cure: &str) -> Error {
    Error::Options(format!("under domRec, the answers would depend on clasp's search: {cause}\nhelp: {cure}"))
}
