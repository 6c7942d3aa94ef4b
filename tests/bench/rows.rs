//! The benchmark's rows. All of them are made up, and follow from their numbers.

use fastrand::Rng;

/// What a row is in the source, and in the view if it is shown.
pub struct Row {
    pub source: String,
    pub view: Option<String>,
}

/// The columns of a parcel.
pub const PARCEL_HEADER: &str = "id,year,month,day,sent,due,late,arrived,slot,early,courier,route,van,depot,town,minutes,metres,floor,bay,scanned\n";
/// A parcel's route is the remainder of its number by this.
pub const ROUTES: usize = 997;
/// Its van is the remainder by this.
const VANS: usize = 3300;

/// A row of 20 short cells. A third of them are at the depot `NOR`.
pub struct Parcel {
    line: String,
    is_north: bool,
}

impl Parcel {
    /// An edit changes its column `late`.
    pub fn new(id: usize, is_edited: bool) -> Self {
        let mut random = Rng::with_seed(id as u64);
        let depot = ["NOR", "SOU", "EAS"][random.usize(..3)];
        let [courier, town] =
            [2, 3].map(|count| -> String { (0..count).map(|_| random.uppercase()).collect() });
        let [month, day, hour] = [12, 28, 23].map(|most| random.u32(1..=most));
        let [sent, due, arrived, slot, metres] = [2400; 5].map(|most| random.u32(1..=most));
        let [late, early, minutes, floor, bay] =
            [120, 60, 400, 24, 60].map(|most| random.u32(1..=most));
        let late = if is_edited { 9999 } else { late };
        let (route, van) = (id % ROUTES, id % VANS);
        let line = format!(
            "{id},2024,{month},{day},{sent},{due},{late},{arrived},{slot},-{early},{courier},R{route:03},V{van:05},{depot},{town},{minutes},{metres},{floor},{bay},2024-{month:02}-{day:02}T{hour:02}:00:00Z"
        );
        Self {
            line,
            is_north: depot == "NOR",
        }
    }

    fn members(&self) -> impl Iterator<Item = (&str, &str)> {
        PARCEL_HEADER
            .trim_end()
            .split(',')
            .zip(self.line.split(','))
    }

    fn cells<const N: usize>(&self, names: [&str; N]) -> [&str; N] {
        let mut cells = [""; N];
        for (name, cell) in self.members() {
            if let Some(position) = names.iter().position(|&sought| sought == name) {
                cells[position] = cell;
            }
        }
        cells
    }

    /// As CSV, with these columns in the view.
    pub fn projected<const N: usize>(self, names: [&str; N]) -> Row {
        Row {
            view: Some(self.cells(names).join(",")),
            source: self.line,
        }
    }

    /// The same, if it is at the depot `NOR`.
    pub fn filtered<const N: usize>(self, names: [&str; N]) -> Row {
        Row {
            view: self.is_north.then(|| self.cells(names).join(",")),
            source: self.line,
        }
    }

    /// The same, with a JSON record in the source.
    pub fn filtered_record<const N: usize>(self, names: [&str; N]) -> Row {
        Row {
            source: record(self.members()),
            ..self.filtered(names)
        }
    }

    /// The same, with a JSON record in the view too.
    pub fn filtered_records<const N: usize>(self, names: [&str; N]) -> Row {
        let shown = || record(names.into_iter().zip(self.cells(names)));
        Row {
            source: record(self.members()),
            view: self.is_north.then(shown),
        }
    }

    /// With a joined text, a rounded product and a date in the view.
    pub fn computed(self) -> Row {
        let [id, courier, route, metres, scanned] =
            self.cells(["id", "courier", "route", "metres", "scanned"]);
        let yards = (metres.parse::<u32>().unwrap() * 1094 + 500) / 1000;
        let (year, month, day) = (&scanned[..4], &scanned[5..7], &scanned[8..10]);
        Row {
            view: Some(format!(
                "{id},{courier}-{route},{yards},{day}.{month}.{year}"
            )),
            source: self.line,
        }
    }
}

