//! Rendering: the bytes per second that one worker produces in each format, compared with the same search without
//! output.

// `criterion_group!` makes a public function without documentation.
#![allow(missing_docs)]

use std::hint::black_box;
use std::io::{self, Write};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use stablemate::{Destination, Format, Print, Program, Search, Style};

struct Tally(u64);

impl Write for Tally {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += black_box(bytes).len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Independent nodes with three colours each, so that the cost of the search is negligible.
fn colourings(nodes: usize) -> Program {
    let node =
        |node| format!("1 <= {{ colour({node},red); colour({node},green); colour({node},blue) }} <= 1.\n");
    (0..nodes).map(node).collect::<String>().parse().unwrap()
}

fn render(criterion: &mut Criterion) {
    for (nodes, models) in [(30, 1_000_000), (1000, 30_000)] {
        let search = Search::new(colourings(nodes)).threads(1).limit(models);
        let write = |style: &Style| {
            let mut bytes = Tally(0);
            search.write(style, Destination::Stream(&mut bytes)).unwrap();
            bytes.0
        };
        let mut group = criterion.benchmark_group(format!("render/{nodes} atoms a model"));
        group.sample_size(10);
        let mut quiet = Style::default();
        quiet.print = Print::None;
        group.throughput(Throughput::Elements(models));
        group.bench_function("quiet", |bencher| bencher.iter(|| write(&quiet)));
        for format in [Format::Clasp, Format::Lines, Format::Jsonl, Format::Csv] {
            let style = format.into();
            group.throughput(Throughput::Bytes(write(&style)));
            group.bench_function(format!("{format:?}").to_lowercase(), |bencher| {
                bencher.iter(|| write(&style))
            });
        }
    }
}

criterion_group!(benches, render);
criterion_main!(benches);
