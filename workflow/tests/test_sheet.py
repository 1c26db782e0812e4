"""Sample sheets as people save them."""

import tempfile
import unittest
from pathlib import Path

from sheet import SheetError, read_sheet

CLEAN = "sample,lane,reads,mates\ns,L1,a_1.fq,a_2.fq\ns,L2,bü.fq,\n"


class SheetTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for name in ("a_1.fq", "a_2.fq", "bü.fq", "c_1.txt", "c_2.txt"):
            (self.folder / name).write_text("@r\nA\n+\nI\n")
        (self.folder / "link.fq").symlink_to("a_1.fq")

    def read(self, content: str | bytes) -> list[tuple[str, ...]]:
        path = self.folder / "sheet"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        lanes = read_sheet(path).values()
        return [(lane.sample, lane.name, *(Path(file).name for file in lane.reads)) for lane in lanes]

    def test_each_saved_form_gives_the_same_lanes(self) -> None:
        forms: list[str | bytes] = [
            *(CLEAN.replace(",", separator) for separator in [",", "\t", ";", "|", ", ", "  "]),
            *(CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\n,,,\n\n", "\n# s,L3,old.fq\n"]),
            *(CLEAN.encode(encoding) for encoding in ["utf-8-sig", "utf-16", "cp1252"]),
            "Run 7, sample list\n\n" + CLEAN.replace(",", ";"),
            CLEAN.replace("sample,lane,reads,mates", "Sample ID,LANE,Read 1,mate"),
            CLEAN.replace("\ns,L2", "\nsample,lane,reads,mates\ns,L2"),
            'sample,fastq_1,fastq_2,note\ns,a_1.fq,a_2.fq,"two\nlines"\ns,bü.fq,,x\n',
        ]
        for form in forms:
            with self.subTest(form):
                self.assertEqual(self.read(form), [("s", "L1", "a_1.fq", "a_2.fq"), ("s", "L2", "bü.fq")])

    def test_a_library_has_any_name_or_else_that_of_its_sample(self) -> None:
        (self.folder / "sheet").write_text("sample,library,reads\ns,prep 1/2\\t,a_1.fq\ns,,a_2.fq\n")
        first, second = read_sheet(self.folder / "sheet").values()
        self.assertIn(r"\tLB:prep 1/2\\t\t", first.read_group)
        self.assertEqual((first.library_in_paths, second.library), ("prep%201%2F2%5Ct", "s"))

    def test_a_fault_is_named_with_its_line(self) -> None:
        faults = {
            CLEAN.replace("mates", "second"): r"line 2: column 4 \('second'\) has 'a_2.fq'",
            CLEAN.replace(",mates", ""): r"line 2: column 4 \(which has no heading\)",
            "sample,reads,partner\ns,c_1.txt,c_2.txt\n": "line 2: column 3",
            "Title\n\n" + CLEAN.replace("bü.fq", "./a_2.fq"): "line 5: .* listed already, on line 4",
            CLEAN.replace("a_2.fq", "link.fq"): "line 2: .* listed already, on line 2",
            CLEAN.replace("L2", "L1"): "line 3: .* same sample and lane",
            CLEAN.replace("bü.fq", "absent.fq"): "line 3: .*absent.fq is not a file",
            CLEAN.replace("s,L2", "../s,L2"): "line 3: the sample is '../s'",
            CLEAN.replace("mates", "fastq_1"): "line 1: 'reads' and 'fastq_1' both",
            CLEAN.replace("reads", "files"): "no line is a heading",
            "t,L1,c.fq\n" + CLEAN: "line 1 names reads",
            'sample,reads,note\ns,a_1.fq,"open\nt,a_2.fq,\n': "line 2: a quotation mark",
            "sample,reads\n": "lists no lane",
        }
        for content, message in faults.items():
            with self.subTest(content), self.assertRaisesRegex(SheetError, message):
                self.read(content)
