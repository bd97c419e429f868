//! The dataflow. In each *round*, which is one of timely's epochs, every worker sends a message to every other.
//! Timely routes them, and its progress tracking tells when all have arrived everywhere.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::mem::ManuallyDrop;
use std::net::{Shutdown, TcpStream};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use timely::bytes::arc::Bytes;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{Allocator, Hooks, Push};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{ContainerBytes, Message};
use timely::dataflow::operators::core::input::Handle;
use timely::dataflow::operators::generic::Operator;
use timely::progress::Stamp;
use timely::worker::Worker;
use timely::{Accountable, WorkerConfig};

use super::watch::{Link, Watch};
use super::{Failure, Seat};
use crate::store::hash_words;

/// A worker that has lost another stays this long, so that the rest name the same rank and not this one.
const LINGER: Duration = Duration::from_secs(1);

pub struct Mesh {
    rank: usize,
    /// Timely's orderly shutdown waits for every other worker, without a limit. So it is never started.
    dataflow: ManuallyDrop<(Worker, Handle<u64, CapacityContainerBuilder<Parcel>>)>,
    arrivals: Rc<RefCell<Arrivals>>,
    sockets: Vec<TcpStream>,
    watch: Arc<Watch>,
    has_failed: bool,
}

struct Arrivals {
    /// By sender. None is more than one round ahead, so each has at most two.
    messages: Vec<VecDeque<Vec<u64>>>,
    /// The first round that is not complete.
    frontier: u64,
}

/// The default is no parcel at all: timely sends for as long as a buffer is not empty.
#[derive(Clone, Default)]
struct Parcel {
    /// Known to the sender only.
    receiver: usize,
    /// The message, and then the sender's rank.
    words: Vec<u64>,
}

