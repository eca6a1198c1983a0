//! Writing a program in the formats that can be read back.

mod aspif;
mod names;
mod text;
