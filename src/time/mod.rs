//! Instants, zones and date formats.

mod bundled;
mod cache;
mod date_fns;
mod doubt;
pub(crate) mod duration;
mod format;
mod item;
mod locale;
mod moment;
mod recognize;
mod strftime;
mod zone;

use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

pub(crate) use cache::DateCache;
pub(crate) use format::{DateFormat, DatePattern};
pub(crate) use locale::Locale;
pub(crate) use zone::Zone;

/// A point in time, counted from 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time {
    pub second: i64,
    pub nano: u32,
}

impl Time {
    pub fn from_millis(millis: i64) -> Self {
        Self { second: millis.div_euclid(1000), nano: millis.rem_euclid(1000) as u32 * 1_000_000 }
    }

    #[inline]
    pub fn millis(self) -> i64 {
        self.second.saturating_mul(1000).saturating_add(i64::from(self.nano / 1_000_000))
    }

    pub fn nanos(self) -> i128 {
        i128::from(self.second) * 1_000_000_000 + i128::from(self.nano)
    }

    /// Returns the time since `earlier`, or zero if the clock has been set back to before it.
    pub fn since(self, earlier: Time) -> Duration {
        Duration::from_nanos((self.nanos() - earlier.nanos()).clamp(0, u64::MAX.into()) as u64)
    }

    pub fn minus(self, duration: Duration) -> Self {
        Self::from_millis(self.millis().saturating_sub(duration.as_millis().try_into().unwrap_or(i64::MAX)))
    }

    /// Converts to a jiff timestamp, clamped to the range that jiff supports.
    pub fn to_jiff(self) -> jiff::Timestamp {
        let limit = if self.second < 0 { jiff::Timestamp::MIN } else { jiff::Timestamp::MAX };
        jiff::Timestamp::new(self.second, self.nano as i32).unwrap_or(limit)
    }

    pub fn to_system(self) -> SystemTime {
        let whole = Duration::from_secs(self.second.unsigned_abs());
        let time =
            if self.second < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) };
        time.and_then(|time| time.checked_add(Duration::from_nanos(self.nano.into()))).unwrap_or(UNIX_EPOCH)
    }

    fn from_nanos(nanos: i128) -> Self {
        Self { second: nanos.div_euclid(1_000_000_000) as i64, nano: nanos.rem_euclid(1_000_000_000) as u32 }
    }
}

impl From<SystemTime> for Time {
    #[inline]
    fn from(time: SystemTime) -> Self {
        match time.duration_since(UNIX_EPOCH) {
            Ok(after) => Self { second: after.as_secs() as i64, nano: after.subsec_nanos() },
            Err(before) => Self::from_nanos(-(before.duration().as_nanos() as i128)),
        }
    }
}

impl From<jiff::Timestamp> for Time {
    fn from(time: jiff::Timestamp) -> Self {
        Self::from_nanos(time.as_nanosecond())
    }
}

/// A logger's source of time: the function given to the builder, or the system clock if there is none.
#[derive(Clone, Default)]
pub(crate) struct Clock(pub Option<Arc<dyn Fn() -> SystemTime + Send + Sync>>);

/// Two clocks are equal if they are the same function.
impl PartialEq for Clock {
    fn eq(&self, other: &Self) -> bool {
        let address = |clock: &Self| clock.0.as_ref().map(|now| Arc::as_ptr(now).cast::<()>());
        address(self) == address(other)
    }
}

impl Eq for Clock {}

impl Clock {
    pub const SYSTEM: Self = Self(None);

    #[inline(always)]
    pub fn now(&self) -> Time {
        let system = if self.0.is_none() { crate::sys::clock() } else { None };
        system.map_or_else(|| self.ask(), |(second, nano)| Time { second, nano })
    }

    #[inline(never)]
    fn ask(&self) -> Time {
        match self.0.as_ref().and_then(|clock| crate::sys::contain(|| clock()).ok()) {
            Some(time) => time.into(),
            None => crate::sys::now().into(),
        }
    }
}
