//! Checkpointing when the output is a regular file that is already open, as after a shell redirection.
//!
//! Between two runs, `>` empties that file, and with `>>` other programs may append to it. So the run's real output is
//! a compressed copy beside the checkpoint, and the redirected file mirrors it. A resumed run first brings the file up
//! to date with the copy.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::saved::{Extent, MirrorState, Saved};
use crate::api::output::{Compression, Descriptor, Destination, create_like, durable, unnamed};
use crate::api::{Error, Notice, Refusal};

/// The number of bytes at the start of the output that are compared to tell whether a redirected file holds this run's
/// output.
const BEGINNING_BYTES: u64 = 256;

pub(super) struct RedirectedFile {
    /// A duplicate of the shell's descriptor. It shares that descriptor's cursor, and may not be open for reading.
    pub writer: File,
    /// The redirected file, opened again for reading with a separate cursor.
    pub reader: File,
}

impl RedirectedFile {
    /// The redirected file that `destination` refers to, or `None` unless that is a regular file that is already open.
    pub fn behind(destination: &Destination) -> Result<Option<Self>, Error> {
        let writer = match destination {
            Destination::Open(file) => file.try_clone().map_err(unnamed)?,
            Destination::File(path) => match Descriptor::at(path).filter(|_| path.is_file()) {
                Some(_) if Compression::of(path).is_some() => {
                    let cure = "name the file that it leads to";
                    return Err(Error::Options(format!(
                        "{} is a link to an open file; {cure}",
                        path.display()
                    )));
                }
                Some(descriptor) => descriptor.open(path).map_err(Error::writing(path))?,
                None => return Ok(None),
            },
            Destination::Stream(_) => return Ok(None),
        };
        if !writer.metadata().map_err(unnamed)?.is_file() {
            return Ok(None);
        }
        let reader = open_again(&writer).map_err(|error| {
            Error::Options(format!(
                "a checkpoint has to read its output, and cannot: {error}\nhelp: name the output with -o FILE"
            ))
        })?;
        Ok(Some(Self { writer, reader }))
    }

    pub fn copy_path(checkpoint: &Path) -> PathBuf {
        beside(checkpoint, ".output.zst")
    }

    /// Determines how much of the output of `saved` the file holds. Fails if the file cannot be made to hold each model
    /// exactly once.
    pub fn find(&self, saved: &Saved, has_models: bool, checkpoint: &Path) -> Result<MirrorState, Error> {
        let here = self.measure().map_err(unnamed)?;
        let anew = MirrorState { file: here, copied: 0, start: here.length, is_whole: true };
        let Some(mirrored) = saved.mirror else {
            return match (has_models, saved.clean) {
                (false, is_clean) if is_clean || here.length == 0 => Ok(anew),
                (true, true) if saved.can_resume_without_copy(here.length) => {
                    Ok(MirrorState { is_whole: false, ..anew })
                }
                _ => Err(Refusal::PrintedElsewhere.at(checkpoint)),
            };
        };
        let copy = Self::copy_path(checkpoint);
        saved.output.verify(&copy)?;
        if Extent::measure(&self.reader, mirrored.file.length).is_ok_and(|file| file == mirrored.file) {
            Ok(mirrored)
        } else if !mirrored.is_whole {
            Err(Refusal::PrintedElsewhere.at(checkpoint))
        } else if self.holds_beginning(mirrored.start, &copy).map_err(Error::reading(&copy))? {
            Err(Refusal::ChangedOutput.at(checkpoint))
        } else {
            Ok(anew)
        }
    }

    fn holds_beginning(&self, start: u64, copy: &Path) -> io::Result<bool> {
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        // A read error is ignored, since the compressed copy of a killed run's output may end inside a zstd frame.
        let _ = content(copy, 0, u64::MAX)?.take(BEGINNING_BYTES).read_to_end(&mut ours);
        self.read_from(start)?.take(ours.len() as u64).read_to_end(&mut theirs)?;
        Ok(!theirs.is_empty() && ours.starts_with(&theirs))
    }

