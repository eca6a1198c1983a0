//! Random programs in gringo's language, with every construct nested in every other.

use fastrand::Rng;

/// A random program. Without `variables`, stablemate can read it without a grounder.
pub fn random_text(seed: u64, variables: bool) -> String {
    let mut writer = Writer::new(seed, variables);
    let guesses = writer.list(1..=3, "; ", Writer::atom);
    let statements = writer.list(3..=8, "\n", Writer::statement);
    let domain = if variables { "d(1..2). " } else { "" };
    let value = writer.pick(VALUES);
    format!("{domain}#external e.{value}\n{{ {guesses} }}.\n{statements}\n")
}

/// A ground program for the corner cases in which gringo's simplifications are visible. It has facts, atoms that
/// nothing derives, externals that head rules, repeated statements, and weights that are not integers.
pub fn random_ground_text(seed: u64) -> String {
    let mut writer = Writer { has_corners: true, ..Writer::new(seed, false) };
    // Using few atoms makes cycles likely, and plain rules make long chains of facts and of rules that never apply.
    writer.atoms = writer.rng.usize(3..=ATOMS.len());
    writer.plain_percent = [0, 40, 80, 100][writer.rng.usize(..4)];
    let mut statements = Vec::new();
    for atom in &ATOMS[..writer.atoms] {
        // Give each external one value only. With two values, gringo's result depends on the order of grounding.
        match writer.rng.u8(..12) {
            0..=1 => statements.push(format!("#external {atom}.{}", writer.pick(VALUES))),
            2 => statements.push(format!("#external {atom}. [free]")),
            3..=4 => statements.push(format!("{{ {atom} }}.")),
            5 => statements.push(format!("{atom}.")),
            _ => {}
        }
    }
    statements.extend((0..writer.rng.u8(1..=9)).map(|_| writer.statement()));
    statements.extend((0..writer.rng.u8(..5)).map(|_| writer.probe()));
    for _ in 0..writer.rng.u8(..3) {
        statements.extend(writer.rng.choice(&statements).cloned());
    }
    writer.rng.shuffle(&mut statements);
    statements.join("\n") + "\n"
}

const VALUES: &[&str] = &["", " [false]", " [true]", " [free]", " [release]"];
pub const ATOMS: &[&str] = &["a", "b", "p(1)", "c", "p(2)", "-b", "q(1)", "e"];

struct Writer {
    rng: Rng,
    variables: bool,
    /// The variables that are bound at the position being written.
    bound: Vec<&'static str>,
    /// Whether to write the corner cases of `random_ground_text`.
    has_corners: bool,
    /// How many of `ATOMS` are used, if `has_corners` is set.
    atoms: usize,
    /// The percentage of heads and body elements that are forced to be a single literal.
    plain_percent: u8,
}

impl Writer {
    fn new(seed: u64, variables: bool) -> Self {
        let rng = Rng::with_seed(seed);
        Self { rng, variables, bound: Vec::new(), has_corners: false, atoms: 0, plain_percent: 0 }
    }

    /// A statement whose effect depends on which atoms gringo knows to be facts or underivable.
    fn probe(&mut self) -> String {
        let priority = self.rng.i8(-1..6);
        match self.rng.u8(..10) {
            0..=3 => format!(
                ":~ {}. [{}@{priority}]",
                self.list(1..=2, "; ", Self::body_element),
                self.rng.i8(-1..3)
            ),
            4 => {
                let element = |writer: &mut Self| {
                    let tuple = format!(
                        "{}@{},{}",
                        writer.rng.i8(-1..3),
                        priority + writer.rng.i8(0..2),
                        writer.term()
                    );
                    writer.conditional(90, |_| tuple.clone())
                };
                format!(
                    "{} {{ {} }}.",
                    self.pick(&["#minimize", "#maximize"]),
                    self.list(0..=2, "; ", element)
                )
            }
            5..=6 => format!("#project {}.", self.atom()),
            7 => format!("#project {}.", self.pick(&["p/1", "a/0", "-b/0", "q/1", "p/2"])),
            8 => format!(
                "#show {} : {}.",
                self.pick(&["t(1)", "t(2)", "_u", "7"]),
                self.list(1..=2, "; ", Self::body_element)
            ),
            _ => {
                format!("#{} {}.", self.pick(&["show", "defined"]), self.pick(&["p/1", "a/0", "c/0", "z/3"]))
            }
        }
    }

    fn statement(&mut self) -> String {
        self.bound = if self.variables && self.rng.bool() { vec!["X"] } else { Vec::new() };
        let mut body = self.list(0..=2, "; ", Self::body_element);
        if !self.bound.is_empty() {
            body = if body.is_empty() { "d(X)".to_owned() } else { format!("d(X); {body}") };
        }
        let condition = if body.is_empty() { String::new() } else { format!(" : {body}") };
        let statement = match self.rng.u8(..40) {
            0..=1 => {
                format!(":- {}; {}.", self.literal(), if body.is_empty() { self.literal() } else { body })
            }
            2..=4 => format!(":~ {body}. [{}@{},{}]", self.rng.i8(-2..3), self.rng.u8(..2), self.term()),
            5 => format!(
                "#maximize {{ {}@1,{} : {} }}.",
                self.rng.i8(-2..3),
                self.rng.u8(..2),
                self.ground_literal()
            ),
            6..=7 => format!("#show t({}){condition}.", self.term()),
            8 => self.pick(&["#show.", "#show p/1.", "#show -b/0. #show a/0."]).to_owned(),
            9..=10 => format!("#edge ({},{}){condition}.", self.term(), self.term()),
            11 => format!("#heuristic a{condition}. [1@2,sign]"),
            _ if body.is_empty() => format!("{}.", self.head()),
            _ => format!("{} :- {body}.", self.head()),
        };
        self.bound.clear();
        statement
    }

