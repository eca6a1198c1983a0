//! How much memory the cache of a count may take.

use std::fs;
use std::path::Path;

use super::values;

/// More seldom pays by default, and a shared machine has other users.
const MOST_BY_DEFAULT: u64 = 2 << 30;

#[derive(Debug, clap::Args)]
pub struct Memory {
    /// Bound the cache of a count, and a circuit, as in 512M or 4G [default: 2G, or half of what the process may use]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    memory: Option<usize>,
}

impl Memory {
    /// Is called when the program has been read. `threads` is the number that was asked for.
    pub fn bytes(&self, threads: Option<usize>) -> usize {
        let wanted = self.memory.map_or_else(by_default, |bytes| bytes as u64);
        // Past such a limit the count would end, so it also bounds what was asked for.
        let allowed = left_by_rlimits(threads.unwrap_or(0)).map_or(wanted, |left| wanted.min(left / 2));
        usize::try_from(allowed).unwrap_or(usize::MAX)
    }
}

fn by_default() -> u64 {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [
        cgroup_limit(&groups, Path::new("/sys/fs/cgroup")),
        slurm_limit(|name| std::env::var(name).ok()),
        proc_bytes("/proc/meminfo", "MemTotal:"),
    ];
    limits.into_iter().flatten().map(|limit| limit / 2).fold(MOST_BY_DEFAULT, u64::min)
}

/// The library keeps its default number of threads to a small part of such a limit.
#[cfg(target_os = "linux")]
fn left_by_rlimits(threads: usize) -> Option<u64> {
    /// A worker's stack, memo and solver, for a small program.
    const THREAD_BYTES: u64 = 8 << 20;
    let taken = |key| proc_bytes("/proc/self/status", key).unwrap_or(0) + threads as u64 * THREAD_BYTES;
    super::rlimit::limits().map(|(limit, key)| limit.saturating_sub(taken(key))).min()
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

/// Slurm gives mebibytes, and 0 for all of a node's memory.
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
