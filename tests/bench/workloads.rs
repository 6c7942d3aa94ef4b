//! The benchmark's data. All of it is made up, and the same in every run.

use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::path::Path;

use fastrand::Rng;

/// A lens, and for each row what it is in the source and in the view.
pub struct Workload {
    pub name: &'static str,
    pub lens: &'static str,
    /// At the smaller size.
    pub rows: usize,
    pub source: Layout,
    pub view: Layout,
    /// The row with this number, edited or not.
    pub row: fn(usize, bool) -> Row,
    pub edit: Edit,
    /// The text of a second source, for this many rows.
    pub table: Option<fn(usize) -> String>,
    /// Polars and DuckDB are given this job too.
    pub has_peers: bool,
}

pub struct Row {
    source: String,
    view: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Edit {
    OneInAHundred,
    All,
    /// Every row is shown, and moves.
    Shuffle,
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub extension: &'static str,
    opening: &'static str,
    between: &'static str,
    closing: &'static str,
}

const fn csv(header: &'static str) -> Layout {
    Layout {
        extension: "csv",
        opening: header,
        between: "\n",
        closing: "\n",
    }
}

const LINES: Layout = Layout {
    extension: "jsonl",
    opening: "",
    between: "\n",
    closing: "\n",
};
const ARRAY: Layout = Layout {
    extension: "json",
    opening: "[\n  ",
    between: ",\n  ",
    closing: "\n]\n",
};

const PARCELS: Layout = csv(
    "id,year,month,day,sent,due,late,arrived,slot,early,courier,route,van,depot,town,minutes,metres,floor,bay,scanned\n",
);
const SHOWN: Layout = csv("id,courier,route,town,late\n");
const FILTER: &str = "key: id
rules: |
  view(parcels) -> [{id, courier, route, town, late} for {depot: \"NOR\", id, courier, route, town, late, ..} in parcels]";
const PROJECTION: &str = "key: id
rules: |
  view(parcels) -> [{id, courier, route, town, late} for {id, courier, route, town, late, ..} in parcels]";

const FILTERED: Workload = Workload {
    name: "CSV",
    lens: FILTER,
    rows: 300_000,
    source: PARCELS,
    view: SHOWN,
    row: |id, is_edited| parcel(id, is_edited, None).row(|_, cells| cells.join(",")),
    edit: Edit::OneInAHundred,
    table: None,
    has_peers: true,
};
const PLAIN: Workload = Workload {
    rows: 100_000,
    has_peers: false,
    ..FILTERED
};
const ALL_SHOWN: Workload = Workload {
    lens: PROJECTION,
    row: |id, is_edited| parcel(id, is_edited, Some("NOR")).row(|_, cells| cells.join(",")),
    ..PLAIN
};

pub const SMALL: Workload = Workload {
    name: "100 rows",
    rows: 100,
    ..PLAIN
};

pub const ALL: [Workload; 8] = [
    FILTERED,
    Workload { name: "JSON Lines", rows: 100_000, source: LINES, view: LINES, row: |id, is_edited| parcel(id, is_edited, None).row(object), ..FILTERED },
    Workload {
        name: "quoted CSV",
        lens: "key: id\nrules: 'view(notes) -> [{id, text} for {id, text, ..} in notes]'",
        source: csv("\"id\",\"author\",\"text\",\"reply\"\n"),
        view: csv("id,text\n"),
        row: note,
        ..PLAIN
    },
    Workload {
        name: "helpers and arithmetic",
        lens: "key: id
source: {columns: {cents: number, count: number, code: number}}
rules: |
  view(lines) -> [{id, price: euros(cents), state: word(code)} for {id, cents, count, code, ..} in lines if is_sold(count)]
  euros(cents) -> round(cents / 100, 2)
  is_sold(count) -> count > 0
  word(0) -> \"open\"
  word(1) -> \"paid\"
  word(2) -> \"sent\"",
        source: csv("id,cents,count,code,note\n"),
        view: csv("id,price,state\n"),
        row: sale,
        ..PLAIN
    },
    Workload {
        name: "nested JSON",
        lens: "key: [id, sku]
rules: |
  view(orders) -> [{id, sku, count} for {id, items, ..} in orders for {sku, count, ..} in items]",
        source: ARRAY,
        view: csv("id,sku,count\n"),
        row: nested_order,
        ..PLAIN
    },
    Workload {
        name: "join",
        lens: "key: id
rules: |
  view(orders, customers) -> [{id, count, name} for {id, customer, count, ..} in orders if lookup(customers, \"code\", customer) ->> {name, ..}]",
        source: csv("id,customer,count,note\n"),
        view: csv("id,count,name\n"),
        row: joined_order,
        table: Some(customers),
        ..PLAIN
    },
    Workload { name: "every row edited", edit: Edit::All, ..ALL_SHOWN },
    Workload { name: "rows shuffled", edit: Edit::Shuffle, ..ALL_SHOWN },
];

struct Parcel(Vec<String>);

fn parcel(id: usize, is_edited: bool, depot: Option<&str>) -> Parcel {
    let mut random = Rng::with_seed(id as u64);
    let mut letters = |count| (0..count).map(|_| random.uppercase()).collect::<String>();
    let [courier, van, town] = [2, 6, 3].map(&mut letters);
    let depot = depot.unwrap_or(["NOR", "SOU", "EAS"][random.usize(..3)]);
    let [
        month,
        day,
        sent,
        due,
        late,
        arrived,
        slot,
        early,
        route,
        minutes,
        metres,
        floor,
        bay,
    ] = [
        12, 28, 2400, 2400, 120, 2400, 2400, 60, 5000, 400, 3000, 24, 60,
    ]
    .map(|most| random.u32(1..=most));
    let late = if is_edited { 9999 } else { late };
    let line = format!(
        "{id},2024,{month},{day},{sent},{due},{late},{arrived},{slot},-{early},{courier},{route},{van},{depot},{town},{minutes},{metres},{floor},{bay},2024-{month:02}-{day:02}T10:00:00Z"
    );
    Parcel(line.split(',').map(String::from).collect())
}

impl Parcel {
    fn row(self, write: fn(&[&str], &[&str]) -> String) -> Row {
        let [all, shown] =
            [PARCELS, SHOWN].map(|layout| layout.opening.trim_end().split(',').collect::<Vec<_>>());
        let cell =
            |name: &&str| self.0[all.iter().position(|other| other == name).unwrap()].as_str();
        let line = |names: &[&str]| write(names, &names.iter().map(cell).collect::<Vec<_>>());
        Row {
            source: line(&all),
            view: (cell(&"depot") == "NOR").then(|| line(&shown)),
        }
    }
}

fn object(names: &[&str], cells: &[&str]) -> String {
    format!(
        "{{{}}}",
        names
            .iter()
            .zip(cells)
            .map(|(name, cell)| format!("\"{name}\":\"{cell}\""))
            .collect::<Vec<_>>()
            .join(",")
    )
}

fn note(id: usize, is_edited: bool) -> Row {
    let text = format!(
        "\"Box {id}, marked \"\"{}\"\",\nleft at the door\"",
        if is_edited { "found" } else { "fragile" }
    );
    Row {
        source: format!("\"{id}\",\"Doe, J.\",{text},\"Seen, \"\"thanks\"\"\""),
        view: Some(format!("{id},{text}")),
    }
}

fn sale(id: usize, is_edited: bool) -> Row {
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

fn nested_order(id: usize, is_edited: bool) -> Row {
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

fn joined_order(id: usize, is_edited: bool) -> Row {
    let (customer, count) = (
        Rng::with_seed(id as u64).usize(..=id / 10),
        1 + usize::from(is_edited),
    );
    Row {
        source: format!("{id},c{customer},{count},leave with a neighbour"),
        view: Some(format!("{id},{count},Customer {customer}")),
    }
}

fn customers(orders: usize) -> String {
    (0..orders.div_ceil(10)).fold("code,name,limit\n".to_owned(), |all, code| {
        all + &format!("c{code},Customer {code},500\n")
    })
}

impl Workload {
    /// Writes `lens.yaml`, `source`, its `view`, the `edited` view, the `updated` source, and perhaps `table.csv`.
    pub fn write(&self, rows: usize, folder: &Path) -> Result<()> {
        // A prime that divides no size, so that its multiples visit every row.
        const STRIDE: usize = 611_953;
        let old = |number| (self.row)(number, false);
        let new = |number: usize| match self.edit {
            Edit::Shuffle => old(number * STRIDE % rows),
            _ => (self.row)(
                number,
                (self.edit == Edit::All || number.is_multiple_of(100))
                    && old(number).view.is_some(),
            ),
        };
        for (names, row) in [
            (["source", "view"], &old as &dyn Fn(usize) -> Row),
            (["updated", "edited"], &new),
        ] {
            let (mut source, mut view) = (
                Rows::new(folder, names[0], self.source)?,
                Rows::new(folder, names[1], self.view)?,
            );
            for row in (0..rows).map(row) {
                source.add(&row.source)?;
                row.view.iter().try_for_each(|line| view.add(line))?;
            }
            source.close().and_then(|()| view.close())?;
        }
        if let Some(table) = self.table {
            std::fs::write(folder.join("table.csv"), table(rows))?;
        }
        std::fs::write(folder.join("lens.yaml"), self.lens)
    }
}

struct Rows {
    out: BufWriter<File>,
    layout: Layout,
    is_empty: bool,
}

impl Rows {
    fn new(folder: &Path, name: &str, layout: Layout) -> Result<Self> {
        Ok(Self {
            out: BufWriter::new(File::create(
                folder.join(name).with_extension(layout.extension),
            )?),
            layout,
            is_empty: true,
        })
    }

    fn add(&mut self, row: &str) -> Result<()> {
        write!(
            self.out,
            "{}{row}",
            if std::mem::take(&mut self.is_empty) {
                self.layout.opening
            } else {
                self.layout.between
            }
        )
    }

    /// Syncing now keeps the disk quiet while the tools are timed.
    fn close(mut self) -> Result<()> {
        write!(self.out, "{}", self.layout.closing)?;
        self.out.into_inner()?.sync_all()
    }
}
