//! A bar chart of how many times as fast as its fastest peer putback was.

/// One job.
pub struct Bar {
    pub job: String,
    pub peer: String,
    pub ratio: f64,
}

/// The chart, with the bars in this order.
pub fn svg(bars: &[Bar]) -> String {
    const LEFT: f64 = 240.0;
    const WIDTH: f64 = 340.0;
    const ROW: usize = 28;
    let unit = WIDTH / bars.iter().map(|bar| bar.ratio).fold(1.0, f64::max);
    let (bottom, level) = (ROW * bars.len() + 12, LEFT + unit);
    let mut out = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 {}" font-family="sans-serif" font-size="14" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
"##,
        bottom + ROW
    );
    for (Bar { job, peer, ratio }, top) in bars.iter().zip((12..).step_by(ROW)) {
        let (width, line) = (ratio * unit, top + 15);
        out += &format!(
            "<text x=\"{}\" y=\"{line}\" text-anchor=\"end\">{job}</text>\n",
            LEFT - 10.0
        );
        out += &format!(
            "<rect x=\"{LEFT}\" y=\"{top}\" width=\"{width:.0}\" height=\"20\" fill=\"#4878a8\"/>\n"
        );
        out += &format!(
            "<text x=\"{:.0}\" y=\"{line}\">{ratio:.1}× {peer}</text>\n",
            LEFT + width.max(unit) + 8.0
        );
    }
    out +=
        &format!("<path d=\"M{level:.0} 6V{bottom}\" stroke=\"#222\" stroke-dasharray=\"4 3\"/>\n");
    out + &format!(
        "<text x=\"{level:.0}\" y=\"{}\" text-anchor=\"middle\">as fast as the fastest peer</text>\n</svg>\n",
        bottom + 16
    )
}
