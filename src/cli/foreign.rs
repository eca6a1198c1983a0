//! The options of clasp and clingo that stablemate does not declare as its own. A few set the decision preferences that
//! choose the first model. Every other one is ignored, ignored with a note, or rejected by name.

use clap::{Arg, ArgAction, ArgMatches};
use stablemate::{Domain, Signs};

use super::failure::{Failure, tell};
use super::values::{integer, is_off, is_unlimited};

/// Where an option comes from. The origin decides whether the option takes part in resolving abbreviations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// An option that clasp's help lists.
    Clasp,
    /// An option that clasp accepts but its help does not list.
    Unlisted,
    /// A `--no-` option that turns off a flag of clasp.
    NegatedFlag,
    /// A `--no-` option that stands for the value `no` of an option of clasp.
    NegatedValue,
    /// An option that clingo has and clasp does not.
    Clingo,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    Required,
    /// The option takes a value only after `=`.
    Optional,
}

/// The names of all options of clasp and clingo that stablemate does not declare as its own. Unless [`REFUSED`] lists
/// it, such an option changes at most the speed and the order of models.
const OPTIONS: &[(Origin, Value, &str)] = &[
    (
        Origin::Clasp,
        Value::Required,
        "configuration tester share trans-ext eq global-restarts distribute integrate opt-strategy \
         opt-usc-shrink opt-heuristic heuristic score-res score-other sign-def sign-def-disj vsids-progress \
         dom-mod init-watches update-mode seed rand-freq rand-prob forget-on-step strengthen update-lbd \
         contraction loops restarts reset-restarts counter-restarts block-restarts shuffle deletion del-grow \
         del-cfl del-init del-max del-glue del-on-restart opt-stop compute solve-limit lemma-in lemma-out \
         lemma-out-lbd lemma-out-max lemma-out-dom hcc-out",
    ),
    (
        Origin::Clasp,
        Value::Optional,
        "learn-explicit sat-prepro eq-dfs backprop no-gamma restart-on-model lookahead init-moms sign-fix \
         berk-huang vsids-acids nant save-progress acyc-prop partial-check no-lookback otfs update-act \
         reverse-arcs local-restarts del-estimate fast-exit supp-models no-ufs-check parse-ext parse-maxsat \
         pre lemma-out-txt print-portfolio",
    ),
    (Origin::Unlisted, Value::Optional, "dlp-old-map opt-sat"),
    (
        Origin::NegatedFlag,
        Value::Optional,
        "no-backprop no-restart-on-model no-init-moms no-sign-fix no-berk-huang no-vsids-acids no-nant \
         no-local-restarts no-parse-ext no-parse-maxsat",
    ),
    (
        Origin::NegatedValue,
        Value::Optional,
        "no-contraction no-del-cfl no-del-grow no-del-max no-deletion no-distribute no-lookahead no-opt-sat \
         no-rand-freq no-restarts no-sat-prepro no-share no-shuffle no-strengthen no-trans-ext no-update-lbd",
    ),
    (Origin::Clingo, Value::Required, "mode output-debug preserve-facts show-preds"),
    (Origin::Clingo, Value::Optional, "text rewrite-minimize reify-sccs reify-steps single-shot keep-facts"),
];

type ValueTest = fn(&str) -> bool;

const USE_CLASP: &str = "leave it out, or use clasp for this run";
const USE_GRINGO: &str = "use gringo to write a ground program";

