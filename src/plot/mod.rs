//! Charts as SVG, for every command that draws. All text is escaped, and nothing refers to another file.

mod charts;
mod dots;
mod frame;
mod heat;
mod logo;
mod tree;

pub use self::charts::{bar_chart, line_chart, profile_chart, scatter_chart};
pub use self::dots::DotPlot;
pub use self::frame::{Labels, escaped};
pub use self::heat::HeatMap;
pub use self::logo::logo;
pub use self::tree::TreePlot;
