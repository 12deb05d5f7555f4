//! `Serialize` and `Deserialize` for structs whose fields are all optional. Writing them here keeps serde's derive
//! macro, and the five crates that it needs, out of the default build.

/// Implements `Deserialize` as the derive macro would: missing fields are `None`, and unknown ones are ignored.
macro_rules! deserialize_optional_fields {
    ($name:ident { $($field:ident),+ }) => {
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                struct Fields;

                impl<'de> serde::de::Visitor<'de> for Fields {
                    type Value = $name;

                    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        f.write_str(concat!("struct ", stringify!($name)))
                    }

                    fn visit_seq<A: serde::de::SeqAccess<'de>>(self, mut items: A) -> Result<$name, A::Error> {
                        Ok($name { $($field: items.next_element()?.flatten()),+ })
                    }

                    fn visit_map<A: serde::de::MapAccess<'de>>(self, mut entries: A) -> Result<$name, A::Error> {
                        let mut value = $name { $($field: None),+ };
                        while let Some(key) = entries.next_key::<String>()? {
                            match key.as_str() {
                                $(stringify!($field) => value.$field = entries.next_value()?,)+
                                _ => drop(entries.next_value::<serde::de::IgnoredAny>()?),
                            }
                        }
                        Ok(value)
                    }
                }

                deserializer.deserialize_struct(stringify!($name), &[$(stringify!($field)),+], Fields)
            }
        }
    };
}

/// As `deserialize_optional_fields`, and it implements `Serialize` too.
macro_rules! serde_optional_fields {
    ($name:ident { $($field:ident),+ }) => {
        $crate::record::optional::deserialize_optional_fields!($name { $($field),+ });

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                use serde::ser::SerializeStruct;

                let mut fields = serializer.serialize_struct(stringify!($name), [$(stringify!($field)),+].len())?;
                $(fields.serialize_field(stringify!($field), &self.$field)?;)+
                fields.end()
            }
        }
    };
}

pub(crate) use deserialize_optional_fields;
pub(crate) use serde_optional_fields;
