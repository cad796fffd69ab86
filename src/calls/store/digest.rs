//! The SHA-256 digest of any serialisable value: the part of a stored key that covers the arguments.
//!
//! The usual formats will not do. JSON and CBOR write `None` and `Some(None)` alike, and all of them
//! write a hash map in an order that changes from run to run. Here every item is tagged with its
//! kind, and the entries of a map are sorted. **This is part of the store's format.**

use serde::Serialize;
use serde::de::value::Error;
use serde::ser::{self, Serializer};
use sha2::{Digest as _, Sha256};

#[derive(Default)]
pub(super) struct Digest {
    hash: Sha256,
    /// Whether the last item written was a `Some`.
    is_in_some: bool,
    /// Whether a `Some` directly holds a `None` or a unit.
    pub has_nested_null: bool,
}

impl Digest {
    pub fn of<T: Serialize + ?Sized>(value: &T) -> Result<Self, Error> {
        let mut digest = Digest::default();
        value.serialize(&mut digest)?;
        Ok(digest)
    }

    pub fn finish(self) -> [u8; 32] {
        self.hash.finalize().into()
    }

    /// Writes one item: its kind, the length of its bytes, and those.
    fn item(&mut self, kind: u8, bytes: &[u8]) -> Result<(), Error> {
        self.has_nested_null |= self.is_in_some && matches!(kind, b'N' | b'U');
        self.is_in_some = kind == b'S';
        self.hash.update([kind]);
        self.hash.update((bytes.len() as u64).to_le_bytes());
        self.hash.update(bytes);
        Ok(())
    }

    /// Opens a list of items, which `b')'` closes.
    fn open(&mut self, variant: &str) -> Result<&mut Self, Error> {
        self.item(b'(', variant.as_bytes()).map(|()| self)
    }
}

macro_rules! numbers {
    ($($method:ident $type:ty, $kind:literal $wide:ty;)*) => {$(
        fn $method(self, number: $type) -> Result<(), Error> {
            self.item($kind, &<$wide>::from(number).to_le_bytes())
        }
    )*};
}

impl<'a> Serializer for &'a mut Digest {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Entries<'a>;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    numbers! {
        serialize_bool bool, b'b' u8;
        serialize_char char, b'c' u32;
        serialize_i8 i8, b'i' i128;
        serialize_i16 i16, b'i' i128;
        serialize_i32 i32, b'i' i128;
        serialize_i64 i64, b'i' i128;
        serialize_i128 i128, b'i' i128;
        serialize_u8 u8, b'u' u128;
        serialize_u16 u16, b'u' u128;
        serialize_u32 u32, b'u' u128;
        serialize_u64 u64, b'u' u128;
        serialize_u128 u128, b'u' u128;
        serialize_f32 f32, b'f' f64;
        serialize_f64 f64, b'f' f64;
    }

    fn serialize_str(self, text: &str) -> Result<(), Error> {
        self.item(b't', text.as_bytes())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<(), Error> {
        self.item(b'y', bytes)
    }

    fn serialize_none(self) -> Result<(), Error> {
        self.item(b'N', &[])
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Error> {
        self.item(b'S', &[])?;
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<(), Error> {
        self.item(b'U', &[])
    }

    fn serialize_unit_struct(self, _: &str) -> Result<(), Error> {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<(), Error> {
        self.item(b'v', variant.as_bytes())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &str,
        value: &T,
    ) -> Result<(), Error> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Result<(), Error> {
        self.item(b'w', variant.as_bytes())?;
        value.serialize(self)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self, Error> {
        self.open("")
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, Error> {
        self.open("")
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self, Error> {
        self.open("")
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &str,
        _: usize,
    ) -> Result<Self, Error> {
        self.open(variant)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, Error> {
        self.open("")
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &str,
        _: usize,
    ) -> Result<Self, Error> {
        self.open(variant)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Entries<'a>, Error> {
        Ok(Entries { outer: self, current: Digest::default(), finished: Vec::new() })
    }

    /// As CBOR does, so that a value is checked in the form in which it is stored.
    fn is_human_readable(&self) -> bool {
        false
    }
}

/// Implements serde's traits for the lists, whose items may have names.
macro_rules! lists {
    ($($list:ident $method:ident $($name:ident)?;)*) => {$(
        impl ser::$list for &mut Digest {
            type Ok = ();
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Result<(), Error> {
                $(self.item(b'n', $name.as_bytes())?;)?
                value.serialize(&mut **self)
            }

            fn end(self) -> Result<(), Error> {
                self.item(b')', &[])
            }
        }
    )*};
}

lists! {
    SerializeSeq serialize_element;
    SerializeTuple serialize_element;
    SerializeTupleStruct serialize_field;
    SerializeTupleVariant serialize_field;
    SerializeStruct serialize_field name;
    SerializeStructVariant serialize_field name;
}

/// The entries of a map, each digested on its own so that they can be sorted.
pub(super) struct Entries<'a> {
    outer: &'a mut Digest,
    current: Digest,
    finished: Vec<[u8; 32]>,
}

impl ser::SerializeMap for Entries<'_> {
    type Ok = ();
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        key.serialize(&mut self.current)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        value.serialize(&mut self.current)?;
        self.outer.has_nested_null |= self.current.has_nested_null;
        self.finished.push(std::mem::take(&mut self.current).finish());
        Ok(())
    }

    fn end(mut self) -> Result<(), Error> {
        self.finished.sort_unstable();
        self.outer.item(b'm', self.finished.as_flattened())
    }
}
