"""Any table in any supported form reads back equal, and damage never gives a traceback."""

import random

import numpy as np
import pytest
from support import CRS, Listener

import bedsim
from bedsim.bedsim_plugin.formats.picks import text
from bedsim.bedsim_plugin.formats.picks.options import ReadOptions
from bedsim.bedsim_plugin.formats.picks.rows import read_picks

NAMES = {
    "x": ["x", "Easting", "x (m)", "X_m"],
    "y": ["y", "Northing", "y [m]", "Y_m"],
    "bed": ["bed", "bed_elevation", "Bed (m a.s.l.)", "z"],
    "line": ["line", "Track_ID", "flight"],
    "note": ["remarqué"],
    "date": ["date"],
}
ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1", "utf-32"
TITLES = "Glaciär survey", "Flown 2004 to 2005", "# gain: 3, 4; 5", "", "% 1 2 3 4"


def random_table(seed):
    """The bytes of a file, and the line, x, y and bed of each row that has a bed."""
    dice = random.Random(seed)
    delimiter = dice.choice([",", ", ", ";", "\t", "|", " ", "   "])
    spaced = not delimiter.strip(" ")
    comma = "," not in delimiter and dice.random() < 0.5
    grouped, quoted = (dice.random() < 0.2 for _ in range(2))
    columns = ["x", "y", "bed", "line", *dice.sample(["note", "date"], dice.randint(0, 2))]
    dice.shuffle(columns)

    def number(value):
        written = f"{value:,.2f}" if grouped else dice.choice(["{:.2f}", "{:.9e}"]).format(value)
        return written.translate(str.maketrans(",.", ".,")) if comma else written

    def row(fields):
        wrap = [quoted or (delimiter.strip(" ") in field and not spaced) for field in fields]
        return delimiter.join(f'"{field}"' if on else field for field, on in zip(fields, wrap))

    case = dice.choice([str, str.upper, str.lower])
    lines = dice.sample(TITLES, dice.randint(0, 3))
    lines.append(dice.choice(["", "", "# "]) + row([case(dice.choice(NAMES[c])) for c in columns]))
    truth, count = [], dice.randint(1, 60)
    for index in range(count):
        x, y, bed = (round(dice.uniform(-size, size), 2) for size in (2e6, 2e6, 3000))
        values = {"x": number(x), "y": number(y), "bed": number(bed), "line": f"L{index // 20}"}
        values |= {"note": dice.choice(["ok", "névé", "a;b"]), "date": "01.12.2004"}
        if dice.random() < 0.15 and (truth or index < count - 1):
            values["bed"] = dice.choice(["-9999", "NaN", "*", "NULL", *[""] * (not spaced)])
        else:
            truth.append((values["line"], x, y, bed))
        lines.append(row([values[column] for column in columns]))
        if dice.random() < 0.05:
            lines.append(dice.choice(["", "  ", "# a note", delimiter * (len(columns) - 1)]))
    end = dice.choice(["\n", "\r\n", "\r"])
    return (end.join(lines) + end * dice.randint(0, 2)).encode(dice.choice(ENCODINGS)), truth


@pytest.mark.slow
@pytest.mark.parametrize("run_length", [200, 1 << 18])
def test_any_table_reads_back_equal(tmp_path, monkeypatch, run_length):
    monkeypatch.setattr(text, "_CHARACTERS_AT_ONCE", run_length)
    for seed in range(300):
        content, truth = random_table(seed)
        (tmp_path / "picks.txt").write_bytes(content)
        table = text.open_text(tmp_path / "picks.txt")
        picks = read_picks(table, CRS, ReadOptions(), Listener().progress)
        lines = np.array(picks.flight_names)[picks.flight]
        assert list(zip(lines, picks.x, picks.y, picks.z)) == truth, seed


def test_damaged_bytes_give_picks_or_an_error_that_names_the_file(tmp_path):
    refused = 0
    for seed in range(300):
        dice, content = random.Random(seed), bytearray(random_table(seed)[0][:900])
        for _ in range(dice.randint(1, 5)):
            at = dice.randrange(len(content) + 1)
            junk = dice.choice([dice.randbytes(dice.randint(0, 6)), b'"', b"\0", b"\n", b"e99"])
            content[at : at + dice.choice([0, 1, 5, 500])] = junk
        (tmp_path / "picks.csv").write_bytes(content)
        try:
            tracks = bedsim.read_tracks(
                tmp_path / "picks.csv", crs=CRS, progress=Listener().progress
            )
            assert np.isfinite([tracks.x, tracks.y, tracks.z, tracks.distance]).all(), seed
        except bedsim.BedSimError as error:
            assert "picks.csv" in str(error), seed
            refused += 1
    assert 100 < refused < 300


@pytest.mark.parametrize(
    ("content", "beds"),
    [
        ("x;y;bed\n1.000,5;2.000,5;1.234\n1.100,5;2.000,5;2,5\n", [1234, 2.5]),
        ("x\ty\tbed\n1,000.5\t2,000.5\t1,234\n1,100.5\t2,000.5\t2.5\n", [1234, 2.5]),
        ("x;y;bed\n1000;2000;1,234\n1100;2000;2,500\n", [1.234, 2.5]),
        ("x,y,bed\nm,m,km\n1000,2000,1.234\n1100,2000,2.5\n", [1234, 2500]),
        ("Easting  Northing  Bed elevation\n1000  2000  1\n1100  2000  2\n", [1, 2]),
        ('x,y,bed,note\n1000,2000,1,6" ice\n1100,2000,2,8" ice\n1200,2000,3\n', [1, 2, 3]),
        ("Part 1\nx,y,bed\n1000,2000,1\nPart 1\nx,y,bed\n1100,2000,2\n", [1, 2]),
        ("# note\n" * 900 + "x,y,bed\n1000,2000,1\n", [1]),
    ],
)
def test_forms_that_are_easily_misread(tmp_path, content, beds):
    (tmp_path / "picks.csv").write_text(content)
    assert bedsim.read_tracks(tmp_path / "picks.csv", crs=CRS).z.tolist() == beds


def test_long_labels_are_not_cut_and_commas_in_them_survive(tmp_path):
    rows = "".join(f"{'Ω' * wide}{'a,b' * 12}{n};{n}000,5;0;1\n" for wide in (0, 1) for n in (1, 2))
    for content, count in (rows, 4), (rows.partition("Ω")[0], 2):
        (tmp_path / "picks.csv").write_text("line;x;y;bed\n" + content, "utf-8")
        flights = bedsim.read_tracks(tmp_path / "picks.csv", crs=CRS).flights
        assert (len(set(flights)), flights[1]) == (count, "a,b" * 12 + "2")
