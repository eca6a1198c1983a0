//! Wrappers for Slurm's commands `sbatch`, `squeue` and `scontrol`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::cli::failure::{Exit, Failure};

/// The `SLURM_` environment variables that a task passes on to Slurm's commands. The rest describe the task itself, and
/// the jobs that it submits must not inherit them.
const KEPT_VARIABLES: [&str; 4] = ["SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT"];

/// A Slurm job, or one task of a job array, that is pending or running.
pub struct Queued {
    /// The Slurm job id. For a task of an array, it is the id of the whole array.
    pub id: String,
    pub index: usize,
    pub is_pending: bool,
    /// Whether the task has ended or been cancelled, and Slurm is still cleaning up its node.
    pub is_ending: bool,
    pub script: PathBuf,
}

/// The cluster's limits on the size of a job array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArrayLimits {
    /// The exclusive upper limit on array indices (`MaxArraySize`). Zero means that the cluster has no arrays.
    pub indices: usize,
    /// The maximum number of tasks in one array.
    pub tasks: usize,
}

fn call(tool: &str, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Result<String, Failure> {
    let mut command = Command::new(tool);
    for (name, _) in std::env::vars_os() {
        let name = name.to_string_lossy();
        // A user's `SQUEUE_` defaults could hide tasks from the listing.
        if name.starts_with("SQUEUE_")
            || own_id().is_some() && name.starts_with("SLURM_") && !KEPT_VARIABLES.contains(&&*name)
        {
            command.env_remove(&*name);
        }
    }
    let output = command.args(arguments.into_iter().map(Into::into)).stdin(Stdio::null()).output().map_err(
        |error| {
            Failure::new(
                Exit::Unavailable,
                format_args!("cannot run {tool}: {error}\nhelp: put Slurm's commands on the PATH"),
            )
        },
    )?;
    if !output.status.success() {
        let message = String::from_utf8_lossy(&output.stderr);
        return Err(Failure::new(
            Exit::Unavailable,
            format_args!("{tool} has failed:\n{}", message.trim_end()),
        ));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The directory on the `PATH` that contains Slurm's commands.
pub fn folder() -> Option<PathBuf> {
    let folder =
        std::env::split_paths(&std::env::var_os("PATH")?).find(|folder| folder.join("sbatch").is_file())?;
    std::path::absolute(folder).ok()
}

/// The Slurm id of the task that this process runs in, if any.
pub fn own_id() -> Option<String> {
    let variable = |name| std::env::var(name).ok();
    let in_array = variable("SLURM_ARRAY_JOB_ID").zip(variable("SLURM_ARRAY_TASK_ID"));
    in_array.map(|(array, index)| format!("{array}_{index}")).or_else(|| variable("SLURM_JOB_ID"))
}

/// Submits `script` with `sbatch`, and returns the Slurm job id.
pub fn submit(options: Vec<OsString>, script: &Path) -> Result<String, Failure> {
    let answer = call("sbatch", ["--parsable".into()].into_iter().chain(options).chain([script.into()]))?;
    Ok(answer.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default().to_owned())
}

pub fn requeue_self() -> Result<(), Failure> {
    call("scontrol", ["requeue".to_owned(), own_id().unwrap_or_default()]).map(drop)
}

/// The queued tasks with the job name `name`, from all users and all partitions, including hidden ones.
pub fn queued(name: &str) -> Result<Vec<Queued>, Failure> {
    let answer = call("squeue", ["--all", "--array", "--noheader", "--format=%F %K %t %o", "--name", name])?;
    let task = |line: &str| {
        let [id, index, state, script] = line.splitn(4, ' ').collect::<Vec<_>>().try_into().ok()?;
        let index = index.parse().unwrap_or(0);
        Some(Queued {
            id: id.to_owned(),
            index,
            is_pending: state == "PD",
            is_ending: state == "CG",
            script: script.trim_end().into(),
        })
    };
    Ok(answer.lines().filter_map(task).collect())
}

/// The time left until the limit of the current task, if it has one.
pub fn time_left() -> Option<Duration> {
    duration(call("squeue", ["--all", "--noheader", "--format=%L", "--jobs", &own_id()?]).ok()?.trim())
}

/// Reads `[[days-]hours:]minutes:seconds`.
fn duration(text: &str) -> Option<Duration> {
    let fields = text.rsplit([':', '-']).zip([1, 60, 3600, 86_400]);
    let seconds: Option<u64> = fields.map(|(field, unit)| Some(field.parse::<u64>().ok()? * unit)).sum();
    seconds.map(Duration::from_secs)
}

impl ArrayLimits {
    pub fn of_cluster() -> Result<Self, Failure> {
        call("scontrol", ["show", "config"]).map(|config| Self::of(&config))
    }

    fn of(config: &str) -> Self {
        let number = |key: &str| {
            let rest = config.split_once(key)?.1.trim_start_matches([' ', '=']);
            rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
        };
        let indices = number("MaxArraySize").unwrap_or(0);
        Self { indices, tasks: number("max_array_tasks").unwrap_or(indices) }
    }

    /// Divides ascending part numbers into job arrays. An array's indices are offsets from its first number.
    pub fn arrays(self, mut numbers: &[usize]) -> impl Iterator<Item = &[usize]> {
        debug_assert!(numbers.is_sorted_by(|a, b| a < b), "a part could be submitted twice");
        std::iter::from_fn(move || {
            let first = *numbers.first()?;
            let length = numbers.partition_point(|number| number - first < self.indices).min(self.tasks);
            numbers.split_off(..length.max(1))
        })
    }
}

/// Formats ascending `numbers`, each minus `offset`, in the syntax of `--array`, such as `0-3,7`.
pub fn ranges(numbers: &[usize], offset: usize) -> String {
    let range = |run: &[usize]| match (run[0] - offset, run.len()) {
        (first, 1) => first.to_string(),
        (first, length) => format!("{first}-{}", first + length - 1),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_keep_to_both_limits() {
        let config =
            "MaxArraySize            = 10\nSchedulerParameters     = bf_continue,max_array_tasks=3,defer\n";
        let arrays = |config| {
            let arrays = ArrayLimits::of(config).arrays(&[2, 3, 5, 6, 15, 16]);
            arrays.map(|array| ranges(array, array[0])).collect::<Vec<_>>()
        };
        assert_eq!(arrays(config), ["0-1,3", "0,9", "0"]);
        assert_eq!(arrays("MaxArraySize = 1001"), ["0-1,3-4,13-14"]);
        assert_eq!(arrays("MaxArraySize = 0"), ["0"; 6]);
    }

    #[test]
    fn times_are_read_in_each_length() {
        let seconds = ["0:59", "2:00:01", "1-00:00:00", "UNLIMITED", ""]
            .map(|text| duration(text).map(|time| time.as_secs()));
        assert_eq!(seconds, [Some(59), Some(7201), Some(86_400), None, None]);
    }
}
