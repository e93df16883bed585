//! How format version 3 holds the parts that old detectors share with today's.

use crate::{
    algebra::{matrix::Matrix, vectors::add_scaled},
    base::{error::Result, memory},
    detector::{
        alarm::Alarm,
        history::Metric,
        incidents::{
            Event, Incident, Log, Severity, Silence,
            log::{most_open, queue_length},
            silence::Absence,
        },
        input::{
            Clock, Conditions, Intake, Resolutions, Scan, Sensor, Sensors, Time, Window,
            clock::{FURTHEST_ZONE, LATEST, Stopwatch},
            conditions::{Condition, TERMS},
            records::Manner,
            resolution::Resolution,
            tags::{ALL_SCANS, Tag},
            values::{clean, is_clean, is_usable},
        },
        legacy::{
            params::JUDGING,
            sections::{MOST_COUNT, Reader, Sections, Writer, flag, is_count, read_count},
        },
        options::{DetectorOptions, MAX_CONDITIONS, SensorKind},
        params::Params,
        report::{Report, SensorReport},
        reporting::{Direction, Reporting, SENSITIVITIES, is_tolerance},
        verdict::{Cause, TrainingSummary},
        views::relations::mixture::{Block, MOST_COMPONENTS, Mixture, triangle},
        warmup::Warmup,
    },
    format::ensure,
    simd::{LANES, Line},
};

impl Time {
    pub(in crate::detector::legacy) fn write(self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.seconds, self.utc_offset.into()])
    }

    pub(in crate::detector::legacy) fn read(reader: &mut Reader) -> Option<Self> {
        let (seconds, zone) = (reader.within_or_nan(LATEST)?, f64::from(FURTHEST_ZONE));
        Some(Self { seconds, utc_offset: reader.within(-zone, zone)? as i32 })
    }
}

impl Clock {
    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        let Self { usual, ordinary: [least, most], longest, stopwatch, recent, carried, spanning } = *self;
        if usual.is_nan() && recent.is_nan() && stopwatch.last.is_nan() {
            return Ok(());
        }
        let mut writer = Writer::default();
        writer.put(&[usual, least, most, longest, recent, stopwatch.readings])?;
        writer.put(&[stopwatch.last, carried, spanning as f64])?;
        writer.save(saved, ["clock", ""])
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, smoothing_rows: usize) -> Result<Self> {
        let read = |reader: &mut Reader| {
            let mut size = || reader.within_or_nan(1e20).filter(|it| it.is_nan() || *it > 0.0);
            let (usual, ordinary, longest, recent, readings) =
                (size()?, [size()?, size()?], size()?, size()?, size()?);
            let stopwatch = Stopwatch { last: reader.within_or_nan(LATEST)?, readings };
            let (carried, spanning) = (reader.within(-0.5, 0.5)?, reader.count(0..=smoothing_rows - 1)?);
            Some(Self { usual, ordinary, longest, stopwatch, recent, carried, spanning })
        };
        Reader::load(saved, ["clock", ""], |reader| Ok(read(reader))).map(Option::unwrap_or_default)
    }
}

impl Window {
    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_values("window", &self.values)
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, rows: usize, dim: usize) -> Result<Self> {
        Ok(Self { values: saved.take_values("window", Some(rows * dim), is_clean)?, dim })
    }
}

impl Sensors {
    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put(
            "sensors",
            self.0.iter().map(|it| [f64::from(it.kind as u8), it.real[0], it.real[1], it.turn, it.centre]),
        )?;
        saved.put("sensors.markers", self.0.iter().map(|it| it.markers))
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, dim: usize) -> Result<Self> {
        let mut markers = saved.take("sensors.markers", Some(dim), Some)?.into_iter();
        let sensor = |[kind, low, high, turn, centre]: [f64; 5]| {
            let (kind, markers) = (SensorKind::from_number(kind as i64)?, markers.next()?);
            let is_possible = (turn == 0.0 || (1.0..=360.0).contains(&turn)) && centre.abs() <= 360.0;
            is_possible.then_some(Sensor {
                kind,
                is_left_out: kind == SensorKind::Counter,
                turn,
                centre,
                real: [low, high],
                markers,
            })
        };
        saved.take("sensors", Some(dim), sensor).map(Self)
    }
}

