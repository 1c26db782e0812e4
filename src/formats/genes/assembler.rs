//! From the lines of an annotation, in any order, to its transcripts.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::line::{Line, unescaped};
use super::{Gene, Genes, Misfits, Transcript};
use crate::dna::Strand;
use crate::index::Reference;
use crate::index::region::Names;

type Result<T> = std::result::Result<T, String>;
/// The number of an identifier.
type Id = u32;

/// The features that can stand for exons. A transcript takes those of the first kind that it has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Exon,
    /// Bacteria have no exons.
    Cds,
    /// Nor have their tRNAs and rRNAs any parts.
    WholeRna,
}

/// What tells one transcript from the others. An identifier may be used on several contigs and on both strands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    id: Id,
    contig: u32,
    strand: Option<Strand>,
}

/// A transcript whose lines are still coming.
struct Draft {
    key: Key,
    /// GTF names it in each line, and GFF3 in the line of the transcript.
    gene: Option<Id>,
    has_first_exon: bool,
}

struct Piece {
    draft: u32,
    kind: Kind,
    positions: Range<u64>,
}

/// Gives each identifier a number. Most lines repeat the one before.
#[derive(Default)]
struct Ids {
    numbers: HashMap<Box<[u8]>, Id>,
    texts: Vec<Box<[u8]>>,
    recent: [Id; 2],
}

impl Ids {
    fn of(&mut self, text: &[u8]) -> Id {
        if let Some(id) =
            self.recent.into_iter().find(|&id| self.texts.get(id as usize).is_some_and(|own| **own == *text))
        {
            return id;
        }
        let id = self.numbers.get(text).copied().unwrap_or_else(|| {
            self.numbers.insert(text.into(), self.texts.len() as Id);
            self.texts.push(text.into());
            self.texts.len() as Id - 1
        });
        self.recent = [id, self.recent[0]];
        id
    }
}

pub struct Assembler<'a> {
    reference: &'a Reference<'a>,
    names: &'a Names<'a>,
    /// The name of the last line's contig, and its number if the reference has it.
    contig: (Vec<u8>, Option<usize>),
    missing_contigs: HashSet<Vec<u8>>,
    misfits: Misfits,
    ids: Ids,
    /// For GFF3: the first parent of each feature that may have exons.
    parents: HashMap<Id, Id>,
    drafts: Vec<Draft>,
    /// The latest draft of each key.
    by_key: HashMap<Key, u32>,
    pieces: Vec<Piece>,
}

impl<'a> Assembler<'a> {
    pub fn new(reference: &'a Reference<'a>, names: &'a Names<'a>) -> Self {
        Self {
            reference,
            names,
            contig: (Vec::new(), None),
            missing_contigs: HashSet::new(),
            misfits: Misfits::default(),
            ids: Ids::default(),
            parents: HashMap::new(),
            drafts: Vec::new(),
            by_key: HashMap::new(),
            pieces: Vec::new(),
        }
    }

    /// Takes the line of this number.
    pub fn take(&mut self, line: &Line<'_>, number: u64) -> Result<()> {
        let offsets = line.offsets()?;
        let is_gff3 = line.is_gff3();
        let kind = match line.kind {
            b"exon" | b"pseudogenic_exon" => Some(Kind::Exon),
            b"CDS" => Some(Kind::Cds),
            other if is_gff3 && other.ends_with(b"RNA") => Some(Kind::WholeRna),
            _ => None,
        };
        if is_gff3
            && may_have_exons(line.kind)
            && let [Some(id), Some(parents)] = line.gff3_values([b"ID", b"Parent"])
        {
            let parent = parents.split(|&byte| byte == b',').next().unwrap_or_default();
            self.parents.insert(self.ids.of(&unescaped(id)), self.ids.of(&unescaped(parent)));
        }
        let Some(kind) = kind else { return Ok(()) };
        let strand = line.strand()?;
        let Some((contig, positions)) = self.place(line.contig, offsets, number) else { return Ok(()) };
        let key = |id: Id| Key { id, contig: contig as u32, strand };
        if is_gff3 {
            for owner in owners(line, kind)? {
                let id = self.ids.of(&unescaped(owner));
                let draft = self.draft_of(key(id), None, false);
                self.pieces.push(Piece { draft, kind, positions: positions.clone() });
            }
        } else {
            let [gene, transcript, rank] = line.gtf_values([b"gene_id", b"transcript_id", b"exon_number"])?;
            let nameless = || "it has neither a gene_id nor a transcript_id; GTF needs them in each exon";
            let transcript = transcript.or(gene).ok_or_else(nameless)?;
            let gene = self.ids.of(gene.unwrap_or(transcript));
            let id = self.ids.of(transcript);
            let draft = self.draft_of(key(id), Some(gene), kind == Kind::Exon && rank == Some(b"1"));
            self.pieces.push(Piece { draft, kind, positions });
        }
        Ok(())
    }

