//! The parts of which the page is built. Each takes plain text and escapes it.

use std::fmt::Write;

use crate::plot::escaped;

/// A cell of a table.
pub(super) enum Cell {
    Text(String),
    Count(u64),
    /// From 0 to 100, shown with a bar.
    Percent(f64),
}

/// A number with commas between its thousands.
pub(super) fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

pub(super) fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> String {
    let mut html = String::from("<div class=\"wide\"><table>\n<tr>");
    html.extend(headings.iter().map(|heading| format!("<th>{}</th>", escaped(heading))));
    for row in rows {
        html += "</tr>\n<tr>";
        for cell in row {
            let _ = match cell {
                Cell::Text(text) => write!(html, "<td>{}</td>", escaped(&text)),
                Cell::Count(count) => write!(html, "<td>{}</td>", grouped(count)),
                Cell::Percent(share) => {
                    write!(
                        html,
                        "<td>{share:.2}%<span class=\"bar\"><span style=\"width:{share}%\"></span></span></td>"
                    )
                }
            };
        }
    }
    html + "</tr>\n</table></div>\n"
}

/// A chart in SVG, above a sentence on how to read it.
pub(super) fn figure(svg: &str, caption: &str) -> String {
    format!("<figure>{svg}<figcaption>{}</figcaption></figure>\n", escaped(caption))
}

/// The same across the whole page.
pub(super) fn wide_figure(svg: &str, caption: &str) -> String {
    figure(svg, caption).replacen("<figure>", "<figure class=\"wide\">", 1)
}

pub(super) fn code(text: &str) -> String {
    format!("<p class=\"wide\"><code>{}</code></p>\n", escaped(text))
}

/// A whole page.
pub(super) struct Page<'a> {
    /// What it is a report of, such as "Mapping".
    pub kind: &'static str,
    pub title: &'a str,
    pub warnings: Vec<String>,
    /// The main figures: each one's value and name.
    pub cards: Vec<(String, &'a str)>,
    /// Each one's heading, which is one word, and its parts.
    pub sections: Vec<(&'static str, String)>,
}

impl Page<'_> {
    pub fn html(&self) -> String {
        let title = escaped(self.title);
        let kind = self.kind;
        let style = include_str!("style.css");
        let version = env!("CARGO_PKG_VERSION");
        let mut html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width\"><title>redpoll: {title}</title>\n\
             <style>\n{style}</style></head><body>\n\
             <header><div><p>{kind} report of redpoll {version}</p><h1>{title}</h1></div></header>\n<nav><div>"
        );
        html.extend(self.sections.iter().map(|(heading, _)| format!("<a href=\"#{heading}\">{heading}</a>")));
        html += "</div></nav>\n<main>\n";
        html.extend(self.warnings.iter().map(|text| format!("<p class=\"warning\">Warning: {}</p>\n", escaped(text))));
        if self.warnings.is_empty() {
            html += "<p class=\"sound\">None of the checks of this run found anything wrong.</p>\n";
        }
        html += "<div class=\"cards\">";
        html.extend(
            self.cards.iter().map(|(value, name)| format!("<div><b>{}</b>{}</div>", escaped(value), escaped(name))),
        );
        html += "</div>\n";
        for (heading, parts) in &self.sections {
            let _ = writeln!(html, "<h2 id=\"{heading}\">{heading}</h2>\n<div class=\"grid\">\n{parts}</div>");
        }
        html + "</main></body></html>\n"
    }
}
