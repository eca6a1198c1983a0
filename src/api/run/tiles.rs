//! A survey for its own sake: it searches for a while and keeps no model, so that a split knows where the work lies.

use std::time::Instant;

use super::position::Position;
use super::setup::Setup;
use super::source::Source;
use crate::api::error::Error;
use crate::search::estimate::{Cost, Purpose, Survey, Tiling};
use crate::search::parallel::{Consumer, Driver, Equipment, Filter, Spawn, Totals};
use crate::search::{Found, Work};

/// What it takes to deliver a model, and each word of it, in steps of effort.
const DELIVERY_EFFORT: (f64, f64) = (4.0, 4.0);

/// Fewer tiles than this need less than the full effort.
const FULL_COUNT: f64 = 3072.0;

struct Unfiltered;

impl Filter<Error> for Unfiltered {
    fn filter(&mut self, _: &mut Found, _: &mut Vec<u64>) -> Result<bool, Error> {
        Ok(true)
    }
}

/// Ends the search once it has had its effort, or its time.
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

/// The open work of `position` in about `count` tiles or more. There are none if it is too small for a survey to begin, or
/// is no listing by `auto`. `source` must be fit for probing.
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
        control: &setup.control,
        limit: None,
        streams: false,
        cut_interval: None,
        survey: Some(&survey),
        equip: &equip,
    };
    let effort = parameters.split_effort as f64 * (count as f64 / FULL_COUNT).sqrt().min(1.0);
    // A task that divides its part has only the last seconds of its turn.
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
