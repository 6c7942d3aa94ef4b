//! The benchmark's lenses, each with its data and its edit.

use crate::rows::{self, PARCEL_HEADER, Parcel, Row};

/// A lens, its rows, and the jobs that are timed on them.
pub struct Workload {
    pub name: &'static str,
    pub lens: &'static str,
    pub verbs: &'static [Verb],
    /// The number of rows that was asked for is divided by this, so that long rows make no larger a file.
    pub thinning: usize,
    pub source: Layout,
    pub view: Layout,
    /// The row with this number, edited or not.
    pub row: fn(usize, bool) -> Row,
    /// The view has the rows of one route after those of the other.
    pub is_by_route: bool,
    pub edit: Edit,
    /// The text of a second source for this many rows, edited or not.
    pub table: Option<fn(usize, bool) -> String>,
    /// The tools that do the same jobs.
    pub peers: &'static [Peer],
    /// What their scripts call this workload.
    pub recipe: &'static str,
}

/// A command of putback.
#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Get,
    Put,
    Send,
    Receive,
}

/// A data-frame engine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Peer {
    Polars,
    DuckDB,
}

/// What is done to the view.
#[derive(Clone, Copy, PartialEq)]
pub enum Edit {
    OneInAHundred,
    /// The same, in an xlsx view.
    InWorkbook,
    /// The same, while others change another row in a hundred of the source.
    Merged,
    All,
    /// One row in a hundred is deleted.
    Deletion,
    /// The rows are sorted by route, and trade their places in the source.
    Sorting,
}

/// What a file has besides its rows.
#[derive(Clone, Copy)]
pub struct Layout {
    pub extension: &'static str,
    pub opening: &'static str,
    pub between: &'static str,
    pub closing: &'static str,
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
    ..csv("")
};
const ARRAY: Layout = Layout {
    extension: "json",
    opening: "[\n  ",
    between: ",\n  ",
    closing: "\n]\n",
};
const WRAPPED: Layout = Layout {
    extension: "json",
    opening: r#"{"name":"parcels","parcels":["#,
    between: ",",
    closing: "]}\n",
};

const SHOWN: [&str; 5] = ["id", "courier", "route", "town", "late"];

/// The workload that the others vary.
pub const FILTER: Workload = Workload {
    name: "filter",
    lens: r#"key: id
rules: |
  view(parcels) -> [{id, courier, route, town, late} for {depot: "NOR", id, courier, route, town, late, ..} in parcels]"#,
    verbs: &[Verb::Get, Verb::Put],
    thinning: 1,
    source: csv(PARCEL_HEADER),
    view: csv("id,courier,route,town,late\n"),
    row: |id, is_edited| Parcel::new(id, is_edited).filtered(SHOWN),
    is_by_route: false,
    edit: Edit::OneInAHundred,
    table: None,
    peers: &[Peer::Polars],
    recipe: "filter",
};

const ONLY_PUT: Workload = Workload {
    verbs: &[Verb::Put],
    ..FILTER
};

const BY_ROUTE: Workload = Workload {
    view: csv("route,id,late\n"),
    row: |id, is_edited| Parcel::new(id, is_edited).projected(["route", "id", "late"]),
    is_by_route: true,
    ..FILTER
};

const WITHOUT_PEERS: Workload = Workload {
    peers: &[],
    ..FILTER
};

