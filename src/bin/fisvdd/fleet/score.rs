//! `fisvdd score`, for a folder.

use super::{
    each_machine,
    folder::Folder,
    ranking::{self, Standing},
};
use crate::{
    backtest::{Backtest, Tally},
    cells::{cell, number},
    entry::{COLUMNS, Entry},
    failures,
    health::TimeUnit,
    input::Input,
    labels::Comparison,
    like,
    messages::{self, say, warn},
    output::Output,
    reader::{FailureLog, Hints, Role, Words},
    saved::Saved,
    score,
    scoring::{self, Arguments, Scoring},
};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, Records};
use indicatif::ProgressBar;
use std::{
    collections::{HashMap, HashSet},
    fs,
    io::Write,
    path::{Path, PathBuf},
};

struct Row {
    /// Among the fleet's rows, or 0 until they have been put in order of time.
    number: u64,
    /// Among its machine's rows.
    own_number: u64,
    seconds: f64,
    /// Where its time, its verdict and its expected values end in the machine's text.
    ends: [usize; 3],
    is_extrapolated: bool,
}

/// What is to be written of one machine.
#[derive(Default)]
struct Scored {
    time_name: Option<String>,
    text: Vec<u8>,
    rows: Vec<Row>,
    labels: Vec<String>,
    has_conditions: bool,
    incidents: Vec<Entry>,
    comparison: Comparison,
    backtest: Option<(Backtest, TimeUnit)>,
    standing: Standing,
    plot: Option<String>,
    file: Option<Vec<u8>>,
}

/// Whether the arguments name a folder, or a pooled detector and the rows of several machines.
pub fn is_for_fleet(arguments: &Arguments) -> bool {
    let has_machines = |mut saved: Saved| {
        saved.detector().is_some_and(|it| like::is_pooled(it))
            && arguments.input.for_saved(&mut saved, &arguments.file).has_machines()
    };
    arguments.file.is_dir() || Saved::load(&arguments.file).is_ok_and(has_machines)
}

fn judge(
    name: &str,
    (input, log): (&Input, Option<&FailureLog>),
    folder: &Folder,
    arguments: &Arguments,
) -> Result<Scored> {
    if name.is_empty() {
        bail!("its rows name no machine");
    }
    let (path, mut saved) = match (folder.files().get(name), &folder.like) {
        (Some(path), _) => (path, Saved::load(path)?),
        (None, Some(pooled)) => {
            (&folder.path, Saved::Detector(Detector::like(pooled, Records::NONE)?.into()))
        }
        (None, None) => bail!("training never saw it, so it has no detector"),
    };
    scoring::check_trained(&saved, path)?;
    let input = input.for_saved(&mut saved, path);
    let (mut scoring, mut text, mut rows) =
        (Scoring::new(saved, path, (&input, log), arguments, true)?, Vec::new(), Vec::new());
    while scoring.advance()? {
        text.extend(cell(&scoring.time).as_bytes());
        let time_end = text.len();
        scoring.write_verdict(&mut text)?;
        let verdict_end = text.len();
        for expected in scoring.expectations.latest.iter().filter(|_| arguments.expected) {
            write!(text, "{},", number(expected.value))?;
        }
        rows.push(Row {
            number: scoring.stream.reader.row_in_fleet().unwrap_or(0),
            own_number: scoring.episodes.last_row,
            seconds: scoring.stream.reader.moment.seconds,
            ends: [time_end, verdict_end, text.len()],
            is_extrapolated: scoring.expectations.is_extrapolated(),
        });
    }
    scoring.finish();
    scoring.expectations.summary(&scoring.labels).iter().for_each(|line| say(format_args!("note: {line}")));
    Ok(Scored {
        time_name: scoring.stream.reader.time_name.clone(),
        text,
        rows,
        has_conditions: scoring.expectations.has_conditions(),
        standing: Standing::of(&scoring),
        plot: scoring.take_plot(name),
        backtest: scoring.backtest.take().map(|it| (it, scoring.time_unit())),
        file: arguments.save.as_ref().map(|_| scoring.saved.to_bytes()).transpose()?,
        incidents: scoring.incidents.map_or(Vec::new(), |incidents| incidents.all()),
        comparison: scoring.comparison.unwrap_or_default(),
        labels: scoring.labels,
    })
}

/// Lists the rows of a machine that cannot be judged, so that the output still has a line for each.
fn list_rows(input: &Input, arguments: &Arguments, listed: &mut Scored) -> Result<()> {
    let blank = ",0".to_owned() + &",".repeat(scoring::verdict_columns(arguments).matches(',').count() - 1);
    for file in 0..input.paths().len() {
        let (mut reader, mut values) =
            (input.open(file, Hints::default(), &ProgressBar::hidden())?, Vec::new());
        let sensors = (0..reader.columns.len()).filter(|&column| reader.columns[column].role == Role::Sensor);
        reader.select(&sensors.map(|column| (column, Words::Undecided)).collect::<Vec<_>>())?;
        listed.time_name.clone_from(&reader.time_name);
        while reader.read(&mut values)? {
            listed.text.extend(cell(reader.time()).as_bytes());
            let time_end = listed.text.len();
            listed.text.extend(blank.as_bytes());
            let number = reader.row_in_fleet().unwrap_or(0);
            let ends = [time_end, listed.text.len(), listed.text.len()];
            listed.rows.push(Row {
                number,
                own_number: 0,
                seconds: reader.moment.seconds,
                ends,
                is_extrapolated: false,
            });
            values.clear();
        }
    }
    Ok(())
}

