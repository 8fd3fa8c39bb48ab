from random import Random

import pytest

from revma.tables.xml import parse_xml
from tests.fuzzing.shapes import damaged
from tests.fuzzing.targets import Target, make_targets
from tests.fuzzing.trying import REFUSALS, Trial


def test_a_crash_is_kept_as_a_file_that_crashes_again_and_a_refusal_is_not(tmp_path):
    def read(path):
        return 1 / int(parse_xml(path).findtext("b") == "1")

    trial, seed = Trial(Target(read, []), tmp_path, tmp_path / "findings"), b"<a><b>1</b><c>2</c></a>"
    trial(seed), trial(b"<a")
    assert not trial.findings.exists()
    for number in range(20):
        trial(damaged(seed, Random(number), lambda part: part[::-1]))
    (finding,) = trial.findings.iterdir()
    with pytest.raises(ZeroDivisionError):
        read(finding)
    assert finding.name.startswith("ZeroDivisionError-")


def test_every_target_reads_its_seeds(db, tmp_path):
    path, refused = tmp_path / "file", {}
    for name, target in make_targets().items():
        for number, seed in enumerate(target.seeds):
            path.write_bytes(target.wrap(seed))
            try:
                report = target.read(path)
            except REFUSALS as refusal:
                refused[name, number] = str(refusal)
            else:
                assert report is None or report.added or report.changed, (name, number)
    assert refused == {}
