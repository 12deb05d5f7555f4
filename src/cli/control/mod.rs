//! The commands that look into a running program.

mod client;
mod top;

use std::io::BufRead;
use std::time::{Duration, Instant};

use self::client::{NONE_RUNS, text};
pub(super) use self::top::run as top;
use super::arguments::{Attach, SetLevel};
use super::columns::table;
use super::context::{Context, Failure};
use super::pager::Screen;
use super::pool::Batcher;
use super::selector::Selected;
use super::view::{Renderer, Style};
use crate::config::history::Explanation;
use crate::config::units;
use crate::control::protocol::Request;
use crate::process::notice;
use crate::read::dialects::Decoder;
use crate::read::parser::Origin;

/// The time between the two counts from which a rate comes.
const SAMPLE_TIME: Duration = Duration::from_millis(500);

pub(super) fn ps(context: &Context) -> Result<String, Failure> {
    let (programs, start) = (client::all(context)?, Instant::now());
    if programs.is_empty() {
        notice(NONE_RUNS);
        return Ok(String::new());
    }
    std::thread::sleep(SAMPLE_TIME);
    let mut rows = vec![["PID", "NAME", "LEVEL", "RECORDS/S", "DROPPED", "LOST"].map(String::from).to_vec()];
    for program in programs {
        let statuses = program.status.clone().and_then(|before| {
            Ok((before, program.open(&Request::Status).map_err(|refusal| refusal.message)?.0))
        });
        let Ok((before, now)) =
            statuses.inspect_err(|why| notice(format_args!("pid {}: {why}", program.pid)))
        else {
            continue;
        };
        let records = |status: &serde_json::Value| status["stats"]["records"].as_f64().unwrap_or(0.0);
        let outputs = || now["stats"]["outputs"].as_object().into_iter().flatten();
        let [dropped, lost] = ["dropped", "lost"]
            .map(|key| outputs().filter_map(|(_, counts)| counts[key].as_u64()).sum::<u64>().to_string());
        let rate = (records(&now) - records(&before)) / start.elapsed().as_secs_f64();
        rows.push(vec![
            program.pid.to_string(),
            text(&now["name"]),
            client::level_in(&now),
            format!("{rate:.0}"),
            dropped,
            lost,
        ]);
    }
    Ok(table(&rows, "><<>>>").into_iter().map(|line| line + "\n").collect())
}

pub(super) fn explain(who: &str, context: &Context) -> Result<Explanation, Failure> {
    Ok(serde_json::from_value(client::find(Some(who), context)?.ask(&Request::Explain)?)
        .map_err(std::io::Error::from)?)
}

pub(super) fn level(
    SetLevel { mut words, duration, when, reset }: SetLevel,
    context: &Context,
) -> Result<String, Failure> {
    let wrong_duration = |text: &String| {
        Failure::Usage(format!("--for: cannot read `{}`, expected 30s, 10m or 2h", text.escape_debug()))
    };
    let time = duration
        .as_ref()
        .map(|text| units::duration(text).ok_or_else(|| wrong_duration(text)))
        .transpose()?;
    let request = match (!reset).then(|| words.pop()).flatten() {
        Some(filter) => Request::Level { filter, when: when.clone(), duration: time },
        None if reset && words.len() < 2 => Request::Reset,
        None => return Err(Failure::Usage("expected either a level, such as debug, or --reset".into())),
    };
    let status = client::find(words.first().map(String::as_str), context)?.ask(&request)?;
    let (who, level) = (format!("{} ({})", text(&status["name"]), status["pid"]), text(&status["level"]));
    let until = duration.map_or("until `logtune level --reset`".into(), |duration| format!("for {duration}"));
    Ok(match (request, when) {
        (Request::Level { filter, .. }, Some(when)) => {
            format!("{who} also logs {filter} where {when}, {until}\n")
        }
        (Request::Level { .. }, None) => format!("{who} logs {level} {until}\n"),
        _ => format!("{who} logs {level}\n"),
    })
}

pub(super) fn attach(
    Attach { who, level, conditions, output }: Attach,
    context: &Context,
) -> Result<(), Failure> {
    let (config, program) = (context.resolve_for_reading()?, client::find(who.as_deref(), context)?);
    let style = Style::new(&output, &config, context)?;
    let (status, mut stream) =
        program.open(&Request::Attach { level, conditions }).map_err(|message| program.failure(message))?;
    notice(format_args!("attached to {} ({}); Ctrl+C ends it", text(&status["name"]), program.pid));
    // The timeout lets this see that nobody reads its output any more.
    stream.get_ref().set_read_timeout(Some(Duration::from_millis(250)))?;
    let (mut decoder, mut renderer, mut screen, mut bytes) =
        (Decoder::new(&config), Renderer::new(&style, &config), Screen::new(false), Vec::new());
    loop {
        match stream.read_until(b'\n', &mut bytes) {
            Err(error)
                if matches!(error.kind(), std::io::ErrorKind::WouldBlock | std::io::ErrorKind::TimedOut) =>
            {
                match crate::sys::is_stdout_closed() {
                    true => return Ok(()),
                    false => continue,
                }
            }
            Ok(1..) => {}
            _ => {
                notice(format_args!("pid {} has ended, or has turned `control` off", program.pid));
                return Ok(());
            }
        }
        let line = String::from_utf8_lossy(bytes.trim_ascii_end());
        let origin = Origin { stored: &line, content: &line, ..Origin::default() };
        let dropped = line.strip_prefix("{\"dropped\":").and_then(|rest| rest.strip_suffix('}'));
        match dropped {
            Some(_) => {}
            None if decoder.decode(&line) => renderer.record(&mut decoder.record, origin, true),
            None => renderer.text(origin, true, true),
        }
        if dropped.is_some() || !stream.buffer().contains(&b'\n') {
            let page = renderer.end_batch();
            screen.print(&page.text)?;
            renderer.start_batch(page, false);
        }
        if let Some(count) = dropped {
            notice(format_args!("{count} records were dropped here, since this client was too slow"));
        }
        bytes.clear();
    }
}
