//! Telling a secret from the other things that follow a name such as `password`.
//!
//! Rust's errors read `context: cause`, so `failed to read secret: permission denied` has the form of `secret: hunter2`.

use std::net::SocketAddr;

use super::boundaries::tail;
use super::names::BuiltIn;
use crate::record::value::MASK;
use crate::words;

/// How far before a name the start of its clause is looked for.
const CLAUSE_BYTES: usize = 80;

/// Words that start a cause or state a status, and types as a compiler's message shows them. Nobody's secret is one of them.
const PLAIN_WORDS: &str = "a absent accepted access all an any approved argon2 argument asn.1 auth authentication bad base64 bool \
    cancelled canceled cannot changed configured could created declined deleted denied disabled done ec2 empty enabled eof err error expected expired failed \
    failure flag forbidden found granted header hidden i/o if ignored incorrect invalid io is loaded malformed masked mismatch \
    missing must n/a no none not ok option optional or os pending present provided redacted refused rejected required reset \
    revoked rotated s3 scheme sensitive set skipped str string success successful the timed timeout to token too unable \
    unauthorized unavailable unchanged unexpected unknown unset unsupported updated utf-8 utf8 valid was wrong x509 yes";

/// Plain words that also end the names of types which hold a secret, as in `AccessToken("…")` or `Set("…")`.
const WRAPPERS: [&str; 9] =
    ["Auth", "Authentication", "Header", "Ok", "Sensitive", "Set", "String", "Token", "Unchanged"];

/// How the names of errors start, as in `ExpiredSignature`.
const FAULTS: [&str; 7] =
    ["Expired", "Invalid", "Malformed", "Missing", "Unexpected", "Unknown", "Unsupported"];

/// What may follow a secret in a sentence, as in `password: swordfish for ada`.
const LINKING_WORDS: [&str; 7] = ["and", "at", "for", "from", "in", "on", "with"];

/// Returns true for what stands in for a value: `***`, `<hidden>`, `[FILTERED]`, `$1`, `${NAME}` or `%s`.
pub(super) fn is_placeholder(value: &str) -> bool {
    let is_word_in = |open: char, close: char| {
        let inside = value.strip_prefix(open).and_then(|rest| rest.strip_suffix(close));
        inside
            .is_some_and(|word| word.bytes().all(|byte| byte.is_ascii_alphabetic() || b"_- ".contains(&byte)))
    };
    let is_parameter = |rest: &str| rest.starts_with('{') || is_parameter_number(rest);
    // The crate `secrecy` writes its type around the mask.
    let is_masked = value.contains(MASK.trim_end_matches(']')) && !value.contains(['"', ',']);
    (value.len() <= 4 && !value.contains(char::is_alphanumeric))
        || value.bytes().all(|byte| byte == b'*')
        || is_word_in('<', '>')
        || is_word_in('[', ']')
        || value.trim_matches(['_', '*']).eq_ignore_ascii_case("redacted")
        || value.strip_prefix('$').is_some_and(is_parameter)
        || value.starts_with("{{")
        || value == "%s"
        || is_masked
}

/// Returns true for the `1` of `$1`.
fn is_parameter_number(text: &str) -> bool {
    text.len() < 3 && text.parse::<u8>().is_ok()
}

