//! A test workspace: a folder with a small indexed genome, seeded reads, and ways to run the binary there.

use std::process::{Command, Output};

use fastrand::Rng;
use tempfile::TempDir;

use crate::sam::{self, Record};

pub type Reads = Vec<(String, String)>;

pub fn reverse_complement(bases: &str) -> String {
    bases.chars().rev().map(|base| "ACGT".find(base).map_or(base, |code| b"TGCA"[code] as char)).collect()
}

pub fn fastq(reads: &[(String, String)]) -> String {
    let qualities = |length: usize| (0..length).map(|i| b"I5+F"[i % 4] as char).collect::<String>();
    reads.iter().map(|(name, bases)| format!("@{name}\n{bases}\n+\n{}\n", qualities(bases.len()))).collect()
}

pub fn fasta(records: &[(String, String)]) -> String {
    let lines = |bases: &str| {
        bases.as_bytes().chunks(60).map(|line| format!("{}\n", str::from_utf8(line).unwrap())).collect::<String>()
    };
    records.iter().map(|(name, bases)| format!(">{name}\n{}", lines(bases))).collect()
}

pub fn named<S: AsRef<str>>(sequences: &[S]) -> Reads {
    sequences.iter().enumerate().map(|(i, bases)| (format!("x{i}"), bases.as_ref().into())).collect()
}

pub struct Workspace {
    pub folder: TempDir,
    pub rng: Rng,
    /// `plain` is unique. `copies` has `repeat` at 2000, at 4500 and reversed at 7000. `holes` has a gap at 1000, an
    /// N at 2500, a Y at 3000 and twelve times AG at 4001.
    pub genome: Reads,
    pub repeat: String,
}

impl Workspace {
    pub fn new() -> Self {
        let mut space =
            Self { folder: TempDir::new().unwrap(), rng: Rng::with_seed(1), genome: Vec::new(), repeat: String::new() };
        let repeat = space.dna(500);
        let copies = [
            space.dna(2000),
            repeat.clone(),
            space.dna(2000),
            repeat.clone(),
            space.dna(2000),
            reverse_complement(&repeat),
            space.dna(900),
        ];
        let holes =
            [space.dna(1000), "N".repeat(500), space.dna(1000), "N".into(), space.dna(499), "Y".into(), space.dna(999)];
        let holes = holes.concat() + "C" + &"AG".repeat(12) + "C" + &space.dna(1000);
        space.genome =
            vec![("plain".into(), space.dna(40_000)), ("copies".into(), copies.concat()), ("holes".into(), holes)];
        space.repeat = repeat;
        space.index();
        space
    }

    pub fn index(&self) {
        self.write("ref.fa", fasta(&self.genome));
        self.succeed("index ref.fa");
    }

    pub fn dna(&mut self, length: usize) -> String {
        (0..length).map(|_| b"ACGT"[self.rng.usize(..4)] as char).collect()
    }

    pub fn piece(&self, contig: usize, start: usize, length: usize) -> String {
        self.genome[contig].1[start..start + length].into()
    }

    /// Facing pairs of 100 bases from `plain`.
    pub fn pairs(&mut self, count: usize, sizes: std::ops::RangeInclusive<usize>) -> [Reads; 2] {
        let mut mates = [Vec::new(), Vec::new()];
        for i in 0..count {
            let (start, size) = (self.rng.usize(..35_000), self.rng.usize(sizes.clone()));
            let ends = [self.piece(0, start, 100), reverse_complement(&self.piece(0, start + size - 100, 100))];
            (0..2).for_each(|mate| mates[mate].push((format!("p{i}"), ends[(mate + i) % 2].clone())));
        }
        mates
    }

    /// Writes `1.fq` and `2.fq`: ordinary pairs, then these.
    pub fn write_pairs(&mut self, count: usize, more: &[[String; 2]]) {
        for (mate, mut reads) in self.pairs(count, 300..=400).into_iter().enumerate() {
            reads.extend(named(&more.iter().map(|pair| &pair[mate]).collect::<Vec<_>>()));
            self.write(&format!("{}.fq", mate + 1), fastq(&reads));
        }
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.folder.path().join(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.folder.path().join(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .folder
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A shell script in which `$R` is the binary.
    pub fn script(&self, script: &str) -> Command {
        let mut command = Command::new("bash");
        command
            .args(["-o", "pipefail", "-c", script])
            .env("R", env!("CARGO_BIN_EXE_redpoll"))
            .current_dir(self.folder.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        self.script(&format!("\"$R\" {arguments}")).output().unwrap()
    }

    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> String {
        self.shell(&format!("\"$R\" {arguments}"))
    }

    /// The messages of a command that ends with this status.
    #[track_caller]
    pub fn says(&self, arguments: &str, status: i32, words: &[&str]) {
        let output = self.run(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{arguments}: {message}");
        assert!(
            words.iter().all(|word| message.contains(word)) && !message.contains("panicked"),
            "{arguments}: {message}"
        );
    }

    /// What a command that succeeds writes to standard error.
    #[track_caller]
    pub fn messages(&self, arguments: &str) -> String {
        self.succeed(&format!("{arguments} 2>&1 > /dev/null"))
    }

    /// Runs a script that must succeed, and gives its output.
    #[track_caller]
    pub fn shell(&self, script: &str) -> String {
        let output = self.script(script).output().unwrap();
        assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The records of a command, checked against the genome.
    #[track_caller]
    pub fn records(&self, arguments: &str) -> Vec<Record> {
        sam::checked(&self.succeed(arguments), &self.genome)
    }

    #[track_caller]
    pub fn map<S: AsRef<str>>(&self, command: &str, reads: &[S]) -> Vec<Record> {
        self.write("x.fq", fastq(&named(reads)));
        self.records(&format!("{command} ref.fa x.fq"))
    }

    /// The records of one pair, mapped after ordinary ones.
    #[track_caller]
    pub fn map_pair(&mut self, command: &str, pair: [String; 2]) -> Vec<Record> {
        self.write_pairs(100, &[pair]);
        self.records(&format!("{command} ref.fa 1.fq 2.fq")).split_off(200)
    }
}

/// A copy in which each `period`-th base is changed.
pub fn with_mismatches(bases: &str, period: usize) -> String {
    bases
        .char_indices()
        .map(|(i, base)| if i % period == period - 1 { reverse_complement(&base.to_string()) } else { base.into() })
        .collect()
}