    /// The contig and the positions of a feature, if it lies on the reference. One that runs over the origin of a
    /// circular contig is cut there.
    fn place(&mut self, name: &[u8], (start, end): (u64, u64), number: u64) -> Option<(usize, Range<u64>)> {
        if self.contig.0 != name {
            let contig = self.names.contig(name).or_else(|| self.names.contig(&unescaped(name)));
            if contig.is_none() && self.missing_contigs.insert(name.into()) {
                self.misfits.contigs.push(name.into());
            }
            self.contig = (name.into(), contig);
        }
        let contig = self.contig.1?;
        let span = self.reference.span(contig);
        let length = span.end - span.start;
        if start >= length {
            if self.misfits.exons == 0 {
                self.misfits.first_line = number;
            }
            self.misfits.exons += 1;
            return None;
        }
        Some((contig, span.start + start..span.start + end.min(length)))
    }

    /// UCSC gives the copies of a transcript one identifier, so a second first exon starts another.
    fn draft_of(&mut self, key: Key, gene: Option<Id>, is_first_exon: bool) -> u32 {
        let last = self.pieces.last().map(|piece| piece.draft).filter(|&draft| self.drafts[draft as usize].key == key);
        let known = last.or_else(|| self.by_key.get(&key).copied());
        if let Some(number) = known {
            let draft = &mut self.drafts[number as usize];
            if !(is_first_exon && draft.has_first_exon) {
                draft.has_first_exon |= is_first_exon;
                return number;
            }
        }
        self.by_key.insert(key, self.drafts.len() as u32);
        self.drafts.push(Draft { key, gene, has_first_exon: is_first_exon });
        self.drafts.len() as u32 - 1
    }

    /// The topmost ancestor of a feature of GFF3.
    fn root_of(&self, mut id: Id) -> Id {
        /// A gene, a primary transcript and a mature RNA are three levels. The limit ends a circle.
        const MOST_LEVELS: usize = 8;
        for _ in 0..MOST_LEVELS {
            id = self.parents.get(&id).copied().unwrap_or(id);
        }
        id
    }

    pub fn finish(mut self) -> (Genes, Misfits) {
        self.pieces.sort_unstable_by_key(|piece| (piece.draft, piece.kind, piece.positions.start));
        let mut genes = Genes::default();
        let mut gene_indices = HashMap::new();
        for pieces in self.pieces.chunk_by(|a, b| a.draft == b.draft) {
            let Draft { key, gene, .. } = self.drafts[pieces[0].draft as usize];
            let gene = gene.unwrap_or_else(|| self.root_of(key.id));
            let gene = *gene_indices.entry(gene).or_insert_with(|| {
                genes.genes.push(Gene { id: self.ids.texts[gene as usize].clone() });
                genes.genes.len() as u32 - 1
            });
            let first = genes.exons.len();
            for piece in pieces.iter().take_while(|piece| piece.kind == pieces[0].kind) {
                match genes.exons[first..].last_mut() {
                    Some(last) if piece.positions.start <= last.end => last.end = last.end.max(piece.positions.end),
                    _ => genes.exons.push(piece.positions.clone()),
                }
            }
            let id = self.ids.texts[key.id as usize].clone();
            let exons = first as u32..genes.exons.len() as u32;
            genes.transcripts.push(Transcript { id, gene, strand: key.strand, exons });
        }
        (genes, self.misfits)
    }
}

/// Whether a kind of feature is not itself a part of a transcript. Those are most lines, and need no entry.
fn may_have_exons(kind: &[u8]) -> bool {
    let parts: [&[u8]; 5] = [b"exon", b"CDS", b"UTR", b"codon", b"intron"];
    !parts.iter().any(|part| kind.ends_with(part))
}

/// The transcripts that a feature of GFF3 belongs to.
fn owners<'a>(line: &Line<'a>, kind: Kind) -> Result<impl Iterator<Item = &'a [u8]>> {
    let [parents] = line.gff3_values([b"Parent"]);
    let own = || line.gff3_values([b"ID", b"Name", b"locus_tag"]).into_iter().flatten().next();
    let owners = if kind == Kind::WholeRna { own().or(parents) } else { parents.or_else(own) };
    let owners = owners.ok_or("it has neither a Parent nor an ID; GFF3 needs one of them in each exon")?;
    // The other parents of a CDS are proteins, or transcripts that have exons.
    Ok(owners.split(|&byte| byte == b',').take(if kind == Kind::Exon { usize::MAX } else { 1 }))
}
