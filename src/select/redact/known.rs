//! Finding the values of the variables that `redact_env` names.

use super::boundaries::Found;
use super::finders;

/// A shorter value would turn up in harmless text.
pub(crate) const MIN_SECRET_LENGTH: usize = 6;

/// Returns each text that gives one of these values away: the value itself, and the password if it is a URL.
pub(super) fn forms_of(values: &[String]) -> Vec<String> {
    let mut forms = Vec::new();
    for value in values {
        let mut logins = Found::new();
        finders::url_logins(value, &mut logins);
        let passwords =
            logins.into_iter().map(|login| value[login].splitn(2, ':').last().unwrap_or_default());
        let decoded =
            |password: &str| percent_encoding::percent_decode_str(password).decode_utf8_lossy().into_owned();
        for secret in
            passwords.flat_map(|password| [password.into(), decoded(password)]).chain([value.clone()])
        {
            // `Debug` and JSON put backslashes into a secret that has quotes or line feeds.
            let quoted = format!("{secret:?}");
            forms.extend([quoted[1..quoted.len() - 1].to_owned(), secret]);
        }
    }
    forms.retain(|form| form.len() >= MIN_SECRET_LENGTH);
    forms.dedup();
    forms
}

/// Finds the secrets with any of their bytes percent-encoded, or with `+` for a space.
pub(super) fn find_encoded(text: &str, secrets: &[String], found: &mut Found) {
    let unify = |byte: u8| if byte == b'+' { b' ' } else { byte };
    let (bytes, mut at) = (text.as_bytes(), 0);
    // `starts` has the place in the text of each decoded byte.
    let (mut decoded, mut starts) = (Vec::with_capacity(text.len()), Vec::with_capacity(text.len() + 1));
    while let Some(&byte) = bytes.get(at) {
        let digit = |offset: usize| char::from(*bytes.get(at + offset)?).to_digit(16);
        let code = digit(1).zip(digit(2)).filter(|_| byte == b'%');
        decoded.push(unify(code.map_or(byte, |(high, low)| (high * 16 + low) as u8)));
        starts.push(at);
        at += if code.is_some() { 3 } else { 1 };
    }
    starts.push(at);
    for secret in secrets {
        let secret: Vec<_> = secret.bytes().map(unify).collect();
        found.extend(
            memchr::memmem::find_iter(&decoded, &secret).map(|at| starts[at]..starts[at + secret.len()]),
        );
    }
}
