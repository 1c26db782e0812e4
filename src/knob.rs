macro_rules! knob { ($n:literal, $v:expr) => {{ static K: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| std::env::var($n).map_or($v as f64, |t| t.parse().unwrap())); *K }}; }