/// Returns true if `after` reads as a sentence or as code, and not as a value. `before` is the text in front of the name.
pub(super) fn is_prose(before: &str, after: &str) -> bool {
    let is_failure = reports_failure(before);
    if let Some(quoted) = after.trim_start_matches(['b', '\\']).strip_prefix(['"', '\'']) {
        let inside = quoted.split(['"', '\'']).next().unwrap_or_default();
        let is_path =
            inside.contains('/') && !inside.contains(|c: char| c.is_uppercase() || "+=".contains(c));
        return is_failure && (is_path || (inside.contains(' ') && is_prose(before, inside)));
    }
    let after = after.trim_start_matches(['`', '&']);
    let end = after.find(|c: char| c.is_whitespace() || "(<[{\\".contains(c)).unwrap_or(after.len());
    let (written, rest) = after.split_at(end);
    let word = written.trim_end_matches(['.', ',', ':', ';', ')', ']', '}', '"', '\'', '`']);
    let next = rest.strip_prefix(' ').and_then(|rest| rest.split(' ').next()).unwrap_or_default();
    let starts_word = |c: char| c.is_alphanumeric() || "\"'`(/".contains(c);
    let goes_on = word == written && next.starts_with(starts_word);

    let is_code = (word.is_empty() && rest.starts_with("\\n"))
        || before.ends_with("let ")
        || before.ends_with("mut ")
        || is_qualified_name(word);
    let is_wrapper = rest.starts_with('(') || rest.starts_with(" {");
    let is_wrapper = is_wrapper
        && WRAPPERS.iter().any(|end| word.ends_with(end))
        && !FAULTS.iter().any(|start| word.starts_with(start));
    let is_variable =
        goes_on && word.contains('_') && !word.contains(char::is_lowercase) && word.split('_').all(is_word);
    if is_wrapper
        || (rest.starts_with('<') && rest.split(' ').next().is_some_and(|rest| rest.contains(">(\"")))
    {
        return false;
    } else if is_code
        || is_variable
        || is_file_path(word)
        || (written.len() == 2 && written.ends_with(':') && rest.starts_with('\\'))
        || is_measure(word)
        || (is_plain_word(word) && !rest.starts_with(['[', '\\']))
        || (is_failure && (next.starts_with("error") || rest.starts_with("(os error")))
    {
        return true;
    } else if rest.starts_with(['(', '[', '{']) || rest.starts_with(" {") {
        return is_failure && !word.is_empty() && word != "Some";
    } else if word.len() <= 3 && word.parse::<u16>().is_ok() {
        return written.ends_with(':') || (goes_on && !next.contains([':', '=']));
    } else if is_failure {
        return word.split(['-', '_', '.']).all(is_word);
    }
    // anyhow's chains have contexts such as `reading credentials:`.
    let is_context = word.ends_with("ing")
        && next.ends_with(':')
        && rest.split_once(": ").is_some_and(|(_, cause)| is_prose("", cause));
    let is_sentence = goes_on && (is_context || !next.contains([':', '='])) && !LINKING_WORDS.contains(&next);
    is_word(word) && (is_sentence || written.ends_with(':') || rest.starts_with('<'))
}

/// Returns true for what a statement of SQL has in place of a value: `?1`, `$1::text`, `:password`, `new.password`, `crypt($1)`.
pub(super) fn is_sql(before: &str, value: &str) -> bool {
    let is_keyword = |word: &str| ["set", "where"].iter().any(|keyword| keyword.eq_ignore_ascii_case(word));
    let is_statement = || tail(before, 4 * CLAUSE_BYTES).split([' ', '\n', '"']).any(is_keyword);
    let is_numbered = |text: &str| {
        let number = text.strip_prefix(['?', '$']).and_then(|rest| rest.split([':', ',', ')']).next());
        number.is_some_and(is_parameter_number)
    };
    let column = value.strip_prefix([':', '@']).or_else(|| {
        value.split_once('.').filter(|(table, _)| words::is_name(table)).map(|(_, column)| column)
    });
    is_numbered(value)
        || value.split_once('(').is_some_and(|(function, rest)| words::is_name(function) && is_numbered(rest))
        || column.is_some_and(|column| {
            words::is_name(column) && BuiltIn::ending(column).is_some() && is_statement()
        })
}

/// Returns true if the details of an event follow, as in `wrong password: user=ada`.
pub(super) fn is_detail(after: &str) -> bool {
    const NAMES: [&str; 12] = [
        "user",
        "user_id",
        "username",
        "email",
        "ip",
        "host",
        "attempt",
        "attempts",
        "reason",
        "status",
        "expires_in",
        "expires_at",
    ];
    after.split_once('=').is_some_and(|(name, _)| NAMES.contains(&name))
}

/// Returns true for the name of an error, such as `InvalidPassword` or `NoCredentials`.
pub(super) fn names_fault(name: &str) -> bool {
    let starts_it =
        |start: &&str| name.strip_prefix(start).is_some_and(|rest| rest.starts_with(char::is_uppercase));
    FAULTS.iter().chain(&["Bad", "No", "Wrong"]).any(starts_it)
}

/// Returns true for a word such as `ApiKey` or `AWS4-HMAC-SHA256`.
pub(super) fn may_be_scheme(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_uppercase())
        && !is_plain_word(word)
        && !(word.contains(char::is_lowercase) && word.contains(char::is_numeric))
}

/// Returns true if the text can only be the credentials of an `Authorization` header, whatever word stands before it.
pub(super) fn are_credentials(text: &str) -> bool {
    let word = text.split([' ', '\r', '\n']).next().unwrap_or_default();
    match word.trim_end_matches('=').split_once('=') {
        Some((_, value)) => value.starts_with(['"', '\\']),
        None => {
            word.len() >= 8
                && word.contains(char::is_alphabetic)
                && word.contains(char::is_numeric)
                && !is_prose("", text)
        }
    }
}

