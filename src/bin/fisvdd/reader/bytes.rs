//! Bytes in any usual encoding, compressed or not, to numbered lines of bounded length.

use anyhow::{Result, bail};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::{
    borrow::Cow,
    cell::Cell,
    collections::VecDeque,
    io::{self, BufRead, BufReader, Read},
    rc::Rc,
};

pub const MAX_LINE_BYTES: usize = 1 << 20;

/// Text that is not UTF-8 is taken as Windows-1252. Only names and times are ever decoded.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

/// Readings with times compress less than a hundredfold, and only a bomb nears a thousand.
const MOST_EXPANSION: u64 = 400;
const FREE_BYTES: u64 = 32 << 20;

/// The most that so many compressed bytes may become.
pub fn most_unpacked(bytes: u64) -> u64 {
    FREE_BYTES + MOST_EXPANSION * bytes
}

pub fn too_expansive(advice: &str) -> io::Error {
    io::Error::other(format!(
        "it expands past the limit of {MOST_EXPANSION} times its size. {advice}, if it is sound"
    ))
}

/// Counts the bytes that pass through it.
struct Counted<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.set(self.1.get() + count as u64))
    }
}

type Member = flate2::bufread::GzDecoder<BufReader<Counted<Box<dyn Read>>>>;

struct Unzipped {
    /// None after the last.
    member: Option<Member>,
    taken: Rc<Cell<u64>>,
    given: u64,
}

impl Unzipped {
    /// Reads on through the members. Zeros after one are padding, as tapes and loggers add.
    fn unpack(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let input = member.get_mut();
            while let zeros @ 1.. = input.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                input.consume(zeros);
            }
            let has_more = !input.fill_buf()?.is_empty();
            self.member =
                self.member.take().filter(|_| has_more).map(|ended| Member::new(ended.into_inner()));
        }
        Ok(0)
    }
}

impl Read for Unzipped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self
            .unpack(buffer)
            .map_err(|error| io::Error::other(format!("its gzip data are damaged: {error}")))?;
        self.given += count as u64;
        if self.given > most_unpacked(self.taken.get()) {
            return Err(too_expansive("Unpack it first"));
        }
        Ok(count)
    }
}

/// The first bytes, and all of the input again.
fn peek(mut input: Box<dyn Read>, count: u64) -> Result<(Vec<u8>, Box<dyn Read>)> {
    let mut start = Vec::new();
    input.by_ref().take(count).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(io::Cursor::new(start).chain(input))))
}

/// Whether it begins as a workbook does, and all of the input again.
pub fn is_workbook(input: Box<dyn Read>) -> Result<(bool, Box<dyn Read>)> {
    // Waiting for more bytes than are needed would hold up a short line on a pipe.
    let (start, input) = peek(input, 2)?;
    let (start, input) = peek(input, if matches!(&start[..], b"PK" | b"PA" | b"\xd0\xcf") { 5 } else { 0 })?;
    if start.starts_with(b"PAR1")
        && start.get(4).is_none_or(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace())
    {
        bail!(
            "it is a Parquet file, which the program does not read. In Python, give pandas.read_parquet(FILE) to \
             fisvdd.Detector().train, or write it out with to_csv"
        );
    }
    Ok((start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0"), input))
}

pub struct Lines {
    pub is_compressed: bool,
    input: BufReader<Box<dyn Read>>,
    /// The number of the last line read, counting from 1.
    pub number: u64,
    /// The last line ended in CR, so an LF may still belong to it. Looking now could block.
    after_return: bool,
    /// The last line was refused before its end.
    is_within_line: bool,
    /// Lines that have been looked at, and are still to be read.
    peeked: VecDeque<Vec<u8>>,
}

impl Lines {
    pub fn new(input: Box<dyn Read>) -> Result<Self> {
        let (mut start, mut input) = peek(input, 2)?;
        let is_compressed = start == [0x1f, 0x8b];
        if is_compressed {
            let taken = Rc::default();
            let member =
                Some(Member::new(BufReader::with_capacity(1 << 15, Counted(input, Rc::clone(&taken)))));
            (start, input) = peek(Box::new(Unzipped { member, taken, given: 0 }), 2)?;
        }
        let encoding = match start[..] {
            [1..=255, 0] => Some(UTF_16LE),
            [0, 1..=255] => Some(UTF_16BE),
            _ => None,
        };
        let marked = matches!(start[..], [0xef, 0xbb] | [0xff, 0xfe] | [0xfe, 0xff]);
        if marked || encoding.is_some() {
            let mut decoder = DecodeReaderBytesBuilder::new();
            input = Box::new(decoder.encoding(encoding).utf8_passthru(true).strip_bom(true).build(input));
        }
        Ok(Self {
            is_compressed,
            input: BufReader::with_capacity(1 << 16, input),
            number: 0,
            after_return: false,
            is_within_line: false,
            peeked: VecDeque::new(),
        })
    }

    /// Returns the first line that is not `passed_over`, or as much of it as could be read. Every line is still to be read.
    pub fn peek_past(&mut self, passed_over: fn(&[u8]) -> bool) -> (Vec<u8>, Result<()>) {
        let (mut line, mut peeked, mut bytes, mut read) = (Vec::new(), VecDeque::new(), 0, Ok(true));
        while matches!(read, Ok(true)) && passed_over(&line) && bytes < MAX_LINE_BYTES {
            read = self.read(&mut line);
            bytes += line.len() + 1;
            peeked.extend(matches!(read, Ok(true)).then(|| line.clone()));
        }
        (self.number, self.peeked) = (0, peeked);
        (line, read.map(drop))
    }

    /// Whether the next line can be read without waiting.
    pub fn has_line_ready(&self) -> bool {
        let buffer = self.input.buffer();
        let buffer = buffer.strip_prefix(b"\n").filter(|_| self.after_return).unwrap_or(buffer);
        !self.is_within_line && memchr::memchr2(b'\n', b'\r', buffer).is_some()
    }

    fn skip_rest_of_line(&mut self) -> io::Result<()> {
        while self.is_within_line {
            let buffer = self.input.fill_buf()?;
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            self.is_within_line = end.is_none() && !buffer.is_empty();
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let taken = end.map_or(buffer.len(), |end| end + 1);
            self.input.consume(taken);
        }
        Ok(())
    }

    /// Replaces `line` by the next one, without its end. Returns false when there is none.
    /// After a line is refused, the next can be read.
    pub fn read(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        self.skip_rest_of_line()?;
        line.clear();
        self.number += 1;
        if let Some(peeked) = self.peeked.pop_front() {
            *line = peeked;
            return Ok(true);
        }
        loop {
            let buffer = self.input.fill_buf()?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.input.consume(1);
                continue;
            }
            let end = memchr::memchr3(b'\n', b'\r', 0, buffer);
            line.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            if line.len() > MAX_LINE_BYTES {
                self.is_within_line = true;
                bail!("line {}: it is longer than the limit of {MAX_LINE_BYTES} bytes", self.number);
            }
            let (ending, taken) = end.map_or((None, buffer.len()), |end| (Some(buffer[end]), end + 1));
            self.input.consume(taken);
            self.is_within_line = ending == Some(0);
            match ending {
                Some(0) => bail!(
                    "line {}: it holds a NUL, so this is not CSV text in UTF-8, UTF-16 or Windows-1252",
                    self.number
                ),
                Some(ending) => {
                    self.after_return = ending == b'\r';
                    return Ok(true);
                }
                // Some old programs end a file with Ctrl-Z.
                None if taken == 0 => return Ok(!line.is_empty() && line[..] != [0x1a]),
                None => {}
            }
        }
    }
}
