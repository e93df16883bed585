//! Tables whose rows hold readings of several times: a day on each line, or a time column for each tag.

use super::{
    Hints,
    cell::{self, Kind},
    columns::{self, Column, Role},
    heading::Heading,
    record::Record,
    sample::{self, Row, SAMPLE_LINES},
    table::{Source, Table},
    time::Calendar,
    time_columns,
};
use anyhow::Result;

/// The columns under clock times that make a row a day.
const LEAST_CLOCKS: usize = 8;

/// For each cell of a new row: the column that it is taken from, if any, and the text that follows.
type Recipe = Vec<(Option<usize>, String)>;

struct Unpivoted {
    table: Table,
    /// Each makes one row from a row of the table. Its first cell is the time.
    recipes: Vec<Recipe>,
    next: usize,
}

/// Returns false if the row would have no time, as where one tag's columns end before the others'.
fn fill(record: &mut Record, recipe: &Recipe, text: impl Fn(usize) -> String) -> Result<bool> {
    let cell = |(column, rest): &(Option<usize>, String)| match column.map(&text) {
        Some(date) if !rest.is_empty() => time_columns::join([date, rest.clone()].into_iter()),
        own => own.unwrap_or_else(|| rest.clone()),
    };
    record.fill(recipe.iter().map(cell)).map(|()| recipe[0].0.is_some_and(|time| !text(time).is_empty()))
}

fn days(columns: &[Column]) -> Option<(Vec<String>, Vec<Recipe>)> {
    let clock = |at: usize| {
        let start = columns[at].name.split(['-', '–']).next().unwrap_or_default().trim();
        Some(start.to_owned()).filter(|it| it.len() <= 11 && it.contains(':') && cell::kind(it) == Kind::Time)
    };
    let date = columns.iter().position(|column| column.role == Role::Time)?;
    let others: Vec<usize> = (0..columns.len()).filter(|&at| at != date && clock(at).is_none()).collect();
    let recipe = |at: usize| {
        let copied =
            [at].into_iter().chain(others.iter().copied()).map(|column| (Some(column), String::new()));
        Some([(Some(date), clock(at)?)].into_iter().chain(copied).collect())
    };
    let names = ["time", "value"].into_iter().chain(others.iter().map(|&at| &*columns[at].name));
    let mut recipes: Vec<Recipe> = (0..columns.len()).filter_map(recipe).collect();
    recipes.sort_by_key(|it| Calendar::ORDERS[0].read(&it[0].1).and_then(|stamp| stamp.clock));
    (recipes.len() >= LEAST_CLOCKS.max(others.len())).then(|| (names.map(str::to_owned).collect(), recipes))
}

/// The time columns must be named alike, as `flow Time` and `tank Time` are. A table may also have two unlike ones,
/// such as when a row was taken and when it was received.
fn pairs(columns: &[Column], rows: &[Row]) -> Option<(Vec<String>, Vec<Recipe>)> {
    let used: Vec<usize> =
        (0..columns.len()).filter(|&at| matches!(columns[at].role, Role::Time | Role::Sensor)).collect();
    let mut shared = None;
    let recipe = |pair: &[usize]| {
        let [time, value] =
            [Role::Time, Role::Sensor].map(|role| pair.iter().copied().find(|&at| columns[at].role == role));
        let (times, name) =
            (sample::column(rows, time?).filter(|text| !text.is_empty()), &columns[value?].name);
        let words = columns[time?].name.split(|c: char| !c.is_alphabetic());
        let own: String = words.filter(|word| !name.contains(word)).collect();
        let moves_on = 2 * sample::count_distinct(times.clone()) > times.count();
        let cells = [(time, ""), (value, ""), (None, name)].map(|(column, text)| (column, text.to_owned()));
        (moves_on && !name.is_empty() && *shared.get_or_insert(own.clone()) == own).then(|| cells.to_vec())
    };
    let recipes: Vec<Recipe> =
        used.chunks(2).map(recipe).collect::<Option<_>>().filter(|it: &Vec<_>| it.len() > 1)?;
    Some(([&columns[recipes[0][0].0?].name, "value", "tag"].map(str::to_owned).to_vec(), recipes))
}

/// Gives such a table one reading in each row, unless the user or the detector needs its columns as they are.
pub fn if_needed(table: Table, hints: &Hints) -> Result<Table> {
    let columns = columns::classify(&table.heading, &table.sample);
    let says_columns = |it: &Hints| it.is_wide || it.time_column.is_some();
    let found = match days(&columns) {
        _ if says_columns(hints) || hints.remembered().is_some_and(says_columns) => None,
        Some(days) => (!hints.has_all_sensors(&columns) && hints.listed.is_empty())
            .then_some((days, "with a day on each line")),
        None => pairs(&columns, &table.sample).map(|pairs| (pairs, "with a time column for each tag")),
    };
    let Some(((names, recipes), phrase)) = found else { return Ok(table) };
    let (mut form, mut record, mut sample) =
        (table.form.clone(), Record::new(table.form.separator), Vec::new());
    for (row, recipe) in table.sample.iter().flat_map(|row| recipes.iter().map(move |it| (row, it))) {
        if sample.len() < SAMPLE_LINES && fill(&mut record, recipe, |at| row.text(at).to_owned())? {
            sample.push(Row::of(&record, row.start));
        }
    }
    anyhow::ensure!(!sample.is_empty(), "its first rows have no times");
    form.phrases.push(phrase.to_owned());
    form.is_unusual = true;
    let (labels, notes) = ((2..names.len()).collect(), table.heading.notes.clone());
    let heading = Heading { labels, notes, ..Heading::of_names(names) };
    Ok(Table::new(heading, sample, form, Unpivoted { next: recipes.len(), table, recipes }))
}

impl Source for Unpivoted {
    fn read(&mut self, record: &mut Record, _: &mut Heading) -> Result<Option<u64>> {
        while self.next < self.recipes.len() || self.table.advance()? {
            self.next = self.next % self.recipes.len() + 1;
            if fill(record, &self.recipes[self.next - 1], |column| self.table.record.text(column))? {
                return Ok(Some(self.table.line_number));
            }
        }
        Ok(None)
    }
}
