//! An access log of tagged records, each method in its own colour.

use logtune::{Level, Logger, custom};

fn main() -> Result<(), logtune::Error> {
    Logger::builder()
        .custom_colors([("GET", "green"), ("POST", "blue"), ("DELETE", "bold red")])
        .custom_pattern(
            "{color:gray}{pretty-timestamp}{reset} {color:tagColor}{tag:<6}{reset} {context} {data}",
        )
        .init()?;

    for (method, path, status, ms) in
        [("GET", "/health", 200, 0.4), ("POST", "/orders", 201, 12.5), ("DELETE", "/orders/7", 500, 3.1)]
    {
        let level = if status >= 500 { Level::ERROR } else { Level::HTTP };
        custom!(level: level, method, status, "{path} {ms}ms");
    }
    Ok(())
}
