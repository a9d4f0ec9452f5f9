"""The primer's "Things to try", done as their words say, and held to their typed answers."""

import re

import pytest
from reading import Reader


def starting(reader, words):
    [source] = [cell for cell in reader.cells if re.match(rf"{words} =", cell)]
    return source


def tried(number):
    """The typed answer, and what the cells show before the change and after it."""
    reader = Reader("00")
    reader.run_all()
    pattern = rf"(?s)\*\*{number}\.\*\*(.*?)<details>.*?</summary>(.*?)</details>"
    task, answer = re.search(pattern, reader.prose).groups()
    if new_cell := re.search(r"(?s)```python(.*)```", task):
        return answer, "", reader.run(new_cell[1])

    names = re.findall("`(.*?)`", task.partition("Run the cells")[2])
    cells = {name: starting(reader, name) for name in names}
    edited = dict(cells)
    for name, old, new in re.findall("cell that begins `(.*?)`, replace `(.*?)` by `(.*?)`", task):
        assert edited[name].count(old) == 1
        edited[name] = edited[name].replace(old, new)
    before, after, undone = (" ".join(map(reader.run, c.values())) for c in (cells, edited, cells))
    assert undone == before != after
    return answer, before, after


def cells_of(page, label, count):
    return page.partition(f" {label} ")[2].split()[:count]


def test_a_transformers_fault():
    answer, _, after = tried(1)
    who, hours = re.search(r"Only (\w+), for (\d+) h", answer).groups()
    assert f"Out are: {who} for {hours} h." in after


def test_no_disconnector():
    answer, before, after = tried(2)
    (saifi, saidi), (new_saifi, new_saidi) = (cells_of(p, "by reliab", 2) for p in (before, after))
    assert re.findall(r"\d\.\d+", answer) == [saifi, saidi, new_saidi] and new_saifi == saifi
    assert cells_of(after, "by hand", 5) == cells_of(after, "by reliab", 5)


def test_remote_control():
    answer, _, page = tried(3)
    crew, remote = cells_of(page, "crew", 3), cells_of(page, "remote", 3)
    assert re.findall(r"\d\.\d+", answer) == [crew[1], remote[1], crew[0], remote[0], remote[2]]
    assert float(crew[0]) - float(remote[0]) == pytest.approx(float(remote[2]))


def test_a_record_of_twenty_years():
    answer, _, after = tried(4)
    assert re.findall(r"\d+\.\d+", answer) == cells_of(after, "SAIDI", 3)


def test_each_thing_to_try_is_tested():
    assert Reader("00").prose.count("<details>") == 4
