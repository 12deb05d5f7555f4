//! Finding secrets by their form. Each function looks at each byte a bounded number of times.

use super::boundaries::{Found, follows_escape, run_end, run_start, starts_word};
use super::prose;

/// A user with no password may be a key, as in a Sentry address. A name such as `git` or `TaskSchedulerService` is none.
fn is_key(user: &str) -> bool {
    let is_name = prose::is_word(user)
        || (user.starts_with(char::is_lowercase)
            && prose::is_word(user.trim_start_matches(char::is_lowercase)));
    user.len() >= 16
        && !user.contains(['@', '%', '.', '$'])
        && !is_name
        && !user.split(['-', '_']).all(prose::is_word)
}

/// The user and password of `scheme://user:password@host`. Either may be the secret.
pub(super) fn url_logins(text: &str, found: &mut Found) {
    // Some JSON encoders write each slash as `\/`.
    let after_scheme = |colon: usize| {
        let slashes = ["://", r":\/\/"].into_iter().find(|slashes| text[colon..].starts_with(slashes))?;
        Some((colon, colon + slashes.len()))
    };
    let mut starts = text.match_indices(':').filter_map(|(colon, _)| after_scheme(colon)).peekable();
    while let Some((_, start)) = starts.next() {
        let until_next = &text[..starts.peek().map_or(text.len(), |(colon, _)| *colon)];
        let url =
            &text[start..run_end(until_next, start, |byte| !byte.is_ascii_whitespace() && byte != b'"')];
        let authority = url.split(['/', '?', '#']).next().unwrap_or_default().trim_end_matches('\\');
        // People leave `/`, `?` and `#` in passwords unescaped. What follows the colon is then no port. One letter before
        // the colon is a drive, as in `file://C:/Users`.
        let is_cut_password = !authority.starts_with('[')
            && !authority.contains('@')
            && authority.split_once(':').is_some_and(|(user, rest)| {
                if rest.is_empty() {
                    user.len() != 1
                } else {
                    !rest.bytes().all(|byte| byte.is_ascii_digit())
                }
            });
        let Some((login, host)) = if is_cut_password { url } else { authority }.rsplit_once('@') else {
            continue;
        };
        let is_secret = match login.split_once(':') {
            // An image is named as in `docker://alpine:3@sha256:…`.
            _ if host.starts_with("sha256:") => false,
            // A list may go on after the port, as in `http://localhost:3000,admin@example.com`.
            Some((_, rest)) if rest.split_once(',').is_some_and(|(port, _)| port.parse::<u16>().is_ok()) => {
                false
            }
            Some((user, password)) => !prose::is_placeholder(password) || is_key(user),
            None => is_key(login),
        };
        found.extend(is_secret.then_some(start..start + login.len()));
    }
}

/// The token of `Bearer TOKEN`. An ordinary word, as in "bearer of news", is none.
pub(super) fn bearer_tokens(text: &str, found: &mut Found) {
    const WORD: &[u8] = b"bearer ";
    let bytes = text.as_bytes();
    for (at, _) in
        bytes.windows(WORD.len()).enumerate().filter(|(_, window)| window.eq_ignore_ascii_case(WORD))
    {
        let start = run_end(text, at + WORD.len(), |byte| byte == b' ');
        let end = run_end(text, start, |byte| byte.is_ascii_alphanumeric() || b"-._~+/=%|:".contains(&byte));
        let token = text[start..end].trim_end_matches(['.', ':']);
        let is_in_header = text[..at].trim_end_matches(' ').ends_with([':', '=', '"', '\'']);
        // A server's `WWW-Authenticate` has parameters in place of a token.
        let is_challenge = ["realm=", "error=", "scope="].iter().any(|name| token.starts_with(name));
        let is_prose = match is_in_header {
            true => prose::is_prose("", crate::words::prefix(&text[start..], 128)),
            false => token.split(['-', '/', '_']).all(prose::is_word) && token.len() < 24,
        };
        let is_next_pair = text[..at].ends_with('=') && prose::is_detail(token);
        if starts_word(text, at) && !is_challenge && !is_prose && !is_next_pair {
            found.push(start..start + token.len());
        }
    }
}

/// JSON Web Tokens: parts of base64url with dots between, of which the first encodes `{"`.
pub(super) fn web_tokens(text: &str, found: &mut Found) {
    let mut searched = 0;
    while let Some(start) = text[searched..].find("eyJ").map(|at| searched + at) {
        if !starts_word(text, start) {
            searched = start + 1;
            continue;
        }
        searched = run_end(text, start, |byte| byte.is_ascii_alphanumeric() || b"-_.=".contains(&byte));
        let token = text[start..searched].trim_end_matches('.');
        if token.split_once('.').is_some_and(|(header, _)| header.len() >= 10) {
            found.push(start..start + token.len());
        }
    }
}

/// Numbers of 13 to 19 digits that pass the Luhn check, whole or in groups with a space or a hyphen between.
pub(super) fn card_numbers(text: &str, found: &mut Found) {
    let bytes = text.as_bytes();
    let is_word = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_alphanumeric);
    let is_fraction = |at: usize| matches!(bytes[..at], [.., b'0'..=b'9', b'.']);
    let starts_number =
        |at: usize| at == 0 || !(is_word(at - 1) || is_fraction(at)) || follows_escape(text, at);
    // The numbers of cards start with 2 to 6. That leaves out Unix times, which start with 1.
    for start in (0..bytes.len()).filter(|&at| matches!(bytes[at], b'2'..=b'6') && starts_number(at)) {
        let (mut digits, mut count, mut group) = ([0; 19], 0, 0);
        for (at, &byte) in bytes.iter().enumerate().skip(start) {
            match byte {
                b'0'..=b'9' if count < digits.len() => {
                    (digits[count], count, group) = (byte - b'0', count + 1, group + 1)
                }
                // A card's groups have 4 to 6 digits. Those of a UUID have 8 and 12.
                b' ' | b'-' if (4..=6).contains(&group) => {
                    group = 0;
                    continue;
                }
                _ => break,
            }
            if count >= 13
                && (group <= 7 || group == count)
                && !is_word(at + 1)
                && passes_luhn(&digits[..count])
            {
                found.push(start..at + 1);
            }
        }
    }
}

fn passes_luhn(digits: &[u8]) -> bool {
    let weigh = |(place, digit): (usize, &u8)| {
        u32::from(if place % 2 == 0 { *digit } else { digit * 2 % 10 + digit / 5 })
    };
    digits.iter().rev().enumerate().map(weigh).sum::<u32>() % 10 == 0
}

pub(super) fn email_addresses(text: &str, found: &mut Found) {
    let is_letter = |byte: u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    for (at, _) in text.match_indices('@') {
        let start = run_start(text, at, |byte| is_letter(byte) || b"._%+-".contains(&byte));
        let domain = text[at + 1..run_end(text, at + 1, |byte| is_letter(byte) || b".-".contains(&byte))]
            .trim_end_matches(['.', '-']);
        // A version, as in `serde@1.0`, does not end in letters.
        let has_top_level = domain
            .rsplit_once('.')
            .is_some_and(|(_, top)| top.len() >= 2 && top.starts_with(char::is_alphabetic));
        if start < at && has_top_level {
            found.push(start..at + 1 + domain.len());
        }
    }
}