impl Resolutions {
    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_one("resolution", [self.coarse_step, self.least_moves, self.block_moves])?;
        let row = |it: &Resolution| {
            [
                it.usual_step,
                it.value,
                it.moves,
                it.repeats,
                it.finest_step,
                it.was_coarse.map_or(f64::NAN, f64::from),
            ]
        };
        saved.put("resolution.sensors", self.sensors.iter().map(row))
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, dim: usize) -> Result<Self> {
        let [coarse_step, least_moves, block_moves] = saved.take_one("resolution", Some)?;
        let sensors = saved.take_all_or_none(
            "resolution.sensors",
            dim,
            |[usual_step, value, moves, repeats, finest_step, was]| {
                let was_coarse = (!was.is_nan()).then_some(was != 0.0);
                is_count(moves).then_some(Resolution {
                    usual_step,
                    value,
                    moves,
                    repeats,
                    finest_step,
                    was_coarse,
                })
            },
        )?;
        Ok(Self { sensors, coarse_step, least_moves, block_moves })
    }
}

impl Conditions {
    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        let mut writer = Writer::default();
        writer.put(&self.leeway)?;
        for &Condition {
            standard, ref knots, ref means, ref range, restlessness, latest, variance, ..
        } in &self.conditions
        {
            [
                &[standard.mean, standard.deviation][..],
                knots,
                means,
                range,
                &[restlessness, latest, variance],
            ]
            .iter()
            .try_for_each(|it| writer.put(it))?;
        }
        writer.put(&self.effects)?;
        if self.is_empty() { Ok(()) } else { writer.save(saved, ["conditions", ""]) }
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, sensors: &Sensors) -> Result<Self> {
        let mut own = (0..sensors.0.len()).filter(|&sensor| sensors.0[sensor].is_condition());
        let count = own.clone().count();
        let found = Reader::load(saved, ["conditions", ""], |reader| {
            let leeway = reader.each_within([1e-3, 1.0], 1e6).filter(|_| count <= MAX_CONDITIONS);
            let conditions = reader.list(count, |it| {
                Some(Condition {
                    sensor: own.next()?,
                    standard: it.standard()?,
                    knots: it.each_within([-1e7; TERMS], 1e7)?,
                    means: it.each_within([-1e7; TERMS], 1e7)?,
                    range: it.each_within([f64::MIN; 2], f64::MAX)?,
                    restlessness: it.within(0.0, 2.0)?,
                    latest: it.within_or_nan(f64::MAX)?,
                    variance: it.within(0.0, 1e12)?,
                })
            })?;
            let Some((leeway, conditions)) = leeway.zip(conditions) else { return Ok(None) };
            let effects = reader.list(sensors.0.len() * count * TERMS, |it| it.within(-1e290, 1e290))?;
            Ok(effects.map(|effects| Self { conditions, effects, leeway }))
        })?;
        ensure(found.is_some() == (count > 0), "its conditions do not match its sensors")?;
        Ok(found.unwrap_or_default())
    }
}

impl Intake {
    /// Every number that is saved, with those of the sensors last.
    fn numbers(&self) -> impl Iterator<Item = f64> {
        let Self { manner, time, gathered_time, .. } = self;
        let times = [time, gathered_time].map(|it| [it.seconds, it.utc_offset.into()]).into_iter().flatten();
        let own = [
            manner.turns as f64,
            manner.is_in_scans.into(),
            manner.is_undecided.into(),
            self.is_time_repeated.into(),
            self.shortest_interval,
        ];
        let sensors = self.sensors.iter().zip(&self.gathered);
        times.chain(own).chain(sensors.flat_map(|(it, &gathered)| {
            [gathered, it.value, it.seconds, it.since, it.gap, it.missed, it.period]
        }))
    }

    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        if self
            .numbers()
            .map(f64::to_bits)
            .eq(Self::new(self.sensors.len(), &JUDGING)?.numbers().map(f64::to_bits))
        {
            return Ok(());
        }
        let mut writer = Writer::default();
        self.numbers().try_for_each(|number| writer.put(&[number]))?;
        writer.save(saved, ["records", ""])
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, dim: usize) -> Result<Self> {
        let mut it = Self::new(dim, &JUDGING)?;
        let mut read = |reader: &mut Reader| {
            (it.time, it.gathered_time) = (Time::read(reader)?, Time::read(reader)?);
            it.manner = Manner {
                turns: reader.count(0..=16)?,
                is_in_scans: reader.flag()?,
                is_undecided: reader.flag()?,
            };
            (it.is_time_repeated, it.shortest_interval) = (reader.flag()?, reader.within_or_nan(1e20)?);
            for (own, gathered) in it.sensors.iter_mut().zip(&mut it.gathered) {
                (*gathered, own.value) =
                    (reader.within_or_nan(f64::INFINITY)?, clean(reader.within_or_nan(f64::MAX)?));
                for number in [&mut own.seconds, &mut own.since, &mut own.gap] {
                    *number = reader.within_or_nan(1e20)?;
                }
                [own.missed, own.period] = reader.each_within([0.0; 2], f64::INFINITY)?;
            }
            Some(())
        };
        Reader::load(saved, ["records", ""], |reader| Ok(read(reader)))?;
        Ok(it)
    }
}

