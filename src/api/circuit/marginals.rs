//! Marginals: the number or the weight of the models that show each name, and their output as CSV.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::compiled::Circuit;
use crate::api::error::Error;
use crate::api::output::{Destination, Sink, Style, csv_cell};
use crate::base::Weight;
use crate::program::input::Weights;
use crate::sat::{Literal, LiteralMap};
use crate::search::count::ddnnf::{Halt, Limits, Measure, Uniform, Values, flows};

/// The CSV text is written in chunks of about this many bytes.
const CHUNK_BYTES: usize = 1 << 18;
/// The cache of counts formatted as decimal text is cleared when its counts may total more than this many bits.
const MOST_KNOWN_BITS: u64 = 1 << 24;

/// The marginal of one shown name: the count or the weight, of type `T`, of the models that show it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Marginal<'c, T> {
    /// The shown name.
    pub name: &'c [u8],
    /// The number, or the total weight, of the models that show the name.
    pub models: T,
    /// The fraction of all models, or of the total weight, that shows the name. It is between 0 and 1.
    pub share: f64,
}

impl Circuit {
    /// The number of models that show each name, in the order of [`names`](Self::names). Names outside a projection are
    /// left out.
    pub fn marginals(&self) -> Vec<Marginal<'_, BigUint>> {
        self.marginals_within(Limits::NONE).expect("there is no limit")
    }

    /// Like [`marginals`](Self::marginals), but fails if the [`memory`](Self::memory) limit is exceeded or the
    /// [`control`](Self::control) stops it.
    pub fn try_marginals(&self) -> Result<Vec<Marginal<'_, BigUint>>, Error> {
        self.limited(|limits| self.marginals_within(limits))
    }

    fn marginals_within(&self, limits: Limits<'_>) -> Result<Vec<Marginal<'_, BigUint>>, Halt> {
        let counts = self.flows(Uniform, limits)?;
        let total = Weight::of_count(&counts[Literal::TRUE]);
        Ok(self.marginals_by(|literal| {
            (
                self.declarations().scaled(counts[literal].clone()),
                Weight::of_count(&counts[literal]).share_of(total),
            )
        }))
    }

    /// Like [`marginals`](Self::marginals), but sums the weights of the models. If `weights` are probabilities, each
    /// [`share`](Marginal::share) is the probability of the name, conditional on the program's constraints.
    pub fn weighted_marginals(&self, weights: &Weights) -> Result<Vec<Marginal<'_, Weight>>, Error> {
        let weights = self.weighted_flows(weights)?;
        Ok(self.marginals_by(|literal| (weights[literal], weights[literal].share_of(weights[Literal::TRUE]))))
    }

    /// Writes the marginals as CSV with the header `atom,models,share`, and returns the number of rows after the
    /// header. The marginals are weighted if `weights` is given. Of `style`, only [`raw_names`](Style::raw_names) is
    /// used.
    pub fn write_marginals(
        &self,
        weights: Option<&Weights>,
        style: &Style,
        destination: Destination<'_>,
    ) -> Result<usize, Error> {
        self.refuse_inputs(&destination, weights)?;
        let share =
            |part: Weight, whole: Weight| if whole.is_zero() { whole } else { part / whole }.to_string();
        if let Some(weights) = weights {
            let weights = self.weighted_flows(weights)?;
            return self.write_table(style, destination, |literal, text| {
                text.extend(
                    format!("{},{}", weights[literal], share(weights[literal], weights[Literal::TRUE]))
                        .bytes(),
                );
            });
        }
        let counts = self.limited(|limits| self.flows(Uniform, limits))?;
        let total = &counts[Literal::TRUE];
        // Many names have the same large count, and converting it to decimal is expensive.
        let mut known: FxHashMap<&BigUint, String> = FxHashMap::default();
        self.write_table(style, destination, |literal, text| {
            if known.len() as u64 * total.bits() > MOST_KNOWN_BITS {
                known.clear();
            }
            let cells = known.entry(&counts[literal]).or_insert_with_key(|&count| {
                let models = self.declarations().scaled(count.clone());
                match &share(Weight::of_count(count), Weight::of_count(total))[..] {
                    // A fraction just below 1 rounds to 1, but 1 is printed only if every model shows the name.
                    "1" if count != total => format!("{models},0.999999999999"),
                    share => format!("{models},{share}"),
                }
            });
            text.extend_from_slice(cells.as_bytes());
        })
    }

    fn flows<M: Measure>(&self, measure: M, limits: Limits<'_>) -> Result<LiteralMap<M::Value>, Halt> {
        let mut is_wanted = LiteralMap::new(self.dag.var_count, false);
        self.names.exact().for_each(|(_, literal)| is_wanted[literal] = true);
        flows(&Values::within(&self.dag, measure, limits)?, |literal| is_wanted[literal], limits)
    }

    fn weighted_flows(&self, weights: &Weights) -> Result<LiteralMap<Weight>, Error> {
        let (weighted, common) = self.weighted(weights)?;
        let mut flows = self.limited(|limits| self.flows(weighted, limits))?;
        flows.as_mut_slice().iter_mut().for_each(|flow| *flow = *flow * common);
        Ok(flows)
    }

    fn marginals_by<T>(&self, measure: impl Fn(Literal) -> (T, f64)) -> Vec<Marginal<'_, T>> {
        let marginal = |(name, literal)| {
            let (models, share) = measure(literal);
            Marginal { name, models, share: f64::min(share, 1.0) }
        };
        self.names.exact().map(marginal).collect()
    }

    fn write_table(
        &self,
        style: &Style,
        destination: Destination<'_>,
        mut add_numbers: impl FnMut(Literal, &mut Vec<u8>),
    ) -> Result<usize, Error> {
        Sink::write_whole(destination, |sink| {
            let mut text = b"atom,models,share\n".to_vec();
            for (name, literal) in self.names.exact() {
                text.extend(csv_cell(name, !style.raw_names));
                text.push(b',');
                add_numbers(literal, &mut text);
                text.push(b'\n');
                if text.len() >= CHUNK_BYTES {
                    self.proceed()?;
                    sink.write_text(&text)?;
                    text.clear();
                }
            }
            sink.write_text(&text)
        })?;
        Ok(self.names.exact().count())
    }
}
