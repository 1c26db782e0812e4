//! Ordinary gzip with enough workers to be inflated on several threads.

use crate::bed::{Bed, fastq};
use crate::files::gzip;

#[test]
fn many_threads_read_gzip_as_one_does() {
    let mut bed = Bed::new();
    let reads: Vec<_> = (0..30_000).map(|number| (format!("r{number}"), bed.dna(150))).collect();
    let text = fastq(&reads);
    let (head, tail) = text.as_bytes().split_at(text.len() / 3);
    let mut file = [gzip(head), gzip(tail)].concat();
    assert!(file.len() > 1 << 20, "it must fill several chunks");
    bed.write("reads.gz", &file);
    bed.write("twice.gz", gzip(&file));
    let expected = bed.succeed("kmers -k 6 -t 1 reads.gz");
    for input in ["reads.gz", "<(cat reads.gz)", "twice.gz"] {
        assert!(bed.succeed(&format!("kmers -k 6 -t 16 {input}")) == expected, "{input}");
    }

    bed.write("cut.gz", &file[..file.len() / 4 * 3]);
    let checksum = file.len() - 8;
    file[checksum] ^= 1;
    bed.write("damaged.gz", file);
    for threads in [1, 16] {
        let cut = ["cut.gz", "the gzip data is truncated (incomplete deflate stream)"];
        bed.says(&format!("kmers -k 6 -t {threads} cut.gz"), 1, &cut);
        let damaged = ["damaged.gz", "the gzip data is corrupt", "matching checksum"];
        bed.says(&format!("kmers -k 6 -t {threads} damaged.gz"), 1, &damaged);
    }
}
