//! `logtune log`.

use std::io::{self, BufRead, Read, Write};
use std::sync::atomic::Ordering;

use super::arguments::LogArguments;
use super::context::{Context, Failure, custom_format_outputs, sink_outputs};
use super::explain_record::Explainer;
use crate::config::OutputKind;
use crate::logger::{Metadata, Name};
use crate::output::console::HAS_MET_CLOSED_PIPE;
use crate::pipeline::Mode;
use crate::read::lines::without_line_end;
use crate::{Logger, process};

/// What stands for the module and the file of a call.
const SOURCE: Name<'static> = Name::Static("shell");

/// A pipe can deliver lines faster than a receiver takes them, and a network output drops what its queue cannot hold. So
/// the command flushes after this many bytes, counting each line as at least [`MIN_LINE_WEIGHT`].
const BYTES_BETWEEN_FLUSHES: usize = 512 << 10;
/// About what a record takes in a queue besides its text.
const MIN_LINE_WEIGHT: usize = 512;

pub(super) fn run(arguments: LogArguments, context: &Context) -> Result<(), Failure> {
    let levels = context.resolve()?.config.known_levels;
    let level = arguments.level.as_deref().or(arguments.tag.is_none().then_some("info"));
    let level = level
        .map(|name| levels.parse(name))
        .transpose()
        .map_err(|message| Failure::Usage(format!("--level: {message}")))?;
    let mut builder = Logger::builder();
    builder.sources = context.sources.clone();
    builder.extensions.mode = Mode::Command;
    let explainer = arguments.explain.then(Explainer::default);
    let logger = explainer.iter().fold(builder, |builder, explainer| explainer.attach_to(builder)).build()?;
    let config = logger.config();
    for (name, kind) in sink_outputs(&config).filter(|(name, _)| !config.outputs()[*name].silent()) {
        let kind = kind.escape_debug();
        process::notice(format_args!(
            "the output `{name}` is skipped: only a program can register the sink `{kind}`"
        ));
    }
    for (name, format) in custom_format_outputs(&config) {
        process::notice(format_args!(
            "the output `{name}` is written as text: only a program can register the formatter `{format}`"
        ));
    }
    let log = |message: &str| {
        logger.emit(&Metadata { level, target: SOURCE, file: SOURCE, ..Metadata::default() }, |record, _| {
            record.content.has_message = true;
            record.content.is_tagged = arguments.tag.is_some();
            record.content.message.push_str(message);
            record.content.tag.extend(arguments.tag.as_deref());
            record.content.tag_context.extend(arguments.context.as_deref());
            for (key, value) in &arguments.fields {
                record.content.fields.push_field(key, usize::MAX, |writer| writer.text(value));
            }
        });
        explainer
            .iter()
            .try_for_each(|explainer| io::stdout().write_all(explainer.explain_last(&logger).as_bytes()))
    };
    if arguments.message.is_empty() {
        let pipeline = logger.state.pipeline.load_full();
        let has_only_console = pipeline.outputs.iter().all(|output| output.kind == OutputKind::Console);
        // A little more than any output takes, so that a longer line gets the mark of a cut record.
        let longest = pipeline.max_value_size + 8;
        let (mut input, mut line) = (io::stdin().lock(), Vec::new());
        let (mut is_paced, mut unflushed) =
            (pipeline.outputs.iter().any(|output| output.kind.is_network()), 0);
        while (&mut input).take(longest as u64).read_until(b'\n', &mut line)? > 0 {
            log(&String::from_utf8_lossy(without_line_end(&line)))?;
            if has_only_console && HAS_MET_CLOSED_PIPE.load(Ordering::Relaxed) {
                return Err(Failure::ClosedPipe);
            }
            if line.len() == longest && !line.ends_with(b"\n") {
                input.skip_until(b'\n')?;
            }
            unflushed += line.len().max(MIN_LINE_WEIGHT);
            if is_paced && unflushed >= BYTES_BETWEEN_FLUSHES {
                // A receiver that is down must not hold up the other outputs again and again.
                (is_paced, unflushed) = (logger.flush().is_ok(), 0);
            }
            line.clear();
        }
    } else {
        log(&arguments.message.iter().map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" "))?;
    }
    logger.flush()?;
    let pipeline = logger.state.pipeline.load();
    match pipeline
        .outputs
        .iter()
        .map(|output| (&output.name, output.open.losses.lost_in_all()))
        .find(|(_, lost)| *lost > 0)
    {
        Some((name, lost)) => Err(Failure::Input(format!("the output `{name}` lost {lost} records"))),
        None => Ok(()),
    }
}
