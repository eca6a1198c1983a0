//! Tests the renderer against a naive implementation of each format.

use fastrand::Rng;

use super::frame::Parts;
use super::*;
use crate::program::Program;
use crate::search::parallel::Buffer;
use crate::testing::seeds;

/// Rows of several words that change little from one to the next, as a search makes them.
fn random_records(rng: &mut Rng, layout: &RecordLayout) -> Vec<Vec<u64>> {
    let mut record = vec![0; layout.words()];
    let next = |_| {
        for word in &mut record {
            *word = match rng.u8(..8) {
                0 => 0,
                1 => rng.u64(..),
                2 => *word ^ 1 << rng.u8(..64),
                _ => *word,
            };
        }
        record.clone()
    };
    (0..25).map(next).collect()
}

fn plainly(style: &Style, number: u64, texts: &[String], holds: &[bool], costs: &[String]) -> String {
    let shown = || texts.iter().zip(holds).filter(|&(_, &holds)| holds).map(|(text, _)| text.clone());
    match style.format {
        Format::Lines => shown().collect::<Vec<_>>().join(" ") + "\n",
        Format::Jsonl => serde_json::to_string(&shown().collect::<Vec<_>>()).unwrap() + "\n",
        Format::Objects => {
            let costs =
                if costs.is_empty() { String::new() } else { format!(",\"costs\":[{}]", costs.join(",")) };
            format!("{{\"atoms\":{}{costs}}}\n", serde_json::to_string(&shown().collect::<Vec<_>>()).unwrap())
        }
        Format::Csv => {
            let costs = costs.iter().filter(|_| style.cost_columns).map(String::as_str);
            holds
                .iter()
                .map(|&holds| if holds { "1" } else { "0" })
                .chain(costs)
                .collect::<Vec<_>>()
                .join(",")
                + "\n"
        }
        _ => {
            let costs =
                if costs.is_empty() { String::new() } else { format!("Optimization: {}\n", costs.join(" ")) };
            format!("Answer: {number}\n{}\n{costs}", shown().collect::<Vec<_>>().join(&style.separator))
        }
    }
}

#[test]
fn batches_render_as_their_models_do_one_by_one() {
    for seed in seeds(600) {
        let mut rng = Rng::with_seed(seed);
        let columns = rng.choice([0, 1, 5, 63, 64, 65, 128, 300]).unwrap();
        let texts: Vec<_> =
            (0..columns).map(|column| format!("p{column}{}", "x".repeat(rng.usize(..40)))).collect();
        let mut program = Program::new();
        texts.iter().for_each(|text| program.add_shown(text, &[]).unwrap());
        let layout = RecordLayout {
            columns,
            row_words: columns / 64 + 1,
            priorities: rng.usize(..3),
            is_estimate: false,
        };
        let mut style = Style::from(
            rng.choice([Format::Clasp, Format::Lines, Format::Jsonl, Format::Csv, Format::Objects]).unwrap(),
        );
        style.cost_columns = rng.bool();
        style.separator = rng.choice([" ", ", ", " -- and also -- "]).unwrap().to_owned();
        let printer = Printer::new(&program, &style, layout);
        let mut renderer = printer.renderer(layout, Parts::of(&style, &layout, false), None);
        let mut buffer = Buffer::default();
        for first in [1, 990, u64::MAX - 100] {
            let records = random_records(&mut rng, &layout);
            buffer.len = 0;
            renderer.render(first, &records.concat(), &mut buffer);
            let expected = records.iter().zip(first..).map(|(record, number)| {
                let holds: Vec<_> =
                    (0..columns).map(|column| record[column / 64] >> (column % 64) & 1 == 1).collect();
                let costs: Vec<_> =
                    record[layout.row_words..].iter().map(|&cost| (cost as i64).to_string()).collect();
                plainly(&style, number, &texts, &holds, &costs)
            });
            assert_eq!(str::from_utf8(buffer.bytes()).unwrap(), expected.collect::<String>(), "seed {seed}");
        }
    }
}