/// In the order of the book's tables.
pub const ALL: &[Workload] = &[
    Workload {
        peers: &[Peer::Polars, Peer::DuckDB],
        ..FILTER
    },
    Workload {
        name: "JSON Lines",
        thinning: 3,
        source: LINES,
        view: LINES,
        row: |id, is_edited| Parcel::new(id, is_edited).filtered_records(SHOWN),
        peers: &[Peer::Polars, Peer::DuckDB],
        ..FILTER
    },
    Workload {
        name: "list in a JSON object",
        lens: r#"key: id
rules: |
  view({parcels, ..}) -> [{id, courier, route, town, late} for {depot: "NOR", id, courier, route, town, late, ..} in parcels]"#,
        thinning: 3,
        source: WRAPPED,
        row: |id, is_edited| Parcel::new(id, is_edited).filtered_record(SHOWN),
        ..FILTER
    },
    Workload {
        name: "computed columns",
        lens: r#"key: id
source: {columns: {metres: number}}
rules: |
  view(parcels) ->
    [{id, code: join([courier, route], "-"), yards: round(metres * 1.094, 0), day: date(scanned, "%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y")}
      for {id, courier, route, metres, scanned, ..} in parcels]"#,
        verbs: &[Verb::Get],
        view: csv("id,code,yards,day\n"),
        row: |id, is_edited| Parcel::new(id, is_edited).computed(),
        recipe: "computed",
        ..FILTER
    },
    Workload {
        name: "looked-up column",
        lens: r#"key: id
rules: |
  view(parcels, vans) ->
    [{id, van, late, load} for {depot: "NOR", id, van, late, ..} in parcels if lookup(vans, "van", van) ->> {load, ..}]"#,
        view: csv("id,van,late,load\n"),
        row: rows::parcel_with_van,
        table: Some(rows::vans),
        recipe: "looked-up",
        ..FILTER
    },
    Workload {
        name: "every row edited",
        edit: Edit::All,
        ..ONLY_PUT
    },
    Workload {
        name: "rows deleted",
        edit: Edit::Deletion,
        recipe: "deleted",
        ..ONLY_PUT
    },
    Workload {
        name: "rows sorted",
        edit: Edit::Sorting,
        recipe: "sorted",
        ..ONLY_PUT
    },
    Workload {
        name: "source changed meanwhile",
        verbs: &[Verb::Put, Verb::Receive],
        edit: Edit::Merged,
        recipe: "merged",
        ..FILTER
    },
    Workload {
        verbs: &[Verb::Send],
        ..FILTER
    },
    Workload {
        name: "xlsx view",
        edit: Edit::InWorkbook,
        recipe: "workbook",
        ..ONLY_PUT
    },
    Workload {
        name: "no key",
        lens: r#"view(parcels) -> [{courier, route, town, late} for {depot: "NOR", courier, route, town, late, ..} in parcels]"#,
        view: csv("courier,route,town,late\n"),
        row: |id, is_edited| {
            Parcel::new(id, is_edited).filtered(["courier", "route", "town", "late"])
        },
        recipe: "keyless",
        ..ONLY_PUT
    },
    Workload {
        name: "sort_by",
        lens: r#"key: id
rules: |
  view(parcels) -> [{route, id, late} for {route, id, late, ..} in sort_by(parcels, "route")]"#,
        recipe: "sort_by",
        ..BY_ROUTE
    },
    Workload {
        name: "group_by",
        lens: r#"key: id
rules: |
  view(parcels) -> [{route, id, late} for {key: route, rows} in group_by(parcels, "route") for {id, late, ..} in rows]"#,
        recipe: "group_by",
        ..BY_ROUTE
    },
    Workload {
        name: "quoted CSV",
        lens: "key: id\nrules: 'view(notes) -> [{id, text} for {id, text, ..} in notes]'",
        source: csv("\"id\",\"author\",\"text\",\"reply\"\n"),
        view: csv("id,text\n"),
        row: rows::note,
        ..WITHOUT_PEERS
    },
    Workload {
        name: "helpers and arithmetic",
        lens: r#"key: id
source: {columns: {cents: number, count: number, code: number}}
rules: |
  view(lines) -> [{id, price: euros(cents), state: word(code)} for {id, cents, count, code, ..} in lines if is_sold(count)]
  euros(cents) -> round(cents / 100, 2)
  is_sold(count) -> count > 0
  word(0) -> "open"
  word(1) -> "paid"
  word(2) -> "sent""#,
        source: csv("id,cents,count,code,note\n"),
        view: csv("id,price,state\n"),
        row: rows::sale,
        ..WITHOUT_PEERS
    },
    Workload {
        name: "nested JSON",
        lens: "key: [id, sku]
rules: |
  view(orders) -> [{id, sku, count} for {id, items, ..} in orders for {sku, count, ..} in items]",
        thinning: 2,
        source: ARRAY,
        view: csv("id,sku,count\n"),
        row: rows::nested_order,
        ..WITHOUT_PEERS
    },
    Workload {
        name: "lookup in a large table",
        lens: r#"key: id
rules: |
  view(orders, customers) -> [{id, count, name} for {id, customer, count, ..} in orders if lookup(customers, "code", customer) ->> {name, ..}]"#,
        source: csv("id,customer,count,note\n"),
        view: csv("id,count,name\n"),
        row: rows::joined_order,
        table: Some(rows::customers),
        ..WITHOUT_PEERS
    },
];