    /// Makes the file hold exactly the models that `saved` accounts for, given that the file is in the state `from`.
    /// The output's compressed copy must not yet have been truncated to its recorded length.
    pub fn catch_up(
        &self,
        from: MirrorState,
        saved: &Saved,
        checkpoint: &Path,
        notify: impl Fn(Notice),
    ) -> Result<(), Error> {
        let copy = Self::copy_path(checkpoint);
        let own = content(&copy, from.copied, u64::MAX).map_err(Error::reading(&copy))?;
        let foreign = self.end_of_own(from.file.length, own).map_err(unnamed)?;
        let mut rest = Vec::new();
        if saved.clean {
            // After a clean stop, the run's own output beyond the checkpoint is only a summary. Lines that other
            // programs appended after the summary stay in the file.
            self.read_from(foreign).and_then(|mut file| file.read_to_end(&mut rest)).map_err(unnamed)?;
        } else if foreign < self.reader.metadata().map_err(unnamed)?.len() {
            notify(Notice::TailMoved(self.keep_tail(foreign, checkpoint)?));
        }
        if from.copied < saved.output.length {
            notify(Notice::Restored);
        }
        let update = || {
            if foreign > from.file.length || !saved.clean {
                self.truncate(from.file.length)?;
                io::copy(&mut &rest[..], &mut &self.writer)?;
            }
            (&self.writer).seek(SeekFrom::End(0))?;
            io::copy(&mut content(&copy, from.copied, saved.output.length)?, &mut &self.writer)?;
            durable::settle(&self.writer)
        };
        update().map_err(unnamed)
    }

    /// The offset of the first line, from `start` on, that differs from the run's `own` output. An incomplete last line
    /// counts as equal if it is a prefix of the run's own line.
    fn end_of_own(&self, start: u64, own: impl Read) -> io::Result<u64> {
        let (mut file, mut own) = (BufReader::new(self.read_from(start)?), BufReader::new(own));
        let (mut end, mut line, mut own_line) = (start, Vec::new(), Vec::new());
        while file.read_until(b'\n', &mut line)? > 0 {
            // A read error is ignored, since the compressed copy of a killed run's output may end inside a zstd frame.
            let _ = own.read_until(b'\n', &mut own_line);
            if !own_line.starts_with(&line) {
                break;
            }
            end += line.len() as u64;
            line.clear();
            own_line.clear();
        }
        Ok(end)
    }

    /// Appends the file's content from `start` on to a file beside the checkpoint, and returns that file's path.
    fn keep_tail(&self, start: u64, checkpoint: &Path) -> Result<PathBuf, Error> {
        let path = beside(checkpoint, ".cut");
        let keep = || {
            let mut kept = self.create_or_append(&path)?;
            io::copy(&mut self.read_from(start)?, &mut kept)?;
            durable::settle(&kept)
        };
        keep().map_err(Error::writing(&path)).map(|()| path)
    }

    /// Opens `path` for appending. A new file gets the permissions of the redirected file, whose content it will hold.
    pub fn create_or_append(&self, path: &Path) -> io::Result<File> {
        match create_like(path, Some(&self.reader.metadata()?)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                File::options().append(true).open(path)
            }
            file => file,
        }
    }

    pub fn truncate(&self, length: u64) -> io::Result<()> {
        self.writer.set_len(length)?;
        (&self.writer).seek(SeekFrom::End(0)).map(drop)
    }

    /// The current length and tail checksum of the whole file.
    pub fn measure(&self) -> io::Result<Extent> {
        Extent::measure(&self.reader, self.reader.metadata()?.len())
    }

    fn read_from(&self, start: u64) -> io::Result<&File> {
        (&self.reader).seek(SeekFrom::Start(start)).map(|_| &self.reader)
    }
}

/// Decompresses the zstd frames between the offsets `start` and `end` of the file `copy`. A missing copy counts as
/// empty.
fn content(copy: &Path, start: u64, end: u64) -> io::Result<Box<dyn Read>> {
    if start >= end || !copy.metadata().is_ok_and(|file| file.len() > start) {
        return Ok(Box::new(io::empty()));
    }
    let mut file = File::open(copy)?;
    file.seek(SeekFrom::Start(start))?;
    Ok(Box::new(zstd::Decoder::new(file.take(end - start))?))
}

fn beside(checkpoint: &Path, suffix: &str) -> PathBuf {
    OsString::from_iter([checkpoint.as_os_str(), suffix.as_ref()]).into()
}

/// Opens the same file again for reading, with a separate cursor.
fn open_again(_file: &File) -> io::Result<File> {
    #[cfg(target_vendor = "apple")]
    return File::open(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(
        rustix::fs::getpath(_file)?.as_bytes(),
    ));
    #[cfg(target_os = "linux")]
    return File::open(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(_file)));
    #[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
    Err(io::ErrorKind::Unsupported.into())
}
