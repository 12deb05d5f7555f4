//! Styles as CSS declarations.

use colored::Color;

use super::color;
use crate::record::style::{BOLD, DIM, HIDDEN, INVERSE, ITALIC, STRIKETHROUGH, Style, UNDERLINE};
use crate::words;
use crate::words::Invalid;

const UNDERSTOOD: [&str; 9] = [
    "color",
    "background",
    "background-color",
    "font-weight",
    "font-style",
    "text-decoration",
    "text-decoration-line",
    "opacity",
    "visibility",
];

/// Properties that a terminal cannot show, by their first word: `margin` covers `margin-top`. They cause no error.
#[rustfmt::skip]
const IGNORED: [&str; 26] = [
    "background", "border", "box", "clear", "cursor", "display", "filter", "float", "font", "height", "letter", "line",
    "margin", "max", "min", "moz", "outline", "overflow", "padding", "text", "transform", "vertical", "webkit", "white",
    "width", "word",
];

const SLANTS: [(&str, u8); 2] = [("italic", ITALIC), ("oblique", ITALIC)];
const LINES: [(&str, u8); 2] = [("underline", UNDERLINE), ("line-through", STRIKETHROUGH)];

/// Parses a colour in any form that a style takes, the names of `[styles]` included.
type ParseStyle<'a> = dyn FnMut(&str) -> Result<Style, Invalid> + 'a;

pub(super) fn declarations(text: &str, parse_style: &mut ParseStyle<'_>) -> Result<Style, Invalid> {
    let mut style = Style::default();
    for declaration in text.split(';').map(str::trim).filter(|part| !part.is_empty()) {
        let Some((property, value)) = declaration.split_once(':') else {
            return Err(format!(
                "`{}` is no CSS declaration, expected `property: value`",
                words::excerpt(declaration)
            )
            .into());
        };
        let property = property.trim().to_ascii_lowercase();
        let value = value.split('!').next().unwrap_or(value).trim();
        match property.as_str() {
            "color" => style.foreground = css_color(value, parse_style)?,
            "background" if value.contains("gradient(") || value.contains("url(") => {
                style.background = parts(value).find_map(color::parse)
            }
            "background" | "background-color" => style.background = css_color(value, parse_style)?,
            "opacity" => opacity(&mut style, value)?,
            "font-weight" => weight(&mut style, value)?,
            "font-style" => {
                style.unset(ITALIC);
                keyword(&mut style, parts(value).next().unwrap_or(value), &SLANTS)?
            }
            // The shorthand also holds sizes and font names, so errors for unknown parts are ignored.
            "font" => parts(value).for_each(|part| {
                let _ = keyword(&mut style, part, &SLANTS).or_else(|_| weight(&mut style, part));
            }),
            "visibility" => {
                style.unset(HIDDEN);
                keyword(&mut style, value, &[("hidden", HIDDEN)])?
            }
            "text-decoration" | "text-decoration-line" => {
                style.unset(UNDERLINE);
                style.unset(STRIKETHROUGH);
                let is_word =
                    |part: &&str| part.starts_with(char::is_alphabetic) && color::parse(part).is_none();
                parts(value).filter(is_word).try_for_each(|word| keyword(&mut style, word, &LINES))?
            }
            other => {
                let is_slip =
                    UNDERSTOOD.iter().any(|known| strsim::osa_distance(known, words::prefix(other, 40)) <= 2);
                let family = other.split('-').find(|part| !part.is_empty()).unwrap_or(other);
                if is_slip || !IGNORED.contains(&family) {
                    return Err(words::not_one_of("CSS property", other, &UNDERSTOOD));
                }
            }
        }
    }
    Ok(style)
}

fn css_color(value: &str, parse_style: &mut ParseStyle<'_>) -> Result<Option<Color>, String> {
    if ["inherit", "initial", "transparent", "none", "unset", "currentColor"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(value))
    {
        return Ok(None);
    }
    let color = if value.is_empty() || value.contains(':') { None } else { parse_style(value)?.foreground };
    color.map(Some).ok_or_else(|| format!("`{}` is no colour", words::excerpt(value)))
}

fn parts(value: &str) -> impl Iterator<Item = &str> {
    words::split_outside_brackets(value, char::is_whitespace)
}

fn opacity(style: &mut Style, value: &str) -> Result<(), String> {
    let (number, whole) = value.strip_suffix('%').map_or((value, 1.0), |percent| (percent, 100.0));
    match number.parse::<f32>() {
        Ok(share) if share < whole => style.set(DIM),
        Ok(_) => style.unset(DIM),
        Err(_) => return Err(format!("opacity `{}`, expected a number", words::excerpt(value))),
    }
    Ok(())
}

fn weight(style: &mut Style, value: &str) -> Result<(), String> {
    match value.parse::<u16>() {
        Ok(600..) => style.set(BOLD),
        Ok(400..) => style.unset(BOLD),
        Ok(_) => style.set(DIM),
        Err(_) if value.eq_ignore_ascii_case("normal") => style.unset(BOLD),
        Err(_) => keyword(style, value, &[("bold", BOLD), ("bolder", BOLD), ("lighter", DIM)])?,
    }
    Ok(())
}

fn keyword(style: &mut Style, word: &str, codes: &[(&str, u8)]) -> Result<(), String> {
    const PLAIN: [&str; 10] =
        ["normal", "none", "inherit", "visible", "overline", "solid", "double", "dotted", "dashed", "wavy"];
    match codes.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) {
        Some((_, code)) => style.set(*code),
        None if PLAIN.iter().any(|plain| plain.eq_ignore_ascii_case(word)) => {}
        None => {
            return Err(String::from(words::not_one_of(
                "CSS value",
                word,
                &codes.iter().map(|(name, _)| *name).collect::<Vec<_>>(),
            )));
        }
    }
    Ok(())
}

impl Style {
    /// Returns the style as the CSS that a browser's console takes for a `%c`.
    #[cfg_attr(not(all(target_family = "wasm", target_os = "unknown")), allow(dead_code))]
    pub fn to_css(self) -> String {
        let css = |color: Color| match color::ANSI[..8].iter().find(|(_, plain, _)| *plain == color) {
            // CSS's `yellow` and `cyan` are unreadable on a light console, so they get xterm's darker values below.
            Some((name @ ("black" | "red" | "green" | "blue" | "magenta" | "white"), ..)) => {
                (*name).to_owned()
            }
            _ => format!("#{}", color::rgb(color).map(|channel| format!("{channel:02x}")).concat()),
        };
        let (front, back) = (self.foreground.map(css), self.background.map(css));
        let (front, back) = match self.has(INVERSE) {
            true => (back.or(Some("Canvas".into())), front.or(Some("CanvasText".into()))),
            false => (front, back),
        };
        let flag = |code, value: &str| self.has(code).then(|| value.to_owned());
        let lines: Vec<_> = LINES.into_iter().filter_map(|(line, code)| flag(code, line)).collect();
        let declarations = [
            ("color", flag(HIDDEN, "transparent").or(front)),
            ("background-color", back),
            ("font-weight", flag(BOLD, "bold")),
            ("opacity", flag(DIM, "0.6")),
            ("font-style", flag(ITALIC, "italic")),
            ("text-decoration", (!lines.is_empty()).then(|| lines.join(" "))),
        ];
        let declarations = declarations.map(|(property, value)| Some(format!("{property}: {}", value?)));
        declarations.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}
