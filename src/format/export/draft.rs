//! A file that takes the place of its destination only when it is whole.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

/// The body of a file, in a temporary file that is removed if the draft is dropped.
pub struct Draft {
    destination: Destination,
    body: Body<NamedTempFile>,
    /// Bytes before the body that were left for the head.
    room: usize,
}

enum Destination {
    File(PathBuf),
    /// A device or a pipe, which must not be replaced.
    Stream(File),
    StandardOutput,
}

enum Body<W: Write> {
    Plain(W),
    Gzip(Box<GzEncoder<W>>),
}

pub fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-")
}

impl Draft {
    /// `-` is standard output.
    pub fn create(path: &Path, gzip: bool) -> io::Result<Self> {
        let destination = match path.metadata() {
            _ if is_standard_output(path) => Destination::StandardOutput,
            // Through a link, it is the file behind it that is replaced.
            Ok(found) if found.is_file() => Destination::File(path.canonicalize()?),
            Ok(_) => Destination::Stream(File::options().write(true).open(path)?),
            Err(_) => Destination::File(path.into()),
        };
        Ok(Self { body: Body::new(destination.temporary()?, gzip), destination, room: 0 })
    }

    /// Before anything is written: leaves room for a head of this many bytes, which spares a copy of the body.
    /// Says whether that was of any use.
    pub fn leave_room(&mut self, bytes: usize) -> io::Result<bool> {
        if let (Body::Plain(file), Destination::File(_)) = (&mut self.body, &self.destination) {
            self.room = file.seek(SeekFrom::Start(bytes as u64))? as usize;
        }
        Ok(self.room > 0)
    }

    /// Another temporary file on the same disk.
    pub fn scratch(&self) -> io::Result<File> {
        tempfile::tempfile_in(self.destination.folder())
    }

    /// Delivers `head`, then all of `middle`, then the body.
    pub fn finish(self, head: &[u8], middle: Option<File>) -> io::Result<()> {
        let gzip = matches!(self.body, Body::Gzip(_));
        let mut body = self.body.finish()?;
        let assemble = |out: &mut dyn Write, body: &mut File, middle: Option<File>| {
            if !head.is_empty() || middle.is_some() {
                // Two gzip streams, one after the other, are a gzip stream.
                let mut front = Body::new(&mut *out, gzip);
                front.writer().write_all(head)?;
                middle.map_or(Ok(()), |mut middle| copy(&mut middle, 0, front.writer()))?;
                front.finish()?;
            }
            copy(body, self.room, out).and_then(|()| out.flush())
        };
        let streamed = match &self.destination {
            Destination::File(path) => {
                if head.len() == self.room && middle.is_none() {
                    body.rewind().and_then(|()| body.as_file_mut().write_all(head))?;
                } else {
                    let mut whole = self.destination.temporary()?;
                    assemble(whole.as_file_mut(), body.as_file_mut(), middle)?;
                    body = whole;
                }
                return Ok(body.persist(path).map(drop)?);
            }
            Destination::Stream(file) => assemble(&mut &*file, body.as_file_mut(), middle),
            Destination::StandardOutput => assemble(&mut io::stdout().lock(), body.as_file_mut(), middle),
        };
        // A reader that has gone away is no error.
        streamed.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
    }
}

fn copy(file: &mut File, start: usize, out: &mut dyn Write) -> io::Result<()> {
    file.seek(SeekFrom::Start(start as u64))?;
    io::copy(&mut io::BufReader::with_capacity(1 << 18, Read::by_ref(file)), out).map(drop)
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.body {
            // Past the wrapper, whose errors would name the temporary file.
            Body::Plain(file) => file.as_file_mut().write(bytes),
            Body::Gzip(encoder) => encoder.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination {
    fn folder(&self) -> PathBuf {
        match self {
            Self::File(path) => Path::new(".").join(path.parent().unwrap_or(path)),
            _ => std::env::temp_dir(),
        }
    }

    /// A file with the permissions that the destination has, or would get.
    fn temporary(&self) -> io::Result<NamedTempFile> {
        let (mut builder, folder) = (tempfile::Builder::new(), self.folder());
        builder.prefix(".mc-").suffix(".part");
        let Self::File(path) = self else {
            return builder.tempfile_in(folder).inspect(|file| crate::interrupt::note_unfinished_file(file.path()));
        };
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = folder.metadata().and_then(|_| builder.tempfile_in(&folder))?;
        crate::interrupt::note_unfinished_file(file.path());
        if let Ok(earlier) = path.metadata() {
            // Some file systems have no permissions to set.
            let _ = file.as_file().set_permissions(earlier.permissions());
        }
        Ok(file)
    }
}

impl<W: Write> Body<W> {
    fn new(out: W, gzip: bool) -> Self {
        if gzip { Self::Gzip(GzEncoder::new(out, Compression::new(2)).into()) } else { Self::Plain(out) }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Plain(out) => out,
            Self::Gzip(encoder) => encoder,
        }
    }

    fn finish(self) -> io::Result<W> {
        match self {
            Self::Plain(out) => Ok(out),
            Self::Gzip(encoder) => encoder.finish(),
        }
    }
}
