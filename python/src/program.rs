//! Reading a program.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use stablemate::{Control, Error, InputErrorKind, Loader};

use crate::errors::raised;
use crate::names::Names;
use crate::watch::Watch;

/// A text up to this length is read without a thread that could be stopped.
const SHORT_TEXT: usize = 1 << 20;

#[derive(FromPyObject)]
enum Source {
    /// With its name.
    Text(String, PyBackedBytes),
    File(PathBuf),
}

#[pyclass(frozen, module = "stablemate._core")]
pub struct Program {
    pub program: Arc<stablemate::Program>,
    names: OnceLock<Arc<Names>>,
}

impl Program {
    pub fn names(&self) -> Arc<Names> {
        let names = || Names::new(self.program.shown().map(|shown| shown.text));
        self.names.get_or_init(|| Arc::new(names())).clone()
    }
}

#[pymethods]
impl Program {
    /// With `grounder`, it may start one as the command does.
    #[new]
    #[pyo3(signature = (sources, *, constants = Vec::new(), grounder = false, allow_empty = false))]
    fn new(
        py: Python<'_>,
        sources: Vec<Source>,
        constants: Vec<(String, String)>,
        grounder: bool,
        allow_empty: bool,
    ) -> PyResult<Self> {
        let warnings = Mutex::new(Vec::new());
        let load = |control: Option<&Control>, grounder: bool| -> Result<_, Error> {
            let warn = |warning: &str| warnings.lock().push(warning.to_owned());
            let mut loader = control
                .into_iter()
                .fold(Loader::new(), Loader::control)
                .grounder(grounder)
                .allow_empty(allow_empty);
            loader = loader.on_warning(warn).on_grounder_messages(warn);
            for source in &sources {
                loader = match source {
                    Source::Text(name, text) => loader.reader(name, &text[..]),
                    Source::File(path) => loader.file(path),
                };
            }
            Ok(constants.iter().fold(loader, |loader, (name, value)| loader.constant(name, value)).load()?)
        };
        let watch = Watch::new(py, None, false)?;
        // What looks malformed may be a corner of the language that only a grounder knows.
        let is_doubtful = |error: &Error| {
            !grounder && matches!(error, Error::Input(input) if input.kind() == InputErrorKind::Malformed)
        };
        let first = match &sources[..] {
            [Source::Text(_, text)] if text.len() <= SHORT_TEXT && !grounder => Ok(load(None, false)),
            _ => watch.during(py, || Ok(load(Some(&watch.control), grounder))),
        };
        let program = match first? {
            Err(error) if is_doubtful(&error) => {
                warnings.lock().clear();
                watch.during(py, || load(Some(&watch.control), true))
            }
            program => program.map_err(raised),
        };
        for warning in warnings.into_inner() {
            py.import("warnings")?.call_method1("warn", (warning,))?;
        }
        Ok(Self { program: Arc::new(program?), names: OnceLock::new() })
    }

    #[pyo3(name = "names")]
    fn name_list(&self) -> Vec<String> {
        self.names().texts.clone()
    }

    fn priorities(&self) -> Vec<i32> {
        self.program.costs().map(|(priority, _)| priority).collect()
    }

    fn aspif(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let mut text = Vec::new();
        py.detach(|| self.program.write_aspif(&mut text))?;
        Ok(text)
    }
}