fn record<'m>(members: impl Iterator<Item = (&'m str, &'m str)>) -> String {
    let mut text = String::with_capacity(320);
    for (name, cell) in members {
        let opening = if text.is_empty() { "{\"" } else { ",\"" };
        text.extend([opening, name, "\":\"", cell, "\""]);
    }
    text + "}"
}

/// A parcel that is shown with the load of its van, which is what an edit changes.
pub fn parcel_with_van(id: usize, is_edited: bool) -> Row {
    let mut row = Parcel::new(id, false).filtered(["id", "van", "late"]);
    row.view = row
        .view
        .map(|view| format!("{view},{}", load(id % VANS, is_edited)));
    row
}

fn load(van: usize, is_edited: bool) -> usize {
    if is_edited { 9999 } else { 500 + van % 700 }
}

/// The table of vans for so many `parcels`. One in a hundred is edited, if a parcel shows it.
pub fn vans(parcels: usize, is_edited: bool) -> String {
    let mut table = "van,built,maker,load,fuel\n".to_owned();
    for van in 0..VANS {
        let is_shown = || {
            (van..parcels)
                .step_by(VANS)
                .any(|id| Parcel::new(id, false).is_north)
        };
        let load = load(van, is_edited && van.is_multiple_of(100) && is_shown());
        table += &format!(
            "V{van:05},{},Maker {},{load},diesel\n",
            2000 + van % 25,
            van % 9
        );
    }
    table
}

/// A row with quotes, commas and a line break.
pub fn note(id: usize, is_edited: bool) -> Row {
    let text = format!(
        "\"Box {id}, marked \"\"{}\"\",\nleft at the door\"",
        if is_edited { "found" } else { "fragile" }
    );
    Row {
        source: format!("\"{id}\",\"Doe, J.\",{text},\"Seen, \"\"thanks\"\"\""),
        view: Some(format!("{id},{text}")),
    }
}

/// A row of numbers to calculate with.
pub fn sale(id: usize, is_edited: bool) -> Row {
    let mut random = Rng::with_seed(id as u64);
    let (cents, count, code) = (
        random.u32(1..99_999) + u32::from(is_edited),
        random.u8(..4),
        random.usize(..3),
    );
    let view = format!(
        "{id},{}.{:02},{}",
        cents / 100,
        cents % 100,
        ["open", "paid", "sent"][code]
    );
    Row {
        source: format!("{id},{cents},{count},{code},ordered by telephone"),
        view: (count > 0).then_some(view),
    }
}

/// A record with two rows of the view in it.
pub fn nested_order(id: usize, is_edited: bool) -> Row {
    let count = 1 + usize::from(is_edited);
    let items = format!(
        r#"[{{"sku": "a{id}", "count": {count}, "cost": 1.50}}, {{"sku": "b{id}", "count": 7, "cost": 0.25}}]"#
    );
    Row {
        source: format!(
            r#"{{"id": {id}, "buyer": {{"name": "Doe", "tags": ["new"]}}, "items": {items}}}"#
        ),
        view: Some(format!("{id},a{id},{count}\n{id},b{id},7")),
    }
}

/// A row that refers to one of the [`customers`].
pub fn joined_order(id: usize, is_edited: bool) -> Row {
    let (customer, count) = (
        Rng::with_seed(id as u64).usize(..=id / 10),
        1 + usize::from(is_edited),
    );
    Row {
        source: format!("{id},c{customer},{count},leave with a neighbour"),
        view: Some(format!("{id},{count},Customer {customer}")),
    }
}

/// The table of customers, which has a tenth as many rows as there are `orders`. None is ever edited.
pub fn customers(orders: usize, _: bool) -> String {
    let mut table = "code,name,limit\n".to_owned();
    for code in 0..orders.div_ceil(10) {
        table += &format!("c{code},Customer {code},500\n");
    }
    table
}
