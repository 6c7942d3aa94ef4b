//! The names of encodings, and which characters each name promises.
//!
//! The web reads several encodings as the Windows code page that extends them. That is right for reading, but a
//! program that takes the name at its word cannot read the added characters, so those are never written.

/// An encoding that has only a part of the characters of the table that it is read with.
#[derive(Clone, Copy, Debug)]
pub struct Repertoire {
    /// Its own name.
    pub name: &'static str,
    /// The name of the whole table.
    pub table: &'static str,
    /// Whether it has the character that the table writes as these bytes.
    pub has: fn(&[u8]) -> bool,
}

impl PartialEq for Repertoire {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// What a name stands for.
pub enum Meaning {
    /// All of the table that has this label on the web.
    Table(String),
    /// A part of a table.
    Part(Repertoire),
}

/// The name of the one repertoire that is also kept to when reading: any other byte shows that the name is wrong.
pub const ASCII: &str = "ASCII";

fn is_iso(bytes: &[u8]) -> bool {
    !matches!(bytes, [0x80..=0x9F])
}

fn is_gb2312(bytes: &[u8]) -> bool {
    match bytes {
        [0xA2, 0xA1..=0xB0 | 0xE3] | [0xA6, 0xD9..=0xFF] | [0xA8, 0xBB..=0xC4] => false,
        _ => matches!(bytes, [0..=0x7F] | [0xA1..=0xA9 | 0xB0..=0xF7, 0xA1..=0xFF]),
    }
}

fn is_big5(bytes: &[u8]) -> bool {
    !matches!(
        bytes,
        [0xA3, 0xC0..=0xFF]
            | [0xC6, 0xA1..=0xFF]
            | [0xC7 | 0xC8, _]
            | [0xF9, 0xD6..=0xFF]
            | [0xFA..=0xFF, _]
    )
}

/// Takes the labels of the web, and the names and numbers that Python and Windows use.
pub fn meaning(name: &str) -> Meaning {
    let squeezed = name.to_lowercase().replace(['_', '-', ' '], "");
    let page = ["windows", "cp", "ms", "ibm"]
        .into_iter()
        .find_map(|prefix| squeezed.strip_prefix(prefix));
    let key = page
        .filter(|page| page.parse::<u16>().is_ok())
        .unwrap_or(&squeezed);
    if let Some(part) = repertoire(key) {
        return Meaning::Part(part);
    }
    let label = match key {
        "utf8" | "u8" | "utf" | "utf8sig" | "utf8bom" | "utf8nobom" | "utf8mb4" | "65001" => {
            "utf-8"
        }
        "utf16" | "u16" | "utf16le" | "1200" => "utf-16le",
        "utf16be" | "bigendianunicode" | "1201" => "utf-16be",
        "ansi" => "windows-1252",
        "932" | "windows31j" | "mskanji" => "shift_jis",
        "936" => "gbk",
        "949" | "uhc" => "euc-kr",
        "950" | "big5hkscs" => "big5",
        "20932" | "51932" => "euc-jp",
        "54936" => "gb18030",
        "866" => "ibm866",
        "koi8r" | "20866" => "koi8-r",
        "macroman" | "10000" => "macintosh",
        "maccyrillic" | "10007" => "x-mac-cyrillic",
        "latin7" => "iso-8859-13",
        "latin8" => "iso-8859-14",
        "latin9" => "iso-8859-15",
        "latin10" => "iso-8859-16",
        _ => return Meaning::Table(numbered_label(key).unwrap_or_else(|| name.replace('_', "-"))),
    };
    Meaning::Table(label.to_owned())
}

/// `key` is a name in lower case, without punctuation, and without a prefix such as `cp` before a number.
fn repertoire(key: &str) -> Option<Repertoire> {
    let part = |name, table, has| Some(Repertoire { name, table, has });
    match key {
        "ascii" | "usascii" | "us" | "646" | "20127" | "ansix3.41968" => {
            part(ASCII, "windows-1252", <[u8]>::is_ascii)
        }
        "latin1" | "latin" | "l1" | "iso88591" | "819" | "28591" => {
            part("ISO-8859-1", "windows-1252", is_iso)
        }
        "latin5" | "l5" | "iso88599" | "28599" => part("ISO-8859-9", "windows-1254", is_iso),
        "iso885911" | "thai" => part("ISO-8859-11", "windows-874", is_iso),
        "tis620" => part("TIS-620", "windows-874", |bytes| {
            !matches!(bytes, [0x80..=0xA0])
        }),
        "koi8u" | "21866" => part("KOI8-U", "koi8-ru", |bytes| !matches!(bytes, [0xAE | 0xBE])),
        "gb2312" | "euccn" | "chinese" | "20936" => part("GB2312", "cp936", is_gb2312),
        "gbk" => part("GBK", "cp936", |bytes| bytes != [0x80]),
        "big5" | "big5tw" => part("Big5", "cp950", is_big5),
        "euckr" | "korean" | "51949" => part("EUC-KR", "cp949", |bytes| {
            matches!(bytes, [0..=0x7F] | [0xA1..=0xFF, 0xA1..=0xFF])
        }),
        "eucjp" | "ujis" => part("EUC-JP", "cp51932", |bytes| {
            !matches!(bytes, [0xAD | 0xF9..=0xFF, _])
        }),
        "shiftjis" | "sjis" => part("Shift_JIS", "cp932", |bytes| {
            !matches!(bytes, [0x80] | [0x87 | 0xED..=0xFF, _])
        }),
        _ => None,
    }
}

/// The label of a Windows code page, or of a part of ISO 8859, from a `key` such as `1250` or `iso88592`.
fn numbered_label(key: &str) -> Option<String> {
    /// Windows numbers the parts of ISO 8859 from here.
    const ISO_PAGES: u16 = 28590;
    if let Some(part) = key.strip_prefix("iso8859") {
        return Some(format!("iso-8859-{}", part.parse::<u8>().ok()?));
    }
    match key.parse::<u16>().ok()? {
        page @ ISO_PAGES.. => Some(format!("iso-8859-{}", page - ISO_PAGES)),
        page => Some(format!("windows-{page}")),
    }
}
