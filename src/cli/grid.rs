//! Text in columns, for a terminal.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// `text` on one line, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    let mut line = String::new();
    for character in text.chars() {
        let turns_text = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || turns_text {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

/// The lines of at most `width` columns that `text` takes, broken at spaces where it has any.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in text.split_inclusive(' ') {
        if !line.is_empty() && line.width() + word.trim_end().width() > width {
            lines.push(std::mem::take(&mut line));
        }
        for character in word.chars() {
            if character != ' ' && line.width() + character.width().unwrap_or(0) > width {
                lines.push(std::mem::take(&mut line));
            }
            line.push(character);
        }
    }
    lines.push(line);
    lines
}

/// `rows` one below the other, with their cells lined up. A cell wider than `widest` is wrapped.
pub fn grid<const N: usize>(rows: &[[String; N]], widest: usize) -> String {
    let cell = |text: &String| wrapped(&printable(text), widest);
    let rows: Vec<[Vec<String>; N]> = rows.iter().map(|row| row.each_ref().map(cell)).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        let lines = rows.iter().flat_map(|row| &row[column]);
        lines.map(|line| line.width()).max().unwrap_or(0)
    });
    let mut lines = Vec::new();
    for row in &rows {
        for depth in 0..row.iter().map(Vec::len).max().unwrap_or(0) {
            let mut line = String::new();
            for (cell, width) in row.iter().zip(widths) {
                let text = cell.get(depth).map_or("", String::as_str);
                line += text;
                line += &" ".repeat(width - text.width() + 2);
            }
            lines.push(line.trim_end().to_owned());
        }
    }
    lines.join("\n")
}
