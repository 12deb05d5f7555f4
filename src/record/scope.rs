//! Scopes: fields that every record inside a closure or a future gets.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::marker::PhantomData;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context, Poll};

use super::frame::{FIELD_CHANGES, Frame, FrameKind, unique_id};

thread_local! {
    static ENTERED: RefCell<Vec<Scope>> = const { RefCell::new(Vec::new()) };
    /// Counts how often this thread has entered or left a scope.
    static SWITCHES: Cell<u64> = const { Cell::new(0) };
}

/// A value that stays the same for as long as this thread's scopes and their fields do.
#[inline]
pub(crate) fn version() -> (u64, u64) {
    (SWITCHES.get(), FIELD_CHANGES.load(Ordering::Acquire))
}

/// Adds fields to each record that is logged inside it, through any logger or through `log` or `tracing`.
///
/// [`scope!`](crate::scope) makes a scope, which inherits the fields of the scopes it was made in. Cloning is cheap.
///
/// ```
/// use logtune::{Scope, info, scope};
///
/// let records = logtune::test::capture(|| {
///     scope!("request"; request_id = 7).run(|| {
///         let current = Scope::current();
///         std::thread::spawn(move || current.run(|| info!("on another thread"))).join().unwrap();
///     })
/// });
/// assert_eq!(records[0].field("request_id").unwrap().as_i64(), Some(7));
/// ```
#[derive(Clone, Default)]
#[must_use = "a scope does nothing until `enter`, `run` or `in_scope` enters it"]
pub struct Scope {
    frames: Arc<[Arc<Frame>]>,
    /// Scopes with the same id have the same frames. 0 stands for none.
    id: u64,
    /// The id of the scope that has all its frames but the last, if that is known.
    parent: Option<u64>,
    /// If true, spans that were entered outside this scope are ignored inside it, unless they are among its frames.
    is_detached: bool,
    /// Set while it is entered as a `tracing` span: the layer that has entered it, and the span's id there.
    #[cfg_attr(not(feature = "tracing"), allow(dead_code))]
    span: Option<(u64, u64)>,
}

impl Scope {
    /// Returns a scope that combines all scopes entered on this thread, to pass to another thread or task.
    pub fn current() -> Scope {
        let mut frames = Vec::new();
        for_each_frame(|frame| frames.push(Arc::clone(frame)));
        let id = ENTERED.try_with(|entered| Some(entered.try_borrow().ok()?.iter().fold(0, combined_id)));
        let id = id.ok().flatten().unwrap_or(0);
        Scope { frames: frames.into(), id, ..Scope::default() }
    }

    pub(crate) fn and(&self, frame: impl Into<Arc<Frame>>) -> Scope {
        Scope {
            id: unique_id(),
            parent: Some(self.id),
            frames: self.frames.iter().cloned().chain([frame.into()]).collect(),
            is_detached: self.is_detached,
            span: None,
        }
    }

    #[inline]
    pub(crate) fn frames(&self) -> &[Arc<Frame>] {
        &self.frames
    }

