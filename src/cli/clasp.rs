//! Standing in for clasp: its way of writing options, and those of its options that we lack.

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches};

use super::failure::Failure;

/// These change the speed and the order of models only. The first group needs a value.
const TUNING_WITH_VALUE: &str = "configuration tester share trans-ext eq global-restarts distribute integrate \
    opt-strategy opt-usc-shrink opt-heuristic heuristic score-res score-other sign-def sign-def-disj \
    vsids-progress dom-mod init-watches update-mode seed rand-freq rand-prob forget-on-step strengthen \
    update-lbd contraction loops restarts reset-restarts counter-restarts block-restarts shuffle deletion \
    del-grow del-cfl del-init del-max del-glue del-on-restart";
const TUNING: &str = "learn-explicit sat-prepro eq-dfs backprop no-backprop no-gamma restart-on-model \
    no-restart-on-model lookahead init-moms no-init-moms sign-fix no-sign-fix berk-huang no-berk-huang \
    vsids-acids no-vsids-acids nant no-nant save-progress acyc-prop partial-check no-lookback otfs update-act \
    reverse-arcs local-restarts no-local-restarts del-estimate fast-exit no-parse-ext no-parse-maxsat";
/// These change the answers or what is written.
const MISSING: &str = "opt-stop supp-models no-ufs-check compute parse-ext parse-maxsat lemma-in solve-limit \
    pre lemma-out lemma-out-lbd lemma-out-max lemma-out-dom lemma-out-txt hcc-out print-portfolio";

/// The command line as clap can take it, and whether it asks for clasp's habits.
pub fn command_line() -> (Vec<OsString>, bool) {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    let program = words.first().and_then(|program| Path::new(program).file_stem());
    let mut like_clasp = program.is_some_and(|name| name == "clasp");
    for word in words.iter_mut().skip(1).take_while(|word| *word != "--") {
        let Some(text) = word.to_str() else { continue };
        like_clasp |= text.len() >= "--cl".len() && "--clasp".starts_with(text);
        // An optional value can follow its letter at once in clasp, and only after `=` in clap.
        match text.as_bytes() {
            [b'-', b'q' | b's' | b'V', b'0'..=b'9', ..] => {
                *word = format!("{}={}", &text[..2], &text[2..]).into()
            }
            _ if text.starts_with("--help=") => *word = "--help-all".into(),
            _ => {}
        }
    }
    (words, like_clasp)
}

/// clasp's options that are accepted and ignored, and those that are recognised in order to be refused.
pub fn foreign_options() -> impl Iterator<Item = Arg> {
    let option = |name: &'static str| Arg::new(name).long(name).hide(true).action(ArgAction::Append);
    let with_value = TUNING_WITH_VALUE.split_whitespace().map(move |name| match name {
        "restarts" => option(name).short('r'),
        "deletion" => option(name).short('d'),
        _ => option(name),
    });
    let others = TUNING.split_whitespace().chain(MISSING.split_whitespace());
    with_value.map(|option| option.allow_hyphen_values(true)).chain(
        others.map(move |name| option(name).num_args(0..=1).require_equals(true).default_missing_value("")),
    )
}

pub fn refuse_missing_features(matches: &ArgMatches) -> Result<(), Failure> {
    MISSING
        .split_whitespace()
        .find(|name| matches.contains_id(name))
        .map_or(Ok(()), |name| Err(missing(&format!("--{name}"))))
}

pub fn missing(option: &str) -> Failure {
    Failure::usage(format_args!(
        "clasp's {option} is not supported, and ignoring it would change the result\n\
         help: leave it out, or use clasp for this run"
    ))
}
