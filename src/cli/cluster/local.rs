//! `--processes`: rank 0 starts the others with its own arguments.
//!
//! Each listens on a free port of the loopback interface and prints it. Rank 0 sends all ports to their standard
//! inputs, and keeps those open: at the end of its input, a child knows that it would be an orphan.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, mpsc};
use std::time::{Duration, Instant};

use crate::cli::limits;
use crate::cluster::{Failure, Seat};

const RANK_VARIABLE: &str = "MC_CHILD_RANK";

static CHILDREN: Mutex<Vec<Child>> = Mutex::new(Vec::new());

/// The processes that this one has started end when any such value is dropped, also those that are frozen.
pub struct Children;

fn children() -> MutexGuard<'static, Vec<Child>> {
    CHILDREN.lock().expect("no panic under this lock")
}

impl Drop for Children {
    fn drop(&mut self) {
        end_children();
    }
}

pub fn end_children() {
    let mut children = children();
    // Either fails only for a child that has gone already.
    children.iter_mut().for_each(|child| drop(child.kill()));
    children.iter_mut().for_each(|child| drop(child.wait()));
}

pub fn is_child() -> bool {
    child_rank().is_some()
}

/// Its rank, if rank 0 has started this process.
fn child_rank() -> Option<usize> {
    std::env::var(RANK_VARIABLE).ok()?.parse().ok()
}

pub fn start(processes: usize, patience: Duration) -> Result<(Seat, Children), Failure> {
    limits::share_memory(processes);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let (port, children) = (listener.local_addr()?.port(), Children);
    let ports = match child_rank() {
        Some(_) => ask_parent(port)?,
        None => children.start(port, processes, patience)?,
    };
    let addresses = ports.into_iter().map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port))).collect();
    Ok((Seat { rank: child_rank().unwrap_or(0), addresses, listener, patience }, children))
}

fn ask_parent(port: u16) -> Result<Vec<u16>, Failure> {
    let mut line = String::new();
    writeln!(io::stdout(), "{port}")?;
    io::stdin().read_line(&mut line)?;
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        limits::give_up(Failure::Lost(0))
    });
    line.trim().split(' ').map(|port| port.parse().map_err(|_| Failure::Lost(0))).collect()
}

impl Children {
    /// Returns the port of each rank.
    fn start(&self, own_port: u16, processes: usize, patience: Duration) -> Result<Vec<u16>, Failure> {
        let (start, mut ports) = (Instant::now(), vec![own_port]);
        let mut answers = Vec::new();
        for rank in 1..processes {
            let mut command = Command::new(std::env::current_exe()?);
            command.args(std::env::args_os().skip(1)).env(RANK_VARIABLE, rank.to_string());
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            let (output, (sender, answer)) = (child.stdout.take().expect("it is piped"), mpsc::channel());
            std::thread::spawn(move || {
                BufReader::new(output).lines().map_while(Result::ok).any(|line| sender.send(line).is_err())
            });
            children().push(child);
            answers.push(answer);
        }
        for (rank, answer) in (1..).zip(answers) {
            ports.push(match answer.recv_timeout(patience.saturating_sub(start.elapsed())) {
                Err(mpsc::RecvTimeoutError::Timeout) => return Err(Failure::Absent(vec![rank], patience)),
                line => line.ok().and_then(|line| line.parse().ok()).ok_or(Failure::Lost(rank))?,
            });
        }
        let line = ports.iter().map(u16::to_string).collect::<Vec<_>>().join(" ");
        for (rank, child) in (1..).zip(children().iter()) {
            writeln!(child.stdin.as_ref().expect("it is piped"), "{line}").map_err(|_| Failure::Lost(rank))?;
        }
        Ok(ports)
    }
}
