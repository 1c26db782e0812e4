//! Weight matrices are refused, or can be sought, and come back from the text that is written of them.
#![no_main]

use redpoll::internals::*;
use redpoll_fuzz::INDEX;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Ok(input) = Input::from_bytes("fuzzed", text.into()) else { return };
    let Ok(matrices) = read_motifs(input) else { return };
    let probes = Probes::new(&matrices, [0.25; 4], &[redpoll::Strand::Forward], |_| 1e-3);
    for site in Walk::new(&INDEX, &probes).sites().unwrap() {
        assert!(probes.tails[probes.probes[site.probe as usize].matrix].pvalue(site.loss) <= 1e-3);
    }
    let text = meme_text([0.25; 4], matrices.iter().map(|matrix| (matrix, 1.0)));
    let again = read_motifs(Input::from_bytes("written", text.into()).unwrap()).unwrap();
    assert!(again.iter().map(|matrix| matrix.columns.len()).eq(matrices.iter().map(|matrix| matrix.columns.len())));
});
