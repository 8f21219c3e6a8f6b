"""Whatever happens to a file, the reader gives a result or an input error."""

import random
from contextlib import suppress

import pytest

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.options import SeriesOptions
from wattsweep.models.inputs.recordings.snapshots import read_stamps
from wattsweep.models.inputs.series import read_series
from wattsweep.models.inputs.tables import Field, read_table

SAMPLES = [
    "time,a (kW),b\n2030-03-31 00:00,1.5,2\n2030-03-31 01:00,2,3\n2030-03-31 03:00,3,4\n",
    "Date;Hour;a\n13/01/2030;1;1,5\n13/01/2030;2;2\n13/01/2030;3;1.000\n",
    ",snapshot,a\n0,now,1\n1,then,2\n",
    "t,a\n47484.5,1\n47484.75,2\n",
    'name,a,b\n"x",1,true\ny,2,no\n',
    "100,NEM12\n200,N,E1,1,E1,N1,M,kWh,720,\n300,20300101,1,2,A,,,\n400,1,1,A,,\n900\n",
]
PIECES = [
    *'\n,;\t".:-+/ 0129TZ#%()é\0²',
    "",
    "",
    "\n\n",
    "24:00",
    "+01:00",
    "1e999",
    "9" * 30,
    "nan",
]
FIELDS = [Field("name", "text", first=True), Field("a", "integer"), Field("b", "flag", False)]


@pytest.mark.parametrize("sample", SAMPLES)
def test_damage_never_crashes(write, sample, rounds=40):
    chance = random.Random(sample)
    for _ in range(rounds):
        text = sample
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(PIECES) + text[at + chance.choice([0, 1, 1, 5, 40]) :]
        path = write(text)
        options = chance.choice(
            [SeriesOptions(), SeriesOptions(timezone="CET", fill_gaps="1d", duplicates="mean")]
        )
        with suppress(InputError):
            assert read_table(path, FIELDS, options).frame.a.notna().all()
        with suppress(InputError):
            assert read_series(path, options, "energy").hourly().notna().all(axis=None)
        with suppress(InputError):
            snapshots = read_stamps(path, options).index
            assert read_series(path, options, expected=snapshots).frame.index.equals(snapshots)
