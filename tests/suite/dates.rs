//! `date` replaces the fields that an edit changed, and keeps every other byte of the source's text.

use fastrand::Rng;
use jiff::civil::{DateTime, date};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::Offset;
use pretty_assertions::assert_eq;
use putback::Lens;
use serde_json::{Value, json};

fn lens(from: &str, to: &str) -> Result<Lens, putback::Error> {
    Lens::parse(&format!(
        "rules: |\n  view({{at}}) -> {{at: date(at, {from:?}, {to:?})}}"
    ))
}

fn get(lens: &Lens, source: &str) -> Result<String, putback::Error> {
    let view: Value = lens.get_value(&json!({"at": source}))?;
    Ok(view["at"].as_str().unwrap().to_owned())
}

fn put(lens: &Lens, source: &str, edited: &str) -> Result<String, putback::Error> {
    let new = lens.put_value(&json!({"at": source}), &json!({"at": edited}))?;
    Ok(new["at"].as_str().unwrap().to_owned())
}

fn any_time(random: &mut Rng) -> DateTime {
    let day = date(random.i16(1975..2020), random.i8(1..=12), random.i8(1..=28));
    day.at(
        random.i8(0..24),
        random.i8(0..60),
        random.i8(0..60),
        random.i32(1..1_000_000) * 1000,
    )
}

/// By `jiff` alone, which shares no code with the splicing under test.
fn written(time: DateTime, format: &str) -> String {
    let mut time = BrokenDownTime::from(time);
    time.set_offset(Some(Offset::constant(2)));
    time.to_string(format).unwrap()
}

/// The format that the lens names, and the one in which the source really is.
const SOURCES: [[&str; 2]; 9] = [
    ["%FT%T%.f%:z", "%FT%T%.6fZ"],
    ["%F %T%.f %z", "%F   %T%.9f -0000"],
    ["%F %T%.f %Q", "%F %T%.6f America/Port-au-Prince"],
    ["%a %b %e %T%.f %Y", "%a %b %e %T%.6f %Y"],
    ["%d-%b-%Y %I.%M.%S.%f %p", "%d-%^b-%Y %I.%M.%S.%6f %P"],
    [
        "%A, %-d %B %Y, %l:%M:%S%.f%P",
        "%^A,%-d %^B %Y, %l:%M:%S%.7f%p",
    ],
    ["%Y%j%H%M%S%f", "%Y%j%H%M%S%6f"],
    ["%G-W%V-%u %T%.f", "%G-W%V-%u\t%T%.6f"],
    ["%Y年%m月%d日 %T%.f", "%Y年%m月%d日%T%.6f"],
];

