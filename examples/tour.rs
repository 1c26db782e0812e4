//! A tour of the library: `cargo run --release --example tour -- testdata/lambda.fa`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let fasta = std::env::args_os().nth(1).ok_or("give a FASTA file")?;
    let folder = tempfile::tempdir()?;
    let index = redpoll::Index::build(&fasta, folder.path().join("ref.rpi"))?;
    let contigs = index.contigs();

    for site in index.locate(b"GAATTC")?.iter().filter(|site| site.strand == redpoll::Strand::Forward) {
        println!("EcoRI cuts {} after base {}", contigs[site.contig].name, site.start + 1);
    }
    for alignment in redpoll::Mapper::new(&index).map(b"read", b"GGGCGGCGACCTCGCGGGTTTTCGCTATTTATGAAAATTTTCCGG")? {
        println!("the read aligns at {} as {}, with MAPQ {}", alignment.place.start, alignment.cigar, alignment.mapq);
    }
    let (mut distinct, mut pairs) = (0, 0);
    redpoll::count_kmers(&[&fasta], 12, |_, _| distinct += 1)?;
    index.repeats(15, |_| pairs += 1)?;
    println!("{distinct} distinct 12-mers, and {pairs} repeat pairs of 15 bases or more");
    Ok(())
}