impl Tag {
    fn is_new(&self) -> bool {
        self.scans == ALL_SCANS
            && !self.is_fresh
            && [self.value, self.time, self.interval].iter().all(|it| it.is_nan())
    }
}

impl Scan {
    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        if !self.is_learnt && self.tags.iter().all(Tag::is_new) {
            return Ok(());
        }
        let mut writer = Writer::default();
        writer.put(&[self.is_learnt.into(), self.interval])?;
        self.time.write(&mut writer)?;
        for &Tag { value, time, interval, is_fresh, scans, is_held } in &self.tags {
            writer.put(&[value, time, interval, is_fresh.into(), scans.into(), is_held.into()])?;
        }
        writer.save(saved, ["tags", ""])
    }

    pub(in crate::detector::legacy) fn load(
        saved: &mut Sections,
        dim: usize,
        options: &DetectorOptions,
    ) -> Result<Self> {
        let tag = |reader: &mut Reader| {
            let value = reader.within_or_nan(f64::MAX).filter(|&value| is_clean(value))?;
            let (time, interval) = (reader.within_or_nan(1e20)?, reader.within_or_nan(1e20)?);
            let (is_fresh, scans) = (reader.flag()?, reader.count(0..=ALL_SCANS.into())? as u8);
            Some(Tag { value, time, interval, is_fresh, scans, is_held: reader.flag()? })
        };
        let found = Reader::load(saved, ["tags", ""], |reader| {
            let head = reader.flag().zip(reader.within_or_nan(1e20)).zip(Time::read(reader));
            Ok(head.zip(reader.list(dim, tag)?).map(|(((is_learnt, interval), time), tags)| Self {
                interval,
                ..Self::of_tags(tags, is_learnt, time)
            }))
        })?;
        found.map_or_else(|| Self::new(dim, options), Ok)
    }
}

impl Metric {
    /// Turns a difference between points back into one between readings, in scales.
    pub(in crate::detector::legacy) fn unplace(&self, difference: &mut [f64]) {
        for (sensor, axis) in self.axes.rows().enumerate().rev() {
            let offset = difference[sensor] / axis[sensor];
            add_scaled(&mut difference[..sensor], -offset, axis);
            difference[sensor] = offset;
        }
    }

    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_values("level.centres", &self.centres)?;
        saved.put_values("level.scales", &self.scales)?;
        saved.put_values("level.axes", &self.axes.values)
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, dim: usize) -> Result<Self> {
        let centres = saved.take_values("level.centres", Some(dim), |it| is_clean(it) && !it.is_nan())?;
        let scales = saved.take_values("level.scales", Some(dim), |it| (0.0..=f64::MAX).contains(&it))?;
        let axes = Matrix {
            columns: dim,
            values: saved.take_values("level.axes", Some(dim * dim), |it| it.abs() <= 1e12)?,
        };
        // A form with at least 1 on its diagonal has such pivots, to rounding.
        let is_axis = |row: usize| {
            axes[row][row] >= 1.0 - 1e-9 && axes[row][row + 1..].iter().all(|&value| value == 0.0)
        };
        ensure((0..dim).all(is_axis), "an axis is impossible")?;
        Ok(Self { centres, scales, axes })
    }
}

