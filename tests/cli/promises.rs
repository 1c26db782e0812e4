//! What every later release must keep: old indexes, and the commands and their flags. The columns of each output
//! are pinned by the tests of its command.

use crate::sam;
use crate::workspace::Workspace;

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata");

#[test]
fn an_index_of_format_version_1_opens_whole() {
    assert_opens_whole(1);
}

#[test]
fn an_index_of_format_version_2_opens_whole() {
    assert_opens_whole(2);
}

fn assert_opens_whole(version: u32) {
    let (space, index) = (Workspace::new(), format!("'{DATA}/format-{version}.rpi'"));
    assert!(space.succeed(&format!("info {index}")).starts_with(&format!("format_version\t{version}\n")));
    space.succeed(&format!("verify {index}"));
    let text = std::fs::read_to_string(format!("{DATA}/format-1.fa")).unwrap();
    assert_eq!(space.succeed(&format!("extract {index}")), text);
    let first: String = text.lines().skip(1).take(2).collect();
    space.write("read.fa", format!(">read\n{first}\n"));
    assert_eq!(
        sam::places(&sam::parse(&space.succeed(&format!("map {index} read.fa --stats s.json")))),
        ["0 first:1 120M"]
    );
    // The l-mer table, and the FM-index, each answer on their own.
    assert!(space.text("s.json").contains("\"backward_steps\": 0.0"));
    assert_eq!(
        space.succeed(&format!("find {index} {}", &first[..30])),
        format!("first\t0\t30\t{}\t0\t+\n", &first[..30])
    );
}

#[test]
fn every_released_flag_is_still_there() {
    let space = Workspace::new();
    let released = [
        "index -o --output -p --prefix --memory --upgrade --meth",
        "call -o --output --ploidy --pcr-free -r --regions --consensus --min-depth --min-mapq --max-depth",
        "map -p --interleaved --phred64 --shard -I --insert-size --ignore-alt --copy-index -o --output --format --level --sort \
         --memory --temp-dir -R --read-group -C --comments -Y --soft-clips --secondary --mapped-only --unmapped-reads --stats \
         --report --lanes --sample --clip-adapters --mark-duplicates --remove-duplicates --optical-distance --umi \
         --duplicate-metrics --coverage --meth --cpg-counts --cram-version --preset --eqx --cs --de --trace \
         --min-score -A --match -B --mismatch -O --gap-open -E --gap-extend -L --clip -U --unpaired",
        "mem -p -R -H -o -C -Y -M -a -h -T -w -I -5 -q -S -P -j -v -x -A -B -O -E -L -U -K -k -d -r -y -c -D -W -m",
        "kmers -k --forward --min-count --max-count --top -f --query --histogram --plot -o --memory --temp-dir",
        "repeats --min-length --forward --top --longest --merge --regions --tandem --palindromes --max-gap --plot -o --memory --temp-dir",
        "mappability -k -o --memory --temp-dir",
        "find -f --query --file --mismatches --count --forward --scan -o",
        "matches --min-length --forward --unique --longest --plot -o",
        "search --evalue --no-mask --word-size --scores -A --match -B --mismatch -O --gap-open -E --gap-extend -o",
        "align --mode --paired --matrix -A --match -B --mismatch -O --gap-open -E --gap-extend --format -o",
        "info --format --json -o",
        "verify",
        "extract --width -o",
    ];
    for line in released {
        let mut words = line.split_whitespace();
        let help = space.succeed(&format!("{} --help", words.next().unwrap()));
        let listed: Vec<_> = help.split([' ', ',', '\n', '[', ']']).collect();
        assert_eq!(words.chain(["-t", "--threads", "--quiet"]).find(|flag| !listed.contains(flag)), None, "{line}");
        assert!(help.contains("Example"), "{line}");
    }
    space.succeed("manual .");
    assert!(
        space.text("man1/redpoll-map.1").contains("unmapped")
            && space.text("completions/redpoll.bash").contains("--sort")
    );
    space.says("", 2, &["Usage"]);
}

#[test]
fn old_spellings_do_what_the_new_ones_do() {
    let space = Workspace::new();
    space.write("query.fa", format!(">q\n{}\n", space.piece(0, 500, 60)));
    let spellings = [
        ["repeats ref.fa --longest 2", "repeats ref.fa --top 2"],
        ["repeats ref.fa --min-length 50 --regions", "repeats ref.fa --min-length 50 --merge"],
        ["find ref.fa --file query.fa", "find ref.fa --query query.fa"],
        ["kmers -k 60 ref.fa --query query.fa", "kmers -k 60 ref.fa -f query.fa"],
        ["search ref.fa query.fa --scores 1,3,2,2", "search ref.fa query.fa -A 1 -O 2"],
        ["align ACGT AGT --match 4 --gap-open 1", "align ACGT AGT -A 4 -O 1"],
        ["info ref.fa --json", "info ref.fa --format json"],
    ];
    for commands in spellings {
        let [old, new] = commands.map(|command| space.succeed(command));
        assert!(!old.is_empty() && old == new, "{commands:?}");
    }
    space.says("search ref.fa query.fa -A 9", 2, &["9,3,5,2"]);
}

#[test]
fn the_library_agrees_with_the_command() {
    let space = Workspace::new();
    let index = redpoll::Index::open(space.folder.path().join("ref.fa.rpi")).unwrap();
    assert_eq!(index.contigs().iter().map(|contig| (&*contig.name, contig.length)).next(), Some(("plain", 40_000)));
    assert_eq!(
        index.locate(&space.repeat.as_bytes()[..30]).unwrap().iter().map(|place| place.start).collect::<Vec<_>>(),
        [2000, 4500, 7470]
    );
    let [first, second] = [space.piece(0, 100, 100), crate::workspace::reverse_complement(&space.piece(0, 1300, 100))];
    let mappers = [redpoll::Mapper::new(&index), redpoll::Mapper::new(&index).with_insert_size(1300, 50)];
    let pairs = mappers.map(|mapper| mapper.map_pair(b"pair", first.as_bytes(), second.as_bytes()).unwrap());
    assert_eq!(pairs.map(|pair| (pair.is_proper, pair.mates[1][0].place.end)), [(false, 1400), (true, 1400)]);
    let mut repeats = 0;
    index.repeats(100, |_| repeats += 1).unwrap();
    assert_eq!([repeats, space.succeed("repeats --min-length 100 ref.fa").lines().count()], [3, 3]);
    assert!(index.count(b"not DNA").is_err());
}
