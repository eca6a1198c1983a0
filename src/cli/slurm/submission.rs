//! Finds the tasks that Slurm has queued for one job, and submits new ones.
//!
//! All tasks of a job share one Slurm job name. The file name of each task's script identifies its work, so Slurm's
//! queue is the only record of what is submitted. When a part is split, its task continues with the first of the new
//! parts. The part that a task has reached in this way is the *successor* of the part that it was submitted for.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use stablemate::{Job, Part};

use super::scheduler::{self, ArrayLimits, Queued, ranges};
use crate::cli::failure::{Exit, Failure};

/// The maximum number of Slurm jobs that the merge task waits for, which keeps the command line short. Omitting some is
/// safe, because the merge task checks the queue again when it starts.
const MOST_DEPENDENCIES: usize = 100;
/// The `sbatch` options that apply only to the user's initial submission: the long name, the short name, and whether
/// the option takes a value.
const FIRST_ONLY: [(&str, &str, bool); 4] =
    [("--dependency", "-d", true), ("--begin", "-b", true), ("--hold", "-H", false), ("--wait", "-W", false)];

pub struct Submission {
    pub job: Job,
    pub dir: PathBuf,
    /// The Slurm job name that all tasks of the job share.
    pub name: String,
    /// The file stem of the merge task's script and of its completion marker.
    merge_stem: String,
    /// The user's command-line arguments after `submit`, which every task's script repeats.
    words: Vec<OsString>,
    /// The user's options for `sbatch`.
    options: Vec<OsString>,
}

pub struct Queue {
    /// The queued tasks that run parts, each with the number of the part that it was submitted for.
    pub parts: Vec<(usize, Queued)>,
    pub merges: Vec<Queued>,
}

fn checksum(path: &Path) -> String {
    format!("{:08x}", crc32fast::hash(path.as_os_str().as_encoded_bytes()))
}

pub fn unwritable(path: &Path) -> impl Fn(std::io::Error) -> Failure {
    move |error| Failure::new(Exit::Unwritable, format_args!("cannot write {}: {error}", path.display()))
}

impl Submission {
    /// Opens the job in `dir`. Each task is run with the arguments `words`, and `sbatch` is given `options`.
    pub fn new(
        dir: &Path,
        output: &Path,
        words: Vec<OsString>,
        options: Vec<OsString>,
    ) -> Result<Self, Failure> {
        let job = crate::cli::jobs::open(dir)?;
        let dir = dir.canonicalize().map_err(unwritable(dir))?;
        for folder in ["slurm", "logs"].map(|name| dir.join(name)) {
            fs::create_dir_all(&folder).map_err(unwritable(&folder))?;
        }
        let merge_stem =
            format!("merge-{}", checksum(&std::path::absolute(output).map_err(unwritable(output))?));
        Ok(Self { job, name: format!("stablemate-{}", checksum(&dir)), dir, merge_stem, words, options })
    }

    /// Drops the `sbatch` options that apply only to the initial submission, for use inside a task.
    pub fn within_task(mut self) -> Self {
        let mut options = std::mem::take(&mut self.options).into_iter();
        while let Some(option) = options.next() {
            let text = option.to_string_lossy();
            let name = text.split('=').next().unwrap_or_default();
            match FIRST_ONLY.iter().find(|&&(long, short, _)| name == long || text.starts_with(short)) {
                Some(&(long, short, true)) if text == long || text == short => drop(options.next()),
                Some(_) => {}
                None => self.options.push(option),
            }
        }
        self
    }

    /// The path of the marker file that exists once the merge is complete.
    pub fn merge_marker(&self) -> PathBuf {
        self.dir.join("slurm").join(format!("{}.done", self.merge_stem))
    }

    /// The part that the task for `part` works on: `part` itself or, after each split, the first of the new parts.
    pub fn successor(&self, part: usize) -> Result<Part, Failure> {
        let mut part = self.job.part(part)?;
        while let Some(&first) = part.children.first() {
            part = self.job.part(first)?;
        }
        Ok(part)
    }

    pub fn queue(&self) -> Result<Queue, Failure> {
        let mut queue = Queue { parts: Vec::new(), merges: Vec::new() };
        for task in scheduler::queued(&self.name)? {
            let stem = task.script.file_stem().and_then(OsStr::to_str).unwrap_or_default();
            match stem.strip_prefix("parts-").and_then(|offset| offset.parse::<usize>().ok()) {
                Some(offset) => queue.parts.push((offset + task.index, task)),
                None if stem == self.merge_stem => queue.merges.push(task),
                None => {}
            }
        }
        Ok(queue)
    }

