//! A short run on a large index maps without checking it. Damage may then give wrong places, but no crash.

use fastrand::Rng;

use crate::index::Index;
use crate::map::insert::InsertModel;
use crate::map::mappings::Mappings;
use crate::map::{Context, Mapper, Parameters};
use crate::reads::batch::{Batch, BatchRead, Origin, Role};
use crate::simd::Backend;
use crate::testing::{awkward_codes, letters, mutated};

#[test]
fn every_place_from_a_damaged_index_lies_in_its_contig() {
    let mut rng = Rng::with_seed(60);
    let folder = tempfile::tempdir().unwrap();
    let mut batch = Batch::default();
    let [fasta, whole, damaged] = ["ref.fa", "whole.rpi", "damaged.rpi"].map(|name| folder.path().join(name));
    let codes = awkward_codes(&mut rng, 30_000);
    std::fs::write(&fasta, [&b">one\n"[..], &letters(&codes)].concat()).unwrap();
    let extents = Index::build(&fasta, &whole).unwrap().file().contents().extents;
    for (role, length) in [(Role::First, 100), (Role::Second, 100), (Role::Single, 1500)].repeat(20) {
        let start = rng.usize(..codes.len() - length);
        let bases = letters(&mutated(&mut rng, &codes[start..start + length], 4));
        batch.push(BatchRead { bases: &bases, role, ..BatchRead::default() }, Origin::default());
    }
    let options = Parameters::default();
    let models = [InsertModel::default()];
    let mut placed = 0;
    for (extent, share) in extents.iter().flat_map(|extent| [0.01, 0.2, 1.0].map(|share| (extent, share))) {
        let mut bytes = std::fs::read(&whole).unwrap();
        for byte in &mut bytes[extent.offset as usize..][..extent.length as usize] {
            *byte = if rng.f32() < share { rng.u8(..) } else { *byte };
        }
        std::fs::write(&damaged, bytes).unwrap();
        let (Ok(index), mut mappings) = (Index::open(&damaged), Mappings::default()) else { continue };
        Mapper::default().map(&Context::new(&index, &options, &models, Backend::current()), &batch, &mut mappings);
        for placement in (0..batch.count()).flat_map(|read| mappings.of(read)) {
            assert!(placement.contig == 0 && placement.span.end as usize <= codes.len());
            placed += 1;
        }
    }
    assert!(placed > 100);
}
