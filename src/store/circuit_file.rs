//! The compiled file: a line with its kind and version, the circuit, and a checksum. See `docs/stored-formats.md`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::migrate::upgrade_circuit;
use crate::api::circuit::{Circuit, CostLevel, Costs, Meaning, Names, showing};
use crate::api::output::{Destination, Sink};
use crate::api::{Error, Refusal};
use crate::base::Sources;
use crate::program::input::{CIRCUIT_MARK, Content, Loader};
use crate::program::{Declarations, Program};
use crate::sat::Literal;
use crate::search::count::ddnnf::{Decoder, Encoder, write_nnf};

const VERSION: u32 = 2;

/// The result of [`Loader::load_any`]: a program or a circuit.
#[derive(Clone, Debug)]
pub enum Loaded {
    /// The input was a program, in any supported format.
    Program(Arc<Program>),
    /// The input was a compiled file, as written by [`Circuit::save`].
    Circuit(Circuit),
}

impl Loader<'_> {
    /// Like [`load`](Self::load), but also accepts a compiled file as the only source.
    pub fn load_any(self) -> Result<Loaded, Error> {
        match self.read(true)? {
            Content::Program(program) => Ok(Loaded::Program(program.into())),
            Content::Circuit { name, bytes, sources } => Circuit::decode(&bytes, sources)
                .map(Loaded::Circuit)
                .map_err(|reason| reason.at(Path::new(&name))),
        }
    }
}

impl Circuit {
    /// Reads a file that [`save`](Self::save) has written, in this release or any earlier one.
    pub fn open(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        match Loader::new().grounder(false).file(&path).load_any()? {
            Loaded::Circuit(circuit) => Ok(circuit),
            Loaded::Program(_) => {
                Err(Error::Options(format!("{} is a program; compile it first", path.display())))
            }
        }
    }

    /// Writes the circuit as a compiled file, which [`open`](Self::open) reads. A regular file appears under its name
    /// only once it is complete.
    pub fn save(&self, destination: Destination<'_>) -> Result<(), Error> {
        self.refuse_inputs(&destination, None)?;
        let bytes = self.encode();
        self.proceed()?;
        Sink::write_whole(destination, |sink| sink.write_text(&bytes))
    }

    /// Exports the circuit in the d-DNNF format of the d4 compiler, with the same number of models. Variable `i`,
    /// counted from 1, is the `i`-th name of the [`marginals`](Self::marginals). Additional variables distinguish
    /// models that show the same names.
    ///
    /// Fails if the formula declares a factor for its count (`c MUST MULTIPLY BY`) other than 1, which d4's format
    /// cannot express.
    pub fn write_nnf(&self, destination: Destination<'_>) -> Result<(), Error> {
        let names: Vec<Literal> = self.names.exact().map(|(_, literal)| literal).collect();
        let named =
            self.names.meanings.iter().map(|meaning| meaning.literal.var().index()).max().unwrap_or(0);
        self.refuse_inputs(&destination, None)?;
        if self.declarations().factor.as_ref().is_some_and(|factor| *factor != 1u8.into()) {
            return Err(Error::Options(
                "d4's format has no place for the formula's factor, so its count would be wrong\n\
                 help: delete the line `c MUST MULTIPLY BY`, and multiply the count yourself"
                    .into(),
            ));
        }
        Sink::write_whole(destination, |sink| {
            write_nnf(&self.dag, &names, named, |text| self.proceed().and_then(|()| sink.write_text(text)))
        })
    }