impl Report {
    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        let TrainingSummary { rows, missing_values, glitch_values } = self.summary;
        saved.put_one("report", [rows, missing_values, glitch_values].map(|count| count as f64))?;
        saved.put(
            "report.set_aside",
            self.set_aside.iter().map(|rows| [rows.start as f64, rows.end as f64]),
        )?;
        saved.put(
            "report.sensors",
            self.sensors.iter().map(|it| [it.range, it.smallest_step, it.marker.unwrap_or(f64::NAN)]),
        )?;
        if self.periods.is_empty() { Ok(()) } else { saved.put_values("report.periods", &self.periods) }
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, sensors: &[Sensor]) -> Result<Self> {
        let [rows, missing_values, glitch_values] =
            saved.take_one("report", Some)?.map(|count| count as usize);
        let mut kinds = sensors.iter().map(|sensor| sensor.kind);
        Ok(Self {
            periods: match saved.has("report.periods") {
                true => saved.take_values("report.periods", Some(sensors.len()), is_count)?,
                false => Vec::new(),
            },
            summary: TrainingSummary { rows, missing_values, glitch_values },
            machines: 1,
            machine_rows: rows,
            set_aside: saved.take("report.set_aside", None, |[start, end]| {
                (0.0 <= start && start < end).then_some(start as usize..end as usize)
            })?,
            sensors: saved.take_all_or_none("report.sensors", sensors.len(), |row| {
                Some(SensorReport::new(kinds.next()?, row))
            })?,
        })
    }
}

impl Cause {
    pub(in crate::detector::legacy) fn read(reader: &mut Reader) -> Option<Self> {
        reader.count(0..=Self::ALL.len() - 1).map(|number| Self::ALL[number])
    }
}

impl Alarm {
    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put("alarm", self.exceeded.iter().map(|&is| [is.into()]))
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, options: &DetectorOptions) -> Result<Self> {
        let exceeded = saved.take("alarm", Some(options.alarm_window), |[value]| flag(value))?;
        Ok(Self { exceeded: exceeded.into(), needed: options.alarm_count })
    }
}

impl Warmup {
    pub(in crate::detector::legacy) fn load(
        saved: &mut Sections,
        dim: usize,
        options: &DetectorOptions,
    ) -> Result<Self> {
        let settings = (options, &JUDGING);
        let (mut warmup, rows) =
            (Self::new(dim, options.warmup())?, saved.take_values("warmup", None, is_clean)?);
        let times =
            Reader::load(saved, ["warmup.times", ""], |reader| reader.list(rows.len() / dim, Time::read))?;
        let mut times = times.into_iter().flatten();
        memory::reserve(&mut warmup.rows, rows.len())?;
        memory::reserve(&mut warmup.times, rows.len() / dim)?;
        for row in rows.chunks(dim) {
            let is_possible =
                row.len() == dim && warmup.remaining() > 1 && is_usable(row) && warmup.wants(row, settings);
            ensure(is_possible, "the warm-up holds a row that it would not have kept")?;
            warmup.push(row, times.next().unwrap_or(Time::UNKNOWN), settings);
        }
        Ok(warmup)
    }
}

impl Reporting {
    pub(in crate::detector::legacy) fn save(&self, saved: &mut Sections) -> Result<()> {
        if self.sensitivity == 1.0 && !self.is_selective {
            return Ok(());
        }
        saved.put_one("reporting", [self.sensitivity])?;
        saved.put(
            "reporting.sensors",
            self.sensors.iter().map(|&(direction, it)| [(direction as u8).into(), it]),
        )
    }

    pub(in crate::detector::legacy) fn load(saved: &mut Sections, dim: usize) -> Result<Self> {
        let sensitivity =
            saved.take_optional("reporting", |[it]| SENSITIVITIES.contains(&it).then_some(it))?;
        let Some(sensitivity) = sensitivity else { return Self::new(dim) };
        let sensors = saved.take("reporting.sensors", Some(dim), |[direction, tolerance]| {
            Direction::from_number(direction as i64).zip(is_tolerance(tolerance).then_some(tolerance))
        })?;
        let mut it = Self { sensitivity, sensors, ..Self::new(dim)? };
        it.set(0, |_| ()).map(|()| it)
    }
}

impl Incident {
    fn write(&self, writer: &mut Writer) -> Result<()> {
        let sensor = self.sensor.map_or(0.0, |sensor| sensor as f64 + 1.0);
        writer.put(&[self.id as f64, sensor, (self.cause as u8).into(), self.absorbed.into()])?;
        writer.put(&[self.opened_row as f64, self.closed_row.map_or(f64::NAN, |row| row as f64)])?;
        [self.opened, self.closed]
            .into_iter()
            .try_for_each(|it| it.unwrap_or(Time::UNKNOWN).write(writer))?;
        writer.put(&[self.peak_score, self.value, self.expected])
    }

