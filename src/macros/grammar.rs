//! Parses a macro call from left to right: the options, any arguments specific to that macro (such as the level of
//! `log!`), the message, and then the values and fields.

/// Parses the leading options, and then dispatches on the kind of macro.
///
/// The state is `kind [logger] [target] [level] [markup] [other options]`.
#[doc(hidden)]
#[macro_export]
macro_rules! __options {
    ($kind:tt $l:tt $t:tt $v:tt $m:tt $o:tt logger: $logger:expr, $($rest:tt)+) => {
        $crate::__options!($kind [$logger] $t $v $m $o $($rest)+)
    };
    ($kind:tt $l:tt $t:tt $v:tt $m:tt $o:tt target: $target:literal, $($rest:tt)+) => {
        $crate::__options!($kind $l [constant $target] $v $m $o $($rest)+)
    };
    ($kind:tt $l:tt $t:tt $v:tt $m:tt $o:tt target: $target:expr, $($rest:tt)+) => {
        $crate::__options!($kind $l [varying $target] $v $m $o $($rest)+)
    };
    ($kind:tt $l:tt $t:tt [default $($old:tt)*] $m:tt $o:tt level: $level:expr, $($rest:tt)+) => {
        $crate::__options!($kind $l $t [fixed $level] $m $o $($rest)+)
    };
    ($kind:tt $l:tt $t:tt $v:tt $m:tt $o:tt level: $($rest:tt)*) => {
        ::core::compile_error!("this macro has its level already; use `log!(level, \"message\")`")
    };
    ($kind:tt $l:tt $t:tt $v:tt $m:tt $o:tt markup: false, $($rest:tt)+) => {
        $crate::__options!($kind $l $t $v $m $o $($rest)+)
    };
    ($kind:tt $l:tt $t:tt $v:tt $m:tt [$($o:tt)*] markup: $on:expr, $($rest:tt)+) => {
        $crate::__options!($kind $l $t $v [markup] [$($o)* (markup $on)] $($rest)+)
    };
    (group $l:tt $t:tt $v:tt $m:tt [$($o:tt)*] collapsed: $on:expr, $($rest:tt)+) => {
        $crate::__options!(group $l $t $v $m [$($o)* (collapsed $on)] $($rest)+)
    };
    ($kind:tt $l:tt $t:tt $v:tt $m:tt [$($o:tt)*] $option:ident: $value:expr, $($rest:tt)+) => {
        $crate::__known_option!($option $crate::__options!($kind $l $t $v $m [$($o)* ($option $value)] $($rest)+))
    };
    ($kind:tt $l:tt $t:tt $v:tt $m:tt $o:tt $option:ident: $($rest:tt)*) => {
        ::core::compile_error!("an option needs a message or data after it; a field is written `name = value`")
    };

    (plain $l:tt $t:tt $v:tt $m:tt $o:tt $($rest:tt)+) => { $crate::__message!({log $l $t $v $m $o []} $($rest)+) };
    (library $l:tt $t:tt $v:tt $m:tt $o:tt $($rest:tt)+) => { $crate::__message!({library $l $t $v $m $o []} $($rest)+) };
    (leveled $l:tt $t:tt $v:tt $m:tt $o:tt $level:expr, $($rest:tt)+) => {
        $crate::__message!({log $l $t [fixed $level] $m $o []} $($rest)+)
    };
    (leveled $($rest:tt)*) => { ::core::compile_error!("expected a level and a message: `log!(Level::HTTP, \"GET /\")`") };
    (tagged $l:tt $t:tt $v:tt $m:tt $o:tt $tag:expr, $context:expr $(, $($rest:tt)*)?) => {
        $crate::__message!({log $l $t $v $m $o [$tag, $context]} $($($rest)*)?)
    };
    (tagged $l:tt $t:tt $v:tt $m:tt $o:tt $tag:expr, $context:expr; $($rest:tt)*) => {
        $crate::__message!({log $l $t $v $m $o [$tag, $context]} ; $($rest)*)
    };
    (tagged $($rest:tt)*) => { ::core::compile_error!("expected a tag and a context: `custom!(\"GET\", \"/health\", \"message\")`") };
    (group $l:tt $t:tt $v:tt $m:tt $o:tt $title:literal $(,)?) => { $crate::__message!({group $l $t $v $m $o []} $title) };
    (group $l:tt $t:tt $v:tt $m:tt $o:tt $title:expr $(,)?) => { $crate::__message!({group $l $t $v $m $o []} "{}", $title) };
    (group $l:tt $t:tt $v:tt $m:tt $o:tt $title:expr, $work:expr $(,)?) => {{
        let group = $crate::__options!(group $l $t $v $m $o $title);
        group.run($work)
    }};
    (group $($rest:tt)*) => { ::core::compile_error!("expected options, a title and a closure: `group!(collapsed: true, \"title\", || …)`") };
    (timed $l:tt $t:tt $v:tt $m:tt $o:tt $label:literal, $work:expr $(,)?) => {
        $crate::__options!(timing {log $l $t $v $m $o []} [$label] $work)
    };
    (timed $l:tt $t:tt $v:tt $m:tt $o:tt $label:expr, $work:expr $(,)?) => {
        $crate::__options!(timing {log $l $t $v $m $o []} ["{}", $label] $work)
    };
    (timed $($rest:tt)*) => { ::core::compile_error!("expected a label and an expression: `timed!(\"query\", run())`") };
    (timing $call:tt [$($label:tt)*] $work:expr) => {
        match ($crate::__private::Stopwatch::start(), $work) {
            (stopwatch, value) => {
                $crate::__message!($call $($label)*; elapsed = stopwatch.elapsed());
                value
            }
        }
    };
    (tap $l:tt $t:tt $v:tt $m:tt $o:tt $value:expr $(,)?) => {
        match $value {
            value => {
                $crate::__message!({log $l $t $v $m $o []} "{} =", ::core::stringify!($value); @written ::core::stringify!($value), value);
                value
            }
        }
    };
    (tap $($rest:tt)*) => { ::core::compile_error!("expected one expression: `tap!(a + b)`") };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __known_option {
    (to $call:expr) => {
        $call
    };
    (once $call:expr) => {
        $call
    };
    (every $call:expr) => {
        $call
    };
    (style $call:expr) => {
        $call
    };
    (inspect $call:expr) => {
        $call
    };
    (pattern $call:expr) => {
        $call
    };
    ($other:ident $call:expr) => {
        ::core::compile_error!(::core::concat!(
            "unknown option `",
            ::core::stringify!($other),
            ":`, expected logger, target, to, once, every, style, markup, inspect or pattern; ",
            "a field is written `name = value`, after the message and a `;`",
        ))
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __misuse {
    (options) => {
        ::core::compile_error!(
            "options come first, and a field is written `name = value`: `info!(target: \"db\", \"message\"; name = value)`"
        )
    };
    (values) => {
        ::core::compile_error!("values and fields come after a `;`, with commas between: `info!(\"message {}\", argument; value, name = %value)`")
    };
    (order $literal:literal) => {
        const _: () = ::core::assert!(
            !$crate::__private::is_string_literal(::core::stringify!($literal)),
            "the message comes first, and fields after a `;`: write `info!(\"hi\"; user = 7)`, not `info!(user = 7, \"hi\")`",
        );
    };
}

/// Splits off the message and its format arguments. The arguments are parsed one at a time, since a named argument
/// (`name = value`) would otherwise be parsed as an assignment expression.
#[doc(hidden)]
#[macro_export]
macro_rules! __message {
    (@joined $call:tt $format:expr, $($rest:tt)*) => { $crate::__message!(@ $call $format [] $($rest)*) };
    (@ $call:tt $format:tt [$($arguments:tt)*] $(; $($rest:tt)*)?) => {
        $crate::__items!({$call [$format $($arguments)*]} free [] [] [] $($($rest)*)?)
    };
    // These rules must come before any `expr` rule. `name = %value` starts like an expression, and a fragment that
    // fails partway is a compile error instead of a fall-through to the next rule.
    (@ $call:tt $format:tt $a:tt $name:tt = % $($rest:tt)*) => { $crate::__misuse!(values) };
    (@ $call:tt $format:tt $a:tt $name:tt = ? $($rest:tt)*) => { $crate::__misuse!(values) };
    (@ $call:tt $format:tt [$($a:tt)*] $name:ident = $value:expr $(, $($rest:tt)*)?) => {
        $crate::__message!(@ $call $format [$($a)* ([$name =] __logtune_argument $value)] $($($rest)*)?)
    };
    (@ $call:tt $format:tt [$($a:tt)*] $name:ident = $value:expr; $($rest:tt)*) => {
        $crate::__message!(@ $call $format [$($a)* ([$name =] __logtune_argument $value)] ; $($rest)*)
    };
    (@ $call:tt $format:tt [$($a:tt)*] $value:expr $(, $($rest:tt)*)?) => {
        $crate::__message!(@ $call $format [$($a)* ([] __logtune_argument $value)] $($($rest)*)?)
    };
    (@ $call:tt $format:tt [$($a:tt)*] $value:expr; $($rest:tt)*) => {
        $crate::__message!(@ $call $format [$($a)* ([] __logtune_argument $value)] ; $($rest)*)
    };
    (@ $call:tt $format:tt $a:tt $option:ident: $($rest:tt)*) => { $crate::__misuse!(options) };
    (@ $($rest:tt)*) => { $crate::__misuse!(values) };

    ($call:tt $(; $($rest:tt)*)?) => { $crate::__items!({$call []} free [] [] [] $($($rest)*)?) };
    // A `literal` fragment would consume the minus sign of `-x`, and then fail with a compile error at `x`.
    ($call:tt - $($rest:tt)*) => { $crate::__items!({$call []} bare [] [] [] - $($rest)*) };
    ($call:tt $format:literal $(, $($rest:tt)*)?) => { $crate::__message!(@ $call $format [] $($($rest)*)?) };
    ($call:tt $format:literal; $($rest:tt)*) => { $crate::__message!(@ $call $format [] ; $($rest)*) };
    // Macros that wrap `log` often build the format string with `concat!`. Treated as a value, it would be printed with
    // its `{}` placeholders unfilled.
    ($call:tt concat!$parts:tt $(, $($rest:tt)*)?) => { $crate::__message!(@joined $call ::core::concat!$parts, $($($rest)*)?) };
    ($call:tt concat!$parts:tt; $($rest:tt)*) => { $crate::__message!(@joined $call ::core::concat!$parts, ; $($rest)*) };
    ($call:tt $($rest:tt)*) => { $crate::__items!({$call []} bare [] [] [] $($rest)*) };
}

/// Parses the values and fields.
///
/// The state is `{call} mode [bindings] [values] [fields]`. The mode is `bare` if the call has no message before them.
#[doc(hidden)]
#[macro_export]
macro_rules! __items {
    (@value $c:tt $mode:tt $b:tt $v:tt $f:tt $key:tt % $($rest:tt)*) => { $crate::__items!(@take $c $mode $b $v $f $key display $($rest)*) };
    (@value $c:tt $mode:tt $b:tt $v:tt $f:tt $key:tt ? $($rest:tt)*) => { $crate::__items!(@take $c $mode $b $v $f $key debug $($rest)*) };
    (@value $c:tt $mode:tt $b:tt $v:tt $f:tt $key:tt $($rest:tt)*) => { $crate::__items!(@take $c $mode $b $v $f $key best $($rest)*) };
    (@take $c:tt $mode:tt [$($b:tt)*] [$($v:tt)*] $f:tt [] best @written $source:expr, $value:expr) => {
        $crate::__items!($c $mode [$($b)* (bound $value)] [$($v)* ($source, best bound)] $f)
    };
    (@take $c:tt $mode:tt [$($b:tt)*] [$($v:tt)*] $f:tt [] $way:tt $value:expr $(, $($rest:tt)*)?) => {
        $crate::__items!($c $mode [$($b)* (bound $value)] [$($v)* (::core::stringify!($value), $way bound)] $f $($($rest)*)?)
    };
    (@take $c:tt $mode:tt [$($b:tt)*] $v:tt [$($f:tt)*] [$key:expr] $way:tt $value:expr $(, $($rest:tt)*)?) => {
        $crate::__items!($c $mode [$($b)* (bound $value)] $v [$($f)* ($key, $way bound)] $($($rest)*)?)
    };
    (@take $c:tt bare $b:tt $v:tt $f:tt [] $way:tt $value:expr; $($rest:tt)*) => {
        $crate::__items!(@take $c free $b $v $f [] $way $value, $($rest)*)
    };
    // The mode is kept, so that `bare` still rejects the argument order of the `log` crate: `info!(user = 7; "hi")`.
    (@take $c:tt $mode:tt $b:tt $v:tt $f:tt $key:tt $way:tt $value:expr; $($rest:tt)*) => {
        $crate::__items!(@take $c $mode $b $v $f $key $way $value, $($rest)*)
    };
    (@take $c:tt $mode:tt $b:tt $v:tt $f:tt [] best $option:ident: $($rest:tt)*) => { $crate::__misuse!(options) };
    (@take $($rest:tt)*) => { $crate::__misuse!(values) };

    ($c:tt $mode:tt $b:tt $v:tt $f:tt) => { $crate::__emit!($c $b $v $f) };
    // The most common forms take a single expansion step, so that long calls stay within the recursion limit.
    ($c:tt $mode:tt [$($b:tt)*] $v:tt [$($f:tt)*] $key:ident = $value:expr $(, $($rest:tt)*)?) => {
        $crate::__items!($c $mode [$($b)* (bound $value)] $v
            [$($f)* (const { $crate::__private::key(::core::stringify!($key)) }, best bound)] $($($rest)*)?)
    };
    ($c:tt $mode:tt [$($b:tt)*] $v:tt [$($f:tt)*] $key:ident = %$value:expr $(, $($rest:tt)*)?) => {
        $crate::__items!($c $mode [$($b)* (bound $value)] $v
            [$($f)* (const { $crate::__private::key(::core::stringify!($key)) }, display bound)] $($($rest)*)?)
    };
    ($c:tt $mode:tt [$($b:tt)*] $v:tt [$($f:tt)*] $key:ident = ?$value:expr $(, $($rest:tt)*)?) => {
        $crate::__items!($c $mode [$($b)* (bound $value)] $v
            [$($f)* (const { $crate::__private::key(::core::stringify!($key)) }, debug bound)] $($($rest)*)?)
    };
    ($c:tt $mode:tt $b:tt $v:tt $f:tt $first:ident $(. $next:ident)* = $($rest:tt)*) => {
        $crate::__items!(@value $c $mode $b $v $f
            [const { $crate::__private::key(::core::concat!(::core::stringify!($first) $(, ".", ::core::stringify!($next))*)) }] $($rest)*)
    };
    ($c:tt $mode:tt $b:tt $v:tt $f:tt - $($rest:tt)*) => { $crate::__items!(@take $c $mode $b $v $f [] best - $($rest)*) };
    ($c:tt $mode:tt $b:tt $v:tt $f:tt $key:literal = $($rest:tt)*) => { $crate::__items!(@value $c $mode $b $v $f [$key] $($rest)*) };
    ($c:tt bare $b:tt $v:tt $f:tt $literal:literal $(, $($rest:tt)*)?) => {{
        $crate::__misuse!(order $literal);
        $crate::__items!(@take $c bare $b $v $f [] best $literal $(, $($rest)*)?)
    }};
    ($c:tt bare $b:tt $v:tt $f:tt $literal:literal; $($rest:tt)*) => { $crate::__items!($c bare $b $v $f $literal, $($rest)*) };
    ($c:tt $mode:tt $b:tt $v:tt $f:tt $($rest:tt)+) => { $crate::__items!(@value $c $mode $b $v $f [] $($rest)+) };
}

/// Generates the logging call. Values are evaluated and borrowed before any temporary that is not `Send` exists, so a
/// value may contain `.await` and the future stays `Send`.
#[doc(hidden)]
#[macro_export]
macro_rules! __emit {
    ({fields} [$(($bound:ident $value:expr))*] [] [$(($key:expr, $way:tt $field:ident))*]) => {
        match ($(&$value,)*) {
            ($($bound,)*) => {
                use $crate::__private::ways::*;
                let fields = $crate::__private::fields(&[$(($key, &$crate::__emit!(@$way $field))),*]);
                fields
            }
        }
    };
    ({fields} $($rest:tt)*) => { ::core::compile_error!("each field needs a name: `name = value`") };
    (
        {{$action:ident $logger:tt $target:tt [$how:ident $level:expr] $markup:tt $options:tt [$($tag:expr, $context:expr)?]} $message:tt}
        [$(($bound:ident $value:expr))*] [$(($source:expr, $value_way:tt $item:ident))*] [$(($key:expr, $way:tt $field:ident))*]
    ) => {{
        static __LOGTUNE_SITE: $crate::__private::Site =
            $crate::__private::Site::new($crate::__emit!(@site_target $target), ::core::file!(), ::core::line!(), ::core::column!());
        match ($crate::__emit!(@logger $logger), $crate::__emit!(@target $target)) {
            (logger, target) => match $crate::__private::ToLevel::to_level(&$level, logger) {
                level if $crate::__emit!(@admits $action)(&__LOGTUNE_SITE, logger, target, level) => match (($(&$tag, &$context)?), $(&$value,)*) {
                    (_tag, $($bound,)*) => {
                        use $crate::__private::ways::*;
                        $crate::__emit!(@call $action $markup $options $message {
                            site: &__LOGTUNE_SITE,
                            logger,
                            target,
                            level,
                            tag: $crate::__emit!(@tag _tag $($tag)?),
                            values: &[$((const { $crate::__private::variable($source) }, &$crate::__emit!(@$value_way $item))),*],
                            fields: &[$(($key, &$crate::__emit!(@$way $field))),*],
                        })
                    }
                },
                _ => $crate::__emit!(@skipped $action),
            },
        }
    }};

    (@best $value:ident) => { (&&&&&&&&&&$crate::__private::Probe($value)).logtune_capture() };
    (@display $value:ident) => { $crate::__private::AsDisplay($value) };
    (@debug $value:ident) => { $crate::__private::AsDebug($value) };
    (@logger []) => { ::core::option::Option::None };
    (@logger [$logger:expr]) => { $crate::__private::some_logger(&$logger) };
    (@site_target [constant $target:expr]) => { $target };
    (@site_target $other:tt) => { ::core::module_path!() };
    (@target [varying $target:expr]) => { $crate::__private::some_target(&$target) };
    (@target $other:tt) => { ::core::option::Option::None };
    (@tag $pair:ident) => { ::core::option::Option::None };
    (@tag $pair:ident $tag:expr) => { ::core::option::Option::Some((&$pair.0, &$pair.1)) };
    (@options []) => { ::core::option::Option::None };
    (@options [$(($option:ident $value:expr))+]) => {
        ::core::option::Option::Some(&<$crate::__private::Options as ::core::default::Default>::default()$(.$option(&$value))+)
    };
    // Where a call has only unnamed arguments, they may be copied. The closure formats the copies.
    (@call $action:ident [] [] [$format:tt $(([] $argument:ident $value:expr))+] $rest:tt) => {
        $crate::__emit!(@copying $action $format [$($argument $value),+] [$format $(, *$argument)+] $rest)
    };
    // Both uses of `format_args!` get the very same tokens, so that the compiler reports a mistake in them only once.
    (@copying $action:ident $format:tt [$($argument:ident $value:expr),+] [$($formatted:tt)*] {$($rest:tt)*}) => {
        match ($(&$value,)+) {
            ($($argument,)+) => $crate::__emit!(@run $action &$crate::__private::Call {
                options: ::core::option::Option::None,
                message: ::core::option::Option::Some($crate::__private::Message::choose(
                    ::core::format_args!($($formatted)*),
                    const { $crate::__private::is_copyable($format) },
                    &[$($crate::__private::Plain::of($argument)),+],
                    |__logtune_out, __logtune_copies| match __logtune_copies {
                        [$($argument),+] => __logtune_out.write_fmt(::core::format_args!($($formatted)*)),
                        _ => ::core::result::Result::Err(::core::fmt::Error),
                    },
                )),
                $($rest)*
            }),
        }
    };
    (@call $action:ident $markup:tt $options:tt $message:tt {$($rest:tt)*}) => {
        $crate::__emit!(@run $action &$crate::__private::Call {
            options: $crate::__emit!(@options $options),
            message: $crate::__emit!(@message $markup $message),
            $($rest)*
        })
    };
    (@message $markup:tt []) => { ::core::option::Option::None };
    (@message [] [$format:tt $(([$($name:tt)*] $argument:ident $value:expr))*]) => {
        ::core::option::Option::Some($crate::__private::Message::Borrowed(::core::format_args!($format $(, $($name)* $value)*)))
    };
    // `concat!` disables implicit captures such as `{x}`. They would not be wrapped in `Argument`, so their text could
    // not be told apart from the markup around them.
    (@message [markup] [$format:tt $(([$($name:tt)*] $argument:ident $value:expr))*]) => {
        ::core::option::Option::Some($crate::__private::Message::Borrowed(
            ::core::format_args!(::core::concat!($format) $(, $($name)* $crate::__private::Argument(&$value))*)
        ))
    };
    (@admits library) => { $crate::__private::Site::admits_from_library };
    (@admits $other:ident) => { $crate::__private::Site::admits };
    (@run log $call:expr) => { $crate::__private::Call::log($call) };
    (@run library $call:expr) => { $crate::__private::Call::log_from_library($call) };
    (@run group $call:expr) => { $crate::__private::Call::group($call, ::core::cfg!(debug_assertions)) };
    (@skipped group) => { $crate::Scope::current() };
    (@skipped $other:ident) => { () };
}
