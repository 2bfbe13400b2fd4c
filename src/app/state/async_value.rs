//! A value that a worker computes from a key, such as the lesson for a request.
//!
//! The last value is stored with its key. So the page can go on showing it, marked as stale, while the
//! value for a newer key is being computed.

use std::rc::Rc;

use crate::tasks::Diagnostic;

pub struct AsyncValue<Key, Value> {
    /// The latest key.
    requested: Option<Key>,
    /// The last value that arrived, with the key that it is for.
    received: Option<(Key, Result<Rc<Value>, Diagnostic>)>,
}

impl<Key, Value> Default for AsyncValue<Key, Value> {
    fn default() -> Self {
        Self {
            requested: None,
            received: None,
        }
    }
}

impl<Key: Clone + PartialEq, Value> AsyncValue<Key, Value> {
    /// Makes `key` the latest key. Returns true if it is new, in which case the caller must start the work.
    pub fn begin(&mut self, key: &Key) -> bool {
        let is_new = self.requested.as_ref() != Some(key);
        self.requested = Some(key.clone());
        is_new
    }

    /// Stores the value for the latest key.
    pub fn resolve(&mut self, value: Result<Value, Diagnostic>) {
        if let Some(key) = self.requested.clone() {
            self.received = Some((key, value.map(Rc::new)));
        }
    }

    pub fn requested(&self) -> Option<&Key> {
        self.requested.as_ref()
    }

    /// Whether the value for the latest key has yet to arrive.
    pub fn is_pending(&self) -> bool {
        self.requested.is_some() && self.current().is_none()
    }

    /// The last value that arrived, with its key, which need not be the latest key.
    pub fn last(&self) -> Option<(&Key, Result<&Rc<Value>, &Diagnostic>)> {
        let (key, value) = self.received.as_ref()?;
        Some((key, value.as_ref()))
    }

    /// The value for the latest key, or `None` while it is pending.
    pub fn current(&self) -> Option<Result<&Rc<Value>, &Diagnostic>> {
        let (key, value) = self.last()?;
        (self.requested.as_ref() == Some(key)).then_some(value)
    }
}
