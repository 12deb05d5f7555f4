//! Names of months and days, and the long date forms, by language.

use super::item::{Form, Names, Unit};
use crate::words::Invalid;

type List = &'static [&'static str];

#[derive(Clone, Debug)]
pub(crate) struct Locale {
    language: String,
    /// The abbreviated names, and then the full names. `lone_months` and `days` have the same order.
    months: [List; 2],
    lone_months: [List; 2],
    days: [List; 2],
    meridiem: List,
    /// The date formats that the date-fns tokens `P` to `PPPP` stand for.
    dates: [&'static str; 4],
    /// The text between a date and a time: first for `P` and `PP`, and then for `PPP` and `PPPP`.
    joints: [&'static str; 2],
    twelve_hours: bool,
}

#[rustfmt::skip]
const MONTHS: [List; 2] = [
    &["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"],
    &["January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November", "December"],
];
const DAYS: [List; 2] = [
    &["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"],
    &["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"],
];

impl Default for Locale {
    fn default() -> Self {
        Self {
            language: "en".into(),
            months: MONTHS,
            lone_months: MONTHS,
            days: DAYS,
            meridiem: &["AM", "PM"],
            dates: ["MM/dd/yyyy", "MMM d, y", "MMMM do, y", "EEEE, MMMM do, y"],
            joints: [", ", " 'at' "],
            twelve_hours: true,
        }
    }
}

impl Locale {
    /// Reads `fr`, `pt-BR` or `de_DE.UTF-8`.
    pub fn parse(tag: &str) -> Result<Self, Invalid> {
        let name =
            tag.trim().split(['.', '@']).next().unwrap_or_default().replace('-', "_").to_ascii_lowercase();
        if matches!(name.as_str(), "en" | "en_us" | "c" | "posix") {
            Ok(Self::default())
        } else {
            Self::other(&name)
        }
    }

    #[cfg(not(feature = "locale"))]
    fn other(name: &str) -> Result<Self, Invalid> {
        Err(format!(
            "the locale `{}` needs the cargo feature `locale`; without it there is only `en`",
            crate::words::excerpt(name)
        )
        .into())
    }

    #[cfg(feature = "locale")]
    fn other(name: &str) -> Result<Self, Invalid> {
        use pure_rust_locales::locale_match;

        /// The default region of each language for which it is not the language code itself: `ja` means `ja_JP`, while
        /// `fr` means `fr_FR` and needs no entry.
        #[rustfmt::skip]
        const REGIONS: [(&str, &str); 39] = [
            ("af", "za"), ("ar", "sa"), ("be", "by"), ("bn", "bd"), ("bs", "ba"), ("ca", "es"), ("cs", "cz"), ("cy", "gb"),
            ("da", "dk"), ("el", "gr"), ("et", "ee"), ("eu", "es"), ("fa", "ir"), ("fil", "ph"), ("ga", "ie"), ("gl", "es"),
            ("gu", "in"), ("he", "il"), ("hi", "in"), ("hy", "am"), ("ja", "jp"), ("ka", "ge"), ("kk", "kz"), ("ko", "kr"),
            ("mr", "in"), ("ms", "my"), ("nb", "no"), ("nn", "no"), ("sl", "si"), ("sq", "al"), ("sr", "rs"), ("sv", "se"),
            ("sw", "ke"), ("ta", "in"), ("te", "in"), ("uk", "ua"), ("ur", "pk"), ("vi", "vn"), ("zh", "cn"),
        ];
        let usual = REGIONS.iter().find(|(known, _)| *known == name).map_or(name, |(_, region)| region);
        let (language, region) = name.split_once('_').unwrap_or((name, usual));
        let id = pure_rust_locales::Locale::try_from(
            format!("{language}_{}", region.to_ascii_uppercase()).as_str(),
        );
        let id = id.map_err(|_| {
            let common = ["en", "fr", "de", "es", "it", "pt", "nl", "pl", "ru", "ja", "zh", "ko"];
            crate::words::unknown("locale", name, "a tag such as fr or pt-BR", common)
        })?;
        let months = [locale_match!(id => LC_TIME::ABMON), locale_match!(id => LC_TIME::MON)];
        let lone = [locale_match!(id => LC_TIME::AB_ALT_MON), locale_match!(id => LC_TIME::ALT_MON)];
        let meridiem: List = locale_match!(id => LC_TIME::AM_PM);
        Ok(Self {
            language: language.into(),
            months,
            lone_months: [lone[0].unwrap_or(months[0]), lone[1].unwrap_or(months[1])],
            days: [locale_match!(id => LC_TIME::ABDAY), locale_match!(id => LC_TIME::DAY)],
            meridiem: if meridiem.iter().any(|word| word.is_empty()) { &["AM", "PM"] } else { meridiem },
            dates: dates(language, locale_match!(id => LC_TIME::D_FMT)),
            joints: joints(language),
            twelve_hours: language == "en" && !matches!(region, "gb" | "ie"),
        })
    }

    /// Returns the format for a token of `date` letters `P` and `time` letters `p`, such as `PPp`. The result is in
    /// strftime's syntax if it has a `%`, and in that of date-fns otherwise.
    pub(super) fn long_form(&self, date: usize, time: usize) -> String {
        let times = match self.twelve_hours {
            true => ["h:mm a", "h:mm:ss a", "h:mm:ss a z", "h:mm:ss a zzzz"],
            false => ["HH:mm", "HH:mm:ss", "HH:mm:ss z", "HH:mm:ss zzzz"],
        };
        match (date, time) {
            (0, _) => times[time.clamp(1, 4) - 1].into(),
            (_, 0) => self.dates[date.min(4) - 1].into(),
            _ => ["P".repeat(date), "p".repeat(time)].join(self.joints[usize::from(date > 2)]),
        }
    }

    pub(super) fn name(&self, names: Names, form: Form, index: usize) -> String {
        let wide = usize::from(form == Form::Wide);
        let list: List = match names {
            Names::Month => self.months[wide],
            Names::LoneMonth => self.lone_months[wide],
            Names::Weekday => self.days[wide],
            Names::Meridiem if form == Form::Wide && self.language == "en" => &["a.m.", "p.m."],
            Names::Meridiem => self.meridiem,
            Names::Era if form == Form::Wide => &["Before Christ", "Anno Domini"],
            Names::Era => &["BC", "AD"],
        };
        let name = list.get(index).map_or("", |name| name.trim());
        match form {
            Form::Narrow if names == Names::Meridiem => {
                name.chars().take(1).flat_map(char::to_lowercase).collect()
            }
            Form::Narrow => name.chars().take(1).flat_map(char::to_uppercase).collect(),
            Form::TwoLetters => name.chars().take(2).collect(),
            Form::Lower => name.to_lowercase(),
            Form::Abbreviated | Form::Wide => name.to_owned(),
        }
    }

    pub(super) fn ordinal_suffix(&self, unit: Unit, number: i64) -> &'static str {
        match (self.language.as_str(), number % 10) {
            ("en", _) if number % 100 / 10 == 1 => "th",
            ("en", 1) => "st",
            ("en", 2) => "nd",
            ("en", 3) => "rd",
            ("en", _) => "th",
            ("fr", _) if number == 1 => "er",
            ("fr", _) if unit != Unit::Day => "e",
            ("de" | "cs" | "da" | "fi" | "hu" | "nb" | "tr", _) => ".",
            ("es" | "pt", _) => "º",
            ("nl", _) => "e",
            _ => "",
        }
    }
}

/// Returns the date formats for `P` to `PPPP`. `numeric` is the region's short date format, in strftime's syntax.
#[cfg(feature = "locale")]
fn dates(language: &str, numeric: &'static str) -> [&'static str; 4] {
    // `%E` (another era) and `%O` (other digits) are not supported, so such a format is replaced.
    let numeric = if numeric.contains("%E") || numeric.contains("%O") { "dd/MM/y" } else { numeric };
    match language {
        "cs" => [numeric, "d. M. y", "d. MMMM y", "EEEE, d. MMMM y"],
        "da" => ["dd/MM/y", "d. MMM y", "d. MMMM y", "EEEE 'den' d. MMMM y"],
        "de" => [numeric, "do MMM y", "do MMMM y", "EEEE, do MMMM y"],
        "en" => ["dd/MM/y", "d MMM y", "d MMMM y", "EEEE, d MMMM y"],
        "es" | "pt" => ["dd/MM/y", "d MMM y", "d 'de' MMMM 'de' y", "EEEE, d 'de' MMMM 'de' y"],
        "fi" | "nb" => ["dd.MM.y", "d. MMM y", "d. MMMM y", "EEEE d. MMMM y"],
        "hu" => ["y. MM. dd.", "y. MMM d.", "y. MMMM d.", "y. MMMM d., EEEE"],
        "ja" => ["y/MM/dd", "y/MM/dd", "y年M月d日", "y年M月d日EEEE"],
        "ko" => ["y.MM.dd", "y.MM.dd", "y년 M월 d일", "y년 M월 d일 EEEE"],
        "nl" => ["dd-MM-y", "d MMM y", "d MMMM y", "EEEE d MMMM y"],
        "pl" => [numeric, "d MMM y", "d MMMM y", "EEEE, d MMMM y"],
        "ru" => [numeric, "d MMM y г.", "d MMMM y г.", "EEEE, d MMMM y г."],
        "tr" => ["dd.MM.y", "d MMM y", "d MMMM y", "d MMMM y EEEE"],
        "uk" => ["dd.MM.y", "d MMM y р.", "d MMMM y р.", "EEEE, d MMMM y р."],
        "zh" => ["y-MM-dd", "y-MM-dd", "y年M月d日", "y年M月d日 EEEE"],
        _ => [numeric, "d MMM y", "d MMMM y", "EEEE d MMMM y"],
    }
}

#[cfg(feature = "locale")]
fn joints(language: &str) -> [&'static str; 2] {
    match language {
        "cs" => [", ", " 'v' "],
        "da" | "nb" | "sv" => [" ", " 'kl.' "],
        "de" => [" ", " 'um' "],
        "en" => Locale::default().joints,
        "es" => [", ", " 'a las' "],
        "fi" => [" ", " 'klo' "],
        "fr" => [", ", " 'à' "],
        "nl" => [", ", " 'om' "],
        "pl" => [", ", " "],
        "pt" => [", ", " 'às' "],
        "ru" => [", ", ", "],
        "tr" => [", ", " 'saat' "],
        "uk" => [", ", " 'о' "],
        _ => [" ", " "],
    }
}
