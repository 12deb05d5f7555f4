//! Records scroll by above an `indicatif` bar.

use std::time::Duration;

use indicatif::ProgressBar;
use logtune::{Logger, info, warn};

fn main() -> Result<(), logtune::Error> {
    Logger::builder().disable_file(true).init()?;
    let cities = ["Zürich", "東京", "서울", "São Paulo", "Москва", "Reykjavík 🌋"];
    let bar = ProgressBar::new(cities.len() as u64);
    let suspended = bar.clone();
    logtune::logger().around_console(move |write| suspended.suspend(write));

    for city in bar.wrap_iter(cities.into_iter()) {
        std::thread::sleep(Duration::from_millis(300));
        info!(logger: logtune::logger().named("sync"), "copied"; city = city);
    }
    warn!("the mirror in 東京 is behind");
    bar.finish();
    Ok(())
}
