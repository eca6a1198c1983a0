//! The first worker's solvers and searches, in the form in which a checkpoint keeps them.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use super::cores::Stratum;
use super::solvers::SavedSolvers;
use crate::sat::Literal;

/// The fastest level, since all workers wait for a checkpoint.
const ZSTD_LEVEL: i32 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct SavedWorker {
    pub solvers: SavedSolvers,
    pub stratum: Stratum,
    /// The branches that lead to the current node of the proof on bit sets.
    pub branches: Vec<(Literal, bool)>,
}

impl SavedWorker {
    /// Text that only this build can read.
    pub fn encode(&self) -> String {
        let bytes = postcard::to_allocvec(self).expect("all lengths are known");
        STANDARD.encode(zstd::encode_all(&bytes[..], ZSTD_LEVEL).expect("memory can be read and written"))
    }

    pub fn decode(text: &str) -> Option<Self> {
        postcard::from_bytes(&zstd::decode_all(&STANDARD.decode(text).ok()?[..]).ok()?).ok()
    }
}
