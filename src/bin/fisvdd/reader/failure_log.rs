//! Reads a log of failures: the machine, the time, and perhaps a name for each.

use super::{
    Lines, TimeStyle, excerpt,
    names::{bare, is_named_like_time, key},
    parts::name_in,
    record::{Record, Separator},
    time::Calendar,
};
use anyhow::{Context, Result, bail};
use fisvdd::{MAX_LABEL_BYTES, Time};
use std::{collections::BTreeMap, fs::File, path::Path};

const MOST_FAILURES: usize = 1_000_000;

/// Headers for the column that names a machine, and for the one that names a failure, in order of preference.
const MACHINE_NAMES: [&str; 5] = ["machine", "asset", "unit", "equipment", "device"];
const FAILURE_NAMES: [&str; 6] = ["name", "failure", "fault", "cause", "component", "kind"];

#[derive(Clone)]
pub struct LoggedFailure {
    pub line: u64,
    /// As it was written.
    pub time: String,
    pub name: String,
    /// On the clock of its machine's readings, once the log has been [read for those](FailureLog::of).
    pub seconds: f64,
}

pub struct FailureLog {
    path: String,
    /// By machine. The name is empty if the log names none.
    machines: BTreeMap<String, Vec<LoggedFailure>>,
}

struct Layout {
    machine: Vec<usize>,
    time: usize,
    name: Option<usize>,
}

fn is_time(text: &str) -> bool {
    Calendar::ORDERS.iter().any(|calendar| calendar.read(text).is_some())
}

impl Layout {
    /// `header` is empty if there is none. Columns that it does not tell are in the order machine, time, name.
    fn of(header: &[String], first: &[String], by: &[String], time_column: Option<&str>) -> Result<Self> {
        let named = |name: &str| header.iter().position(|own| key(own) == key(name));
        let known_as =
            |names: &[&str]| names.iter().find_map(|name| header.iter().position(|own| bare(own) == *name));
        let is_date = |column: &usize| {
            Calendar::ORDERS.iter().filter_map(|it| it.read(&first[*column])).any(|it| it.number.is_none())
        };
        let time = time_column.and_then(named).or((0..first.len()).find(is_date));
        let time = time.or(header.iter().position(|own| is_named_like_time(own)));
        let others = || (0..first.len()).filter(|&column| Some(column) != time);
        let by_name =
            by.iter().map(|name| named(name)).collect::<Option<Vec<_>>>().filter(|it| !it.is_empty());
        let machine =
            by_name.or(known_as(&MACHINE_NAMES).map(|column| vec![column])).unwrap_or_else(|| match time {
                _ if !by.is_empty() => others().take(1).collect(),
                Some(time) => (0..time.min(1)).collect(),
                None => (0..usize::from(first.get(1).is_some_and(|it| is_time(it)))).collect(),
            });
        let time = time.or(others().find(|column| !machine.contains(column) && is_time(&first[*column])));
        let time = time.filter(|&column| column < first.len());
        let time = time.context(
            "no column holds the times of the failures. The columns are the machine, the time and a name",
        )?;
        let is_free = |column: &usize| *column != time && !machine.contains(column);
        let name =
            known_as(&FAILURE_NAMES).filter(is_free).or((0..first.len().max(header.len())).find(is_free));
        if machine.is_empty() && !by.is_empty() {
            bail!("no column names the machine that failed");
        }
        Ok(Self { machine, time, name })
    }
}

