//! Ordinary gzip with enough workers to be inflated on several threads.

use crate::files::gzip;
use crate::workspace::{Workspace, fastq};

#[test]
fn many_threads_read_gzip_as_one_does() {
    let mut space = Workspace::new();
    let reads: Vec<_> = (0..30_000).map(|number| (format!("r{number}"), space.dna(150))).collect();
    let text = fastq(&reads);
    let (head, tail) = text.as_bytes().split_at(text.len() / 3);
    let mut file = [gzip(head), gzip(tail)].concat();
    assert!(file.len() > 1 << 20, "it must fill several chunks");
    space.write("reads.gz", &file);
    space.write("twice.gz", gzip(&file));
    let expected = space.succeed("kmers -k 6 -t 1 reads.gz");
    for input in ["reads.gz", "<(cat reads.gz)", "twice.gz"] {
        assert!(space.succeed(&format!("kmers -k 6 -t 16 {input}")) == expected, "{input}");
    }

    space.write("cut.gz", &file[..file.len() / 4 * 3]);
    let checksum = file.len() - 8;
    file[checksum] ^= 1;
    space.write("damaged.gz", file);
    for threads in [1, 16] {
        let cut = ["cut.gz", "the gzip data is truncated (incomplete deflate stream)"];
        space.says(&format!("kmers -k 6 -t {threads} cut.gz"), 1, &cut);
        let damaged = ["damaged.gz", "the gzip data is corrupt", "matching checksum"];
        space.says(&format!("kmers -k 6 -t {threads} damaged.gz"), 1, &damaged);
    }
}