    fn head(&mut self) -> String {
        match self.rng.u8(..10) {
            _ if self.is_plain() => self.atom(),
            0..=4 => self.atom(),
            5..=6 => self.list(1..=3, " ; ", |writer| writer.conditional(30, Self::head_literal)),
            _ => self.aggregate(true),
        }
    }

    fn head_literal(&mut self) -> String {
        match self.rng.u8(..5) {
            0 if self.has_corners => self.literal(),
            0 => self.negations() + &self.atom(),
            _ => self.atom(),
        }
    }

    fn is_plain(&mut self) -> bool {
        self.rng.u8(..100) < self.plain_percent
    }

    fn body_element(&mut self) -> String {
        match self.rng.u8(..10) {
            _ if self.is_plain() => self.literal(),
            // The external `e` is never put in a condition, where gringo's translation can give it a rule by accident.
            0 => self.negations() + "e",
            1..=3 => self.literal(),
            4..=5 => self.conditional(100, Self::literal),
            _ => self.negations() + &self.aggregate(false),
        }
    }

    fn aggregate(&mut self, is_head: bool) -> String {
        let function = self.pick(&["", "", "#count", "#sum", "#sum", "#sum+", "#min", "#max"]);
        let value = |writer: &mut Self| match function {
            "#min" | "#max" if writer.rng.u8(..3) == 0 => {
                writer.pick(&["x", "-x", "\"s\"", "f(1)", "(1,2)", "-g(x)", "()", "#inf", "#sup"]).to_owned()
            }
            _ if writer.has_corners && writer.rng.u8(..8) == 0 => {
                writer.pick(&["x", "\"s\"", "f(1)", "#inf", "#sup"]).to_owned()
            }
            // In a head, gringo's aspif counts the negative weights of a `#sum+`.
            "#sum+" if is_head => writer.rng.i8(0..4).to_string(),
            _ => writer.rng.i8(-2..4).to_string(),
        };
        let elements = self.list(0..=4, "; ", |writer| {
            writer.conditional(if is_head || function.is_empty() { 40 } else { 95 }, |writer| {
                let tuple = match writer.rng.u8(..30) {
                    0 if writer.has_corners && is_head => String::new(),
                    1..=5 => value(writer),
                    _ => format!("{},{}", value(writer), writer.term()),
                };
                match (function, is_head) {
                    ("", _) => writer.negations() + &writer.atom(),
                    (_, true) => format!("{tuple} : {}", writer.head_literal()),
                    (_, false) => tuple,
                }
            })
        });
        // `gringo --text` misprints bounds that contradict each other, and `!=` beyond the range of an aggregate.
        let relations = ["", "<", "<=", "=", ">=", ">", "!="];
        let relations = &relations[..relations.len() - usize::from(self.variables)];
        let sides = self.rng.u8(u8::from(!is_head && !self.has_corners)..4);
        let mut bound = |side| (sides & side > 0).then(|| (value(self), self.pick(relations)));
        let (mut left, mut right) = (bound(1), bound(2));
        if self.variables && sides == 3 {
            let low = self.rng.i8(-1..3);
            (left, right) = (Some((low.to_string(), "")), Some(((low + self.rng.i8(0..3)).to_string(), "")));
        }
        let left = left.map_or(String::new(), |(value, relation)| format!("{value} {relation}"));
        let right = right.map_or(String::new(), |(value, relation)| format!("{relation} {value}"));
        format!("{left} {function} {{ {elements} }} {right}")
    }

    /// Writes `subject`, followed by a condition in `percent` of the cases.
    fn conditional(&mut self, percent: u8, subject: impl Fn(&mut Self) -> String) -> String {
        if self.rng.u8(..100) >= percent {
            return subject(self);
        }
        let is_local = self.variables && self.rng.bool();
        self.bound.extend(is_local.then_some("Y"));
        let (subject, condition) = (subject(self), self.list(1..=2, ", ", Self::literal));
        self.bound.retain(|&variable| variable != "Y");
        format!("{subject} : {condition}{}", if is_local { ", d(Y)" } else { "" })
    }

    fn ground_literal(&mut self) -> String {
        self.negations() + self.pick(&["a", "b", "p(1)"])
    }

    fn literal(&mut self) -> String {
        match self.rng.u8(..30) {
            0 => self.pick(&["#true", "#false", "1 < 2", "x = y", "not 1 > 2", "not not #false"]).to_owned(),
            1 if self.variables => "not p(_)".to_owned(),
            2..=4 => self.ground_literal(),
            _ => self.negations() + &self.atom(),
        }
    }

    fn negations(&mut self) -> String {
        self.pick(&["", "", "", "", "", "not ", "not ", "not not "]).to_owned()
    }

    fn atom(&mut self) -> String {
        match self.rng.u8(..20) {
            _ if self.has_corners => self.pick(&ATOMS[..self.atoms]).to_owned(),
            0 if self.variables => "q(1..2)".to_owned(),
            0..=9 => format!("{}({})", self.pick(&["p", "p", "q"]), self.term()),
            _ => self.pick(&["a", "a", "b", "c", "-b"]).to_owned(),
        }
    }

    fn term(&mut self) -> &'static str {
        let variable = self.rng.choice(&self.bound).filter(|_| self.rng.u8(..4) > 0).copied();
        variable.unwrap_or_else(|| self.pick(&["1", "2"]))
    }

    fn list(
        &mut self,
        length: std::ops::RangeInclusive<u8>,
        separator: &str,
        item: impl Fn(&mut Self) -> String,
    ) -> String {
        (0..self.rng.u8(length)).map(|_| item(self)).collect::<Vec<_>>().join(separator)
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.rng.usize(..options.len())]
    }
}
