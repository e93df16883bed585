//! Bytes in any usual encoding, compressed or not, to numbered lines of bounded length.

use anyhow::{Result, bail};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::{
    borrow::Cow,
    cell::Cell,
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
        if self.given > FREE_BYTES + MOST_EXPANSION * self.taken.get() {
            return Err(io::Error::other(format!(
                "it expands past the limit of {MOST_EXPANSION} times its size. Unpack it first, if it is sound"
            )));
        }
        Ok(count)
    }
}

/// The first two bytes, and all of the input again.
fn peek(mut input: Box<dyn Read>) -> Result<(Vec<u8>, Box<dyn Read>)> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(io::Cursor::new(start).chain(input))))
}

pub struct Lines {
    pub is_compressed: bool,
    input: BufReader<Box<dyn Read>>,
    /// The number of the last line read, counting from 1.
    pub number: u64,
    /// The last line ended in CR, so an LF may still belong to it. Looking now could block.
    after_return: bool,
}

impl Lines {
    pub fn new(input: Box<dyn Read>) -> Result<Self> {
        let (mut start, mut input) = peek(input)?;
        let is_compressed = start == [0x1f, 0x8b];
        if is_compressed {
            let taken = Rc::default();
            let member =
                Some(Member::new(BufReader::with_capacity(1 << 15, Counted(input, Rc::clone(&taken)))));
            (start, input) = peek(Box::new(Unzipped { member, taken, given: 0 }))?;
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
        })
    }

    /// Replaces `line` by the next one, without its end. Returns false when there is none.
    pub fn read(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        line.clear();
        self.number += 1;
        loop {
            let buffer = self.input.fill_buf()?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.input.consume(1);
                continue;
            }
            let end = memchr::memchr3(b'\n', b'\r', 0, buffer);
            line.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            if line.len() > MAX_LINE_BYTES {
                bail!("line {}: it is longer than the limit of {MAX_LINE_BYTES} bytes", self.number);
            }
            let (ending, taken) = end.map_or((None, buffer.len()), |end| (Some(buffer[end]), end + 1));
            self.input.consume(taken);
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
