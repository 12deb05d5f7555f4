//! Finding the value after a secret name: `password=x`, `"password":"x"`, `password: Some("x")`, `--password x`.

use std::ops::Range;

use super::boundaries::{
    Found, after_colors, before_colors, follows_escape, is_name_byte, run_end, run_start,
};
use super::extent::{self, Shape};
use super::names::{self, BuiltIn, Names, SecretName};
use super::prose;
use crate::words;

/// How many letters and digits an escape can end in, as `\u0026` does.
const LONGEST_ESCAPE_END: usize = 5;
/// A value is judged by this many of its first bytes. Reading all of each value that then stays could take quadratic time.
const JUDGED_BYTES: usize = 128;

/// A name, and where its value starts.
struct Pair {
    name: Range<usize>,
    value: usize,
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// `name=value`
    Equals,
    /// `name: value`, `name = value` and `--name value`, which a sentence may have too.
    Spaced,
    /// `"name": value`
    Json,
    /// `name%3Dvalue`, as in a URL inside a URL.
    Encoded,
    /// `<name>value</name>`
    Element,
}

/// Finds the pairs that have `=` or `:`.
pub(super) fn find(text: &str, names: &Names, found: &mut Found) {
    let (bytes, mut searched) = (text.as_bytes(), 0);
    while let Some(sign) = memchr::memchr2(b':', b'=', &bytes[searched..]).map(|at| searched + at) {
        searched = sign + 1;
        // A colour code ends in `m`, and `user%5Bpassword%5D` in an escape. `::` is a path and `://` a URL.
        let may_follow_name = names.may_be_secret(&bytes[..sign])
            || matches!(bytes[..sign], [.., b'm'] | [.., b'5', b'D' | b'd']);
        if may_follow_name
            && !matches!(bytes[sign..], [b':', b':', ..] | [b':', b'/', b'/', ..])
            && !(bytes[sign] == b':' && joins_spans(text, sign))
            && let Some(secret) = pair_around(text, sign, names).and_then(|pair| pair.secret(text, names))
        {
            searched = searched.max(secret.end);
            found.push(secret);
        }
    }
}

/// A stored line names a record's spans as `scope=hash_password:login`, or with tracing-subscriber as `INFO hash_password:login:`.
fn joins_spans(text: &str, colon: usize) -> bool {
    let (outer, start) = (name_before(text, before_colors(text, colon)), after_colors(text, colon + 1));
    let end = run_end(text, start, is_name_byte);
    let before = text[..before_colors(text, outer.start)].trim_end_matches([' ', '"']);
    let before = &before[..before_colors(before, before.len())];
    let follows_level =
        ["TRACE", "DEBUG", "INFO", "WARN", "ERROR"].iter().any(|level| before.ends_with(level));
    let is_function = |name: &str| name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
    let are_functions = text[outer].contains('_') && end - start >= 3 && is_function(&text[start..end]);
    let rest = words::prefix(&text[end..], 4 * JUDGED_BYTES).split(' ').next().unwrap_or_default();
    let has_more = text[after_colors(text, end)..].starts_with([':', '{'])
        && (rest[..before_colors(rest, rest.len())].ends_with(':')
            || (rest.contains('{') && rest.contains('=')));
    end > start && (before.ends_with("scope=") || (has_more && (follows_level || are_functions)))
}

/// Finds the pairs of the other forms, which few texts have.
pub(super) fn find_rare(text: &str, names: &Names, found: &mut Found) {
    let mut searched = 0;
    loop {
        searched = run_end(text, searched, |byte| !matches!(byte, b'%' | b'>' | b'-' | b',' | b'('));
        let pair = match text.as_bytes()[searched..] {
            [] => return,
            [b'%', b'3', b'D' | b'd', ..] => {
                Some(Pair { name: name_before(text, searched), value: searched + 3, form: Form::Encoded })
            }
            [b'>', ..] => element_at(text, searched),
            [b'-', b'-', b'a'..=b'z', ..] => option_at(text, searched),
            [b',', b' ' | b'\n', ..] => tuple_at(text, searched),
            [b'(', b'"' | b'\n', ..] => variant_at(text, searched),
            _ => None,
        };
        searched += 1;
        if let Some(secret) = pair.and_then(|pair| pair.secret(text, names)) {
            searched = searched.max(secret.end);
            found.push(secret);
        }
    }
}

fn name_before(text: &str, end: usize) -> Range<usize> {
    run_start(text, end, is_name_byte)..end
}

