//! The consumers that are given no [`Cx`](crate::Cx): detectors and calls.
//!
//! They write nothing themselves, so their results can be computed before the search comes to them.
//! Such a result waits in the [`CallTable`], and changes nothing until it is applied.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::trigger::Tuple;
use crate::calls::{CallId, Computed, Dispatcher, Invocation, Members, Outcome, Payload};
use crate::error::{RuleError, guarded};
use crate::ids::{Node, RuleId, SetTestId};
use crate::network::{AnyClass, Network, Origin};

pub(crate) enum Pure {
    Detector(Reader<Result<bool, RuleError>>),
    Call(Box<CallBody>),
}

/// A function of a rule's arguments, which it reads from a tuple.
pub(super) type Reader<T> = Box<dyn Fn(&mut Tuple<'_>) -> T + Send + Sync>;

pub(crate) struct CallBody {
    pub(super) invoke: Reader<Arc<dyn Invocation>>,
    pub cost: u64,
    /// The class of its values.
    pub output: AnyClass,
    /// These two know the type of its values: they make a [`Value`](crate::Value), and its node.
    pub wrap: fn(Computed) -> Payload,
    pub(super) intern: fn(&mut Network, AnyClass, Computed) -> Node,
    pub(super) has_rejected: bool,
}

/// An argument of a pure consumer. The value of a call has the same name here before and after it
/// gets a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Argument {
    Node(Node),
    Value(RuleId, CallId),
}

/// What a result is the result of.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum CallKey {
    Consumer(RuleId, SmallVec<[Argument; 4]>),
    Set(SetTestId, Members),
}

/// The results that are wanted or ready, and not yet applied.
pub(crate) struct CallTable {
    pub dispatcher: Dispatcher,
    pub(super) ids: FxHashMap<CallKey, CallId>,
    /// The nodes that stand for values of calls.
    pub(super) values: FxHashMap<Node, Argument>,
    /// For the calls of each name: how many results were values, and how many rejections.
    pub(super) history: FxHashMap<Origin, [u32; 2]>,
}

impl CallTable {
    pub fn new() -> Self {
        let (ids, values, history) = Default::default();
        CallTable { dispatcher: Dispatcher::new(), ids, values, history }
    }

    pub fn argument(&self, node: Node) -> Argument {
        self.values.get(&node).copied().unwrap_or(Argument::Node(node))
    }

    pub fn find(&self, key: &CallKey) -> Option<CallId> {
        self.ids.get(key).copied()
    }

    /// The chance that a call of this name does not reject, by Laplace's rule of succession.
    pub fn chance_to_pass(&self, origin: Origin) -> f64 {
        let [values, rejections] =
            self.history.get(&origin).copied().unwrap_or_default().map(f64::from);
        (values + 1.0) / (values + rejections + 2.0)
    }

    /// Registers a pure consumer that is not in the table. A detector runs at once, and a call waits
    /// to be sent.
    pub(super) fn add(&mut self, key: CallKey, pure: &Pure, tuple: &mut Tuple<'_>) -> CallId {
        let id = match pure {
            Pure::Detector(test) => self.dispatcher.add_ready(match guarded(|| test(tuple)) {
                Ok(true) => Outcome::Rejected("".into()),
                Ok(false) => Outcome::Value(Arc::new(())),
                Err(cause) => Outcome::Failed(cause),
            }),
            Pure::Call(call) => self.add_call(guarded(|| Ok((call.invoke)(tuple)))),
        };
        self.ids.insert(key, id);
        id
    }

    /// Registers an invocation, or the failure to read its arguments.
    pub(super) fn add_call(
        &mut self,
        invocation: Result<Arc<dyn Invocation>, RuleError>,
    ) -> CallId {
        match invocation {
            Ok(invocation) => self.dispatcher.add(invocation),
            Err(cause) => self.dispatcher.add_ready(Outcome::Failed(cause)),
        }
    }

    /// Removes a result that is ready.
    pub(super) fn take(&mut self, key: &CallKey, id: CallId) -> Outcome {
        self.ids.remove(key);
        self.dispatcher.take(id)
    }
}
