//! The time and memory that work on a circuit may take.

use crate::base::Control;

/// Why making or evaluating a circuit has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Stopped,
    /// It does not fit into the memory.
    Outgrown,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits<'c> {
    pub control: Option<&'c Control>,
    pub bytes: usize,
}

impl Limits<'_> {
    pub const NONE: Self = Self { control: None, bytes: usize::MAX };

    /// Looks at the clock at every 64th `step`.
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