    fn encode(&self) -> Vec<u8> {
        let mut encoder = Encoder(format!("{CIRCUIT_MARK}{VERSION}\n").into_bytes());
        encoder.size(self.names().len());
        for (text, Meaning { literal, is_exact }) in self.names().zip(&self.names.meanings) {
            encoder.size(text.len());
            encoder.0.extend_from_slice(text);
            encoder.size(2 * literal.index() + usize::from(*is_exact));
        }
        let levels = self.costs.levels();
        encoder.size(levels.len());
        for ((priority, _), level) in self.names.program.costs().zip(&levels) {
            encoder.number(u64::from(priority as u32));
            encoder.number(level.constant as u64);
        }
        encoder.size(match self.costs {
            Costs::Optimum(_) => 0,
            Costs::Varying(_) => 1,
            Costs::Unknown => 2,
        });
        for level in &levels {
            encoder.size(level.terms.len());
            for &(literal, weight) in &level.terms {
                encoder.size(literal.index());
                encoder.number(weight as u64);
            }
        }
        let declarations = self.declarations().to_json();
        encoder.size(declarations.len());
        encoder.0.extend(declarations);
        encoder.dag(&self.dag);
        let Encoder(mut bytes) = encoder;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    fn decode(bytes: &[u8], sources: Sources) -> Result<Self, Refusal> {
        let damaged = |flaw: &str| Refusal::Damaged(flaw.to_owned());
        let sealed = bytes
            .split_last_chunk()
            .filter(|&(content, &sum)| crc32fast::hash(content) == u32::from_le_bytes(sum));
        let (content, _) = sealed.ok_or_else(|| damaged("its checksum does not match"))?;
        let rest = content.get(CIRCUIT_MARK.len()..).unwrap_or_default();
        let (line, body) = rest.split_at(memchr::memchr(b'\n', rest).map_or(0, |end| end + 1));
        match String::from_utf8_lossy(line).trim_end().parse() {
            Ok(version @ 1..=VERSION) => Self::decode_body(Decoder(body), version, sources).map_err(damaged),
            Ok(version @ 1..) => Err(Refusal::Newer(version)),
            _ => Err(damaged("it has no version")),
        }
    }

    fn decode_body(mut decoder: Decoder<'_>, version: u32, sources: Sources) -> Result<Self, &'static str> {
        let (mut texts, mut meanings, name_count) = (Vec::new(), Vec::new(), decoder.size()?);
        for _ in 0..name_count {
            let length = decoder.size()?;
            texts.push(decoder.bytes(length)?);
            let number = decoder.below(4 * (name_count + 1))?;
            meanings.push(Meaning { literal: Literal::from_index(number / 2), is_exact: number % 2 == 1 });
        }
        let levels = decoder.size()?;
        let level = |_| Ok((decoder.number()? as i32, decoder.number()? as i64));
        let (priorities, costs): (Vec<i32>, Vec<i64>) =
            (0..levels).map(level).collect::<Result<_, &str>>()?;
        if !priorities.is_sorted_by(|a, b| a > b) || texts.iter().collect::<FxHashSet<_>>().len() < name_count
        {
            return Err("it has a name or a priority twice");
        }
        let (mut costs, declarations) = match version {
            ..VERSION => upgrade_circuit(version, costs),
            _ => {
                let (costs, length) = (decode_costs(&mut decoder, costs, name_count)?, decoder.size()?);
                let declarations = Declarations::from_json(decoder.bytes(length)?, name_count);
                (costs, declarations.ok_or("its weights are malformed")?)
            }
        };
        let literals = meanings
            .iter()
            .map(|meaning| meaning.literal)
            .chain(costs.literals_mut().map(|literal| *literal));
        let observed = literals.map(|literal| literal.var().index()).max().unwrap_or(0);
        let dag = decoder.dag(observed)?;
        if !decoder.0.is_empty() {
            return Err("something follows its end");
        }
        let mut program = showing(texts, priorities).map_err(|_| "it is too large")?;
        (program.origin.declarations, program.origin.sources) = (declarations, sources);
        Ok(Self::new(dag, observed, Names { program: program.into(), meanings }, costs))
    }
}

/// Reads the variant of [`Costs`], and the terms of each priority level. `constants` has each level's constant cost.
fn decode_costs(
    decoder: &mut Decoder<'_>,
    constants: Vec<i64>,
    name_count: usize,
) -> Result<Costs, &'static str> {
    // `literals` bounds the valid literal indices. Each name and each cost term adds at most one variable, and there
    // are fewer terms than remaining bytes.
    let (kind, literals) = (decoder.below(3)?, 2 * (name_count + decoder.0.len() + 1));
    let mut level = |&constant: &i64| {
        let term = |decoder: &mut Decoder<'_>| {
            Ok((Literal::from_index(decoder.below(literals)?), decoder.number()? as i64))
        };
        Ok(CostLevel {
            constant,
            terms: (0..decoder.size()?).map(|_| term(decoder)).collect::<Result<_, &str>>()?,
        })
    };
    let levels = constants.iter().map(&mut level).collect::<Result<_, &str>>()?;
    Ok(match kind {
        0 => Costs::Optimum(constants),
        1 => Costs::Varying(levels),
        _ => Costs::Unknown,
    })
}