    /// Runs the closure inside the scope, and returns its value. The scope is left on a panic too.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Leave<'a>(&'a Scope);
        impl Drop for Leave<'_> {
            fn drop(&mut self) {
                self.0.pop();
            }
        }
        self.push();
        let _leave = Leave(self);
        work()
    }

    /// Enters the scope on this thread until the guard is dropped.
    ///
    /// ```
    /// use logtune::{info, scope};
    ///
    /// let records = logtune::test::capture(|| {
    ///     let _job = scope!("job"; id = 7).enter();
    ///     info!("started");
    /// });
    /// assert_eq!(records[0].scope(), Some("job"));
    /// ```
    ///
    /// Do not hold the guard across an `.await`, since other tasks on the thread would then be inside the scope too.
    /// Use [`in_scope`](InScope::in_scope) instead. The guard is not `Send`, so a multi-threaded runtime rejects such
    /// code:
    ///
    /// ```compile_fail
    /// fn spawn(_: impl Future + Send) {}
    /// spawn(async {
    ///     let _job = logtune::scope!("job").enter();
    ///     std::future::ready(()).await;
    /// });
    /// ```
    pub fn enter(&self) -> ScopeGuard {
        self.push();
        ScopeGuard { scope: self.clone(), stays_on_thread: PhantomData }
    }

    #[cfg(feature = "tracing")]
    pub(crate) fn enter_as_span(self, span: (u64, u64)) {
        Scope { span: Some(span), ..self }.push_owned();
    }

    #[cfg(feature = "tracing")]
    pub(crate) fn leave_span(span: (u64, u64)) {
        pop_last(|scope| scope.span == Some(span));
    }

    /// Adds the captures that this thread is inside, so that a span takes them along to another task.
    #[cfg(feature = "tracing")]
    pub(crate) fn with_captures(mut self) -> Scope {
        for_each_frame(|frame| {
            if matches!(frame.kind, FrameKind::Capture(_))
                && !self.frames.iter().any(|own| Arc::ptr_eq(own, frame))
            {
                self = self.and(Arc::clone(frame));
            }
        });
        self
    }

    /// The same for the scope of a span, whose own frame stays the last. Returns `None` if it has them all.
    #[cfg(feature = "tracing")]
    pub(crate) fn with_captures_around_span(&self) -> Option<Scope> {
        let (own, parents) = self.frames.split_last()?;
        let outer =
            Scope { frames: parents.into(), id: unique_id(), parent: None, ..self.clone() }.with_captures();
        (outer.frames.len() > parents.len()).then(|| outer.and(Arc::clone(own)))
    }

    /// The scope of the span that this thread has entered last, or an empty one.
    #[cfg(feature = "tracing")]
    pub(crate) fn innermost_span() -> Scope {
        let find = |entered: &RefCell<Vec<Scope>>| {
            entered.try_borrow().ok()?.iter().rfind(|scope| scope.span.is_some()).cloned()
        };
        ENTERED.try_with(find).ok().flatten().unwrap_or_default()
    }

    /// Makes the scope ignore the spans that are currently entered. This is for a span or event with an explicit
    /// parent.
    #[cfg(feature = "tracing")]
    pub(crate) fn detached(self) -> Scope {
        Scope { is_detached: true, span: None, ..self }
    }

    fn push(&self) {
        self.clone().push_owned();
    }

    fn push_owned(self) {
        SWITCHES.set(SWITCHES.get() + 1);
        if let Some(frame) = self.frames.last() {
            frame.mark_entered();
        }
        let _ = ENTERED.try_with(|entered| entered.try_borrow_mut().map(|mut entered| entered.push(self)));
    }

    fn pop(&self) {
        pop_last(|scope| Arc::ptr_eq(&scope.frames, &self.frames) && scope.span == self.span);
    }
}

/// The id of what a thread inherits if it enters `scope` where it inherits `outer`.
fn combined_id(outer: u64, scope: &Scope) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one((outer, scope.id, scope.is_detached))
}

/// Leaves a scope. Spans may be exited in any order, so it is not always at the top of the stack.
#[inline]
fn pop_last(is_it: impl Fn(&Scope) -> bool) {
    SWITCHES.set(SWITCHES.get() + 1);
    let _ = ENTERED.try_with(|entered| {
        let mut entered = entered.try_borrow_mut().ok()?;
        let index = entered.iter().rposition(is_it)?;
        if index + 1 == entered.len() { entered.pop() } else { Some(entered.remove(index)) }
    });
}

/// Leaves a [`Scope`] when it is dropped. [`Scope::enter`] returns it.
#[derive(Debug)]
#[must_use = "the scope is left as soon as the guard is dropped"]
pub struct ScopeGuard {
    scope: Scope,
    stays_on_thread: PhantomData<*const ()>,
}

impl Drop for ScopeGuard {
    fn drop(&mut self) {
        self.scope.pop();
    }
}

impl fmt::Debug for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scope")
            .field(&self.frames.iter().map(|frame| &frame.name).collect::<Vec<_>>())
            .finish()
    }
}

