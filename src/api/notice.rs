//! Messages for the user that are not errors. The library never prints, so it passes them to a callback.

use std::fmt;
use std::path::PathBuf;

use num_bigint::BigUint;

/// An informational message about a search, passed to the callback of [`Search::on_notice`](crate::Search::on_notice).
/// It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// The projection leaves out the shown names that start with `_`. The field is one such name.
    UnprojectedName(String),
    /// Minimal or maximal sets were requested, but there is no atom to minimise or maximise, so no model is excluded.
    NoTargets,
    /// Preferred sets were requested, but no atom that can vary has a heuristic level. No model is excluded, as in
    /// clasp.
    NoPreferredSets,
    /// The run resumes from a checkpoint. The field is the number of models that the earlier runs found.
    Resumed(BigUint),
    /// The previous run wrote to a stream and did not stop cleanly, so models that it wrote after its last checkpoint
    /// may be written again. The field is the number of models at that checkpoint.
    MayRepeat(BigUint),
    /// The checkpoint belongs to a finished run, so there is nothing to do.
    AlreadyFinished,
    /// The checkpoint or job was written by an earlier release that misread the program, so the search restarts from
    /// the beginning. The field lists the paths to which the old files were moved.
    BegunAfresh(Vec<PathBuf>),
    /// The input file declares a projection, but the checkpointed run began without it, and stays unprojected.
    BegunUnprojected,
    /// The redirected output file lacked the models of the earlier runs. They have been restored from the copy that is
    /// kept beside the checkpoint.
    Restored,
    /// The redirected output file was truncated to its length at the checkpoint. The removed bytes may have come from
    /// another program, so they were saved to the file that the field names.
    TailMoved(PathBuf),
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnprojectedName(name) => write!(
                f,
                "the projection leaves out shown names that start with an underscore, such as `{name}`, as \
                 clasp's does; name them in `#project` to keep them"
            ),
            Self::NoTargets => f.write_str(
                "there is no atom to be minimal or maximal in, so all models count; name some in `#show` or `#project`",
            ),
            Self::NoPreferredSets => f.write_str(
                "domRec is ignored, since no atom that can vary has a level; give one by --dom-mod=false,show \
                 or by statements such as `#heuristic a. [1,false]`",
            ),
            Self::Resumed(models) => write!(f, "resuming from the checkpoint, after {models} models"),
            Self::MayRepeat(models) => write!(
                f,
                "the last run did not stop cleanly, so the models that were printed after the first {models} \
                 may repeat; an output file would have each once"
            ),
            Self::BegunAfresh(kept) => write!(
                f,
                "an earlier release misread this program, so the work starts afresh; the models that it gave may be \
                 wrong, and its files are kept as {}",
                kept.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(" and ")
            ),
            Self::BegunUnprojected => f.write_str(
                "this run began without the projection that the formula declares, and finishes so; a fresh run projects",
            ),
            Self::Restored => f.write_str("the output lacked the models of the earlier runs, so they are written again"),
            Self::TailMoved(path) => write!(
                f,
                "the output is cut back to the checkpoint; what others may have written after that is kept in {}",
                path.display()
            ),
            Self::AlreadyFinished => {
                f.write_str("the checkpoint is of a finished run, so there is nothing to do")
            }
        }
    }
}
