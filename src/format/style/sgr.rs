//! Converting styles to and from SGR escapes, such as `ESC[1;31m`.

use colored::Color;

use super::{ColorDepth, color};
use crate::record::style::{BOLD, DIM, Style};

/// Returns the SGR escape at the start of `text`, if there is one.
pub(crate) fn leading_sgr(text: &str) -> Option<&str> {
    let parameters = text.strip_prefix("\x1b[")?;
    let length = parameters.bytes().take_while(|b| matches!(b, b'0'..=b'9' | b';' | b':')).count();
    parameters[length..].starts_with('m').then(|| &text[..length + 3])
}

/// Parses one or more SGR escapes. ESC may also be spelled out, as in `\x1b[1m` or `\033[1m`, since that is what
/// arrives from a shell or a TOML literal string.
pub(super) fn parse(word: &str) -> Option<Style> {
    let spellings = ["\\x1b", "\\x1B", "\\033", "\\e", "\\u001b", "\\u001B"];
    let text = spellings.iter().fold(word.to_owned(), |text, spelling| text.replace(spelling, "\x1b"));
    let (mut rest, mut style) = (text.as_str(), Style::default());
    while !rest.is_empty() {
        let escape = leading_sgr(rest)?;
        style = style.after_sgr(escape)?;
        rest = &rest[escape.len()..];
    }
    Some(style)
}

impl Style {
    /// Returns this style with `escape` applied, or `None` if the escape has a code that a `Style` cannot represent.
    pub fn after_sgr(mut self, escape: &str) -> Option<Style> {
        // ITU T.416 writes a colour as `38:2::r:g:b`, with an empty slot for the colour space. Drop that slot.
        let parameters = escape.get(2..escape.len() - 1)?.replace("8:2::", "8:2:");
        let is_color = |code: &str| code.starts_with("38:") || code.starts_with("48:");
        let parameters =
            parameters.split(';').flat_map(|code| code.split(move |c| c == ':' && is_color(code)));
        let mut codes =
            parameters.map(|code| if code.is_empty() { Some(0) } else { code.parse::<u8>().ok() });
        while let Some(code) = codes.next() {
            let ansi = |index: u8| Some(color::ANSI[usize::from(index)].1);
            let mut extended = || match codes.next()?? {
                5 => Some(Color::AnsiColor(codes.next()??)),
                2 => Some(Color::TrueColor { r: codes.next()??, g: codes.next()??, b: codes.next()?? }),
                _ => None,
            };
            match code? {
                code @ 0..=9 => self.set(code),
                22 => [BOLD, DIM].into_iter().for_each(|code| self.unset(code)),
                code @ 23..=29 => self.unset(code - 20),
                code @ 30..=37 => self.foreground = ansi(code - 30),
                code @ 40..=47 => self.background = ansi(code - 40),
                code @ 90..=97 => self.foreground = ansi(code - 82),
                code @ 100..=107 => self.background = ansi(code - 92),
                38 => self.foreground = Some(extended()?),
                48 => self.background = Some(extended()?),
                39 => self.foreground = None,
                49 => self.background = None,
                _ => return None,
            }
        }
        Some(self)
    }

    /// Returns the escape that turns the style on, or an empty string if colour is off or the style sets nothing.
    pub fn to_sgr(self, depth: ColorDepth) -> String {
        if depth == ColorDepth::None || (Style { removed: 0, ..self }) == Style::default() {
            return String::new();
        }
        let code = |color: Color, behind: bool| match color::degrade(color, depth) {
            // Written by hand, since `colored` would check COLORTERM itself and could override `depth`.
            Color::TrueColor { r, g, b } => format!("{};2;{r};{g};{b}", if behind { 48 } else { 38 }),
            color if behind => color.to_bg_str().into_owned(),
            color => color.to_fg_str().into_owned(),
        };
        let attributes = (0..=9).filter(|&code| self.has(code)).map(|code| code.to_string());
        let colors = self.foreground.map(|color| code(color, false)).into_iter();
        let codes: Vec<_> =
            attributes.chain(colors).chain(self.background.map(|color| code(color, true))).collect();
        format!("\x1b[{}m", codes.join(";"))
    }
}
