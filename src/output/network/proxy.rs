//! Choosing a proxy from the variables, as curl does.
//!
//! ureq's own choice ignores the scheme, and in `NO_PROXY` it knows neither networks nor subdomains. Records would then go
//! through a proxy that was not meant for them.

use std::net::IpAddr;

use ureq::Proxy;
use ureq::http::Uri;

/// Returns the proxy for `target`. The error names the variable but does not quote it, since it may hold a password.
pub(crate) fn choose<'a>(
    target: &Uri,
    variable: impl Fn(&str) -> Option<&'a str>,
) -> Result<Option<Proxy>, String> {
    let host = target.host().unwrap_or_default().trim_matches(['[', ']']);
    let is_local =
        host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|host: IpAddr| host.is_loopback());
    if is_local || variable("no_proxy").or(variable("NO_PROXY")).is_some_and(|list| is_listed(host, list)) {
        return Ok(None);
    }
    let by_scheme = match target.scheme_str() {
        Some("https") => &["https_proxy", "HTTPS_PROXY"][..],
        // Under CGI a request's `Proxy` header becomes `HTTP_PROXY`.
        _ if variable("REQUEST_METHOD").is_some() => &["http_proxy"],
        _ => &["http_proxy", "HTTP_PROXY"],
    };
    let mut names = by_scheme.iter().chain(&["all_proxy", "ALL_PROXY"]);
    let Some((name, value)) = names.find_map(|name| Some((name, variable(name)?))) else {
        return Ok(None);
    };
    let fault = || {
        format!(
            "{name} is not an http:// or https:// proxy, and no other kind works; list this host in NO_PROXY to go direct"
        )
    };
    parse(value.trim()).map(Some).ok_or_else(fault)
}

fn parse(text: &str) -> Option<Proxy> {
    let (scheme, rest) = text.split_once("://").unwrap_or(("http", text));
    let (scheme, default_port) =
        [("http", 1080), ("https", 443)].into_iter().find(|(known, _)| known.eq_ignore_ascii_case(scheme))?;
    let url: Uri = format!("{scheme}://{rest}").parse().ok()?;
    let authority = url.authority()?.as_str();
    let has_port = !authority.ends_with(url.host().filter(|host| !host.is_empty())?) || url.port().is_some();
    let url: Uri =
        if has_port { url } else { format!("{scheme}://{authority}:{default_port}").parse().ok()? };
    url.port_u16()?;
    Proxy::new(&url.to_string()).ok()
}

/// Returns true if `NO_PROXY` covers the host: by `*`, by its name or a parent domain, or by an IP address or network.
fn is_listed(host: &str, list: &str) -> bool {
    let host = host.trim_end_matches('.').to_ascii_lowercase();
    let covers = |entry: &str| match host.parse::<IpAddr>() {
        Ok(address) => is_in_network(address, entry) == Some(true),
        Err(_) => {
            let domain = entry.trim_start_matches('*').trim_matches('.').to_ascii_lowercase();
            host.strip_suffix(&domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        }
    };
    list.split([',', ' ', '\t']).filter(|entry| !entry.is_empty()).any(|entry| entry == "*" || covers(entry))
}

fn is_in_network(address: IpAddr, network: &str) -> Option<bool> {
    let (base, prefix) = network.split_once('/').unwrap_or((network, "128"));
    let shared_bits = match (address, base.trim_matches(['[', ']']).parse().ok()?) {
        (IpAddr::V4(address), IpAddr::V4(base)) => {
            (u128::from(address.to_bits() ^ base.to_bits()) << 96).leading_zeros()
        }
        (IpAddr::V6(address), IpAddr::V6(base)) => (address.to_bits() ^ base.to_bits()).leading_zeros(),
        _ => return None,
    };
    Some(shared_bits >= prefix.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_proxy_covers_subdomains_and_networks() {
        let hosts = ["a.corp.test", "acorp.test", "10.1.2.3", "11.1.2.3"];
        assert_eq!(hosts.map(|host| is_listed(host, "corp.test, 10.0.0.0/8")), [true, false, true, false]);
    }
}
