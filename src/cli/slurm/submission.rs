//! What Slurm has of one job, and giving it more.
//!
//! All tasks of a job share a name. Each runs a script whose own name says what it does, so the queue is the only record.
//! The task for a part also does that part's *heir*: the first of those that it has been split into, and so on.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use stablemate::{Job, Part};

use super::scheduler::{self, ArrayLimits, Queued, ranges};
use crate::cli::failure::{Exit, Failure};

/// The merge looks again when it starts, so it need not wait for more arrays than a command line holds well.
const MOST_DEPENDENCIES: usize = 100;
/// What suits only the user's own submission, and whether it takes a value.
const FIRST_ONLY: [(&str, &str, bool); 4] =
    [("--dependency", "-d", true), ("--begin", "-b", true), ("--hold", "-H", false), ("--wait", "-W", false)];

pub struct Submission {
    pub job: Job,
    pub dir: PathBuf,
    pub name: String,
    /// Of the merge's files.
    merge_stem: String,
    /// The user's, after `submit`.
    words: Vec<OsString>,
    options: Vec<OsString>,
}

pub struct Queue {
    /// Each with the part that it was submitted for.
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
    /// The tasks get the `words` of this command again, and `sbatch` gets the `options`.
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

    /// A task submits without the options that were to delay the first submission.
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

    /// It exists once the merge is done.
    pub fn merge_mark(&self) -> PathBuf {
        self.dir.join("slurm").join(format!("{}.done", self.merge_stem))
    }

    pub fn heir(&self, part: usize) -> Result<Part, Failure> {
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

    /// The script calls this binary by its path, since the task may get no environment.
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

    /// Of two options the later counts, so ours stand on both sides of the user's.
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

    /// Whether Slurm would take a task from here.
    pub fn is_possible(&self) -> bool {
        self.script("test", "merge")
            .is_ok_and(|script| self.submit(&script, "test", ["--test-only".into()]).is_ok())
    }

    /// `parts` rise. Each array is told to `report` with its id.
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

    /// It starts once the tasks of `queue` have ended, however they do, and no sooner than in `delay` seconds.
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
    /// Those of `parts` that have work left, and no task.
    pub fn neglected<'p>(&self, parts: &'p [Part]) -> Vec<&'p Part> {
        let find =
            |number| parts.binary_search_by_key(&number, |part| part.number).ok().map(|index| &parts[index]);
        let heir = |number| std::iter::successors(find(number), |part| find(*part.children.first()?)).last();
        let served: BTreeSet<usize> =
            self.parts.iter().filter_map(|&(part, _)| Some(heir(part)?.number)).collect();
        parts.iter().filter(|part| !part.is_finished() && !served.contains(&part.number)).collect()
    }
}

/// As one word of the shell.
fn quote(word: &OsStr, text: &mut Vec<u8>) {
    let pieces: Vec<&[u8]> = word.as_encoded_bytes().split(|&byte| byte == b'\'').collect();
    text.extend([b"'", &pieces.join(&br"'\''"[..])[..], b"'"].concat());
}