    fn read(reader: &mut Reader, dim: usize) -> Option<Self> {
        let it = Self {
            id: read_count(reader)?,
            sensor: reader.count(0..=dim)?.checked_sub(1),
            cause: Cause::read(reader)?,
            absorbed: reader.flag()?,
            opened_row: read_count(reader)?,
            closed_row: reader.within_or_nan(MOST_COUNT).map(|row| (!row.is_nan()).then_some(row as u64))?,
            opened: Time::read(reader)?.known(),
            closed: Time::read(reader)?.known(),
            peak_score: reader.within(0.0, f64::MAX)?,
            value: reader.within_or_nan(f64::INFINITY)?,
            expected: reader.within_or_nan(f64::INFINITY)?,
            ..Self::BLANK
        };
        let event = match (it.closed_row, it.absorbed) {
            (Some(_), _) => Event::Closed,
            (None, true) => Event::Absorbed,
            (None, false) => Event::Opened,
        };
        Some(Self { event, severity: Severity::of_score(it.peak_score), ..it })
    }
}

impl Log {
    pub(in crate::detector::legacy) fn is_unused(&self) -> bool {
        self.rows == 0 && self.count == 0
    }

    pub(in crate::detector::legacy) fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.rows, self.count, self.lost].map(|count| count as f64))?;
        self.time.write(writer)?;
        writer.put(&[self.open.len() as f64, self.queue.len() as f64])?;
        self.open.iter().chain(&self.queue).try_for_each(|incident| incident.write(writer))
    }

    /// Into a new one.
    pub(in crate::detector::legacy) fn read(&mut self, reader: &mut Reader) -> Option<()> {
        (self.rows, self.count, self.lost) = (read_count(reader)?, read_count(reader)?, read_count(reader)?);
        self.time = Time::read(reader)?;
        let (open, queued) =
            (reader.count(0..=most_open(self.dim()))?, reader.count(0..=queue_length(self.dim()))?);
        for _ in 0..open {
            self.open.push(Incident::read(reader, self.dim())?);
        }
        for _ in 0..queued {
            self.queue.push_back(Incident::read(reader, self.dim())?);
        }
        Some(())
    }
}

impl Silence {
    pub(in crate::detector::legacy) fn is_new(&self, params: &Params) -> bool {
        self.0.iter().all(|it| it.limit == params.least_silence)
    }

    pub(in crate::detector::legacy) fn write(&self, writer: &mut Writer) -> Result<()> {
        self.0.iter().try_for_each(|it| writer.put(&[it.limit, it.rows, it.incident as f64]))
    }

    /// Into a new one.
    pub(in crate::detector::legacy) fn read(&mut self, reader: &mut Reader) -> Option<()> {
        for absence in &mut self.0 {
            let [limit, rows] = reader.each_within([1.0, 0.0], 1e20)?;
            *absence = Absence { limit, rows, incident: read_count(reader)? };
        }
        Some(())
    }
}

impl Mixture {
    pub(in crate::detector::legacy) fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.count, self.freedoms[0], self.freedoms[1]].map(|count| count as f64))?;
        writer.put(&[self.minority, self.log_unit])?;
        for Block { heights, sets, means, precision } in &self.blocks {
            [heights, sets]
                .into_iter()
                .chain(means)
                .chain(precision)
                .try_for_each(|line| writer.put(&line.0))?;
        }
        Ok(())
    }

    pub(in crate::detector::legacy) fn read(reader: &mut Reader, dim: usize) -> Result<Option<Self>> {
        let mut head = || {
            let (count, broad) = (reader.count(1..=MOST_COMPONENTS)?, reader.count(1..=64)?);
            let freedoms = [broad, reader.count(broad..=64)?];
            let (minority, log_unit) = (reader.within(0.0, 0.9)?, reader.within(-1e6, 1e6)?);
            Some(Self { blocks: Vec::new(), count, log_unit, freedoms, minority })
        };
        let Some(mut it) = head() else { return Ok(None) };
        it.blocks = memory::with_capacity(it.count.div_ceil(LANES))?;
        for _ in 0..it.count.div_ceil(LANES) {
            let line = |reader: &mut Reader| reader.each_within([-1e20; LANES], 1e20).map(Line);
            let heights = reader.each_within([0.0; LANES], 1e200).map(Line);
            let sets = reader.each_within([0.0; LANES], (MOST_COMPONENTS - 1) as f64).map(Line);
            let (Some((heights, sets)), Some(means), Some(precision)) =
                (heights.zip(sets), reader.list(dim, line)?, reader.list(triangle(dim, 0), line)?)
            else {
                return Ok(None);
            };
            it.blocks.push(Block { heights, sets, means, precision });
        }
        Ok(Some(it))
    }
}
