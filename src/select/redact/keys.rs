//! Finding keys that announce themselves by how they start.

use super::boundaries::{Found, run_end, starts_word};

const SHORTEST_KEY: usize = "sk_live_".len() + 10;
pub(super) const PEM_START: &str = "-----BEGIN ";

/// How a key starts, how many characters follow at least, and which signs may be among its letters and digits.
#[rustfmt::skip]
pub(super) const KEYS: &[(&str, usize, &str)] = &[
    // GitHub and GitLab
    ("ghp_", 20, "_"), ("gho_", 20, "_"), ("ghu_", 20, "_"), ("ghs_", 20, "_"), ("ghr_", 20, "_"), ("github_pat_", 22, "_"),
    ("glpat-", 20, "_-."), ("gldt-", 20, "_-."), ("glrt-", 20, "_-."),
    // AWS and Google
    ("AKIA", 16, ""), ("ASIA", 16, ""), ("AIza", 30, "_-"), ("GOCSPX-", 20, "_-"), ("ya29.", 30, "_-."),
    // Stripe and Shopify
    ("sk_live_", 10, ""), ("sk_test_", 10, ""), ("rk_live_", 10, ""), ("rk_test_", 10, ""), ("whsec_", 20, "+/="),
    ("shpat_", 32, ""), ("shpss_", 32, ""),
    // Slack
    ("xoxb-", 16, "-"), ("xoxp-", 16, "-"), ("xoxa-", 16, "-"), ("xoxr-", 16, "-"), ("xoxs-", 16, "-"), ("xoxe-", 16, "-"),
    ("xapp-1-", 16, "-"),
    // OpenAI, Anthropic and Hugging Face
    ("sk-", 32, ""), ("sk-proj-", 20, "_-"), ("sk-svcacct-", 20, "_-"), ("sk-admin-", 20, "_-"), ("sk-ant-", 20, "_-"),
    ("hf_", 34, ""),
    // npm, PyPI, SendGrid, DigitalOcean, Vault and age
    ("npm_", 36, ""), ("pypi-AgE", 50, "_-"), ("SG.", 60, "_-."), ("dop_v1_", 64, ""), ("hvs.", 24, "_-"),
    ("AGE-SECRET-KEY-1", 58, ""),
    // Addresses whose path is the key. Only the path is masked.
    ("hooks.slack.com/services/", 30, "/"), ("discord.com/api/webhooks/", 40, "/_-"), ("api.telegram.org/bot", 40, ":_-"),
];

pub(super) fn find(text: &str, found: &mut Found) {
    let (bytes, mut at) = (text.as_bytes(), 0);
    while let Some(&first) = bytes.get(at).filter(|_| bytes.len() - at >= SHORTEST_KEY) {
        let key_end = |&(start, least, signs): &(&str, usize, &str)| {
            let body = at + start.len();
            let has_start = start.as_bytes()[0] == first && bytes[at..].starts_with(start.as_bytes());
            let end = has_start.then(|| {
                run_end(text, body, |byte| byte.is_ascii_alphanumeric() || signs.as_bytes().contains(&byte))
            })?;
            // A full stop may end the sentence.
            (end - body >= least).then(
                || if start.contains('/') { body } else { at }..end - usize::from(bytes[end - 1] == b'.'),
            )
        };
        let key = match first {
            b'-' => private_key_at(text, at),
            _ if first.is_ascii_alphabetic() && starts_word(text, at) => KEYS.iter().find_map(key_end),
            _ => None,
        };
        at = key.as_ref().map_or(at + 1, |key| key.end);
        found.extend(key);
    }
}

/// A PEM block, whose line feeds may be escaped. A message that only names the block's first line is no key.
fn private_key_at(text: &str, start: usize) -> Option<std::ops::Range<usize>> {
    const DASHES: &str = "-----";
    let label_end = |from: usize| run_end(text, from, |byte| byte.is_ascii_uppercase() || byte == b' ');
    let label = text[start..].starts_with(PEM_START).then(|| start + PEM_START.len())?;
    let after_label = text[label_end(label)..].strip_prefix(DASHES)?;
    if !text[label..label_end(label)].contains("PRIVATE KEY") {
        return None;
    }
    let body = text.len() - after_label.len();
    let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte);
    match after_label.find(DASHES).filter(|end| after_label[*end..].starts_with("-----END ")) {
        Some(length) => {
            let has_content = after_label[..length].split(' ').any(|word| word.len() >= 8);
            has_content
                .then(|| start..run_end(text, label_end(body + length + DASHES.len()), |byte| byte == b'-'))
        }
        None => {
            let end = run_end(text, body, |byte| is_base64(byte) || b"\r\n\\".contains(&byte));
            (end - body >= 16).then_some(start..end)
        }
    }
}
