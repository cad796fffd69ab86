//! Lets a labeller keep its work when the budget stops it.
//!
//! The engine drops a labeller that returns an error, and all labels with it. [`Resumable`] turns
//! a stop into deferred work instead, as the documentation of [`Labeller`] describes.

use std::collections::VecDeque;

use crate::{Env, Error, Labeller, LabellerCx, Node, RuleResult};

/// A labeller that saves its position before each `tick`, so that a stopped call can be finished.
pub(crate) trait Interruptible: Labeller {
    /// Continues the call that the budget stopped. No other method is called until this succeeds.
    fn finish_call(&mut self, cx: &mut LabellerCx<'_>) -> RuleResult;
}

/// A call from the engine that has yet to be passed on.
enum Call {
    Introduce(Node),
    Gain(Node, Env),
}

pub(crate) struct Resumable<L> {
    inner: L,
    /// Whether the latest call of `inner` is unfinished.
    is_stopped: bool,
    /// The calls that have arrived since then, oldest first.
    backlog: VecDeque<Call>,
}

impl<L: Interruptible + 'static> Resumable<L> {
    pub fn boxed(inner: L) -> Box<dyn Labeller> {
        Box::new(Resumable { inner, is_stopped: false, backlog: VecDeque::new() })
    }
}

impl<L> Resumable<L> {
    fn is_behind(&self) -> bool {
        self.is_stopped || !self.backlog.is_empty()
    }

    /// Records a stop by the budget, which the engine then meets at its own next check. Any other
    /// error is passed on.
    fn catch_stop(&mut self, result: RuleResult) -> RuleResult {
        self.is_stopped = result.as_ref().is_err_and(|error| error.is::<Error>());
        if self.is_stopped { Ok(()) } else { result }
    }
}

impl<L: Interruptible> Labeller for Resumable<L> {
    fn introduce(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> RuleResult {
        if self.is_behind() {
            self.backlog.push_back(Call::Introduce(node));
            return Ok(());
        }
        let result = self.inner.introduce(cx, node);
        self.catch_stop(result)
    }

    fn gain(&mut self, cx: &mut LabellerCx<'_>, node: Node, env: &Env) -> RuleResult {
        if self.is_behind() {
            self.backlog.push_back(Call::Gain(node, env.clone()));
            return Ok(());
        }
        let result = self.inner.gain(cx, node, env);
        self.catch_stop(result)
    }

    /// Stopped work reports the smallest size, so that it is finished before any rule runs.
    fn deferred(&self) -> Option<usize> {
        if self.is_behind() { Some(0) } else { self.inner.deferred() }
    }

    fn resume(&mut self, cx: &mut LabellerCx<'_>) -> RuleResult {
        let result = if self.is_stopped {
            self.inner.finish_call(cx)
        } else {
            match self.backlog.pop_front() {
                Some(Call::Introduce(node)) => self.inner.introduce(cx, node),
                Some(Call::Gain(node, env)) => self.inner.gain(cx, node, &env),
                None => self.inner.resume(cx),
            }
        };
        self.catch_stop(result)
    }
}
