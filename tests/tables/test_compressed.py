import gzip
import tarfile
import zipfile

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import reliab
from reliab.tables import archives, limits

TABLE = pd.DataFrame({"district": ["Müller", "Elm"], "SAIDI": [1.5, 2.0]})
TEXT = TABLE.to_csv(index=False)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def archive(files):
    with zipfile.ZipFile("t.zip", "w", zipfile.ZIP_DEFLATED) as made:
        for name, content in files.items():
            made.writestr(name, content)
    return "t.zip"


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip"])
def test_a_compressed_table_is_the_plain_one(suffix):
    TABLE.to_csv(f"t.csv.{suffix}", index=False, sep=";", decimal=",", encoding="cp1250")
    assert_frame_equal(reliab.read_table(f"t.csv.{suffix}#encoding=cp1250"), TABLE)


def test_a_workbook_in_an_archive_made_on_a_mac(tmp_path):
    TABLE.to_excel("t.xlsx", index=False, sheet_name="Data")
    files = {"d/": "", "d/t.xlsx": (tmp_path / "t.xlsx").read_bytes(), "__MACOSX/d/._t.xlsx": "x"}
    assert_frame_equal(reliab.read_table(archive(files) + "#sheet=Data"), TABLE)


def test_one_of_several_files_is_chosen_aloud_or_by_name():
    assert_frame_equal(reliab.read_table(archive({"README.txt": "x", "a.csv": TEXT})), TABLE)
    with pytest.raises(reliab.InputError, match="a.csv, d/b.csv.*t.zip#file=a.csv"):
        reliab.read_table(archive({"a.csv": "x\n1\n", "d/b.csv": TEXT}))
    assert_frame_equal(reliab.read_table("t.zip#file=b.csv"), TABLE)
    with pytest.raises(reliab.InputError, match="t.zip.*c.csv"):
        reliab.read_table("t.zip#file=c.csv")


def test_what_cannot_be_read_is_named_by_the_users_file(tmp_path):
    (tmp_path / "cut.gz").write_bytes(gzip.compress(TEXT.encode())[:-12])
    (tmp_path / "cut.zip").write_bytes((tmp_path / archive({"a.csv": TEXT})).read_bytes()[:-30])
    (tmp_path / "long.gz").write_bytes(gzip.compress(b"a,b\n1,2\n3,4\n5,6,7\n"))
    with tarfile.open("t.tar.gz", "w:gz") as made:
        made.add("cut.gz")
    causes = {"cut.gz": "cut", "cut.zip": "cut", "long.gz": "row 4", "t.tar.gz": "archive"}
    for name, cause in (causes | {archive({}): "empty"}).items():
        with pytest.raises(reliab.InputError, match=f"^{name}.*{cause}"):
            reliab.read_table(name)


def test_the_limits_hold_for_what_is_inside(tmp_path, monkeypatch):
    (tmp_path / "t.gz").write_bytes(gzip.compress((TEXT * 100).encode()))
    monkeypatch.setattr(limits, "MOST_CELLS", 100)
    for name in "t.gz", archive({"a.csv": TEXT * 100}):
        with pytest.raises(reliab.InputError, match=f"^{name}.*100 cells"):
            reliab.read_table(name)
    monkeypatch.setattr(archives, "MOST_BYTES", 1000)
    for name in "t.gz", "t.zip":
        with pytest.raises(reliab.InputError, match=f"^{name}.*limit"):
            reliab.read_table(name)