/// The unsupported options that would change the answers or the output. Each row has the option's name, a test for the
/// values that must be rejected, and a hint for the user.
const REFUSED: &[(&str, ValueTest, &str)] = &[
    ("supp-models", |_| true, USE_CLASP),
    ("no-ufs-check", |_| true, USE_CLASP),
    ("parse-ext", |_| true, USE_CLASP),
    ("parse-maxsat", |_| true, USE_CLASP),
    ("opt-sat", |_| true, USE_CLASP),
    ("pre", |_| true, USE_CLASP),
    ("print-portfolio", |_| true, USE_CLASP),
    ("lemma-in", |_| true, USE_CLASP),
    ("lemma-out", |_| true, USE_CLASP),
    ("hcc-out", |_| true, USE_CLASP),
    ("opt-stop", |bound| bound != "no", "bound the costs instead, as in --opt-mode=enum,5 -n 1"),
    ("compute", |literal| literal != "0", "name the atom instead, as in --assume 'p(1)'"),
    ("solve-limit", |limits| limits != "no" && !limits.split(',').all(is_unlimited), "use --time-limit"),
    ("text", |_| true, USE_GRINGO),
    (
        "mode",
        |mode| !is_one_of(mode, "clingo clasp"),
        "the modes clingo and clasp work; use gringo to ground",
    ),
    ("output-debug", |kind| !is_one_of(kind, "none"), USE_GRINGO),
    ("show-preds", |_| true, "write `#show NAME/ARITY.` in the program"),
];

const TO_PREFER: &str = "to prefer some models, use --heuristic=Domain or --sign-def";
const TO_DRAW: &str = "for a varying first model, use --sign-def=rnd with --seed";

/// The ignored options that users give to influence which models come first. Each row has the option's name, a test for
/// the values that cause a note, and a hint that names a supported option.
const IGNORED_PREFERENCES: &[(&str, ValueTest, &str)] = &[
    ("sign-def-disj", |sign| is_one_of(sign, "pos neg"), TO_PREFER),
    ("shuffle", |restarts| !is_off(restarts), TO_DRAW),
];

/// The options that users give to make the first models depend on the seed. Each row has the name, and a test for the
/// values that turn randomisation on.
const RANDOMISING: &[(&str, ValueTest)] = &[
    ("sign-def", |sign| is_one_of(sign, "rnd")),
    ("sign-def-disj", |sign| is_one_of(sign, "rnd")),
    ("rand-freq", |share| !is_off(share) && share.parse() != Ok(0.0)),
    ("rand-prob", |runs| !is_off(runs)),
];

fn is_random(matches: &ArgMatches) -> bool {
    RANDOMISING.iter().any(|&(name, test)| given(matches, name, test).is_some())
}

const PRESETS: &str = "auto frumpy jumpy tweety handy crafty trendy many";

fn is_one_of(value: &str, words: &str) -> bool {
    words.split(' ').any(|word| word.eq_ignore_ascii_case(value))
}

pub fn names(origins: &[Origin]) -> impl Iterator<Item = &'static str> {
    let groups = OPTIONS.iter().filter(|(origin, ..)| origins.contains(origin));
    groups.flat_map(|(.., names)| names.split_whitespace())
}

pub fn arguments() -> impl Iterator<Item = Arg> {
    OPTIONS.iter().flat_map(|&(_, value, names)| {
        names.split_whitespace().map(move |name| {
            let short = [("restarts", 'r'), ("deletion", 'd')].into_iter().find(|&(long, _)| long == name);
            let option = Arg::new(name).long(name).short(short.map(|(_, short)| short));
            let option = option.hide(true).action(ArgAction::Append);
            match value {
                Value::Required => option.allow_hyphen_values(true),
                Value::Optional => option.num_args(0..=1).require_equals(true).default_missing_value(""),
            }
        })
    })
}

/// The last value given for an option. A flag without a value gives the empty string.
fn value<'m>(matches: &'m ArgMatches, name: &str) -> Option<&'m str> {
    matches.get_many::<String>(name)?.next_back().map(String::as_str)
}

/// The option as `--name=value` for a message, if it was given with a value that passes `test`.
fn given(matches: &ArgMatches, name: &str, test: ValueTest) -> Option<String> {
    let value = value(matches, name).filter(|value| test(value))?;
    Some(if value.is_empty() { format!("--{name}") } else { format!("--{name}={value}") })
}

pub fn refuse_missing_features(matches: &ArgMatches) -> Result<(), Failure> {
    let refusal = |&(name, test, hint)| Some(refusal(&given(matches, name, test)?, hint));
    REFUSED.iter().find_map(refusal).map_or(Ok(()), Err)
}