/// Visits each frame of the scopes entered on this thread once, outermost first. `visit` must not run user code, since
/// the stack of scopes is borrowed meanwhile.
#[inline]
pub(crate) fn for_each_frame(mut visit: impl FnMut(&Arc<Frame>)) {
    let _ = ENTERED.try_with(|entered| {
        let Ok(entered) = entered.try_borrow() else { return };
        let detached = entered.iter().rposition(|scope| scope.is_detached).unwrap_or(0);
        if entered.len() > FEW_SCOPES {
            return visit_deep(&entered, detached, &mut visit);
        }
        for (depth, scope) in entered.iter().enumerate() {
            for (index, frame) in scope.frames.iter().enumerate() {
                // A scope usually starts with the frames of the enclosing scope, so the same index is checked first.
                let is_frame = |other: &Arc<Frame>| Arc::ptr_eq(other, frame);
                let has_frame = |scope: &Scope| {
                    scope.frames.get(index).is_some_and(is_frame) || scope.frames.iter().any(is_frame)
                };
                let is_cut_off = detached > 0
                    && matches!(frame.kind, FrameKind::Span(_))
                    && !has_frame(&entered[detached]);
                let outer = entered.get(if is_cut_off { detached } else { 0 }..depth);
                if outer.is_some_and(|outer| !outer.iter().rev().any(has_frame)) {
                    visit(frame);
                }
            }
        }
    });
}

/// Up to this depth, comparing scopes with each other is quicker than sets, and allocates nothing.
const FEW_SCOPES: usize = 8;

/// Does what [`for_each_frame`] does, in a time that grows only with the number of frames.
#[inline(never)]
fn visit_deep(entered: &[Scope], detached: usize, visit: &mut dyn FnMut(&Arc<Frame>)) {
    let kept: HashSet<_> = entered[detached].frames.iter().map(Arc::as_ptr).collect();
    let (mut scopes, mut frames, mut combined) = (HashSet::new(), HashSet::new(), 0);
    for (depth, scope) in entered.iter().enumerate() {
        if depth == detached {
            scopes.clear();
        }
        let start = match scopes.insert(scope.id) {
            false => scope.frames.len(),
            true if scope.parent.is_some_and(|parent| scopes.contains(&parent)) => scope.frames.len() - 1,
            true => 0,
        };
        for frame in &scope.frames[start..] {
            let is_cut_off = depth < detached
                && matches!(frame.kind, FrameKind::Span(_))
                && !kept.contains(&Arc::as_ptr(frame));
            if !is_cut_off && frames.insert(Arc::as_ptr(frame)) {
                visit(frame);
            }
        }
        combined = combined_id(combined, scope);
        scopes.insert(combined);
    }
}

/// Lets any future run inside a [`Scope`].
///
/// ```
/// use logtune::{InScope, info, scope};
///
/// let handler = async { info!("has the request's id, on whichever thread it runs") };
/// let task = handler.in_scope(scope!("request"; request_id = 7));
/// ```
pub trait InScope: Future + Sized {
    /// Enters the scope for each poll, so other tasks on the same thread never see it.
    fn in_scope(self, scope: Scope) -> Scoped<Self> {
        Scoped { future: Some(self), scope }
    }
}

impl<F: Future> InScope for F {}

pin_project_lite::pin_project! {
    /// The future that [`InScope::in_scope`] returns.
    #[derive(Debug)]
    #[must_use = "futures do nothing unless they are polled"]
    pub struct Scoped<F> {
        #[pin]
        future: Option<F>,
        scope: Scope,
    }

    // The future is dropped inside the scope, so records logged during cancellation get the scope's fields too.
    impl<F> PinnedDrop for Scoped<F> {
        fn drop(this: Pin<&mut Self>) {
            let mut this = this.project();
            this.scope.run(|| this.future.set(None));
        }
    }
}

impl<F: Future> Future for Scoped<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        this.scope.run(|| this.future.as_pin_mut().map_or(Poll::Pending, |future| future.poll(context)))
    }
}
