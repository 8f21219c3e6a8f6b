import numpy as np
import pandas as pd
import pytest

from tests.reference import DATA, needs_shared
from wattsweep.models.errors import InputError
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.recordings.snapshots import read_stamps
from wattsweep.models.inputs.series import read_series

OPTIONS = SeriesOptions()
HOURS = pd.date_range("2030-02-01", periods=4, freq="h", unit="us")


def stamped(stamps):
    return "snapshot,a\n" + "".join(f"{stamp},{i}\n" for i, stamp in enumerate(stamps))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "snapshots", [HOURS, HOURS[[0, 1, 3]], [5, 6, 9], [2, 0, 1], ["now"], ["day", "night"]]
)
def test_what_pypsa_exports(tmp_path, snapshots):
    import pypsa

    network = pypsa.Network()
    network.set_snapshots(snapshots)
    network.snapshot_weightings["objective"] = 2.5
    demand = pd.Series(np.arange(len(snapshots)) + 10.0, network.snapshots)
    network.add("Bus", "NO")
    network.add("Load", "007", bus="NO", p_set=demand)
    network.export_to_csv_folder(tmp_path)

    read = read_stamps(tmp_path / "snapshots.csv", OPTIONS)
    assert read.index.tolist() == list(snapshots)
    assert read.iloc[0].to_dict() == {"objective": 2.5, "stores": 1, "generators": 1}
    loads = read_series(tmp_path / "loads-p_set.csv", OPTIONS, "power", read.index).frame
    assert loads["007"].to_dict() == demand.to_dict()


@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%Y-%m-%d %H:%M+01:00"])
def test_the_snapshots_settle_the_reading(write, spelling):
    frame = read_series(write(stamped(HOURS.strftime(spelling))), OPTIONS, expected=HOURS).frame
    assert frame.a.to_dict() == dict(zip(HOURS, range(4), strict=True))


@pytest.mark.parametrize("labels", [HOURS[[0, 1, 3]], pd.Index([7, 8, 9]), pd.Index(list("abc"))])
def test_rows_are_matched_by_label_in_any_order(write, labels):
    snapshots = read_stamps(write("snapshot\n" + "\n".join(map(str, labels)), "s.csv"), OPTIONS)
    frame = read_series(write(stamped(labels[::-1])), OPTIONS, expected=snapshots.index).frame
    assert frame.a.tolist() == [2, 1, 0]


def test_finer_and_longer_files_are_averaged_and_cut(write, notes):
    path = write(stamped(pd.date_range(HOURS[0], periods=12, freq="30min")))
    series = read_series(path, OPTIONS, expected=HOURS)
    assert (series.frame.a.tolist(), series.step_hours) == ([0.5, 2.5, 4.5, 6.5], 1)
    assert len(notes.warnings) == 2


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (HOURS[:3], "no row for 2030-02-01 03:00"),
        (HOURS + pd.Timedelta("1h"), "no row for 2030-02-01 00:00"),
        (HOURS - pd.DateOffset(years=1), "4 of 4 snapshots are missing"),
        (range(3), "3 rows and no stamps, but there are 4 snapshots"),
        ([0, 1, 2, 7], "line 5, column snapshot: 7 is neither"),
        ([0, 1, 2, 2], "2 is listed twice"),
    ],
)
def test_a_file_that_does_not_cover_the_snapshots(write, labels, message):
    with pytest.raises(InputError, match=message):
        read_series(write(stamped(labels)), OPTIONS, expected=HOURS)


def test_parquet_with_no_stamps_is_taken_in_order(tmp_path):
    pd.DataFrame({"a": [4.0, 3, 2, 1]}).to_parquet(tmp_path / "a.parquet")
    series = read_series(tmp_path / "a.parquet", OPTIONS, expected=HOURS)
    assert series.frame.a.tolist() == [4, 3, 2, 1]


@needs_shared
@pytest.mark.parametrize("network", ["taiwan", "asean", "europe"])
def test_real_networks(network):
    snapshots = read_stamps(DATA / network / "snapshots.csv", OPTIONS).index
    assert snapshots.equals(pd.date_range("2030-01-01", periods=8760, freq="h", unit="us"))
    for path in (DATA / network).glob("*-*.csv"):
        wanted = pd.read_csv(path, index_col=0).astype(float).set_axis(snapshots)
        pd.testing.assert_frame_equal(read_series(path, OPTIONS, expected=snapshots).frame, wanted)


def test_positions_in_exponent_notation(write):
    path = write(",a\n1E+00,6\n0E+00,5\n2E+00,7\n3E+00,8\n")
    assert read_series(path, OPTIONS, expected=HOURS).frame.a.tolist() == [5, 6, 7, 8]