fn refusal(option: &str, hint: &str) -> Failure {
    Failure::missing_feature(format_args!(
        "{option} is not supported, and ignoring it would change the result\nhelp: {hint}"
    ))
}

pub fn missing_enum_mode(mode: &str) -> Failure {
    refusal(&format!("--enum-mode={mode}"), USE_CLASP)
}

/// Rejects the values of `--output` that in clingo name a format for the ground program rather than a file.
pub fn refuse_clingos_output(output: &str) -> Result<(), Failure> {
    if is_one_of(output, "intermediate text reify smodels") {
        let hint = format!("{USE_GRINGO}; for a file of that name, write ./{output}");
        return Err(refusal(&format!("--output={output}"), &hint));
    }
    Ok(())
}

/// The decision preferences from options such as `--heuristic` and `--sign-def`, which choose the first model.
#[derive(Clone, Copy, Debug)]
pub struct Preferences {
    pub domain: Option<Domain>,
    pub signs: Option<Signs>,
}

impl Preferences {
    /// Reads the preferences. An invalid `--dom-mod` is an error if `decides_models` is set, which means that the
    /// option selects the models (`--enum-mode=domRec`). Otherwise it affects only their order, and causes just a note.
    pub fn new(matches: &ArgMatches, decides_models: bool) -> Result<Self, Failure> {
        let is_domain = value(matches, "heuristic").is_some_and(is_domain);
        let modifier = value(matches, "dom-mod").filter(|_| is_domain);
        let domain = match modifier.map_or(Ok(Domain::default()), str::parse) {
            Err(error) if !decides_models => {
                tell("note", format_args!("--dom-mod has no effect: {error}"));
                Domain::default()
            }
            domain => domain?,
        };
        let signs = match value(matches, "sign-def").map(str::to_ascii_lowercase).as_deref() {
            _ if is_random(matches) => {
                let seed = value(matches, "seed").map_or(Some(1), integer::<i128>);
                if seed.is_none() {
                    tell("note", "--seed has no effect unless it is a whole number, such as 42");
                }
                Some(Signs::Random { seed: seed.unwrap_or(1) as u64 })
            }
            Some("pos") => Some(Signs::True),
            Some("neg") => Some(Signs::False),
            _ => None,
        };
        Ok(Self { domain: is_domain.then_some(domain), signs })
    }
}

fn is_domain(heuristic: &str) -> bool {
    is_one_of(heuristic.split(',').next().unwrap_or_default(), "domain")
}

/// Whether `--mode=clasp` was given, which makes clingo behave as clasp.
pub fn is_in_clasp_mode(matches: &ArgMatches) -> bool {
    value(matches, "mode").is_some_and(|mode| is_one_of(mode, "clasp"))
}

/// The notes that tell the user about ignored options.
pub fn notes(matches: &ArgMatches) -> impl Iterator<Item = String> {
    let notes = [TO_PREFER, TO_DRAW].into_iter().filter_map(|advice| {
        let rows = IGNORED_PREFERENCES.iter().filter(|&&(.., hint)| hint == advice);
        let options: Vec<_> = rows.filter_map(|&(name, test, _)| given(matches, name, test)).collect();
        let verb = if options.len() == 1 { "has" } else { "have" };
        (!options.is_empty())
            .then(|| format!("{} {verb} no effect on which models come first; {advice}", options.join(", ")))
    });
    let idle = |name, test, counts: bool, needed| {
        Some(format!("{} has no effect without {needed}", given(matches, name, test).filter(|_| !counts)?))
    };
    let has_domain = given(matches, "heuristic", is_domain).is_some();
    let notes = notes
        .chain(idle("dom-mod", |modifier| !is_off(modifier), has_domain, "--heuristic=Domain"))
        .chain(idle("seed", |_| true, is_random(matches), "--sign-def=rnd"));
    let file = given(matches, "configuration", |name| !is_one_of(name, PRESETS));
    notes.chain(file.map(|option| {
        format!("{option} has no effect, as the file is not read; give its options on the command line")
    }))
}
