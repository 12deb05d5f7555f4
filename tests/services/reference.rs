//! Seeded conditions, compared with a plain evaluator over JSON.

use fastrand::Rng;
use logtune::{Level, Record};
use serde_json::{Value, json};

use crate::common::Lines;
use crate::from_config::*;

enum Expression {
    Test(&'static str, &'static str, Value),
    Not(Box<Expression>),
    Join(&'static str, Box<[Expression; 2]>),
}

fn scalar(random: &mut Rng) -> Value {
    match random.u8(..6) {
        0 => json!(random.i8(-2..3)),
        1 => json!(f64::from(random.i8(-4..5)) / 2.0 + 0.25),
        2 => json!(random.i8(-2..3).to_string()),
        3 => json!(random.bool()),
        4 => Value::Null,
        _ => json!(random.choice(["", "ab", "abc", "b c", "é\"x"]).unwrap()),
    }
}

fn value(random: &mut Rng, depth: u8) -> Value {
    match random.u8(..if depth == 0 { 1 } else { 4 }) {
        2 => (0..random.u8(1..3)).map(|_| value(random, depth - 1)).collect(),
        3 => json!({"x": value(random, depth - 1)}),
        _ => scalar(random),
    }
}

fn expression(random: &mut Rng, depth: u8) -> Expression {
    match random.u8(..if depth == 0 { 1 } else { 4 }) {
        1 => Expression::Not(Box::new(expression(random, depth - 1))),
        2 | 3 => Expression::Join(
            random.choice(["and", "or"]).unwrap(),
            Box::new([(); 2].map(|()| expression(random, depth - 1))),
        ),
        _ => {
            let test =
                random.choice(["=", "!=", "<", "<=", ">", ">=", "contains", "like", "exists"]).unwrap();
            let literal = match test {
                "contains" => json!(random.choice(["b", "1", "c", "ru"]).unwrap()),
                "like" => json!(random.choice(["a*", "*c", "?", "*b*", "a?c", "*?*?", "-*5"]).unwrap()),
                _ => scalar(random),
            };
            Expression::Test(random.choice(["a", "b", "a.x", "b.x.x", "c"]).unwrap(), test, literal)
        }
    }
}

fn values_at<'a>(value: &'a Value, path: &[&str]) -> Vec<&'a Value> {
    match (value, path) {
        (Value::Array(items), _) => items.iter().flat_map(|item| values_at(item, path)).collect(),
        (_, []) => vec![value],
        (_, [key, rest @ ..]) => value.get(key).map_or(Vec::new(), |inner| values_at(inner, rest)),
    }
}

fn order(value: &Value, literal: &Value) -> Option<std::cmp::Ordering> {
    let number = |value: &Value| value.as_f64().or_else(|| value.as_str()?.parse().ok());
    match (value, literal) {
        (Value::String(own), Value::String(other)) => Some(own.cmp(other)),
        (Value::Bool(own), Value::Bool(other)) => Some(own.cmp(other)),
        (Value::Null, Value::Null) => Some(std::cmp::Ordering::Equal),
        _ => number(value)?.partial_cmp(&number(literal)?),
    }
}

fn is_like(pattern: &[char], text: &[char]) -> bool {
    match pattern {
        [] => text.is_empty(),
        ['*', rest @ ..] => (0..=text.len()).any(|skipped| is_like(rest, &text[skipped..])),
        [first, rest @ ..] => {
            text.first().is_some_and(|c| c == first || *first == '?') && is_like(rest, &text[1..])
        }
    }
}

impl Expression {
    /// Brackets stand only where the order of binding needs them.
    fn text(&self, parent: &str) -> String {
        match self {
            Self::Test(name, "exists", _) => format!("exists {name}"),
            Self::Test(name, test, literal) => format!("{name} {test} {literal}"),
            Self::Not(inner) => format!("not {}", inner.text("not")),
            Self::Join(word, parts) if parent == "not" || (parent, *word) == ("and", "or") => {
                format!("({} {word} {})", parts[0].text(word), parts[1].text(word))
            }
            Self::Join(word, parts) => format!("{} {word} {}", parts[0].text(word), parts[1].text(word)),
        }
    }

    fn holds(&self, fields: &Value) -> bool {
        let (name, test, literal) = match self {
            Self::Not(inner) => return !inner.holds(fields),
            Self::Join("and", parts) => return parts.iter().all(|part| part.holds(fields)),
            Self::Join(_, parts) => return parts.iter().any(|part| part.holds(fields)),
            Self::Test(name, test, literal) => (name, *test, literal),
        };
        let values = values_at(fields, &name.split('.').collect::<Vec<_>>());
        let text = |value: &Value| {
            (!value.is_null() && !value.is_object())
                .then(|| value.as_str().map_or(value.to_string(), String::from))
        };
        let chars = |text: &str| text.chars().collect::<Vec<_>>();
        let passes = |value: &&Value| match (test, order(value, literal)) {
            ("exists", _) => true,
            ("contains", _) => text(value).is_some_and(|text| text.contains(literal.as_str().unwrap())),
            ("like", _) => {
                text(value).is_some_and(|text| is_like(&chars(literal.as_str().unwrap()), &chars(&text)))
            }
            (_, None) => false,
            (_, Some(order)) => test.contains(['<', '=', '>'][(order as i8 + 1) as usize]),
        };
        if test == "!=" {
            !values.is_empty() && !values.iter().any(passes)
        } else {
            values.iter().any(passes)
        }
    }
}

#[test]
fn compiled_conditions_agree_with_the_plain_evaluator() {
    let (mut random, mut matches) = (Rng::with_seed(14), 0);
    for _ in 0..300 {
        let expression = expression(&mut random, 3);
        let text = expression.text("");
        let (logger, lines) = Lines::of(configured("").set("outputs.lines.when", &text));
        for _ in 0..30 {
            let (fields, mut record) = (
                json!({"a": value(&mut random, 2), "b": value(&mut random, 3)}),
                Record::new(Level::INFO, "m"),
            );
            fields.as_object().unwrap().iter().for_each(|(key, value)| record.set_field(key, value));
            logger.write(record);
            assert_eq!(lines.take().len() == 1, expression.holds(&fields), "{text} on {fields}");
            matches += u32::from(expression.holds(&fields));
        }
    }
    assert!((2000..7000).contains(&matches), "{matches}");
}
