//! Parsing colours, and finding the nearest match on a terminal that has fewer of them.

use colored::Color;
use csscolorparser::NAMED_COLORS;

use super::depth::ColorDepth;

use crate::words;

/// The 16 colours of a terminal, with xterm's values.
pub(super) const ANSI: [(&str, Color, [u8; 3]); 16] = [
    ("black", Color::Black, [0, 0, 0]),
    ("red", Color::Red, [205, 0, 0]),
    ("green", Color::Green, [0, 205, 0]),
    ("yellow", Color::Yellow, [205, 205, 0]),
    ("blue", Color::Blue, [0, 0, 238]),
    ("magenta", Color::Magenta, [205, 0, 205]),
    ("cyan", Color::Cyan, [0, 205, 205]),
    ("white", Color::White, [229, 229, 229]),
    ("brightBlack", Color::BrightBlack, [127, 127, 127]),
    ("brightRed", Color::BrightRed, [255, 0, 0]),
    ("brightGreen", Color::BrightGreen, [0, 255, 0]),
    ("brightYellow", Color::BrightYellow, [255, 255, 0]),
    ("brightBlue", Color::BrightBlue, [92, 92, 255]),
    ("brightMagenta", Color::BrightMagenta, [255, 0, 255]),
    ("brightCyan", Color::BrightCyan, [0, 255, 255]),
    ("brightWhite", Color::BrightWhite, [255, 255, 255]),
];
const CUBE: [u8; 6] = [0, 95, 135, 175, 215, 255];

pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    ANSI.iter().map(|(name, ..)| *name).chain(["gray"]).chain(NAMED_COLORS.keys().map(|name| name.as_str()))
}

pub(super) fn parse(word: &str) -> Option<Color> {
    let true_color = |[r, g, b]: [u8; 3]| Color::TrueColor { r, g, b };
    if let Some(list) = word.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        let parts: Option<Vec<u8>> = list.split(',').map(|part| part.trim().parse().ok()).collect();
        return parts?.try_into().ok().map(true_color);
    }
    if word.is_ascii() && (word.starts_with('#') || word.ends_with(')')) {
        let [r, g, b, _] = csscolorparser::parse(word).ok()?.to_rgba8();
        return Some(true_color([r, g, b]));
    }
    if word.starts_with(|c: char| c.is_ascii_digit()) {
        return word.parse().ok().map(Color::AnsiColor);
    }
    let word = if words::same(word, "gray") || words::same(word, "grey") { "brightBlack" } else { word };
    let ansi = ANSI.iter().find(|(name, ..)| words::same(name, word)).map(|(_, color, _)| *color);
    ansi.or_else(|| NAMED_COLORS.get(words::fold(word).as_str().into()).copied().map(true_color))
}

/// Returns the bright variant of one of the eight basic colours, and any other colour unchanged.
pub(super) fn brighten(color: Color) -> Color {
    ANSI[..8].iter().position(|(_, plain, _)| *plain == color).map_or(color, |index| ANSI[index + 8].1)
}

pub(super) fn rgb(color: Color) -> [u8; 3] {
    match color {
        Color::TrueColor { r, g, b } => [r, g, b],
        Color::AnsiColor(index @ ..16) => ANSI[usize::from(index)].2,
        Color::AnsiColor(index @ 232..) => [8 + (index - 232) * 10; 3],
        Color::AnsiColor(index) => [36, 6, 1].map(|step| CUBE[usize::from((index - 16) / step % 6)]),
        named => ANSI.iter().find(|(_, color, _)| *color == named).map_or([0; 3], |(.., rgb)| *rgb),
    }
}

pub(super) fn degrade(color: Color, depth: ColorDepth) -> Color {
    match (color, depth) {
        (Color::TrueColor { r, g, b }, ColorDepth::Ansi256) => {
            let distance = |candidate: &Color| {
                rgb(*candidate)
                    .iter()
                    .zip([r, g, b])
                    .map(|(a, b)| u32::from(a.abs_diff(b)).pow(2))
                    .sum::<u32>()
            };
            (16..=255).map(Color::AnsiColor).min_by_key(distance).unwrap_or(color)
        }
        (Color::AnsiColor(index @ ..16), ColorDepth::Ansi16) => ANSI[usize::from(index)].1,
        (Color::TrueColor { .. } | Color::AnsiColor(_), ColorDepth::Ansi16) => by_hue(rgb(color)),
        _ => color,
    }
}

/// Picks one of the 16 colours by hue. Picking the nearest by RGB distance would turn most pastel colours gray.
fn by_hue([r, g, b]: [u8; 3]) -> Color {
    let (high, low) = (r.max(g).max(b), r.min(g).min(b));
    let index = match high {
        _ if high - low >= 48 => {
            let on = |channel: u8| usize::from(channel > low.midpoint(high));
            on(r) | on(g) << 1 | on(b) << 2 | usize::from(high > 230) << 3
        }
        ..64 => 0,
        64..178 => 8,
        178..243 => 7,
        243.. => 15,
    };
    ANSI[index].1
}