/// Each row that is not blank, with the number of its line. `take` gets them in order.
fn each_row(path: &Path, mut take: impl FnMut(u64, &Record) -> Result<()>) -> Result<()> {
    let (is_workbook, input) = super::is_workbook(Box::new(File::open(path).context("cannot open it")?))?;
    if is_workbook {
        bail!("it is a workbook. Save its sheet as CSV");
    }
    let (mut lines, mut line, mut record, mut is_open) = (Lines::new(input)?, Vec::new(), None, false);
    while lines.read(&mut line)? {
        let text = line.trim_ascii();
        if !is_open && (text.is_empty() || [&b"#"[..], b"```", b"sep="].iter().any(|it| text.starts_with(it)))
        {
            continue;
        }
        let count = |separator: &u8| line.iter().filter(|&byte| byte == separator).count();
        // A title shows no separator.
        record.take_if(|it: &mut Record| !is_open && it.len() == 1);
        let record = record.get_or_insert_with(|| {
            Record::new(Separator::Byte(b"|\t;,".iter().copied().max_by_key(count).unwrap_or(b',')))
        });
        is_open = !record.feed(&line).with_context(|| format!("line {}", lines.number))?;
        if !is_open && !record.is_blank_from(0) {
            take(lines.number, record)?;
        }
    }
    if is_open { bail!("a quote is not closed") } else { Ok(()) }
}

impl FailureLog {
    /// `by` and `time_column` are the readings' own columns, which the log may have too.
    pub fn read(path: &Path, by: &[String], time_column: Option<&str>) -> Result<Self> {
        let (mut machines, mut count) = (BTreeMap::<String, Vec<LoggedFailure>>::new(), 0);
        let (mut header, mut layout) = (Vec::new(), None);
        let take = |line: u64, record: &Record| {
            let cells = || (0..record.len()).map(|column| record.text(column)).collect::<Vec<_>>();
            let follows_title = header.iter().skip(1).all(String::is_empty) && record.len() > 1;
            if layout.is_none()
                && (header.is_empty() || follows_title)
                && !cells().iter().any(|it| is_time(it))
            {
                header = cells();
                return Ok(());
            }
            let Layout { machine, time, name } = match &layout {
                Some(known) => known,
                None => &*layout.insert(
                    Layout::of(&header, &cells(), by, time_column).with_context(|| format!("line {line}"))?,
                ),
            };
            let (time, mut name) =
                (record.text(*time), name.map_or(String::new(), |column| record.text(column)));
            count += 1;
            if !is_time(&time) {
                bail!("line {line}: {:?} is not a time", excerpt(&time));
            } else if count > MOST_FAILURES {
                bail!("there are more than the limit of {MOST_FAILURES} failures");
            }
            while name.len() > MAX_LABEL_BYTES {
                name.pop();
            }
            machines.entry(name_in(record, machine)).or_default().push(LoggedFailure {
                line,
                time,
                name,
                seconds: f64::NAN,
            });
            Ok(())
        };
        each_row(path, take).with_context(|| path.display().to_string())?;
        if by.is_empty() && machines.len() > 1 {
            bail!(
                "{} has the failures of {} machines. Say with --by which column of the readings names those",
                path.display(),
                machines.len()
            );
        }
        Ok(Self { path: path.display().to_string(), machines })
    }

    /// One machine's failures in order of time, or those of the only machine. `first` is the time of its first reading.
    pub fn of(&self, machine: Option<&str>, style: &TimeStyle, first: Time) -> Result<Vec<LoggedFailure>> {
        let own = machine.map_or(self.machines.values().next(), |name| self.machines.get(name));
        let mut own = own.cloned().unwrap_or_default();
        // The first lines are enough to show the order of day and month, and every machine looks at the same ones.
        let sample = self.machines.values().flatten().take(256).map(|it| &*it.time);
        let calendar = style.calendar_for(sample).with_context(|| self.path.clone())?;
        for failure in &mut own {
            let stamp = style
                .read(&failure.time, calendar)
                .with_context(|| format!("{}: line {}", self.path, failure.line))?;
            failure.seconds =
                stamp.moment() - if stamp.offset.is_none() { first.utc_offset.into() } else { 0.0 };
        }
        own.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        own.dedup_by(|a, b| a.seconds == b.seconds);
        Ok(own)
    }

    /// Each failure, with its machine's name.
    pub fn each(&self) -> impl Iterator<Item = (&str, &LoggedFailure)> {
        self.machines.iter().flat_map(|(name, own)| own.iter().map(move |it| (&**name, it)))
    }

    /// The machines that it names.
    pub fn machines(&self) -> impl Iterator<Item = &str> {
        self.machines.keys().map(String::as_str)
    }

    pub fn path(&self) -> &str {
        &self.path
    }
}
