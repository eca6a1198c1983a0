//! Converts the library's errors to the Python package's exceptions.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use stablemate::{Error, InputErrorKind};

/// Creates an instance of the exception `class` from `stablemate._errors`.
pub fn exception(class: &str, arguments: impl for<'py> PyCallArgs<'py>) -> PyErr {
    Python::attach(|py| {
        let made = py.import("stablemate._errors").and_then(|errors| errors.getattr(class)?.call1(arguments));
        made.map_or_else(|error| error, PyErr::from_value)
    })
}

pub fn bad_option(message: impl Into<String>) -> PyErr {
    exception("OptionError", (message.into(),))
}

pub fn raised(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    match error {
        Error::Input(input) if input.kind() == InputErrorKind::Stopped => exception("Stopped", (message,)),
        Error::Input(input) => {
            let class =
                if input.kind() == InputErrorKind::NeedsGrounder { "NeedsGrounder" } else { "InputError" };
            exception(class, (message, input.name().map(str::to_owned), input.line()))
        }
        Error::Options(_) | Error::Program(_) | Error::Class(_) | Error::Unprojected(_) => {
            bad_option(message)
        }
        Error::Stopped => exception("Stopped", ("the time limit has passed before there was a result",)),
        _ => exception("Error", (message,)),
    }
}
