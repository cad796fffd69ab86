//! Typed indices, so that a position in one table cannot be used in another.

/// Defines an index type, by which vectors and slices can be indexed.
macro_rules! typed_id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> Self {
                $name(u32::try_from(index).expect("a table has under 2^32 entries"))
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        typed_id!(@index $name, T, [T]);
        typed_id!(@index $name, T, Vec<T>);
    };
    (@index $name:ident, $item:ident, $table:ty) => {
        impl<$item> std::ops::Index<$name> for $table {
            type Output = $item;

            #[inline]
            fn index(&self, id: $name) -> &$item {
                &self[id.index()]
            }
        }

        impl<$item> std::ops::IndexMut<$name> for $table {
            #[inline]
            fn index_mut(&mut self, id: $name) -> &mut $item {
                &mut self[id.index()]
            }
        }
    };
}
pub(crate) use typed_id;