    /// Writes a task's script, and returns its path. The script calls this binary by its absolute path, since the task
    /// may inherit no environment.
    fn script(&self, stem: &str, role: &str) -> Result<PathBuf, Failure> {
        let (folder, path) = (self.dir.join("slurm"), self.dir.join("slurm").join(format!("{stem}.sh")));
        let write = || {
            let mut text = b"#!/bin/sh\ncd ".to_vec();
            quote(std::env::current_dir()?.as_os_str(), &mut text);
            text.extend(b" || exit\nexport PATH=");
            quote(scheduler::folder().unwrap_or_else(|| "/usr/bin".into()).as_os_str(), &mut text);
            text.extend(b"\"${PATH:+:$PATH}\"\nexec ");
            quote(std::env::current_exe()?.as_os_str(), &mut text);
            write!(text, " submit --as-task={role}")?;
            for word in &self.words {
                text.push(b' ');
                quote(word, &mut text);
            }
            text.push(b'\n');
            let mut draft = tempfile::Builder::new().make_in(&folder, |draft| fs::File::create_new(draft))?;
            draft.write_all(&text)?;
            draft.persist(&path).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(unwritable(&path)).map(|()| path)
    }

    /// Submits `script`. A later `sbatch` option overrides an earlier one, so the order is: the defaults, the user's
    /// options, and then the mandatory options in `own`.
    fn submit(
        &self,
        script: &Path,
        log: &str,
        own: impl IntoIterator<Item = String>,
    ) -> Result<String, Failure> {
        let logs = self.dir.join("logs").to_string_lossy().replace('%', "%%");
        let defaults =
            ["--ntasks=1", "--requeue", "--open-mode=append", &format!("--output={logs}/{log}.log")]
                .map(OsString::from);
        let own = own.into_iter().chain([format!("--job-name={}", self.name)]).map(OsString::from);
        scheduler::submit(defaults.into_iter().chain(self.options.clone()).chain(own).collect(), script)
    }

    /// Whether Slurm would accept a submission from this node.
    pub fn can_submit(&self) -> bool {
        self.script("test", "merge")
            .is_ok_and(|script| self.submit(&script, "test", ["--test-only".into()]).is_ok())
    }

    /// Submits tasks for `parts`, which must be ascending. Calls `report` with a message for each submitted array.
    pub fn submit_parts(&self, parts: &[usize], mut report: impl FnMut(String)) -> Result<(), Failure> {
        if parts.is_empty() {
            return Ok(());
        }
        let limits = ArrayLimits::of_cluster()?;
        for array in limits.arrays(parts) {
            let (offset, is_array) = (array[0], limits.indices > 0);
            let script = self.script(&format!("parts-{offset}"), &offset.to_string())?;
            let log = format!("{offset}+{}", if is_array { "%a" } else { "0" });
            let id =
                self.submit(&script, &log, is_array.then(|| format!("--array={}", ranges(array, offset))))?;
            report(format!("submitted the parts {} as job {id}", ranges(array, 0)));
        }
        Ok(())
    }

    /// Submits the merge task, and returns its id. The task starts once the tasks in `queue` have ended, successfully
    /// or not, and no sooner than in `delay` seconds.
    pub fn submit_merge(&self, queue: &Queue, delay: u64) -> Result<String, Failure> {
        let tasks = queue.parts.iter().map(|(_, task)| task).chain(&queue.merges);
        let ids: BTreeSet<&str> = tasks.map(|task| &*task.id).collect();
        let ids: Vec<&str> = ids.into_iter().rev().take(MOST_DEPENDENCIES).collect();
        let after = (!ids.is_empty()).then(|| format!("--dependency=afterany:{}", ids.join(":")));
        let begin = (delay > 0).then(|| format!("--begin=now+{delay}"));
        self.submit(&self.script(&self.merge_stem, "merge")?, "merge", after.into_iter().chain(begin))
    }
}

impl Queue {
    /// The unfinished members of `parts` that have no queued task. `parts` must be sorted by number.
    pub fn without_task<'p>(&self, parts: &'p [Part]) -> Vec<&'p Part> {
        debug_assert!(parts.is_sorted_by(|a, b| a.number < b.number));
        let find =
            |number| parts.binary_search_by_key(&number, |part| part.number).ok().map(|index| &parts[index]);
        let successor =
            |number| std::iter::successors(find(number), |part| find(*part.children.first()?)).last();
        let served: BTreeSet<usize> =
            self.parts.iter().filter_map(|&(part, _)| Some(successor(part)?.number)).collect();
        parts.iter().filter(|part| !part.is_finished() && !served.contains(&part.number)).collect()
    }
}

/// Appends `word` to `text`, quoted as a single shell word.
fn quote(word: &OsStr, text: &mut Vec<u8>) {
    let segments: Vec<&[u8]> = word.as_encoded_bytes().split(|&byte| byte == b'\'').collect();
    text.extend([b"'", &segments.join(&br"'\''"[..])[..], b"'"].concat());
}
