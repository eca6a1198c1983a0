//! Turns models, as the search's rows of bits, into bytes in a file or a stream.
//!
//! Workers do all the rendering and compressing, a batch at a time. The single consumer thread only calls `write`.
//!
//! `style` holds the user's options, and `record` the layout of a model in memory. `answers` creates the emitters of a
//! phase. They use `render`, with `frame`, `table`, `literals` and `text`, and then `compress`. `document` writes the
//! header and the footer, from the `summary`. `sink` is the open destination, and relies on `descriptor` for names such
//! as `/dev/stdout`, on `draft` for atomic replacement, and on `durable` for syncing.

mod answers;
mod compress;
mod descriptor;
mod document;
mod draft;
pub(crate) mod durable;
mod frame;
mod literals;
mod record;
mod render;
mod sink;
mod style;
mod summary;
mod table;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use answers::Answers;
pub(crate) use compress::{Compression, Packer};
pub(crate) use descriptor::Descriptor;
pub(crate) use draft::{create_like, draft_of, publish, remove_drafts};
pub use durable::settle;
pub(crate) use record::RecordLayout;
pub(crate) use render::{Printer, Render};
pub use sink::Destination;
pub(crate) use sink::{Sink, unnamed};
pub use style::{Dialect, Format, FormulaStyle, Print, Style};
pub(crate) use summary::Details;
pub use summary::{Consequences, Summary};
pub(crate) use text::csv_cell;
