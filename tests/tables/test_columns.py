import pandas as pd
import pytest

import fishlib
from fishlib import DataWarning, InputError
from fishlib.tables import atomic_path, drop_incomplete, open_table, write_csv


def table(**columns):
    return open_table(pd.DataFrame(columns))


def test_a_column_is_found_in_any_case_and_a_typo_lists_them():
    fish = open_table(pd.DataFrame({" Fork Length ": [1], "age": [2]}))
    assert fish.numbers("fork_length").tolist() == [1]
    with pytest.raises(InputError, match=r"Its columns are.*'age'\. Did you mean 'age'"):
        fish.numbers("agee")


def test_text_in_a_number_column_names_its_row_in_the_file(tmp_path):
    (tmp_path / "fish.csv").write_text("Title\n\nage,length\n1,200\n\n2,lost\n")
    with pytest.raises(InputError, match=r"fish\.csv, column 'length', row 6: 'lost' is not a"):
        open_table(tmp_path / "fish.csv").numbers("length")


def test_a_count_settles_its_own_thousands_separator(tmp_path):
    (tmp_path / "counts.csv").write_text("ch;n\n101;1,040\n110;7\n")
    assert open_table(tmp_path / "counts.csv").numbers("n", whole=True).tolist() == [1040, 7]


def test_bounds():
    with pytest.raises(InputError, match=r"row 1: '-2' must be at least 0\. \(2 rows"):
        table(n=[1, -2, -3]).numbers("n", minimum=0)
    with pytest.raises(InputError, match="finite"):
        table(n=[float("inf")]).numbers("n")


def test_labels_merge_spellings_and_keep_codes():
    lakes = table(x=["goat", "Goat ", "Milk", "Goat", "NA"]).labels("x")
    assert lakes.dropna().tolist() == ["Goat", "Goat", "Milk", "Goat"]
    assert table(x=[12, None]).labels("x")[0] == "12"
    assert table(x=["007", "7"]).labels("x").nunique() == 2


def test_flags():
    mature = table(x=["Mature", "no", "TRUE", " 0"]).flags("x", ("mature",), ("immature",))
    assert mature.tolist() == [1, 0, 1, 0]
    with pytest.raises(InputError, match="'ripe' should be"):
        table(x=["ripe"]).flags("x")


@pytest.mark.parametrize(
    "cell",
    [
        "2015-04-23 18:00",
        "2015/4/23T18:00:00.000",
        "23/04/2015 6:00 pm",
        "23 Apr 2015, 18:00",
        42117.75,
        "42117,75",
    ],
)
def test_spellings_of_one_time(cell):
    assert table(t=[cell]).times("t")[0] == pd.Timestamp("2015-04-23 18:00")


@pytest.mark.parametrize(
    "cell", ["2015-04-24T02:00Z", "2015-04-23 19:00-07:00", "2015-04-23 18:00", 1429840800]
)
def test_zones(cell):
    stamp = table(t=[cell]).times("t", timezone="UTC-8")[0]
    assert (stamp, stamp.hour) == (pd.Timestamp("2015-04-24 02:00Z"), 18)


@pytest.mark.parametrize(
    ("cells", "zone", "message"),
    [
        (["2015-02-30"], None, "not a date"),
        (["April 2015"], None, "not a date"),
        (["23/04/2015", "24/04/2015", "04/25/2015"], None, "row 2.*not in the order"),
        (["2015-04-23 18:00Z", "2015-04-23 19:00"], None, "gives no time zone"),
        (["2015-11-01 01:30"], "America/Vancouver", "happens twice"),
        (["2015-11-01"], "Pacific", "not a time zone"),
    ],
)
def test_bad_times(cells, zone, message):
    with pytest.raises(InputError, match=message):
        table(t=cells).times("t", timezone=zone)


def test_rows_left_out_are_counted():
    fish = table(age=[1, None, 3], lake=["a", "b", "a"])
    with pytest.warns(DataWarning, match="1 of 3 rows.*missing age.*row 1"):
        kept = drop_incomplete(fish, age=fish.numbers("age"), lake=fish.labels("lake"))
    assert list(kept["lake"].cat.categories) == ["a"]


def test_a_row_of_totals_is_no_observation():
    with pytest.warns(DataWarning, match="holds totals"):
        assert table(year=[1, 2, "Total:"], n=[3, 4, 7]).numbers("n").tolist() == [3, 4]


def test_a_formula_is_exported_as_text(tmp_path):
    frame = pd.DataFrame(
        {"@x": [-1.5, 2], "note": ["+cmd", "ok"]}, pd.Index(["=SUM(A1)", "é"], name="action")
    )
    back = fishlib.read_table(write_csv(frame, tmp_path / "out.csv"))
    assert back.to_dict("list") == {
        "action": ["'=SUM(A1)", "é"],
        "'@x": [-1.5, 2],
        "note": ["'+cmd", "ok"],
    }


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def write_half():
        with atomic_path(tmp_path / "a.txt") as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


def test_flags_written_with_decimals():
    assert table(x=["1,0", "0,0", "1.00", "0.0"]).flags("x").tolist() == [1, 0, 1, 0]


def test_a_count_settles_its_thousands_separator_between_tabs(tmp_path):
    (tmp_path / "counts.tsv").write_text("ch\tn\n101\t1,040\n110\t7\n")
    assert open_table(tmp_path / "counts.tsv").numbers("n", whole=True).tolist() == [1040, 7]
