//! The flags that ask for a cluster, and those that cannot go with them.

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::parser::ValueSource;
use clap::{ArgGroup, Args, CommandFactory};

use super::local::{self, Children};
use crate::cli::arguments::Cli;
use crate::cli::{Error, limits};
use crate::cluster::{Failure, Seat};
use crate::format;

/// Where Open MPI, PMIx, MPICH and Slurm put the rank. An `mpirun` inside a Slurm job must win.
const RANK_VARIABLES: [&str; 4] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"];

/// Any other flag is refused, so that none is ever ignored.
const SUPPORTED: &str = "processes hosts rank worker-timeout ltl invariant automaton fair deadlocks no-prune output \
    format trace report json quiet cache max-states max-memory timeout";
/// Flags that work with one value.
const ONLY: [[&str; 2]; 3] = [["search", "bfs"], ["threads", "1"], ["engine", "explicit"]];

#[derive(Args)]
#[command(next_help_heading = "Cluster", group(ArgGroup::new("cluster")))]
pub struct ClusterFlags {
    /// Spread the states over N processes on this machine
    #[arg(long, group = "cluster", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    processes: Option<u16>,
    /// Be one worker of a cluster; FILE has a line HOST:PORT for each. Only for a trusted network
    #[arg(long, group = "cluster", value_name = "FILE")]
    hosts: Option<PathBuf>,
    /// This worker's place in the hosts file, from 0 [default: as Slurm or mpirun says]
    #[arg(long, requires = "hosts", conflicts_with = "processes", value_name = "I")]
    rank: Option<usize>,
    /// Give up on a worker that has not arrived, or has been silent, for this long
    #[arg(long, requires = "cluster", default_value = "30", value_name = "SECONDS")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    worker_timeout: u64,
}

impl ClusterFlags {
    /// The flag that asks for a cluster, if one does.
    pub fn flag(&self) -> Option<&'static str> {
        self.processes.map(|_| "--processes").or(self.hosts.as_ref().map(|_| "--hosts"))
    }

    pub(super) fn refusal(&self, what: &str) -> Error {
        Error::within(what, format!("this does not work with {}", self.flag().unwrap_or("a cluster")))
    }

    /// Each worker reads the `what` at `path` for itself.
    pub(super) fn refuse_stream(&self, what: &str, path: &Path) -> Result<(), Error> {
        let is_stream = path == Path::new("-") || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        if is_stream { Err(self.refusal(&format!("{what} from standard input or a pipe"))) } else { Ok(()) }
    }

    pub(super) fn refuse_others(&self) -> Result<(), Error> {
        let (cli, matches) = (Cli::command(), Cli::command().ignore_errors(true).get_matches());
        let Some((name, matches)) = matches.subcommand() else { return Ok(()) };
        for flag in cli.find_subcommand(name).into_iter().flat_map(|command| command.get_arguments()) {
            let id = flag.get_id().as_str();
            let (Some(name), Some(ValueSource::CommandLine)) = (flag.get_long(), matches.value_source(id)) else {
                continue;
            };
            let value = matches.get_raw(id).and_then(|mut values| values.next()).unwrap_or_default();
            match ONLY.iter().find(|only| only[0] == name) {
                Some(only) if value != only[1] => return Err(self.refusal(&format!("--{name} {}", value.display()))),
                None if !SUPPORTED.split(' ').any(|known| known == name) => {
                    return Err(self.refusal(&format!("--{name}")));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Opens this worker's port, having started the other workers if they are local.
    pub(super) fn take_seat(&self) -> Result<Result<(Seat, Children), Failure>, Error> {
        let patience = Duration::from_secs(self.worker_timeout);
        let Some(path) = &self.hosts else { return Ok(local::start(self.processes.unwrap_or(1).into(), patience)) };
        let (addresses, rank) = (read_hosts(path)?, self.rank()?);
        let beyond = || Error::within(&format::origin(path), format!("there is no line for rank {rank}"));
        let address = addresses.get(rank).ok_or_else(beyond)?;
        limits::share_memory(addresses.iter().filter(|other| other.ip() == address.ip()).count());
        let listener = TcpListener::bind(address)
            .map_err(|error| Error::within(&format!("rank {rank}"), format!("cannot listen on {address}: {error}")))?;
        Ok(Ok((Seat { rank, addresses, listener, patience }, Children)))
    }

    fn rank(&self) -> Result<usize, Error> {
        let variable = RANK_VARIABLES.iter().find_map(|name| Some((name, std::env::var(name).ok()?)));
        match (self.rank, variable) {
            (Some(rank), _) => Ok(rank),
            (_, Some((name, text))) => text.parse().map_err(|_| Error::within(name, format!("`{text}` is not a rank"))),
            _ => Err(Error::within("--hosts", format!("give --rank, or set one of {}", RANK_VARIABLES.join(", ")))),
        }
    }
}

fn read_hosts(path: &Path) -> Result<Vec<SocketAddr>, Error> {
    let mut addresses = Vec::new();
    for (line, number) in format::read_text(path)?.lines().zip(1..) {
        let host = line.split('#').next().unwrap_or_default().trim();
        if host.is_empty() {
            continue;
        }
        let wrong = |why: String| Error::within(&format!("{}:{number}", format::origin(path)), why);
        let found =
            host.to_socket_addrs().map_err(|error| wrong(format!("`{host}` is no known HOST:PORT: {error}")))?;
        // Every worker must pick the same of a host's addresses.
        match found.min() {
            Some(address) if address.port() != 0 && !addresses.contains(&address) => addresses.push(address),
            _ => return Err(wrong(format!("`{host}` is not an address of its own"))),
        }
    }
    Ok(addresses)
}