/// A view's format, and the old time with what that format shows taken from another.
type Shown = (&'static str, fn(DateTime, DateTime) -> DateTime);

const VIEWS: [Shown; 7] = [
    ("%d/%m/%y", |old, new| new.date().to_datetime(old.time())),
    ("%a %e %b %Y", |old, new| new.date().to_datetime(old.time())),
    ("%G-%V-%u", |old, new| new.date().to_datetime(old.time())),
    ("%B", |old, new| {
        old.with().month(new.month()).build().unwrap()
    }),
    ("%-I:%M", |old, new| {
        let hour = old.hour() / 12 * 12 + new.hour() % 12;
        old.with().hour(hour).minute(new.minute()).build().unwrap()
    }),
    ("%p", |old, new| {
        let hour = new.hour() / 12 * 12 + old.hour() % 12;
        old.with().hour(hour).build().unwrap()
    }),
    ("%S%.3f", |old, new| {
        old.with()
            .second(new.second())
            .millisecond(new.millisecond())
            .build()
            .unwrap()
    }),
];

#[test]
fn an_edit_changes_its_fields_and_no_other_byte() {
    let mut random = Rng::with_seed(1);
    for [named, real] in SOURCES {
        for (to, edit) in VIEWS {
            let lens = lens(named, to).unwrap();
            for _ in 0..40 {
                let old = any_time(&mut random);
                let new = edit(old, any_time(&mut random));
                let source = written(old, real);
                assert_eq!(
                    get(&lens, &source).unwrap(),
                    written(old, to),
                    "{source} as {to}"
                );
                let stored = put(&lens, &source, &written(new, to)).unwrap();
                assert_eq!(stored, written(new, real), "{source} as {to}");
            }
        }
    }
}

#[test]
fn each_directive_is_written_as_jiff_writes_it() {
    let mut random = Rng::with_seed(2);
    for letter in "AaBbCcDdeFfGgHhIjklMmNnPpQqRrSsTtUuVWwXxYyz%".chars() {
        for options in ["", "-", "_", "0", "^", "5", "_5", "05"] {
            let to = format!("<%{options}{letter}>");
            let lens = lens("%F %T%.f%z", &to).unwrap();
            for _ in 0..5 {
                let time = any_time(&mut random);
                let shown = get(&lens, &written(time, "%F %T%.f%z")).unwrap();
                assert_eq!(shown, written(time, &to), "{to}");
            }
        }
    }
}

#[test]
fn particular_edits() {
    // The two formats, the source, the edit, and the new source.
    let cases = "
        %F | %d.%m.%y | 2001-02-03 | 03.02.99 | 1999-02-03
        %F | %d.%m.%y | 1899-02-03 | 03.02.01 | 1901-02-03
        %D %a | %D | 12/31/68 Mon | 01/01/69 | 01/01/69 Wed
        %m/%d/%Y | %F | 3/15/2024 | 2024-03-05 | 3/5/2024
        %m/%d/%Y | %F | 3/05/2024 | 2024-04-06 | 4/06/2024
        %Y%m%d | %F | 2024115 | 2024-01-05 | 20240105
        %F %T | %F | 2016-12-31 23:59:60 | 2015-06-30 | 2015-06-30 23:59:60
        %a %F %R | %R | Fri 2024-01-01 10:00 | 11:00 | Fri 2024-01-01 11:00
        %s %z | %F | 86401 +0530 | 1970-01-03 | 172801 +0530
        %s%.f | %F | 86401.250 | 1970-01-03 | 172801.250
        %F %T%:z | %s | 1970-01-01 02:00:00+02:00 | 60 | 1970-01-01 02:01:00+02:00
        %R%:z | %R %z | 10:00Z | 10:00 +0100 | 10:00+01:00
        %R %Q | %Q | 9:00 Asia/Tokyo | Asia/Seoul | 9:00 Asia/Seoul
        %T%.f | %T%.f | 10:00:00 | 10:00:00.25 | 10:00:00.25
        %T%.f | %T%.f | 10:00:00.250 | 10:00:00 | 10:00:00.000
        %d.%m. | %m/%d | 28.02. | 02/29 | 29.02.
        %G-W%V | %V | 2020-W10 | 53 | 2020-W53
        %Y-%m | %b %y | 2020-01 | Mar 21 | 2021-03
        %F | %Y %U | 2024-01-10 | 2024 02 | 2024-01-17
        %C%y | %Y | 1850 | 2150 | 2150";
    for case in cases.trim().lines() {
        let cells: Vec<&str> = case.split('|').map(str::trim).collect();
        let stored = put(&lens(cells[0], cells[1]).unwrap(), cells[2], cells[3]);
        assert_eq!(
            stored.map_err(|error| error.to_string()),
            Ok(cells[4].to_owned()),
            "{case}"
        );
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let said = |outcome: Result<String, putback::Error>| outcome.unwrap_err().to_string();
    assert!(said(get(&lens("%d.%m.%Y", "%F").unwrap(), "1.2.33")).contains("`%y`"));
    assert!(
        said(put(
            &lens("%F", "%d.%m.%Y").unwrap(),
            "2020-01-01",
            "01.02.33"
        ))
        .contains("possible date")
    );
    assert!(said(put(&lens("%F", "Q%q").unwrap(), "2020-01-01", "Q2")).contains("`%q`"));
    assert!(said(put(&lens("%a %F", "%a").unwrap(), "Mon 2024-01-01", "Tue")).contains("Mon"));
    assert!(said(get(&lens("%R", "%F").unwrap(), "10:00")).contains("`%Y`"));
    for (format, blamed) in [
        ("%R %Z", "`%Z`"),
        ("%c", "`%c`"),
        ("%é", "`%é`"),
        ("%F %", "`%`"),
    ] {
        assert!(lens(format, "%F").unwrap_err().message().contains(blamed));
    }
}
