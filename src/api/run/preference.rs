//! Derives from a search's options the targets whose set is minimised, and the decision preferences for the first
//! model.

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

/// The literals whose set is to be subset-minimal, or `None` if the search does not restrict the sets.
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

/// The decision preferences for the first model, or `None` if the options give none that has an effect.
pub(crate) fn preferences(search: &Search, targets: Option<&[Lit]>) -> Option<AtomPreferences> {
    let default_sign = search.signs.map(|signs| match signs {
        Signs::True => DefaultSign::Fixed(true),
        Signs::False => DefaultSign::Fixed(false),
        Signs::Random { seed } => DefaultSign::Random { seed },
    });
    let preferred = if let Some(Sets::Preferred(domain)) = search.query.sets { Some(domain) } else { None };
    let mut preferences = AtomPreferences { default_sign, ..AtomPreferences::default() };
    let domain = preferred.or(search.domain);
    if preferred.is_none() && (domain.is_some() || default_sign.is_some()) {
        // Decide the targets first, as false. Otherwise most candidates would fail the minimality test.
        let against = Modification { level: Some(1), sign: Some(Some(false)), ..Modification::default() };
        targets.into_iter().flatten().for_each(|&target| preferences.apply(target, against));
    }
    domain
        .into_iter()
        .for_each(|domain| in_effect(domain, search).add_preferences(&search.program, &mut preferences));
    (default_sign.is_some() || preferences.atoms().next().is_some()).then_some(preferences)
}
