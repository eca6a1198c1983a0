//! `generate`: writes programs whose numbers of models are known, and random programs.

use std::io;

use stablemate::Family;

use super::failure::{Exit, Failure};

#[derive(Debug, clap::Args)]
#[command(
    subcommand_value_name = "FAMILY",
    subcommand_help_heading = "Families",
    disable_help_subcommand = true
)]
pub struct Generate {
    #[command(subcommand)]
    family: Choice,
    // Clap propagates a global option to the main command by its field name, so naming this `format` would clash.
    /// The format to write
    #[arg(long = "as", value_name = "FORMAT", value_enum, default_value_t = Format::Text, global = true)]
    written_as: Format,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Text,
    Aspif,
}

#[derive(Debug, clap::Subcommand)]
enum Choice {
    /// P(N,T), which has C(N,T) models
    Subsets {
        /// The number of atoms
        n: usize,
        /// How many atoms each rule negates, and each model lacks
        t: usize,
    },
    /// K copies of P(2T-1,T-1): a T-program with C(2T-1,T)^K models
    TWorst {
        /// The number of literals in each rule, counting the head
        t: usize,
        /// The number of copies
        k: usize,
    },
    /// P(P1,...,Pk): a 2-program with P1 * ... * Pk models
    Cliques {
        /// The number of atoms in each clique
        #[arg(required = true)]
        p: Vec<usize>,
    },
    /// The 2-program with the most models for N atoms
    TwoWorst {
        /// The number of atoms
        n: usize,
    },
    /// K copies of S6: a 2-program without dual clauses that has 3^K models
    S6 {
        /// The number of copies
        k: usize,
    },
    /// Random normal rules; the same seed gives the same program
    Random {
        /// The number of atoms
        #[arg(long, value_name = "N", default_value_t = 20)]
        atoms: usize,
        /// The number of rules [default: 3 for each atom]
        #[arg(long, value_name = "M")]
        rules: Option<usize>,
        /// The maximum number of literals in a rule, counting the head
        #[arg(long, value_name = "T", default_value_t = 3)]
        width: usize,
        /// The seed of the random number generator
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
}

impl From<Choice> for Family {
    fn from(choice: Choice) -> Self {
        match choice {
            Choice::Subsets { n, t } => Self::Subsets { atoms: n, negated: t },
            Choice::TWorst { t, k } => Self::TWorst { width: t, copies: k },
            Choice::Cliques { p } => Self::Cliques { sizes: p },
            Choice::TwoWorst { n } => Self::TwoWorst { atoms: n },
            Choice::S6 { k } => Self::S6 { copies: k },
            Choice::Random { atoms, rules, width, seed } => {
                Self::Random { atoms, rules: rules.unwrap_or(atoms.saturating_mul(3)), width, seed }
            }
        }
    }
}

impl Generate {
    pub fn run(self) -> Result<Exit, Failure> {
        let program = Family::from(self.family).program().map_err(Failure::usage)?;
        match self.written_as {
            Format::Text => program.write_text(io::stdout().lock())?,
            Format::Aspif => program.write_aspif(io::stdout().lock())?,
        }
        Ok(Exit::Finished)
    }
}
