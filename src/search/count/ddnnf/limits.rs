//! The time and memory that work on a circuit may take.

use crate::base::Control;

/// Why building or evaluating a circuit ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Stopped,
    /// The circuit or its values do not fit into the memory limit.
    Outgrown,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits<'c> {
    pub control: Option<&'c Control>,
    pub bytes: usize,
}

impl Limits<'_> {
    pub const NONE: Self = Self { control: None, bytes: usize::MAX };

    /// Checks at every 64th `step` whether the run has been stopped.
    #[inline]
    pub fn poll(&self, step: usize) -> Result<(), Halt> {
        match self.control {
            Some(control) if step.is_multiple_of(64) => control.proceed().ok_or(Halt::Stopped),
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn spend(&mut self, bytes: usize) -> Result<(), Halt> {
        self.bytes = self.bytes.checked_sub(bytes).ok_or(Halt::Outgrown)?;
        Ok(())
    }
}