fn pair_around(text: &str, sign: usize, names: &Names) -> Option<Pair> {
    let gap = run_start(text, before_colors(text, sign), |byte| b" \t\"'`\\]".contains(&byte));
    let name_end = before_colors(text, gap);
    let name_end = text[..name_end]
        .strip_suffix(['D', 'd'])
        .and_then(|rest| rest.strip_suffix("%5"))
        .map_or(name_end, str::len);
    let name = names.may_be_secret(&text.as_bytes()[..name_end]).then(|| name_before(text, name_end))?;
    let (before, is_colon) = (&text[..name.start], text[sign..].starts_with(':'));
    // The name ends a module's path, a file's path or an ARN.
    if before.ends_with("::") || (is_colon && before.ends_with(['/', ':'])) {
        return None;
    }
    let after_sign = after_colors(text, sign + 1 + usize::from(text[sign + 1..].starts_with(['>', '='])));
    let value = after_colors(text, run_end(text, after_sign, |byte| b" \t".contains(&byte)));
    let is_quoted = text[gap..sign].contains('"') && before.ends_with(['"', '.']);
    let form = match (is_quoted, is_colon || value > after_sign) {
        (true, _) => Form::Json,
        (false, true) => Form::Spaced,
        (false, false) => Form::Equals,
    };
    let is_left_empty = !is_colon && gap == sign && value > after_sign && extent::starts_pair(text, value);
    let has_value = !is_left_empty && (is_quoted || !extent::closes_string(text, value));
    has_value.then_some(Pair { name, value, form })
}

fn element_at(text: &str, bracket: usize) -> Option<Pair> {
    let mut name = name_before(text, bracket);
    if text[..bracket].ends_with('"') {
        // The element has attributes.
        let start = words::prefix(text, bracket.saturating_sub(JUDGED_BYTES * 2)).len();
        let opening = start + text[start..bracket].rfind('<')?;
        name = name_before(text, opening + text[opening..bracket].find(' ')?);
    }
    let before = &text[..name.start];
    // The element's name may have a namespace, as in `<wsse:Password>`.
    let start = before.strip_suffix(':').map_or(name.start, |space| name_before(text, space.len()).start);
    text[..start].ends_with('<').then_some(Pair { name, value: bracket + 1, form: Form::Element })
}

/// The arguments may be in quotes, as `Debug` writes a `Command` or a list.
fn option_at(text: &str, dashes: usize) -> Option<Pair> {
    if dashes > 0 && !text[..dashes].ends_with([' ', '"']) {
        return None;
    }
    let name = dashes + 2..run_end(text, dashes, is_name_byte);
    let gap = [" ", "\" ", "\", "].into_iter().find(|gap| text[name.end..].starts_with(gap))?;
    let value = name.end + gap.len();
    let is_switch = text[value..].trim_start_matches('"').starts_with('-');
    (!is_switch).then_some(Pair { name, value, form: Form::Spaced })
}

/// A pair in a list, as in `[("password", "x")]`. `{:#?}` gives each half a line of its own.
fn tuple_at(text: &str, comma: usize) -> Option<Pair> {
    let name = name_before(text, text[..comma].strip_suffix('"')?.len());
    let before = text[..name.start].strip_suffix('"')?.trim_ascii_end().strip_suffix('(')?;
    let value = run_end(text, comma + 1, |byte| byte.is_ascii_whitespace());
    // After a name, the brackets are a call's.
    let is_tuple = before.is_empty() || before.ends_with(['[', ' ', '=', '\n']);
    let is_text = ["\"", "Some("].iter().any(|start| text[value..].starts_with(start));
    (is_tuple && is_text).then_some(Pair { name, value, form: Form::Json })
}

/// A variant or a newtype as `Debug` writes it: `ApiKey("x")`. An error's variant, such as `InvalidPassword("too short")`, is none.
fn variant_at(text: &str, bracket: usize) -> Option<Pair> {
    let name = name_before(text, bracket);
    let value = run_end(text, bracket + 1, |byte| byte.is_ascii_whitespace());
    let inside = words::prefix(text[value..].strip_prefix('"')?, JUDGED_BYTES).split('"').next()?;
    let is_type =
        text[name.clone()].starts_with(char::is_uppercase) && !prose::names_fault(&text[name.clone()]);
    (is_type && !inside.contains(' ') && !prose::is_prose("", inside)).then_some(Pair {
        name,
        value,
        form: Form::Json,
    })
}

impl Pair {
    fn secret_name(&self, text: &str, names: &Names) -> Option<SecretName> {
        let Range { start, end } = self.name;
        // In `\npassword` the name starts after the `n`, and in `C:\token` it does not, so both are tried.
        let after_escape =
            (start + 1..end.min(start + LONGEST_ESCAPE_END + 1)).find(|&at| follows_escape(text, at));
        let judged =
            [start].into_iter().chain(after_escape).filter_map(|start| names.in_text(&text[..end], start));
        judged.max_by_key(|name| name.is_listed)
    }

