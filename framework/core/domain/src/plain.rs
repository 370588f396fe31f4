//! Shows the plugin boundary where the fields of plain data lie, the private ones too.

/// Gives a struct the method `fields`. It does not compile unless every field is named.
macro_rules! fields {
    ($type:ident: $($field:ident),*) => {
        impl $type {
            /// The name of each field, and the bytes that it takes.
            #[doc(hidden)]
            pub fn fields(&self) -> Vec<(&'static str, std::ops::Range<usize>)> {
                let Self { $($field),* } = self;
                vec![$({
                    let start = std::mem::offset_of!(Self, $field);
                    (stringify!($field), start..start + size_of_val($field))
                }),*]
            }
        }
    };
}

pub(crate) use fields;
