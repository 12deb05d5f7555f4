//! Parsing a style such as `bold red on white`.

use std::collections::BTreeMap;

use super::{color, css, sgr};
use crate::record::style::{BOLD, DIM, HIDDEN, INVERSE, ITALIC, STRIKETHROUGH, Style, UNDERLINE};
use crate::words;
use crate::words::Invalid;

/// How many named styles one style may expand. Names can refer to other names, so the work could grow exponentially.
const MAX_EXPANSIONS: usize = 64;

/// Each word with its SGR code.
const ATTRIBUTES: [(&str, u8); 9] = [
    ("reset", 0),
    ("bold", BOLD),
    ("bright", BOLD),
    ("dim", DIM),
    ("italic", ITALIC),
    ("underline", UNDERLINE),
    ("inverse", INVERSE),
    ("hidden", HIDDEN),
    ("strikethrough", STRIKETHROUGH),
];

/// The named styles of `[styles]`, each with its definition. Any other style may refer to these names.
#[derive(Clone, Debug, Default)]
pub(crate) struct Palette(pub BTreeMap<String, String>);

impl Palette {
    pub fn parse(&self, text: &str) -> Result<Style, Invalid> {
        StyleParser { palette: self, open: Vec::new(), expansions: 0 }.style(text)
    }

    /// Parses the definition of `name`. Inside it, `name` keeps its built-in meaning, so `red = "bold red"` is no
    /// cycle.
    pub fn parse_definition(&self, name: &str, text: &str) -> Result<Style, Invalid> {
        StyleParser { palette: self, open: vec![name], expansions: 0 }.style(text)
    }
}

struct StyleParser<'a> {
    palette: &'a Palette,
    open: Vec<&'a str>,
    expansions: usize,
}

impl StyleParser<'_> {
    pub fn style(&mut self, text: &str) -> Result<Style, Invalid> {
        if let Some(named) = self.named(text.trim())? {
            return Ok(named);
        }
        // A colon means CSS, unless it follows a digit or another colon, as in the SGR escape `ESC[38:2::1:2:3m`.
        if text
            .match_indices(':')
            .any(|(at, _)| !text[..at].ends_with(|c: char| c.is_ascii_digit() || c == ':'))
        {
            return css::declarations(text, &mut |value| self.style(value));
        }
        let mut style = Style::default();
        let mut words = words::split_outside_brackets(text, char::is_whitespace).peekable();
        if words.peek().is_none() {
            return Err("the style is empty, expected words such as `bold red`".into());
        }
        while let Some(mut word) = words.next() {
            let behind = word.eq_ignore_ascii_case("on");
            if behind {
                word = words.next().ok_or("`on` needs a colour after it")?;
            }
            let following = words.peek().and_then(|next| color::parse(next));
            let part = match following.filter(|_| word.eq_ignore_ascii_case("bright")) {
                Some(color) => {
                    words.next();
                    Style::colored(color::brighten(color))
                }
                None => self.word(word)?,
            };
            if behind {
                let color = part.foreground.or(part.background);
                style.background = Some(
                    color.ok_or_else(|| format!("`on` needs a colour, not `{}`", words::excerpt(word)))?,
                );
            } else {
                style = style.then(part);
            }
        }
        Ok(style)
    }

    fn word(&mut self, word: &str) -> Result<Style, Invalid> {
        if let Some(named) = self.named(word)? {
            return Ok(named);
        }
        if let Some((_, code)) = ATTRIBUTES.iter().find(|(name, _)| words::same(name, word)) {
            return Ok(Style { attributes: 1 << code, ..Style::default() });
        }
        color::parse(word).map(Style::colored).or_else(|| sgr::parse(word)).ok_or_else(|| {
            if self.open.contains(&word) {
                return format!("the style `{word}` is defined by itself").into();
            }
            if let Some(meant) = from_chalk(word) {
                return Invalid { cause: format!("unknown colour `{word}`"), suggestion: Some(meant) };
            }
            let own = self.palette.0.keys().map(String::as_str);
            let names = own.chain(ATTRIBUTES.map(|(name, _)| name)).chain(color::names());
            let expected = "a name, #rrggbb, [r, g, b], 0 to 255, or a word such as bold";
            words::unknown("colour", word, expected, names)
        })
    }

    fn named(&mut self, name: &str) -> Result<Option<Style>, Invalid> {
        let Some((name, text)) = self.palette.0.get_key_value(name).filter(|_| !self.open.contains(&name))
        else {
            return Ok(None);
        };
        self.expansions += 1;
        if self.expansions > MAX_EXPANSIONS {
            return Err(format!("the style goes through more than {MAX_EXPANSIONS} named styles").into());
        }
        self.open.push(name);
        let style = self.style(text);
        self.open.pop();
        style.map(Some)
    }
}

/// Translates a style name of the npm package chalk for an error's hint: `bgRed` gives `on red`, and `redBright` gives
/// `bright red`.
fn from_chalk(word: &str) -> Option<String> {
    let word = words::fold(words::prefix(word, 40));
    let (on, word) = word.strip_prefix("bg").map_or(("", word.as_str()), |rest| ("on ", rest));
    let (bright, word) = word.strip_suffix("bright").map_or(("", word), |rest| ("bright ", rest));
    color::names().find(|name| words::same(name, word)).map(|name| format!("{on}{bright}{name}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_css_and_names_give_one_style() {
        let palette = Palette([("loud".into(), "bold #008080".into())].into());
        for text in ["teal bold", "color: teal; font-weight: bold", "bold rgb(0, 128, 128)"] {
            assert_eq!(palette.parse(text), palette.parse("loud"), "{text}");
        }
        assert_ne!(palette.parse("bold on teal"), palette.parse("loud"));
    }

    #[test]
    fn chalks_names_get_a_suggestion() {
        assert_eq!(
            Palette::default().parse("bgRedBright").unwrap_err().suggestion.as_deref(),
            Some("on bright red")
        );
    }
}
