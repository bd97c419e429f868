//! Opens the sockets between workers. Timely's own way to do that waits for ever, and prints.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::{Duration, Instant};

use super::Failure;
use crate::interrupt;

/// Starts the greeting of a caller, which goes on with the fields of a [`Greeting`], in four bytes each.
const MAGIC: [u8; 8] = *b"mc mesh1";
const GREETING: usize = MAGIC.len() + 12;
const LONGEST_CALL: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_millis(100);

/// One worker's place in a cluster.
pub struct Seat {
    pub rank: usize,
    /// By rank.
    pub addresses: Vec<SocketAddr>,
    /// Bound to this worker's address.
    pub listener: TcpListener,
    /// How long another worker may take to arrive, and later stay silent.
    pub patience: Duration,
}

/// The sockets to one other worker.
pub struct Line {
    pub data: TcpStream,
    pub pulse: TcpStream,
}

struct Greeting {
    rank: usize,
    workers: usize,
    /// 0 for data, and 1 for the pulse.
    socket: usize,
}

impl Seat {
    /// Calls the lower ranks and answers the higher ones. There is no line to this worker itself.
    pub(super) fn connect(&self) -> Result<Vec<Option<Line>>, Failure> {
        let (start, mut pause) = (Instant::now(), Duration::from_millis(1));
        let mut sockets: Vec<[Option<TcpStream>; 2]> = self.addresses.iter().map(|_| [None, None]).collect();
        let mut callers = Vec::new();
        self.listener.set_nonblocking(true)?;
        loop {
            for (rank, pair) in sockets.iter_mut().enumerate().take(self.rank) {
                for (number, socket) in (0..).zip(pair).filter(|(_, socket)| socket.is_none()) {
                    let Ok(answered) = self.call(rank, number) else { break };
                    *socket = Some(answered);
                }
            }
            callers.extend(self.listener.incoming().map_while(Result::ok));
            for caller in std::mem::take(&mut callers) {
                match greeting(&caller) {
                    Ok(Some(Greeting { rank, workers, .. })) if workers != sockets.len() => {
                        return Err(Failure::Differs { ranks: [rank, self.rank], what: "number of hosts" });
                    }
                    Ok(Some(Greeting { rank, workers, socket: socket @ 0..2 }))
                        if (self.rank + 1..workers).contains(&rank) =>
                    {
                        sockets[rank][socket] = Some(caller);
                    }
                    Ok(None) => callers.push(caller),
                    // Whoever that was, it is no worker of this cluster.
                    _ => {}
                }
            }
            let is_absent = |&rank: &usize| rank != self.rank && sockets[rank].iter().any(Option::is_none);
            let absent: Vec<_> = (0..sockets.len()).filter(is_absent).collect();
            if absent.is_empty() {
                let line = |[data, pulse]: [Option<TcpStream>; 2]| Some(Line { data: data?, pulse: pulse? });
                return Ok(sockets.into_iter().map(line).collect());
            } else if start.elapsed() >= self.patience {
                return Err(Failure::Absent(absent, self.patience));
            }
            interrupt::check()?;
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause + pause / 4);
        }
    }

    fn call(&self, rank: usize, number: usize) -> io::Result<TcpStream> {
        let mut socket = TcpStream::connect_timeout(&self.addresses[rank], LONGEST_CALL)?;
        // A call to a local port on which nobody listens yet can be given that very port, and reach itself.
        if socket.local_addr()? == self.addresses[rank] {
            return Err(io::ErrorKind::ConnectionRefused.into());
        }
        let fields = [self.rank, self.addresses.len(), number].map(|field| (field as u32).to_le_bytes());
        socket.write_all(&[&MAGIC, fields.as_flattened()].concat())?;
        Ok(socket)
    }
}

/// None if the caller has not said it all yet.
fn greeting(mut caller: &TcpStream) -> io::Result<Option<Greeting>> {
    let mut bytes = [0; GREETING];
    caller.set_nonblocking(true)?;
    match caller.peek(&mut bytes) {
        Ok(GREETING) if bytes.starts_with(&MAGIC) => caller.read_exact(&mut bytes)?,
        Ok(0 | GREETING) => return Err(io::ErrorKind::InvalidData.into()),
        Err(error) if error.kind() != io::ErrorKind::WouldBlock => return Err(error),
        _ => return Ok(None),
    }
    let field = |position: usize| u32::from_le_bytes(bytes[MAGIC.len()..].as_chunks().0[position]) as usize;
    Ok(Some(Greeting { rank: field(0), workers: field(1), socket: field(2) }))
}