impl Mesh {
    /// Waits for the other workers. `on_loss` is called, on another thread, as soon as one of them has gone.
    pub fn join(seat: &Seat, on_loss: fn(&Failure)) -> Result<Self, Failure> {
        let (watch, patience) = (Watch::new(on_loss), seat.patience);
        let (mut links, mut sockets, mut pulses) = (Vec::new(), Vec::new(), Vec::new());
        for (rank, line) in seat.connect()?.into_iter().enumerate() {
            let Some(line) = line else {
                links.push(None);
                continue;
            };
            line.data.set_nodelay(true)?;
            line.pulse.set_nonblocking(true)?;
            sockets.push(line.data.try_clone()?);
            pulses.push((rank, line.pulse));
            links.push(Some(Link { socket: line.data, rank, watch: watch.clone() }));
        }
        let watcher = watch.clone();
        std::thread::Builder::new().spawn(move || watcher.keep_pulse(&pulses, patience))?;

        let hooks = Hooks::default();
        let threads = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (mut builders, guard) = initialize_networking_from_sockets(threads, links, seat.rank, 1, hooks)?;
        std::mem::forget(guard);
        let allocator = Allocator::Tcp(builders.remove(0).build());
        // Without a clock, a worker that waits would spin, and keep the threads that serve its sockets from a core.
        let mut worker =
            Worker::new(WorkerConfig::default().idle_spin(Duration::ZERO), allocator, Some(Instant::now()));

        let messages = vec![VecDeque::new(); seat.addresses.len()];
        let (arrivals, mut input) = (Rc::new(RefCell::new(Arrivals { messages, frontier: 0 })), Handle::new());
        let shared = arrivals.clone();
        worker.dataflow::<u64, _, _>(|scope| {
            input.to_stream(scope).sink(DistributorPact(|_| ToReceiver), "Arrivals", move |(parcels, frontier)| {
                let mut arrivals = shared.borrow_mut();
                parcels.for_each(|_, parcel: &mut Parcel| {
                    let sender = parcel.words.pop().expect("a parcel names its sender");
                    arrivals.messages[sender as usize].push_back(std::mem::take(&mut parcel.words));
                });
                arrivals.frontier = frontier.frontier().first().copied().unwrap_or(u64::MAX);
            });
        });
        Ok(Self {
            rank: seat.rank,
            dataflow: ManuallyDrop::new((worker, input)),
            arrivals,
            sockets,
            watch,
            has_failed: false,
        })
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn workers(&self) -> usize {
        self.sockets.len() + 1
    }

    pub fn bytes_sent(&self) -> u64 {
        self.watch.bytes_sent.load(Ordering::Relaxed)
    }

    /// Sends a message to each rank, and returns the one from each.
    fn round(&mut self, messages: Vec<Vec<u64>>) -> Result<Vec<Vec<u64>>, Failure> {
        self.send(messages);
        self.receive()
    }

    /// Starts a round, with a message for each rank.
    pub fn send(&mut self, messages: Vec<Vec<u64>>) {
        let input = &mut self.dataflow.1;
        for (receiver, mut words) in messages.into_iter().enumerate() {
            words.push(self.rank as u64);
            input.send_batch(&mut Parcel { receiver, words });
        }
        input.advance_to(input.time() + 1);
        self.step();
    }

    /// Lets timely do what it can without waiting. A round ends only once every worker has taken its messages in.
    pub fn step(&mut self) {
        self.dataflow.0.step();
    }

    /// Ends the round, with the message from each rank.
    pub fn receive(&mut self) -> Result<Vec<Vec<u64>>, Failure> {
        let (worker, input) = &mut *self.dataflow;
        let next = *input.time();
        while self.arrivals.borrow().frontier < next {
            if let Some(loss) = self.watch.loss.get() {
                self.has_failed = true;
                return Err(loss.clone());
            }
            worker.step_or_park(None);
        }
        let first = |messages: &mut VecDeque<_>| messages.pop_front().expect("the round is complete");
        Ok(self.arrivals.borrow_mut().messages.iter_mut().map(first).collect())
    }

    /// Makes sure that all workers have the same of each of these things, by a digest.
    pub fn agree(&mut self, things: &[(&'static str, &[u8])]) -> Result<(), Failure> {
        let digest = |bytes: &[u8]| hash_words(bytes.iter().map(|&byte| byte.into()).chain([bytes.len() as u64]));
        let own: Vec<_> = things.iter().map(|thing| digest(thing.1)).collect();
        let all = self.round(vec![own; self.workers()])?;
        for (position, (name, _)) in things.iter().enumerate() {
            if let Some(rank) = all.iter().position(|theirs| theirs.get(position) != all[0].get(position)) {
                return Err(Failure::Differs { ranks: [rank, 0], what: name });
            }
        }
        Ok(())
    }
}

impl Drop for Mesh {
    /// A last round keeps this worker until all others have finished the one before. How it ends does not matter.
    fn drop(&mut self) {
        self.watch.is_over.store(true, Ordering::SeqCst);
        if self.has_failed {
            std::thread::sleep(LINGER);
        } else if !std::thread::panicking() {
            let _ = self.round(vec![Vec::new(); self.workers()]);
        }
        for socket in &self.sockets {
            let _ = socket.shutdown(Shutdown::Both);
        }
    }
}

impl Accountable for Parcel {
    fn record_count(&self) -> i64 {
        (!self.words.is_empty()).into()
    }
}

impl ContainerBytes for Parcel {
    fn from_bytes(bytes: Bytes) -> Self {
        Self { receiver: 0, words: bytemuck::pod_collect_to_vec(&bytes[..]) }
    }

    fn length_in_bytes(&self) -> usize {
        8 * self.words.len()
    }

    fn into_bytes<W: std::io::Write>(&self, writer: &mut W) {
        writer.write_all(bytemuck::cast_slice(&self.words)).expect("timely has made room");
    }
}

struct ToReceiver;

impl Distributor<Parcel> for ToReceiver {
    fn partition<T: Clone, P: Push<Message<T, Parcel>>>(&mut self, parcel: &mut Parcel, at: &Stamp<T>, to: &mut [P]) {
        let receiver = parcel.receiver;
        Message::push_at(parcel, at.clone(), &mut to[receiver]);
    }

    fn flush<T: Clone, P: Push<Message<T, Parcel>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}
