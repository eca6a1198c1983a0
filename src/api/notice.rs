//! What a user should know, though nothing is wrong. The library never prints, so it hands these over.

use std::fmt;
use std::path::PathBuf;

use num_bigint::BigUint;

/// A remark on a search, for [`Search::on_notice`](crate::Search::on_notice). It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// The projection leaves out shown names that start with `_`, such as this one.
    UnprojectedName(String),
    /// Minimal or maximal sets are asked for, but no atom is a target. So all models count.
    NoTargets,
    /// Preferred sets are asked for, but no atom has a level. So all models count, as in clasp.
    NoPreferredSets,
    /// The run goes on from a checkpoint that accounts for this many models.
    Resumed(BigUint),
    /// The last run wrote to a stream and did not stop cleanly. What it wrote after this many models may be
    /// written again.
    MayRepeat(BigUint),
    /// The checkpoint is of a run that has finished.
    AlreadyFinished,
    /// The stored work is of an earlier release, which misread the program. The work starts afresh, and its old files
    /// are kept under these names.
    BegunAfresh(Vec<PathBuf>),
    /// The checkpoint's run began without the projection that its formula declares, and goes on so.
    BegunUnprojected,
    /// The file behind standard output lacked the models of the earlier runs, and has got them from their copy.
    Restored,
    /// What followed the checkpoint's position in that file, and was not ours to delete, has been moved here.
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