/// The machine and the index of each row: as in the file, or by time if any machine's were rearranged.
fn put_in_order(machines: &mut [(String, Scored)]) -> Vec<(u32, u32)> {
    let mut order = Vec::new();
    let by_time = machines.iter().flat_map(|(_, it)| &it.rows).any(|row| row.number == 0);
    for (machine, (_, it)) in machines.iter().enumerate() {
        // A machine's own rows keep their order, even where its clock steps back.
        let mut key = f64::MIN;
        for (index, row) in it.rows.iter().enumerate() {
            key = key.max(if by_time { row.seconds } else { row.number as f64 });
            order.push((key, (machine as u32, index as u32)));
        }
    }
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (place, &(_, (machine, index))) in order.iter().enumerate().filter(|_| by_time) {
        machines[machine as usize].1.rows[index as usize].number = place as u64 + 1;
    }
    order.into_iter().map(|(_, place)| place).collect()
}

fn write_rows(
    machines: &[(String, Scored)],
    order: &[(u32, u32)],
    arguments: &Arguments,
    output: &mut impl Write,
) -> Result<()> {
    let time_name = machines.iter().find_map(|(_, it)| it.time_name.as_ref());
    let (mut labels, mut seen): (Vec<String>, _) = (Vec::new(), HashSet::new());
    let all = machines.iter().flat_map(|(_, it)| &it.labels).filter(|_| arguments.expected);
    labels.extend(all.filter(|&label| seen.insert(label)).cloned());
    let has_conditions = arguments.expected && machines.iter().any(|(_, it)| it.has_conditions);
    time_name.map_or(Ok(()), |name| write!(output, "{},", cell(name)))?;
    let expected = scoring::expected_columns(&labels, has_conditions);
    writeln!(output, "row,{}{expected},asset", scoring::verdict_columns(arguments))?;

    let places =
        |it: &Scored| labels.iter().map(|label| it.labels.iter().position(|own| own == label)).collect();
    let places: Vec<Vec<Option<usize>>> = machines.iter().map(|(_, it)| places(it)).collect();
    for (machine, index) in order.iter().map(|&(machine, index)| (machine as usize, index as usize)) {
        let (name, Scored { text, rows, .. }) = &machines[machine];
        let Row { number, ends: [time_end, verdict_end, end], is_extrapolated, .. } = rows[index];
        if time_name.is_some() {
            output
                .write_all(&text[index.checked_sub(1).map_or(0, |before| rows[before].ends[2])..time_end])?;
            output.write_all(b",")?;
        }
        write!(output, "{number},")?;
        output.write_all(&text[time_end..verdict_end])?;
        if arguments.expected {
            let values: Vec<&str> = str::from_utf8(&text[verdict_end..end])?.split(',').collect();
            places[machine]
                .iter()
                .try_for_each(|place| write!(output, ",{}", place.map_or("", |place| values[place])))?;
        }
        if has_conditions {
            write!(output, ",{}", u8::from(is_extrapolated))?;
        }
        writeln!(output, ",{}", cell(name))?;
    }
    Ok(output.flush()?)
}

/// In the order in which they opened, with the fleet's rows.
fn incidents_csv(machines: &[(String, Scored)]) -> String {
    let mut lines = Vec::new();
    for (name, it) in machines {
        for mut entry in it.incidents.iter().cloned() {
            for (row, _) in
                [&mut entry.opened].into_iter().chain(&mut entry.closed).filter(|place| place.0 > 0)
            {
                *row = it.rows[it.rows.partition_point(|own| own.own_number < *row as u64)].number as i64;
            }
            lines.push((entry.opened.0, entry.to_csv(&it.labels).join(&format!(",{},", cell(name))) + "\n"));
        }
    }
    lines.sort_by_key(|line| line.0);
    COLUMNS.join(",asset,") + "\n" + &lines.into_iter().map(|line| line.1).collect::<String>()
}

/// Machines that had no rows go into the new folder too, so that it can take the old one's place.
fn save(machines: &[(String, Scored)], from: &Folder, to: &mut Folder) -> Result<()> {
    let files: HashMap<&str, &[u8]> =
        machines.iter().filter_map(|(name, it)| Some((&**name, it.file.as_deref()?))).collect();
    for (name, bytes) in files.iter().filter(|(name, _)| !from.files().contains_key(**name)) {
        Output::File(&to.assign(name)?).write(bytes)?;
    }
    let is_same = same_file::is_same_file(&from.path, &to.path)?;
    for (name, old) in from.files() {
        let new = to.assign(name)?;
        match files.get(&**name) {
            Some(bytes) => Output::File(&new).write(bytes)?,
            None if is_same => {}
            None => Output::File(&new)
                .write(&fs::read(old).with_context(|| format!("cannot read {}", old.display()))?)?,
        }
    }
    Ok(())
}

