//! Threads that parse and filter blocks of lines side by side, while the main thread takes their results in order.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, Sender};

use super::arguments::Selection;
use super::context::Failure;
use super::inputs::BlockSink;
use super::progress::Progress;
use super::selector::{Hidden, Selected, Selector};
use super::survey::Survey;
use crate::Config;
use crate::read::block::Block;
use crate::read::parser::RecordParser;

/// More threads would only wait for the one that reads and prints.
const MAX_THREADS: usize = 12;
const BLOCKS_FOR_EACH_THREAD: usize = 3;
/// These keep the threads busy while the main one waits for a pipe.
const FURTHER_BLOCKS: usize = 12;

/// Turns the selected lines of one block into a batch, on any thread.
pub(super) trait Batcher: Selected + Send {
    type Batch: Default + Send;

    /// The old batch gives its memory.
    fn start_batch(&mut self, old: Self::Batch, may_repeat: bool);

    fn end_batch(&mut self) -> Self::Batch;
}

/// Gets the batches on the main thread, in the order of their blocks.
pub(super) trait BatchSink<Batch> {
    fn take(&mut self, batch: &mut Batch, progress: &mut Progress) -> io::Result<()>;

    /// Called when all that is there has been read.
    fn end_pass(&mut self, _: &mut Progress) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Worker<B> {
    parser: RecordParser,
    selector: Selector<B>,
}

#[derive(Default)]
struct Job<Batch> {
    block: Block,
    batch: Batch,
    hidden: Hidden,
    survey: Survey,
}

impl<B: Batcher> Worker<B> {
    pub fn new(selection: &Selection, config: &Config, batcher: B) -> Result<Self, Failure> {
        let selector = Selector::new(selection, config, batcher).map_err(Failure::Usage)?;
        Ok(Self { parser: RecordParser::new(config), selector })
    }

    fn run(&mut self, Job { block, batch, .. }: Job<B::Batch>) -> Job<B::Batch> {
        self.selector.selected.start_batch(batch, block.may_repeat);
        self.parser.parse(&block, &mut self.selector);
        Job {
            block,
            batch: self.selector.selected.end_batch(),
            hidden: std::mem::take(&mut self.selector.hidden),
            survey: self.selector.survey.report(),
        }
    }
}

type Thread<Batch> = (Sender<Job<Batch>>, Receiver<Job<Batch>>);

pub(super) struct Pool<'a, B: Batcher> {
    /// For the blocks that depend on the one before, or that should be shown at once.
    own: Worker<B>,
    sink: &'a mut dyn BatchSink<B::Batch>,
    hidden: Hidden,
    survey: Survey,
    start_thread: &'a dyn Fn() -> Option<Thread<B::Batch>>,
    threads: Vec<Thread<B::Batch>>,
    /// The thread of each block that is being worked on, in the order of the blocks.
    pending: VecDeque<usize>,
    spare: Vec<Job<B::Batch>>,
    taken: usize,
}

/// Calls `read` with a pool that passes its batches to `sink`. `own` works on this thread, and `new_worker` makes the others.
pub(super) fn with_pool<B: Batcher, T>(
    own: Worker<B>,
    new_worker: impl Fn() -> Result<Worker<B>, Failure>,
    sink: &mut dyn BatchSink<B::Batch>,
    read: impl FnOnce(&mut Pool<'_, B>) -> T,
) -> T {
    std::thread::scope(|scope| {
        let start_thread = || {
            let (mut worker, (jobs, inbox), (outbox, results)) =
                (new_worker().ok()?, mpsc::channel(), mpsc::channel());
            let work = move || inbox.into_iter().try_for_each(|job| outbox.send(worker.run(job)).ok());
            std::thread::Builder::new().spawn_scoped(scope, work).ok().map(|_| (jobs, results))
        };
        let (hidden, survey, threads, pending, spare, taken) = Default::default();
        read(&mut Pool {
            own,
            sink,
            hidden,
            survey,
            start_thread: &start_thread,
            threads,
            pending,
            spare,
            taken,
        })
    })
}

impl<B: Batcher> Pool<'_, B> {
    fn pass_on(&mut self, mut job: Job<B::Batch>, progress: &mut Progress) -> io::Result<()> {
        self.hidden.add(job.hidden);
        self.survey.add(std::mem::take(&mut job.survey));
        self.sink.take(&mut job.batch, progress)?;
        progress.advance(&job.block);
        self.spare.extend((!job.block.is_unwieldy()).then_some(job));
        Ok(())
    }

    fn pass_on_until(&mut self, left_pending: usize, progress: &mut Progress) -> io::Result<()> {
        while self.pending.len() > left_pending
            && let Some(thread) = self.pending.pop_front()
        {
            let job = self.threads[thread].1.recv().map_err(io::Error::other)?;
            self.pass_on(job, progress)?;
        }
        Ok(())
    }
}

impl<B: Batcher> BlockSink for Pool<'_, B> {
    fn take(&mut self, block: &mut Block, progress: &mut Progress) -> io::Result<()> {
        let mut job = self.spare.pop().unwrap_or_default();
        std::mem::swap(&mut job.block, block);
        self.taken += 1;
        // A small input needs no threads.
        if self.taken == 2 {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            self.threads.extend(
                (0..cores.min(MAX_THREADS)).take_while(|_| cores > 1).map_while(|_| (self.start_thread)()),
            );
        }
        if self.threads.is_empty()
            || job.block.is_unwieldy()
            || job.block.is_followed_by_pause
            || self.own.parser.has_partials()
        {
            self.pass_on_until(0, progress)?;
            let job = self.own.run(job);
            return self.pass_on(job, progress);
        }
        let thread = self.taken % self.threads.len();
        self.threads[thread].0.send(job).map_err(|_| io::Error::other("a thread has failed"))?;
        self.pending.push_back(thread);
        self.pass_on_until(self.threads.len() * BLOCKS_FOR_EACH_THREAD + FURTHER_BLOCKS, progress)
    }

    fn end_pass(&mut self, progress: &mut Progress) -> io::Result<(Hidden, &Survey)> {
        self.pass_on_until(0, progress)?;
        // An empty block makes the parser hand over the parts of a line that never ended.
        let mut job = self.own.run(Job::default());
        self.hidden.add(job.hidden);
        self.sink.take(&mut job.batch, progress)?;
        self.sink.end_pass(progress).map(|()| (self.hidden, &self.survey))
    }
}
