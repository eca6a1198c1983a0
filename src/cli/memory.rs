//! How much memory the cache of a count may take.

use std::fs;
use std::path::Path;

use super::values;

/// More seldom pays by default, and a shared machine has other users.
const MOST_BY_DEFAULT: u64 = 2 << 30;

#[derive(Debug, clap::Args)]
pub struct Memory {
    /// Bound the cache of a count, as in 512M or 4G [default: 2G, or half of what the process may use]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    memory: Option<usize>,
}

impl Memory {
    pub fn bytes(&self) -> usize {
        self.memory.unwrap_or_else(|| {
            let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
            let limits = [cgroup_limit(&groups, Path::new("/sys/fs/cgroup")), slurm_limit(), installed()];
            let bytes = limits.into_iter().flatten().map(|limit| limit / 2).fold(MOST_BY_DEFAULT, u64::min);
            usize::try_from(bytes).unwrap_or(usize::MAX)
        })
    }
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

fn slurm_limit() -> Option<u64> {
    let mebibytes: u64 = std::env::var("SLURM_MEM_PER_NODE").ok()?.parse().ok()?;
    mebibytes.checked_mul(1 << 20).filter(|&bytes| bytes > 0)
}

fn installed() -> Option<u64> {
    let info = fs::read_to_string("/proc/meminfo").ok()?;
    let kibibytes: u64 = info.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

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
