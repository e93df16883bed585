//! Faults that no longer alarm because adapting has learnt them. Their incidents stay open until the
//! sensor is back where it was.

use super::{Rules, findings::MOST};
use crate::{
    base::{error::Result, memory},
    detector::{
        incidents::Log,
        legacy::{
            params::Settings,
            sections::{Reader, Writer, read_count},
        },
        verdict::Cause,
    },
};

/// One comparison with what was trained counts for at most this, so that a fault that has gone is soon forgotten.
const MOST_DEPARTURE: f64 = 1.5;

#[derive(Clone, Copy, Default)]
struct Sensor {
    /// How far it has lately been from what was trained.
    departure: f64,
    /// Its incident that has gone calm but not ended.
    incident: Option<(u64, Cause)>,
    /// Since then: the rows in all for which it was far, and the latest for which it has not been.
    stayed: f64,
    returned: f64,
}

pub struct Absorbed {
    sensors: Vec<Sensor>,
    /// Kept from those: whether each has an incident.
    flags: Vec<bool>,
}

impl Absorbed {
    pub fn new(dim: usize) -> Result<Self> {
        Ok(Self { sensors: memory::filled(dim, Sensor::default())?, flags: memory::filled(dim, false)? })
    }

    pub fn flags(&self) -> &[bool] {
        &self.flags
    }

    pub fn incident(&self, sensor: usize) -> Option<(u64, Cause)> {
        self.sensors[sensor].incident
    }

    /// For a sensor that scores high. Only the calm rows that follow can show whether its fault has gone.
    pub fn doubt(&mut self, sensor: usize, rules: &Rules) {
        if !self.flags[sensor] {
            self.sensors[sensor].departure = rules.absorbed_departure.min(MOST_DEPARTURE);
        }
    }

    /// Takes an incident that has gone calm, and closes it if its sensor is back. One that is absorbed
    /// already stands for any later one too.
    pub fn take_over(&mut self, log: &mut Log, sensor: usize, (id, cause): (u64, Cause), rules: &Rules) {
        let Sensor { departure, incident, .. } = self.sensors[sensor];
        if departure > rules.absorbed_departure && incident.is_none() {
            self.sensors[sensor] = Sensor { departure, incident: Some((id, cause)), ..Sensor::default() };
            self.flags[sensor] = true;
        } else {
            log.close(id);
        }
    }

    /// Takes each sensor's departure from what was trained, every so many rows.
    pub fn compare(&mut self, log: &mut Log, departures: &[f64], values: &[f64], settings: Settings) {
        let (rules, rows) = (Rules::of(settings), settings.1.departure_rows as f64);
        for (sensor, own) in
            self.sensors.iter_mut().enumerate().filter(|&(sensor, _)| !values[sensor].is_nan())
        {
            own.departure = (own.departure + departures[sensor].min(MOST_DEPARTURE)) / 2.0;
            let Some((id, _)) = own.incident else { continue };
            (own.stayed, own.returned) = match own.departure < rules.absorbed_departure {
                true => (own.stayed, own.returned + rows),
                false => ((own.stayed + rows).min(MOST), 0.0),
            };
            // Either takes a while to be sure of: a fault that has just gone is still in some views.
            if own.returned > 2.0 * rules.calm_rows {
                (own.incident, self.flags[sensor]) = (None, false);
                log.close(id);
            } else if own.stayed > 2.0 * rules.calm_rows {
                log.absorb(id);
            }
        }
    }

    /// Returns whether there was such an incident.
    pub fn accept(&mut self, log: &mut Log, id: u64) -> bool {
        let found = self.sensors.iter_mut().position(|own| own.incident.take_if(|it| it.0 == id).is_some());
        if let Some(sensor) = found {
            self.flags[sensor] = false;
            log.close(id);
        }
        found.is_some()
    }

    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        self.sensors.iter().try_for_each(|&Sensor { departure, incident, stayed, returned }| {
            let (id, cause) = incident.unwrap_or((0, Cause::Level));
            writer.put(&[id as f64, (cause as u8).into(), departure, stayed, returned])
        })
    }

    /// Into a new one.
    pub fn read(&mut self, reader: &mut Reader) -> Option<()> {
        for (own, flag) in self.sensors.iter_mut().zip(&mut self.flags) {
            let incident = Some((read_count(reader)?, Cause::read(reader)?)).filter(|it| it.0 != 0);
            let [departure, stayed, returned] = reader.each_within([0.0; 3], MOST)?;
            (*own, *flag) = (Sensor { departure, incident, stayed, returned }, incident.is_some());
        }
        Some(())
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.sensors) + memory::bytes(&self.flags)
    }
}
