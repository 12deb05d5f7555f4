//! How many colours a stream gets.
//!
//! supports-color gives no depth for a pipe, which `console_color = "always"` needs.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColorDepth {
    None,
    Ansi16,
    Ansi256,
    True,
}

impl ColorDepth {
    /// `choice` is `Some` if the config turns colour on or off, which overrides the environment. `variable` looks up an
    /// environment variable, and must return `None` for an empty one.
    pub fn decide<'a>(
        choice: Option<bool>,
        is_terminal: bool,
        variable: impl Fn(&str) -> Option<&'a str>,
    ) -> Self {
        let term = variable("TERM").unwrap_or("");
        let force = variable("FORCE_COLOR").map(str::trim);
        let wanted = choice
            .or(variable("NO_COLOR").map(|_| false))
            .or(force.map(|force| force != "0" && !force.eq_ignore_ascii_case("false")))
            .or(variable("CLICOLOR_FORCE").filter(|force| *force != "0").map(|_| true))
            .unwrap_or(is_terminal && term != "dumb" && variable("CLICOLOR") != Some("0"));
        let true_color = matches!(variable("COLORTERM"), Some("truecolor" | "24bit"))
            || term.ends_with("-direct")
            // ssh forwards TERM but usually not COLORTERM, so these terminals are recognised by name.
            || matches!(term, "alacritty" | "foot" | "wezterm" | "xterm-ghostty" | "xterm-kitty")
            || variable("WT_SESSION").is_some();
        match force {
            _ if !wanted => Self::None,
            Some("1") => Self::Ansi16,
            Some("2") => Self::Ansi256,
            Some("3") => Self::True,
            _ if true_color => Self::True,
            _ if term.contains("256") => Self::Ansi256,
            _ => Self::Ansi16,
        }
    }
}
