//! Steps through XML that is written just as it is expected. Whatever is not gives `None`.

use std::borrow::Cow;
use std::io::Read;

/// The XML that is still to be read.
pub struct Markup<'x>(&'x str);

/// How a start tag has ended.
pub struct TagEnd {
    /// Otherwise it ended with `/>`.
    pub has_content: bool,
}

impl<'x> Markup<'x> {
    /// Steps over `text` if that comes next, and says so.
    #[inline(always)]
    pub fn eat(&mut self, text: &str) -> bool {
        self.expect(text).is_some()
    }

    /// Steps over `text`.
    #[inline(always)]
    pub fn expect(&mut self, text: &str) -> Option<()> {
        self.0 = self.0.strip_prefix(text)?;
        Some(())
    }

    #[inline(always)]
    fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> Option<&'x str> {
        let length = self.0.bytes().position(|byte| !belongs(byte))?;
        let (taken, rest) = self.0.split_at_checked(length)?;
        self.0 = rest;
        Some(taken)
    }

    /// A whole number.
    #[inline(always)]
    pub fn digits(&mut self) -> Option<usize> {
        const MOST: usize = 9;
        let digits = self.take_while(|byte| byte.is_ascii_digit())?;
        let add = |number, digit: u8| 10 * number + usize::from(digit - b'0');
        (1..=MOST)
            .contains(&digits.len())
            .then(|| digits.bytes().fold(0, add))
    }

    /// The number of a column, in which `A` is 1.
    #[inline(always)]
    pub fn column_letters(&mut self) -> Option<usize> {
        const MOST: usize = 3;
        let letters = self.take_while(|byte| byte.is_ascii_uppercase())?;
        let add = |number, letter: u8| 26 * number + usize::from(letter - b'A') + 1;
        (letters.len() <= MOST).then(|| letters.bytes().fold(0, add))
    }

    /// A number, which may have a point and an exponent.
    pub fn float(&mut self) -> Option<f64> {
        let is_part = |byte: u8| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E');
        self.take_while(is_part)?.parse().ok()
    }

    /// Steps over the attributes of a tag that are still to come.
    #[inline(always)]
    pub fn end_of_tag(&mut self) -> Option<TagEnd> {
        let attributes = self.take_while(|byte| !matches!(byte, b'>' | b'<' | b'\''))?;
        let bytes = attributes.as_bytes();
        let has_ended_name = matches!(bytes, [] | [b' ' | b'/', ..]);
        let is_in_quotes = bytes.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
        self.expect(">")
            .filter(|()| has_ended_name && !is_in_quotes)?;
        Some(TagEnd {
            has_content: !attributes.ends_with('/'),
        })
    }

    /// The text of an element `t`, unless it has to be mended by more than XML's own rules for `&`.
    pub fn text_element(&mut self) -> Option<Cow<'x, str>> {
        let keeps_spaces = !self.eat("<t>");
        if keeps_spaces {
            self.expect("<t xml:space=\"preserve\">")?;
        }
        let written = self.take_while(|byte| byte != b'<' && byte != b'\r')?;
        self.expect("</t>")?;
        let mut text = Cow::Borrowed(written);
        if written.bytes().any(|byte| byte == b'&' || byte == b'_') {
            text = quick_xml::escape::unescape(written).ok()?;
            // That is how a workbook spells a character that XML cannot hold.
            if text.contains("_x") || text.contains("_X") {
                return None;
            }
        }
        (keeps_spaces || text.trim_ascii().len() == text.len()).then_some(text)
    }

    /// Steps from the start of a document to just inside its element `list`.
    fn enter(&mut self, list: &str) -> Option<TagEnd> {
        self.eat("\u{feff}");
        if self.eat("<?xml") {
            let (declaration, rest) = self.0.split_once("?>")?;
            let is_utf8 = declaration.to_ascii_lowercase().contains("utf-8");
            if declaration.contains("encoding") && !is_utf8 {
                return None;
            }
            self.0 = rest;
        }
        let (before, rest) = self.0.split_once(&format!("<{list}"))?;
        // The tag may stand in a comment, or come after one like it that has a prefix.
        if before.contains("<!") || before.contains("<?") || before.contains(list) {
            return None;
        }
        self.0 = rest;
        self.end_of_tag()
    }
}

/// A part of a workbook, as runs of text that each end with a whole item of its long list.
pub struct Runs<R> {
    part: R,
    /// The tag that ends an item.
    item_end: &'static str,
    buffer: Vec<u8>,
    /// So much of that was the last run.
    given: usize,
}

impl<R: Read> Runs<R> {
    /// The runs of `part`.
    pub fn new(part: R, item_end: &'static str) -> Self {
        Self {
            part,
            item_end,
            buffer: Vec::new(),
            given: 0,
        }
    }

    /// Has `item` read each item of the element `list`.
    #[inline(always)]
    pub fn for_each_in(
        mut self,
        list: &str,
        mut item: impl FnMut(&mut Markup) -> Option<()>,
    ) -> Option<()> {
        let end = format!("</{list}>");
        let mut markup = self.next_run()?;
        if !markup.enter(list)?.has_content {
            return Some(());
        }
        loop {
            if markup.0.is_empty() {
                markup = self.next_run()?;
            }
            if markup.0.starts_with("</") {
                return markup.expect(&end);
            }
            item(&mut markup)?;
        }
    }

    fn next_run(&mut self) -> Option<Markup<'_>> {
        const BLOCK: u64 = 128 << 10;
        const LONGEST: usize = 16 << 20;
        self.buffer.drain(..self.given);
        self.given = loop {
            let mut block = self.part.by_ref().take(BLOCK);
            if block.read_to_end(&mut self.buffer).ok()? == 0 {
                break self.buffer.len();
            }
            match memchr::memmem::rfind(&self.buffer, self.item_end.as_bytes()) {
                Some(start) => break start + self.item_end.len(),
                None if self.buffer.len() > LONGEST => return None,
                None => {}
            }
        };
        let text = simdutf8::basic::from_utf8(&self.buffer[..self.given]);
        text.ok().map(Markup)
    }
}
