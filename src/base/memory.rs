//! How much memory a cache or a circuit may take, within what the system or a scheduler grants.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

/// The cap on the default memory budget. More memory rarely helps, and a shared machine has other users.
const MOST_BY_DEFAULT: u64 = 2 << 30;

/// The lesser of the machine's memory and the cgroup's limit. The value is cached, since reading both limits takes as
/// long as counting a tiny program.
static SYSTEM_LIMIT: LazyLock<Option<u64>> = LazyLock::new(|| {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits =
        [cgroup_limit(&groups, Path::new("/sys/fs/cgroup")), proc_bytes("/proc/meminfo", "MemTotal:")];
    limits.into_iter().flatten().min()
});

/// The memory budget in bytes, given the amount that the user has `asked` for, if any, and the number of workers.
pub(crate) fn budget(asked: Option<usize>, threads: usize) -> usize {
    let wanted = asked.map_or_else(by_default, |bytes| bytes as u64);
    // An allocation past an rlimit ends the process, so an rlimit also bounds what was asked for.
    let allowed = left_by_rlimits(threads).map_or(wanted, |left| wanted.min(left / 2));
    usize::try_from(allowed).unwrap_or(usize::MAX)
}

fn by_default() -> u64 {
    let limits = [*SYSTEM_LIMIT, slurm_limit(|name| std::env::var(name).ok())];
    limits.into_iter().flatten().map(|limit| limit / 2).fold(MOST_BY_DEFAULT, u64::min)
}

#[cfg(target_os = "linux")]
fn left_by_rlimits(threads: usize) -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    /// The memory for a worker's stack, memo and solver, on a small program.
    const THREAD_BYTES: u64 = 8 << 20;
    let taken = |key| proc_bytes("/proc/self/status", key).unwrap_or(0) + threads as u64 * THREAD_BYTES;
    let left = |(resource, key)| Some(getrlimit(resource).current?.saturating_sub(taken(key)));
    [(Resource::As, "VmSize:"), (Resource::Data, "VmData:")].into_iter().filter_map(left).min()
}

#[cfg(not(target_os = "linux"))]
fn left_by_rlimits(_: usize) -> Option<u64> {
    None
}

/// The least limit of the process's cgroups and their ancestors, in either version of the interface.
fn cgroup_limit(groups: &str, root: &Path) -> Option<u64> {
    let memory_groups = groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[..] {
        [_, "", group] => Some((root.to_owned(), group, "memory.max")),
        [_, "memory", group] => Some((root.join("memory"), group, "memory.limit_in_bytes")),
        _ => None,
    });
    let files = memory_groups.flat_map(|(root, group, file)| {
        Path::new(group.trim_start_matches('/')).ancestors().map(move |group| root.join(group).join(file))
    });
    files.filter_map(|file| fs::read_to_string(file).ok()?.trim().parse().ok()).min()
}

/// The bytes of memory that Slurm grants. Its variables are in mebibytes, and 0 stands for all of a node's memory.
fn slurm_limit(variable: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let number = |name| variable(name)?.trim().parse().ok().filter(|&number: &u64| number > 0);
    let cpus = number("SLURM_CPUS_PER_TASK").or_else(|| number("SLURM_CPUS_ON_NODE")).unwrap_or(1);
    let grants =
        [number("SLURM_MEM_PER_NODE"), number("SLURM_MEM_PER_CPU").map(|each| each.saturating_mul(cpus))];
    grants.into_iter().flatten().min()?.checked_mul(1 << 20)
}

/// The size in a line such as `MemTotal: 4096 kB`.
fn proc_bytes(file: &str, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let kibibytes: u64 =
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slurm_grants_memory_for_the_node_or_for_each_cpu() {
        let mebibytes = |variables: &str| {
            let variable = |name: &str| {
                let value =
                    variables.split(' ').find_map(|pair| pair.strip_prefix(name.strip_prefix("SLURM_")?));
                value.map(|value| value[1..].to_owned())
            };
            slurm_limit(variable).map(|bytes| bytes >> 20)
        };
        assert_eq!(mebibytes("MEM_PER_NODE=700 CPUS_PER_TASK=4"), Some(700));
        assert_eq!(mebibytes("MEM_PER_CPU=100"), Some(100));
        assert_eq!(mebibytes("MEM_PER_CPU=100 CPUS_ON_NODE=8"), Some(800));
        assert_eq!(mebibytes("MEM_PER_CPU=100 CPUS_ON_NODE=8 CPUS_PER_TASK=4"), Some(400));
        assert_eq!(mebibytes("MEM_PER_CPU=100 MEM_PER_NODE=0"), Some(100));
        assert_eq!(mebibytes("MEM_PER_CPU=much CPUS_ON_NODE=8"), None);
    }

    #[test]
    fn the_tightest_cgroup_above_the_process_counts() {
        let root = tempfile::tempdir().unwrap();
        let files = [
            ("job/step/memory.max", "max"),
            ("job/memory.max", "500"),
            ("memory/old/memory.limit_in_bytes", "70"),
        ];
        for (file, limit) in files {
            let file = root.path().join(file);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, format!("{limit}\n")).unwrap();
        }
        assert_eq!(cgroup_limit("0::/job/step\n", root.path()), Some(500));
        assert_eq!(cgroup_limit("3:cpu:/job\n2:memory:/old\n", root.path()), Some(70));
        assert_eq!(cgroup_limit("0::/\n", root.path()), None);
    }
}
