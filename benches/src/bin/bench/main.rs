//! Runs logtune beside other loggers, and prints the tables of `docs/performance.md`.

mod cases;
mod chart;
mod footprint;
mod process;
mod rounds;
mod table;
mod viewer;

use clap::Parser;

#[derive(Parser)]
struct Arguments {
    /// The parts to run: request, depth, text, direct, json, rules, masking, threads, console, disabled, bursts, footprint, viewer. All by default.
    parts: Vec<String>,
    /// How often each logger runs.
    #[arg(long, default_value_t = 9)]
    rounds: usize,
    /// Records in each run.
    #[arg(long, default_value_t = 1_000_000)]
    records: u64,
    /// The size of the viewer's files, in MB.
    #[arg(long, default_value_t = 1000)]
    megabytes: u64,
    /// Draws the chart of the part `text` into this SVG file.
    #[arg(long)]
    chart: Option<std::path::PathBuf>,
}

fn main() {
    let arguments = Arguments::parse();
    let is_wanted =
        |part: &str| arguments.parts.is_empty() || arguments.parts.iter().any(|name| name == part);
    process::build();

    let mut speed = table::Speed::default();
    for group in cases::speed(arguments.records).into_iter().filter(|group| is_wanted(group.name)) {
        let results = rounds::run(&group.contenders(), group.load, arguments.rounds);
        speed.add(&group, &results);
        if let Some(path) = arguments.chart.as_ref().filter(|_| group.name == "text") {
            std::fs::write(path, chart::draw(&group.contenders(), &results)).unwrap();
        }
    }
    speed.print();
    if is_wanted("bursts") {
        let (contenders, load) = cases::bursts();
        table::print_latency(&contenders, &rounds::run(&contenders, load, arguments.rounds));
    }
    if is_wanted("footprint") {
        footprint::print(arguments.records);
    }
    if is_wanted("viewer") {
        viewer::print(arguments.megabytes * 1_000_000, arguments.rounds.min(3));
    }
}