fn write_plots(machines: &[(String, Scored)], from: &mut Folder, to: &Path) -> Result<()> {
    fs::create_dir_all(to).with_context(|| format!("cannot make the folder {}", to.display()))?;
    for (name, svg) in machines.iter().filter_map(|(name, it)| Some((name, it.plot.as_ref()?))) {
        let path = to.join(from.assign(name)?.file_name().unwrap_or_default()).with_extension("svg");
        Output::File(&path).write(svg.as_bytes())?;
    }
    Ok(())
}

fn input_for(folder: &Folder, arguments: &Arguments) -> Result<Input> {
    let mut input = arguments.input.clone();
    input.remembered = folder.remembered_flags();
    if folder.files().is_empty() && folder.like.is_none() {
        bail!("{} is a folder with no detectors. Train them with --by", folder.path.display());
    } else if input.by().is_empty() {
        let column = input.first_table()?.column_of_machines(|name| folder.files().contains_key(name));
        bail!(
            "{} is a fleet's folder, so the column that names each row's machine is needed: pass --by {}",
            folder.path.display(),
            column.as_deref().unwrap_or("COLUMN")
        );
    }
    Ok(input)
}

pub fn run<'a>(arguments: &'a Arguments) -> Result<()> {
    let is_file = |path: &&Path| {
        path.as_os_str() == "-" || path.is_file() || path.extension().is_some_and(|it| it == "svg")
    };
    if arguments.plot.as_deref().filter(is_file).is_some() {
        bail!("a fleet has a plot for each machine: give --plot a folder, or score with one machine's file");
    }
    let mut save_folder = arguments.save.as_deref().map(Folder::open_to_write).transpose()?;
    let mut folder = if arguments.file.is_dir() {
        Folder::open(&arguments.file)?
    } else {
        Folder::of_pooled(&arguments.file)?
    };
    let input = input_for(&folder, arguments)?;
    let inputs = [
        input.paths(),
        vec![&arguments.file],
        folder.files().values().chain(&arguments.failures).map(|path| &**path).collect(),
    ]
    .concat();
    let output = |path: &'a Option<PathBuf>| path.as_ref().map(|path| Output::new(path, &inputs)).transpose();
    let (incidents_output, backtest_output) = (output(&arguments.incidents)?, output(&arguments.backtest)?);
    if arguments.backtest.is_some() && arguments.backtest == arguments.incidents {
        bail!("--backtest needs a file of its own");
    }
    let log = failures::read_log(arguments.failures.as_deref(), &input)?;

    let one = |name: &str, own: &Input| {
        judge(name, (own, log.as_ref()), &folder, arguments).unwrap_or_else(|error| {
            warn(format_args!("it is not judged: {error:#}"));
            let mut listed = Scored { standing: Standing::unjudged(own.rows(), &error), ..Scored::default() };
            // Why its rows cannot be read has been said once.
            let _ = messages::collect(|| list_rows(own, arguments, &mut listed));
            listed
        })
    };
    let mut machines = each_machine("Scoring", input.split()?, None, one)?;
    if machines.iter().all(|(_, it)| it.standing.failure.is_some()) {
        let is_known = folder.like.is_some() || machines.iter().any(|it| folder.files().contains_key(&it.0));
        bail!(
            "no machine could be judged{}",
            if is_known { "" } else { ". Does --by name the right column?" }
        );
    }
    let order = put_in_order(&mut machines);
    write_rows(
        &machines,
        &order,
        arguments,
        &mut score::rows_output(&[&incidents_output, &backtest_output]),
    )?;

    say(ranking::summary(
        machines.iter().map(|(name, it)| (&**name, &it.standing)).collect(),
        folder.files().keys(),
    ));
    if arguments.labels.is_some() {
        let mut all = Comparison::default();
        machines.iter().for_each(|(_, it)| all.append(&it.comparison));
        [all.incident_summary(), all.summary()].into_iter().for_each(say);
    }
    if let Some(log) = &log {
        let (mut tally, mut judged) = (Tally::default(), HashSet::new());
        for (name, it) in &machines {
            if let Some((backtest, unit)) = &it.backtest {
                tally.add(name, &it.labels, backtest, unit.clone());
                judged.insert(&**name);
            }
        }
        tally.add_others(log, |name| judged.contains(name));
        failures::warn_of_other_machines(log, machines.iter().map(|it| &*it.0));
        say(tally.summary());
        backtest_output.map_or(Ok(()), |output| output.write(tally.to_csv().as_bytes()))?;
    }
    incidents_output.map_or(Ok(()), |output| output.write(incidents_csv(&machines).as_bytes()))?;
    save_folder.as_mut().map_or(Ok(()), |to| save(&machines, &folder, to))?;
    arguments.plot.as_ref().map_or(Ok(()), |to| write_plots(&machines, &mut folder, to))
}