/// Returns true if a scheme is followed by prose, as in `Basic auth failed`, and not by credentials.
pub(super) fn follows_scheme_as_prose(scheme: &str, after: &str) -> bool {
    // Any sentence starts with a word like `Request`, but none with `ApiKey`.
    let may_start_sentence = !scheme.chars().skip(1).any(char::is_uppercase);
    let word = after.split([' ', ',', '.', ':']).next().unwrap_or_default();
    is_plain_word(word) || (may_start_sentence && is_prose("", after))
}

/// Returns true if the clause says that something could not be done, as `failed to read` does. A cause follows it.
fn reports_failure(before: &str) -> bool {
    const PHRASES: [&str; 8] =
        ["failed to ", "unable to ", "cannot ", "can't ", "could not ", "couldn't ", "error ", "while "];
    let clause =
        tail(before, CLAUSE_BYTES).rsplit([':', ',', ';', '\n', '{', '(', '=']).next().unwrap_or_default();
    let has = |phrase: &str| {
        let mut places = clause.as_bytes().windows(phrase.len()).enumerate();
        let found = places.find(|(_, window)| window.eq_ignore_ascii_case(phrase.as_bytes()));
        // `error` and `while` report a failure only before a verb, as in `error reading`.
        let needs_verb = matches!(phrase, "error " | "while ");
        found.is_some_and(|(at, _)| !needs_verb || clause[at..].contains("ing "))
    };
    PHRASES.into_iter().any(has) && !clause.contains(" with ") && !clause.contains(" using ")
}

/// Returns true for one of [`PLAIN_WORDS`], or a name that is made with one, such as `NotFound` or `ACCESS_DENIED`.
fn is_plain_word(word: &str) -> bool {
    let is_listed = |word: &str| PLAIN_WORDS.split(' ').any(|plain| plain.eq_ignore_ascii_case(word));
    let last_hump = word.rfind(char::is_uppercase).map_or(word, |start| &word[start..]);
    let last_part = word.rsplit('_').next().unwrap_or(word);
    let is_constant = !word.contains(char::is_lowercase) && word.split('_').all(is_word);
    is_listed(word)
        || (is_word(word) && last_hump.len() > 2 && is_listed(last_hump))
        || (is_word(word) && FAULTS.iter().any(|start| word.starts_with(start)))
        || (is_constant && is_listed(last_part))
}

/// Returns true for letters in the case that words and types have: `denied`, `Denied`, `DENIED` or `AccessDenied`.
pub(super) fn is_word(word: &str) -> bool {
    let (letters, capitals) = (word.chars().count(), word.chars().filter(|c| c.is_uppercase()).count());
    let is_camel_case = word.starts_with(char::is_uppercase) && (capitals == 1 || letters >= 4 * capitals);
    let longest = if capitals > 1 && capitals < letters { 32 } else { 15 };
    (1..=longest).contains(&letters)
        && word.chars().all(|c| c.is_alphabetic() || c == '\'')
        && (capitals == 0 || capitals == letters || is_camel_case)
}

/// Returns true for a path such as `std::env::var`, and for an object as Java prints it: `android.os.Binder@2bd79ce`.
fn is_qualified_name(word: &str) -> bool {
    let is_class =
        |(class, _): (&str, &str)| class.matches('.').count() >= 2 && class.split('.').all(is_word);
    (word.contains("::") && word.split("::").all(|name| name.is_empty() || words::is_name(name)))
        || word.split_once('@').is_some_and(is_class)
}

/// Returns true for an address such as `10.0.0.1:8200`, or a time taken such as `120.5ms`.
fn is_measure(word: &str) -> bool {
    let number = ["ms", "µs", "ns"].iter().find_map(|unit| word.strip_suffix(unit));
    word.parse::<SocketAddr>().is_ok() || number.is_some_and(|number| number.parse::<f64>().is_ok())
}

/// Base64 may start with a slash too, but has capitals.
fn is_file_path(word: &str) -> bool {
    let has_extension =
        [".key", ".pem", ".json", ".txt", ".toml", ".yaml"].iter().any(|end| word.ends_with(end));
    let is_path = (word.starts_with('/') || has_extension)
        && word.len() > 1
        && !word.contains(|c: char| c.is_uppercase() || "+=".contains(c));
    is_path
        || [
            "./",
            "../",
            "~/",
            "/Users/",
            "/home/",
            "/Library/",
            "/Volumes/",
            "http://",
            "https://",
            "file://",
            "arn:",
        ]
        .iter()
        .any(|start| word.starts_with(start))
}
