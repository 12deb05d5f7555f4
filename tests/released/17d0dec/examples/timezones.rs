//! One instant in several zones and date formats.

use logtune::{Logger, info};

fn main() -> Result<(), logtune::Error> {
    let now = std::time::SystemTime::now();
    let places = [
        ("local", "yyyy-MM-dd HH:mm:ss.SSS"),
        ("UTC", "yyyy-MM-dd'T'HH:mm:ssXXX"),
        ("asia/kolkata", "EEEE, MMMM do yyyy, h:mm a"),
        ("America/Vancouver", "YYYY-MM-DD HH:mm Z"),
        ("+05:45", "%d/%b/%Y:%T %z"),
    ];
    for (zone, format) in places {
        let builder = Logger::builder().timezone(zone).date_format(format).clock(move || now);
        let logger = builder.pattern("{pretty-timestamp:<42} {data}").disable_file(true).build()?;
        info!(logger: logger, "{zone}");
    }
    Ok(())
}
