//! Values that agree within a tolerance, and the one that stands for them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Whether two values of a quantity can both be right.
pub(super) type Agreement<T> = Arc<dyn Fn(&T, &T) -> bool + Send + Sync>;

/// The values that a quantity has had, in any context.
pub(super) struct Representatives<T> {
    agree: Agreement<T>,
    values: Mutex<Vec<T>>,
}

impl<T: Clone> Representatives<T> {
    pub fn new(agree: Agreement<T>) -> Self {
        Representatives { agree, values: Mutex::default() }
    }

    fn values(&self) -> MutexGuard<'_, Vec<T>> {
        self.values.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first that agrees with `value`. If none does, `value` becomes one.
    pub fn of(&self, value: T) -> T {
        let mut values = self.values();
        values.iter().find(|known| (self.agree)(known, &value)).cloned().unwrap_or_else(|| {
            values.push(value.clone());
            value
        })
    }

    /// Makes `value` the first.
    pub fn prefer(&self, value: T) {
        self.values().insert(0, value);
    }
}
