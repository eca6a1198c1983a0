//! Bulk export of models: as bit-packed columns for Arrow, and as rows of bytes for NumPy.

use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Int64Array, RecordBatch, RecordBatchOptions, RecordBatchReader};
use arrow_buffer::{BooleanBuffer, Buffer};
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use stablemate::Outcome;

use crate::feed::Feed;
use crate::model::stopped;
use crate::names::Names;

/// The target number of cells and the maximum number of rows in a chunk. Chunks are large because the consumer
/// allocates an array for each column of each chunk.
const CHUNK: (usize, usize) = (1 << 26, 1 << 18);
/// The target number of cells in a chunk for NumPy, which needs a byte for each cell.
const NUMPY_CELLS: usize = 1 << 23;

/// A group of models, as rows of bits and their costs.
#[derive(Default)]
struct Chunk {
    models: usize,
    rows: Vec<u64>,
    costs: Vec<i64>,
}

impl Chunk {
    /// The next chunk, or `None` at the end. Reaching the time limit is an error, so that an incomplete table is not
    /// mistaken for a complete one.
    fn gather(py: Python<'_>, feed: &mut Feed, names: &Names, cells: usize) -> PyResult<Option<Self>> {
        let (mut chunk, wanted) = (Self::default(), (cells / names.texts.len().max(1)).clamp(1, CHUNK.1));
        while chunk.models < wanted
            && let Some(batch) = feed.next(py)?
        {
            for model in 0..batch.len() {
                names.append_row(&batch, model, &mut chunk.rows);
                chunk.costs.extend(batch.costs(model));
            }
            chunk.models += batch.len();
            feed.note_taken(py, batch.len())?;
        }
        if let Some(summary) = feed.summary.as_ref().filter(|it| it.outcome == Outcome::TimeLimit)
            && chunk.models == 0
        {
            return Err(stopped("the time limit has passed before the last model", None, summary));
        }
        Ok((chunk.models > 0).then_some(chunk))
    }

    fn columns(&self, names: usize) -> Vec<ArrayRef> {
        let words = names.div_ceil(64);
        let mut columns = vec![Vec::with_capacity(self.models.div_ceil(64)); names];
        for rows in self.rows.chunks(64 * words.max(1)) {
            for (word, columns) in columns.chunks_mut(64).enumerate() {
                let mut square = [0; 64];
                square.iter_mut().zip(rows.chunks(words)).for_each(|(bits, row)| *bits = row[word]);
                transpose(&mut square);
                columns.iter_mut().zip(square).for_each(|(column, bits)| column.push(u64::to_le(bits)));
            }
        }
        let array = |bits: Vec<u64>| {
            BooleanArray::new(BooleanBuffer::new(Buffer::from_vec(bits), 0, self.models), None)
        };
        columns.into_iter().map(|bits| Arc::new(array(bits)) as ArrayRef).collect()
    }
}

/// Transposes a 64 by 64 bit matrix, by swapping its two off-diagonal quarters, then those of each quarter, and so on.
fn transpose(square: &mut [u64; 64]) {
    for width in [32, 16, 8, 4, 2, 1] {
        let low_halves = u64::MAX / ((1 << width) + 1);
        for block in square.chunks_exact_mut(2 * width) {
            let (upper, lower) = block.split_at_mut(width);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differences = ((*upper >> width) ^ *lower) & low_halves;
                (*upper, *lower) = (*upper ^ (differences << width), *lower ^ differences);
            }
        }
    }
}

type Starter = Box<dyn FnOnce(Python<'_>) -> PyResult<Feed> + Send>;

pub struct Stream {
    /// Starts the search when the first chunk is requested, since some consumers open a stream only to read its schema.
    starter: Option<Starter>,
    feed: Option<Feed>,
    names: Arc<Names>,
    schema: SchemaRef,
}

impl Stream {
    /// The models have a cost for each of `priorities`.
    pub fn new(starter: Starter, names: Arc<Names>, priorities: impl Iterator<Item = i32>) -> Self {
        let atoms = names.texts.iter().map(|name| Field::new(name, DataType::Boolean, false));
        let costs = priorities.map(|priority| Field::new(format!("cost@{priority}"), DataType::Int64, false));
        let schema = Arc::new(Schema::new(atoms.chain(costs).collect::<Vec<_>>()));
        Self { starter: Some(starter), feed: None, names, schema }
    }

    fn gather(&mut self, py: Python<'_>) -> PyResult<Option<Chunk>> {
        if let Some(starter) = self.starter.take() {
            self.feed = Some(starter(py)?);
        }
        self.feed.as_mut().map_or(Ok(None), |feed| Chunk::gather(py, feed, &self.names, CHUNK.0))
    }

    fn record_batch(&self, chunk: &Chunk) -> Result<RecordBatch, ArrowError> {
        let mut columns = chunk.columns(self.names.texts.len());
        let priorities = self.schema.fields().len() - columns.len();
        for priority in 0..priorities {
            columns.push(Arc::new(Int64Array::from_iter_values(
                chunk.costs.iter().skip(priority).step_by(priorities).copied(),
            )));
        }
        let options = RecordBatchOptions::new().with_row_count(Some(chunk.models));
        RecordBatch::try_new_with_options(self.schema.clone(), columns, &options)
    }
}

impl Iterator for Stream {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let chunk = Python::attach(|py| {
            self.gather(py).map_err(|error| {
                let message = error.to_string();
                // An Arrow stream can pass on only an error message, so Ctrl-C is signalled again for the caller.
                if error.is_instance_of::<PyKeyboardInterrupt>(py) {
                    let _ = py.import("_thread").and_then(|thread| thread.call_method0("interrupt_main"));
                }
                ArrowError::ComputeError(message)
            })
        });
        chunk.transpose().map(|chunk| self.record_batch(&chunk?))
    }
}

impl RecordBatchReader for Stream {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

/// An iterator over chunks of models. Each item is the number of models, and a row-major array with one byte for each
/// model and name.
#[pyclass(module = "stablemate._core")]
pub struct Cells {
    pub feed: Feed,
    pub names: Arc<Names>,
}

#[pymethods]
impl Cells {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<(usize, Bound<'py, PyByteArray>)>> {
        let Some(chunk) = Chunk::gather(py, &mut self.feed, &self.names, NUMPY_CELLS)? else {
            return Ok(None);
        };
        let (width, words) = (self.names.texts.len(), self.names.words());
        let cells = PyByteArray::new_with(py, chunk.models * width, |cells| {
            let rows = cells.chunks_mut(width.max(1)).zip(chunk.rows.chunks(words.max(1)));
            for (cells, word) in rows.flat_map(|(cells, row)| cells.chunks_mut(64).zip(row)) {
                cells.iter_mut().enumerate().for_each(|(bit, cell)| *cell = (word >> bit) as u8 & 1);
            }
            Ok(())
        });
        Ok(Some((chunk.models, cells?)))
    }
}
