//! Parameters that force each technique on and off, and a way to run `auto` without the parallel driver.

use std::sync::Arc;

use fastrand::Rng;

use crate::asp::{Asked, Preserve, Question, Request, prepare};
use crate::base::{Control, Parameters, Simd};
use crate::program::Program;
use crate::search::Auto;

/// Parameter settings that together reach every fast path, even on a small program.
pub(crate) fn fast_paths() -> [Parameters; 8] {
    let usual = Parameters { audit: 8, ..Parameters::default() };
    let fixed =
        |bit_variables, bit_branching| Parameters { trials: false, bit_variables, bit_branching, ..usual };
    [
        usual,
        // A small effort for each call makes trials of strategies start early.
        Parameters {
            call: 100,
            divide_conflicts: 0,
            helpers: false,
            core_turn: 4,
            witness_effort: 200,
            ..usual
        },
        Parameters {
            call: 100,
            divide_conflicts: 0,
            matrix_first: 1,
            fanout_lead: 0,
            widening_pause: 0,
            vivify_uses: 0,
            vivify_age: 0,
            vivify_share: 1,
            move_growth: 0,
            most_sets: 2,
            neighbourhood_start: 0,
            neighbourhood_patience: 1.0,
            ..fixed(0, 1)
        },
        Parameters {
            core_most_share: 0.0,
            tie_patience: 0,
            tie_conflicts: 0,
            witness_share: 0,
            move_growth: 0,
            ..fixed(6, 1)
        },
        Parameters {
            stated_cores: false,
            bit_proof_start: 0,
            bit_proof_lead: 1e6,
            move_inputs: 0,
            ..fixed(1000, 0)
        },
        Parameters {
            call: 300,
            divide_conflicts: 0,
            budget_terms: 1,
            budget_peers: 1000,
            budget_slack: 1.0,
            ..fixed(1000, 1)
        },
        Parameters { memo_advance: 0, ..fixed(1000, 2) },
        restless(),
    ]
}

/// Settings under which even a tiny problem counts as hard, changes its mode all the time, and is rewritten again and
/// again.
pub(crate) fn restless() -> Parameters {
    Parameters {
        audit: 8,
        call: 300,
        divide_conflicts: 0,
        hard_conflicts: 1,
        hard_effort: 0,
        shallow_effort: 0,
        focused_conflicts: 1,
        stable_restart_interval: 1,
        rephase_interval: 1,
        longest_backjump: 1,
        random_pause: 1,
        random_burst: 2,
        prover_conflicts: 1,
        prover_effort: 0,
        help_conflicts: 1,
        help_effort: 0,
        core_prover_effort: 0,
        inprocess_share: 2.0,
        inprocess_conflicts: 0,
        addition_gain: 1,
        one_sided_length: 2,
        matching_pigeons: 2,
        encode_ratio: 1000.0,
        encode_conflicts: 1,
        encode_patience: 1,
        spare_thresholds: 0,
        core_patience: 0,
        first_model_conflicts: 1,
        purged_heap: 0,
        reduce_first: 8,
        ..Parameters::default()
    }
}

pub(crate) fn random_parameters(rng: &mut Rng) -> Parameters {
    if rng.bool() {
        Parameters { audit: 8, ..Parameters::random(rng) }
    } else {
        rng.choice(fast_paths()).unwrap()
    }
}

/// A random SIMD instruction set that this processor supports.
pub(crate) fn random_simd(rng: &mut Rng) -> Simd {
    let kernels: Vec<_> =
        [Simd::Avx512, Simd::Avx2, Simd::Portable].into_iter().filter_map(Simd::resolve).collect();
    rng.choice(kernels).unwrap()
}

/// Preprocesses `program` for the question `asked` alone, and returns the default algorithm for it.
pub(crate) fn auto_for(program: &Program, asked: Asked, parameters: Parameters) -> Auto {
    let reported = asked.view.map_or(&[][..], |view| view.extra_atoms());
    let request = Request {
        atoms: [reported, asked.projection.unwrap_or_default()].concat(),
        keeps_shown: asked.view.is_some(),
        preserve: if asked.view.is_some() { Preserve::Models } else { Preserve::Atoms },
        threads: 2,
        parameters: parameters.into(),
        ..Request::default()
    };
    Auto::new(Question::new(&Arc::new(prepare(program, &request, &Control::new()).unwrap()), asked))
}
