//! Notices that a worker has gone. Timely would panic at a closed socket, and wait for ever at a silent one.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use super::Failure;

const BEAT: Duration = Duration::from_millis(250);

/// Shared by a worker and the threads that serve its sockets.
pub struct Watch {
    /// The first loss. Later ones may be mere consequences.
    pub loss: OnceLock<Failure>,
    /// The result is known, so others may leave.
    pub is_over: AtomicBool,
    pub bytes_sent: AtomicU64,
    worker: Thread,
    on_loss: fn(&Failure),
}

impl Watch {
    /// For the worker on this thread.
    pub fn new(on_loss: fn(&Failure)) -> Arc<Self> {
        let (loss, is_over, bytes_sent) = Default::default();
        Arc::new(Self { loss, is_over, bytes_sent, worker: thread::current(), on_loss })
    }

    fn report(&self, loss: Failure) {
        let is_news = self.loss.set(loss.clone()).is_ok() && !self.is_over.load(Ordering::SeqCst);
        self.worker.unpark();
        if is_news {
            (self.on_loss)(&loss);
        }
    }

    /// Sends a byte to each rank at every beat, and expects theirs, until one is lost. Silence is counted in beats,
    /// so a job that is suspended as a whole can go on afterwards.
    pub fn keep_pulse(&self, sockets: &[(usize, TcpStream)], patience: Duration) {
        let mut silences = vec![Duration::ZERO; sockets.len()];
        while self.loss.get().is_none() && !sockets.is_empty() {
            for ((rank, socket), silence) in sockets.iter().zip(&mut silences) {
                let mut socket = socket;
                // A socket that takes nothing also gives nothing, and that is what counts.
                let _ = socket.write(&[0]);
                *silence = if matches!(socket.read(&mut [0; 256]), Ok(1..)) { Duration::ZERO } else { *silence + BEAT };
                if *silence > patience {
                    self.report(Failure::Silent(*rank, patience));
                }
            }
            thread::sleep(BEAT);
        }
    }
}

/// A socket as timely sees it: it never fails.
pub struct Link {
    pub socket: TcpStream,
    pub rank: usize,
    pub watch: Arc<Watch>,
}

impl Link {
    /// After a failure the calling thread, which is one of timely's, has nothing more to do.
    fn transfer(&mut self, mut attempt: impl FnMut(&mut TcpStream) -> io::Result<usize>) -> usize {
        loop {
            match attempt(&mut self.socket) {
                Ok(bytes @ 1..) => return bytes,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => break,
            }
        }
        self.watch.report(Failure::Lost(self.rank));
        loop {
            thread::park();
        }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.transfer(|socket| socket.read(buffer)))
    }
}

impl Write for Link {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        let bytes = if buffer.is_empty() { 0 } else { self.transfer(|socket| socket.write(buffer)) };
        self.watch.bytes_sent.fetch_add(bytes as u64, Ordering::Relaxed);
        Ok(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { socket: self.socket.try_clone()?, rank: self.rank, watch: self.watch.clone() })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.socket.shutdown(how)
    }
}
