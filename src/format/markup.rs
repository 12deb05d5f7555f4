//! `<span>` markup in messages. Tags count only in the format string; a tag inside an argument stays plain text.

use std::fmt::{self, Write};
use std::ops::Range;

use crate::format::style::{Palette, Style};
use crate::record::value::write_capped;

/// The two empty slices of this string mark where an argument starts and ends. They are recognised by address, so no
/// logged text can imitate them.
static SIGNALS: &str = "<>";

fn signal(opens: bool) -> &'static str {
    let at = usize::from(!opens);
    &SIGNALS[at..at]
}

/// Wraps a format argument. It formats as the argument does, and writes a marker from `SIGNALS` before and after it.
pub struct Argument<'a, T: ?Sized>(pub &'a T);

macro_rules! forward {
    ($($trait:ident)*) => {$(
        impl<T: fmt::$trait + ?Sized> fmt::$trait for Argument<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(signal(true))?;
                self.0.fmt(f)?;
                f.write_str(signal(false))
            }
        }
    )*};
}
forward!(Display Debug LowerHex UpperHex Octal Binary LowerExp UpperExp Pointer);

/// Formats the message into `out`, and returns the byte range of each argument within the message.
pub(crate) fn render(message: fmt::Arguments<'_>, room: usize, out: &mut String) -> Vec<Range<usize>> {
    struct Tracker<'a, W> {
        inner: &'a mut W,
        length: usize,
        arguments: &'a mut Vec<Range<usize>>,
    }
    impl<W: Write> Write for Tracker<'_, W> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            if std::ptr::eq(text, signal(true)) {
                self.arguments.push(self.length..usize::MAX);
            } else if let Some(open) = self.arguments.last_mut().filter(|_| std::ptr::eq(text, signal(false)))
            {
                open.end = self.length;
            }
            self.length += text.len();
            self.inner.write_str(text)
        }
    }
    let mut arguments = Vec::new();
    write_capped(out, room, |inner| {
        Tracker { inner, length: 0, arguments: &mut arguments }.write_fmt(message)
    });
    arguments
}

pub(crate) type Styled = Vec<(Range<usize>, Style)>;

pub(crate) type Parse = fn(&str, &[Range<usize>], Style, &Palette) -> Option<(String, Styled)>;

/// Returns the text without its tags, and the style of each piece, applied on top of `base`. Returns `None` if the
/// markup is malformed.
pub(crate) fn parse(
    text: &str,
    arguments: &[Range<usize>],
    base: Style,
    palette: &Palette,
) -> Option<(String, Styled)> {
    let touches_argument = |tag: Range<usize>| {
        arguments.iter().any(|argument| argument.start < tag.end && tag.start < argument.end)
    };
    let (mut plain, mut styled, mut open) = (String::new(), Styled::new(), vec![base]);
    let mut piece = |text: &str, style: Style| {
        plain.push_str(text);
        if style != Style::default() && !text.is_empty() {
            styled.push((plain.len() - text.len()..plain.len(), style));
        }
    };
    let mut done = 0;
    for (at, _) in text.match_indices('<') {
        let opens = is_tag(&text[at..], "<span");
        if at < done || touches_argument(at..at + 1) || !(opens || is_tag(&text[at..], "</span")) {
            continue;
        }
        let outer = *open.last()?;
        piece(&text[done..at], outer);
        done = at + text[at..].find('>')? + 1;
        if touches_argument(at..done) {
            return None;
        }
        if opens {
            open.push(outer.then(attributes(&text[at + "<span".len()..done - 1], palette)?));
        } else if text[at + "</span".len()..done - 1].trim().is_empty() {
            open.pop();
        } else {
            return None;
        }
    }
    let [style] = open[..] else { return None };
    piece(&text[done..], style);
    Some((plain, styled))
}

fn is_tag(text: &str, start: &str) -> bool {
    text.split_at_checked(start.len()).is_some_and(|(name, rest)| {
        name.eq_ignore_ascii_case(start) && rest.starts_with(|c: char| c == '>' || c.is_whitespace())
    })
}

fn attributes(mut text: &str, palette: &Palette) -> Option<Style> {
    let (mut classes, mut inline) = (Style::default(), Style::default());
    while !text.trim().is_empty() {
        let (name, rest) = text.split_once('=')?;
        let rest = rest.trim_start();
        let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
        let (value, rest) = rest[1..].split_once(quote)?;
        let style = if value.trim().is_empty() { Style::default() } else { palette.parse(value).ok()? };
        match name.trim().to_ascii_lowercase().as_str() {
            "style" => inline = style,
            "class" => classes = style,
            _ => return None,
        }
        text = rest;
    }
    Some(classes.then(inline))
}
