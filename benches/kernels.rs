//! The inner loops, on five minutes of one lead: `cargo bench --bench kernels`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};

// The kernels are private to the library, and depend on nothing else in it.
#[allow(dead_code, unused_imports)]
#[path = "../src/dsp/mod.rs"]
mod dsp;

use dsp::butterworth::{Band, Butterworth};
use dsp::resample::Resampler;
use dsp::{fir, medians};

const FS: f64 = 360.0;
const LEN: usize = 108_000;

fn kernels(criterion: &mut Criterion) {
    // A spike every 0.8 s, and a chirp that is fast enough to stand for noise.
    let value = |i: f64| (-(i % 288.0 - 100.0).powi(2) / 30.0).exp() + 0.03 * (0.37 * i * i).sin();
    let lead: Vec<f32> = (0..LEN).map(|i| value(i as f64) as f32).collect();
    let taps = fir::low_pass(15, 0.1);
    let band = Butterworth::new(4, Band::between([0.5, 40.0], FS));
    let cycles: Vec<(usize, &[f32])> = lead.chunks(LEN / 16).map(|cycle| (0, cycle)).collect();
    let resampled = |to_hz| {
        let resampler = Resampler::new(FS, to_hz, 4.0);
        let lead = &lead;
        move || resampler.apply(lead, 0, 0..resampler.output_len(LEN as u64)).len()
    };
    let cases: [(&str, &dyn Fn() -> usize); 8] = [
        ("fir of 31 taps", &|| black_box(fir::filter(&lead, &taps)).len()),
        ("butterworth of order 4", &|| black_box(band.filter(&lead)).len()),
        ("resampling in a simple ratio", &resampled(125.0)),
        ("resampling in any ratio", &resampled(127.0)),
        ("running median of 25", &|| {
            black_box(medians::running_median(&lead, 12)).len()
        }),
        ("median of 16 cycles", &|| {
            black_box(medians::column_medians(&cycles, LEN / 16)).len()
        }),
        ("local maxima", &|| dsp::local_maxima(&lead, 4, 0.1).len()),
        ("detect_beats", &|| {
            ecgflow::detect_beats(&[&lead], FS).expect("the rate is fine").len()
        }),
    ];
    let mut group = criterion.benchmark_group("kernels");
    group.throughput(Throughput::Elements(LEN as u64));
    for (name, work) in cases {
        group.bench_function(name, |bencher| bencher.iter(work));
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    kernels(&mut criterion);
    criterion.final_summary();
}
