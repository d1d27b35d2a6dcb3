//! Drawing scatters and heat maps over a range of sizes.
#![allow(missing_docs)]

use bm_plot::{Figure, HeatMap, Panel, Series};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};

fn charts(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("to_svg");
    for units in [40, 160, 400] {
        let value = |i: usize, j: usize| ((i * j) as f64).sin();
        let cloud = (0..units * units).map(|k| (value(k, 1), value(k, k)));
        let blank = Panel::new("x", "y");
        group.throughput(Throughput::Elements((units * units) as u64));
        for (name, panel) in [
            ("scatter", blank.clone().series(Series::points(cloud))),
            ("heat map", blank.heat_map(HeatMap::diverging(units, units, value))),
        ] {
            let figure = Figure::new(name).panel(panel);
            group.bench_function(BenchmarkId::new(name, units), |b| b.iter(|| figure.to_svg()));
        }
    }
}

criterion_group!(benches, charts);
criterion_main!(benches);