    fn secret(&self, text: &str, names: &Names) -> Option<Range<usize>> {
        let name = self.secret_name(text, names)?;
        let judged = words::prefix(text, self.value + JUDGED_BYTES);
        if let Some(credentials) = self.after_scheme(judged, name) {
            let is_secret =
                !prose::follows_scheme_as_prose(&text[self.value..credentials], &judged[credentials..]);
            return is_secret.then(|| self.value..extent::end_of_credentials(text, credentials));
        }
        let (value, shape) = self.value_in(judged);
        let value = &judged[value];
        let is_secret = !prose::is_placeholder(value)
            && name.built_in.is_none_or(|kind| {
                let is_prose = self.form == Form::Spaced
                    && (prose::is_prose(&text[..self.name.start], &judged[self.value..])
                        || (&text[self.name.end..self.value] == " = "
                            && shape != Shape::Quoted
                            && prose::is_sql(&text[..self.name.start], value))
                        || (matches!(kind, BuiltIn::Password | BuiltIn::Token)
                            && text[self.name.end..].starts_with(": ")
                            && prose::is_detail(&judged[self.value..])));
                !is_prose && (name.is_listed || covers(kind, value, shape, self.form))
            });
        let has_cookies = name.built_in == Some(BuiltIn::Cookie)
            && matches!(self.form, Form::Spaced | Form::Equals)
            && shape == Shape::Bare;
        is_secret.then(|| match has_cookies && value.contains('=') {
            true => self.value..extent::end_of_cookies(text, self.value),
            false => self.value_in(text).0,
        })
    }

    /// Returns where the credentials start, if the value starts with a scheme of the `Authorization` header.
    fn after_scheme(&self, text: &str, name: SecretName) -> Option<usize> {
        const SCHEMES: [&str; 6] = ["basic", "bearer", "digest", "negotiate", "ntlm", "token"];
        let end = run_end(text, self.value, is_name_byte);
        let start =
            Some(run_end(text, end, |byte| byte == b' ')).filter(|start| *start > end && end > self.value)?;
        let (scheme, rest) = (&text[self.value..end], &text[start..]);
        let is_known = SCHEMES.iter().any(|known| known.eq_ignore_ascii_case(scheme));
        let is_scheme = match name.built_in {
            // That header may name any scheme, such as `ApiKey`.
            Some(BuiltIn::Authorization) => {
                is_known
                    || prose::may_be_scheme(scheme)
                    || (self.form == Form::Spaced && prose::are_credentials(rest))
            }
            _ => is_known && name.is_listed,
        };
        (is_scheme && rest.starts_with(|c: char| c.is_ascii_alphanumeric() || "+/_-".contains(c)))
            .then_some(start)
    }

    fn value_in(&self, text: &str) -> (Range<usize>, Shape) {
        let rest = &text[self.value..];
        let ends = |at: &usize| match (self.form, &rest.as_bytes()[*at..]) {
            (Form::Element, [byte, ..]) => matches!(byte, b'<' | b'\n'),
            (_, rest) => matches!(rest, [b'%', b'2', b'6', ..] | [b'&' | b'"' | ..=b' ', ..]),
        };
        let length = match self.form {
            Form::Encoded => (0..rest.len()).find(ends).unwrap_or(rest.len()),
            // Without a closing tag it is a placeholder, as in `login <user> <password>`, or a generic type.
            Form::Element => {
                (0..rest.len()).find(ends).filter(|end| rest[*end..].starts_with("</")).unwrap_or(0)
            }
            _ => return extent::value_at(text, self.value, self.form == Form::Json),
        };
        (self.value..self.value + length, Shape::Bare)
    }
}

/// Applies the rules of a built-in name to a value that is written out as text.
fn covers(kind: BuiltIn, value: &str, shape: Shape, form: Form) -> bool {
    // The names inside such an object are judged by themselves.
    let is_object = shape == Shape::Bracketed
        && (value.starts_with("{\"") || (kind == BuiltIn::Token && value.contains('{')));
    if is_object && kind == BuiltIn::Token {
        return names::value_member(value).is_some_and(|member| kind.covers_text(member));
    } else if is_object && kind == BuiltIn::Password && form != Form::Json {
        return false;
    }
    let mut inner = value;
    while let Some((_, rest)) =
        inner.split_once('(').filter(|(name, _)| shape == Shape::Bracketed && words::is_name(name))
    {
        inner = rest.trim_end_matches(')').trim().trim_end_matches(',');
    }
    // A key may be all digits, but then it is longer than any count.
    let is_number =
        shape != Shape::Quoted && inner.len() < 16 && inner.trim_end_matches('.').parse::<f64>().is_ok();
    (kind == BuiltIn::Password || !is_number) && kind.covers_text(inner.trim_matches(['\\', '"']))
}
