//! Estimates the sizes of subtrees, so that a job can be split evenly: searches random subtrees for a while and
//! discards the models. The result is a set of *tiles*, which are guiding paths with estimated sizes.

use std::time::Instant;

use super::position::Position;
use super::setup::Setup;
use super::source::Source;
use crate::api::error::Error;
use crate::search::estimate::{Cost, Purpose, Survey, Tiling};
use crate::search::parallel::{Consumer, Driver, Equipment, Filter, Spawn, Totals};
use crate::search::{Found, Work};

/// The effort of delivering a model: a fixed part, and a part for each word of its record.
const DELIVERY_EFFORT: (f64, f64) = (4.0, 4.0);

/// If at least this many tiles are requested, estimating their sizes gets the whole budget `split_effort`. For fewer
/// tiles, the budget shrinks with the square root of their number.
const FULL_COUNT: f64 = 3072.0;

struct Unfiltered;

impl Filter<Error> for Unfiltered {
    fn filter(&mut self, _: &mut Found, _: &mut Vec<u64>) -> Result<bool, Error> {
        Ok(true)
    }
}

/// The consumer that ends a survey when its effort or its time is used up.
struct Timekeeper {
    effort: u64,
    deadline: Option<Instant>,
}

impl Consumer<Error> for Timekeeper {
    fn write(&mut self, _: &[u8]) -> Result<(), Error> {
        Ok(())
    }

    fn tick(&mut self, totals: &Totals) -> Result<bool, Error> {
        Ok(totals.statistics.effort < self.effort && self.deadline.is_none_or(|end| Instant::now() < end))
    }

    fn cut(&mut self, _: Vec<Work>) -> Result<(), Error> {
        Ok(())
    }
}

/// Divides the open work of `position` into about `count` tiles or more. Returns `None` if the work is too small for a
/// survey to begin, or is not a listing by `auto`. `source` must come from [`Source::for_probing`].
pub(crate) fn survey_tiles(
    setup: &Setup,
    source: &Source,
    position: &Position,
    count: usize,
) -> Result<Option<Tiling>, Error> {
    let Source::Auto(auto) = source else { return Ok(None) };
    let parameters = &*setup.search.parameters;
    let survey = Survey::new(&**auto, parameters, Purpose::Tiling, setup.threads());
    let equip = || Equipment {
        explorer: source.explorer(),
        found: Found::new(&setup.costed.view, false),
        filter: Box::new(Unfiltered),
        emitter: None,
    };
    let driver = Driver {
        pool: setup.pool.as_deref(),
        spawn: Spawn::Demand,
        parameters,
        control: &setup.control,
        limit: None,
        streams: false,
        cut_interval: None,
        survey: Some(&survey),
        equip: &equip,
    };
    let effort = parameters.split_effort as f64 * (count as f64 / FULL_COUNT).sqrt().min(1.0);
    // A cluster task may split its part seconds before its time limit, so sampling gets only a third of the time left.
    let deadline = setup.control.time_left().and_then(|left| Instant::now().checked_add(left / 3));
    driver.run(
        position.open.clone(),
        Totals::default(),
        &mut Timekeeper { effort: effort as u64, deadline },
    )?;
    let per_model = match setup.detail().delivers() {
        true => DELIVERY_EFFORT.0 + DELIVERY_EFFORT.1 * setup.layout.words() as f64,
        false => 0.0,
    };
    Ok(survey.tiles(count, |cost: Cost| cost.effort + per_model * cost.models))
}
