//! What a search prefers: the sets that it keeps to, and the model that should come first.

use super::atoms::target_lits;
use crate::api::domain::{Domain, refusal};
use crate::api::error::Error;
use crate::api::notice::Notice;
use crate::api::query::{Optimization, Sets, Signs};
use crate::api::search::Search;
use crate::asp::{AtomPreferences, DefaultSign};
use crate::program::Lit;
use crate::sat::Modification;

fn in_effect(domain: Domain, search: &Search) -> Domain {
    if search.query.optimization == Optimization::Ignore { domain.without_costs() } else { domain }
}

/// The literals whose set is to be minimal, if any is.
pub(super) fn targets(search: &Search) -> Result<Option<Vec<Lit>>, Error> {
    let chosen = |mode| {
        let lits = target_lits(&search.program, mode);
        if lits.is_empty() {
            search.notify(Notice::NoTargets);
        }
        lits
    };
    Ok(match search.query.sets {
        None => None,
        Some(Sets::Minimal(mode)) => Some(chosen(mode)),
        Some(Sets::Maximal(mode)) => Some(chosen(mode).into_iter().map(|lit| !lit).collect()),
        Some(Sets::Preferred(domain)) => {
            let targets = in_effect(domain, search).targets(&search.program)?;
            if targets.is_empty() {
                search.notify(Notice::NoPreferredSets);
                return Ok(None);
            } else if search.query.optimization == Optimization::Improving && search.program.costs().len() > 0
            {
                let cure = "use --opt-mode=optN for the sets among the optimal models, or --opt-mode=ignore";
                return Err(refusal("it would list ever better models", cure));
            }
            Some(targets)
        }
    })
}

/// `None` if the search has no wish, or none that would change anything.
pub(super) fn preferences(search: &Search, targets: Option<&[Lit]>) -> Option<AtomPreferences> {
    let default_sign = search.signs.map(|signs| match signs {
        Signs::True => DefaultSign::Fixed(true),
        Signs::False => DefaultSign::Fixed(false),
        Signs::Random { seed } => DefaultSign::Random { seed },
    });
    let preferred = if let Some(Sets::Preferred(domain)) = search.query.sets { Some(domain) } else { None };
    let mut preferences = AtomPreferences { default_sign, ..AtomPreferences::default() };
    let domain = preferred.or(search.domain);
    if preferred.is_none() && (domain.is_some() || default_sign.is_some()) {
        // Or else most candidates would fail the test of minimality.
        let against = Modification { level: Some(1), sign: Some(Some(false)), ..Modification::default() };
        targets.into_iter().flatten().for_each(|&target| preferences.apply(target, against));
    }
    domain.into_iter().for_each(|domain| in_effect(domain, search).advise(&search.program, &mut preferences));
    (default_sign.is_some() || preferences.atoms().next().is_some()).then_some(preferences)
}
