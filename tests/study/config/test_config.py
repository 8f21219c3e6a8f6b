"""Study files and overrides, as far as the scenarios that they stand for."""

import pytest

from tests.runs import TOY
from tests.study.config.studies import plan_of, points, study, toy
from wattsweep import InputError

HEAD = f"model:\n  name: {TOY}\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_range_is_exact_in_decimals():
    shares = [p.share for p in toy("model.share=range(0.8,1.001,0.05)")]
    assert shares == [0.8, 0.85, 0.9, 0.95, 1.0]
    assert [p.x for p in toy("model.x=range(0.1,0.4,0.1)")] == [0.1, 0.2, 0.3]
    assert [p.x for p in toy("model.x=range(3,0,-1)")] == [3, 2, 1]


def test_brackets_make_one_list_and_commas_a_sweep():
    assert [p.carriers for p in toy("model.carriers=[a,b]")] == [["a", "b"]]
    assert [p.carriers for p in toy("model.carriers=[a,b],[c]")] == [["a", "b"], ["c"]]
    assert [p.carriers for p in toy("model.carriers=choice(a,b)")] == [["a"], ["b"]]


@pytest.mark.parametrize(
    "text", ["São Paulo", "Côte d'Ivoire", "NO", "007", "a (b)", "R&D", "${x}"]
)
def test_text_stays_text(text):
    assert toy(f"model.region={text}")[0].region == text


def test_a_dotted_key_sets_one_entry_and_keeps_the_default_ones():
    found = toy("model.scale.cost.Solar 1.5=0.8,1.2", "+model.scale.everything=2")
    assert [p.scale.cost for p in found] == [{"Wind": 1, "Solar 1.5": x} for x in (0.8, 1.2)]
    assert found[0].scale.everything == 2
    assert toy("model.scale.cost={Gas:3}")[0].scale.cost == {"Gas": 3}


def test_overrides_displace_the_files_values_and_sweeps():
    name = study(HEAD + "  share: 0.1\n  mode: annual\nsweep:\n  model.x: [1, 2, 3]\n")
    found = points(name, "model.x=7", "model.share=0.2,0.3", "~model.mode")
    assert [(p.x, p.share, p.mode) for p in found] == [(7, 0.2, "hourly"), (7, 0.3, "hourly")]


def test_a_group_beside_the_study_sets_parameters_and_can_be_swept():
    study("# @package model\ncarriers: [Wind]\n", name="a/conf/mix/windy.yaml")
    study("# @package model\ncarriers: [Gas]\nx: 3\n", name="a/conf/mix/firm.yaml")
    name = study(HEAD + "  carriers: [Oil]\n", name="a/study.yaml")
    assert [(p.carriers, p.x) for p in points(name, "mix=windy,firm")] == [
        (["Wind"], 1),
        (["Gas"], 3),
    ]
    assert points(name, "model.x=9", "mix=firm")[0].x == 9
    assert len(points(name, "mix=glob(*)")) == 2
    with pytest.raises(InputError, match="Did you mean windy"):
        points(name, "mix=wndy")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_groups_file_is_read_like_a_study_file(encoding):
    text = "# Für Oslo\r\n---\r\n# @package model\r\nregion: NO\r\ncarriers: [010]\r\nx:\t1e3\r\n"
    study(text, encoding, "conf/place/oslo.yaml")
    study("# @package model\n", name="conf/place/plain.yaml")
    oslo, plain = toy("place=oslo,plain")
    assert (oslo.region, oslo.carriers, oslo.x, plain.region) == ("NO", ["010"], 1000, "North")


@pytest.mark.parametrize("suffix", [".yml", ".YAML"])
def test_a_groups_file_may_have_any_yaml_suffix(suffix):
    study("# @package model\nregion: Oslo\n", name=f"conf/place/v1.5{suffix}")
    study("# @package model\ndefaults: [v1.5, _self_]\nx: 3\n", name=f"conf/place/more{suffix}")
    assert [(p.region, p.x) for p in toy("place=v1.5,more")] == [("Oslo", 1), ("Oslo", 3)]


def test_a_groups_file_may_draw_on_another_and_its_mistakes_have_a_line():
    study("# @package model\nregion: NO\nx: 2\n", name="conf/place/oslo.yaml")
    study("# @package model\ndefaults: [oslo, _self_]\nx: 3\n", name="conf/place/more.yaml")
    assert [(p.region, p.x) for p in toy("place=more")] == [("NO", 3)]
    study("# @package model\nregion: Tromsø\n", "cp1252", "conf/place/north.yaml")
    assert [p.region for p in toy("place=north")] == ["Tromsø"]


def test_relative_paths_start_at_the_file_or_the_working_folder(tmp_path):
    for name in ("a/n.txt", "n.txt"):
        study("1", name=name)
    name = study(HEAD + "  offset: n.txt\n", name="a/study.yaml")
    assert points(name)[0].offset == tmp_path / "a/n.txt"
    assert points(name, "model.offset=n.txt")[0].offset == tmp_path / "n.txt"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_study_file_as_people_type_it(encoding):
    text = f"model:\r\n\tname: {TOY}\r\n\tx:\t1e3\r\n\tshare: 90%\r\n"
    text += "sweep:\r\n\tmodel.region: [NO, 010, 1:30, Zürich, 2030-01-01]\r\n"
    found = points(study(text, encoding))
    assert [p.region for p in found] == ["NO", "010", "1:30", "Zürich", "2030-01-01"]
    assert (found[0].x, found[0].share) == (1000, 0.9)


def test_a_tab_among_spaces_is_one_level():
    assert points(study(HEAD + "\tx: 3\n  share: 1\n"))[0].x == 3


def test_text_that_is_neither_unicode_nor_western_is_refused():
    with pytest.raises(InputError, match="Save it as UTF-8"):
        plan_of(study(HEAD + "  region: 東京、大阪\n", "cp932"))


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("  x: 1\n  x: 2\n", "line 4: x is already set on line 3"),
        ("  x: 1\nmodel.x: 2\n", "line 4: model.x is set twice"),
        ("  shar: 1\n", "line 3: There is no key model.shar. Did you mean share?"),
        ("swep:\n  model.x: [1]\n", "line 3: There is no key swep. Did you mean sweep?"),
        ("sweep:\n  model.share: [0.5, 90]\n", "line 4: model.share: 90 is above .* write 0.9"),
        ("sweep:\n  x: [1]\n", "line 4: There is no key x.* written model.x"),
        ("sweep:\n  model.x: []\n", "line 4: model.x is swept over no values"),
        ("sweep:\n  model.x: range(0, 1, 0)\n", "line 4: .* never ends"),
        ("  x: [1, 2]\n", "line 3: model.x: .* not a number.* under sweep"),
        ("  x:\n", "line 3: model.x: an empty value is not a number"),
        ("  x: [1, 2\nname: a\n", "line 4: .*from line 3"),
        ("  x: " + "[" * 5000, "line 3: nested more than 32 deep"),
        ("  x: &a [*a]\n", "line 3: .*aliases"),
        (BOMB, "aliases written out"),
        ("  x: !!python/object/apply:os.getcwd []\n", "line 3: could not determine"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_in_a_study_file_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=f"study.yaml, .*{message}"):
        plan_of(study(HEAD + text))


def ids(*overrides):
    return list(plan_of(f"model={TOY}", *overrides).ids)


def test_the_id_ignores_what_cannot_change_the_answer():
    plain = ids("model.x=0.9", "model.scale.cost={a:1,b:2}")
    assert plain == ids("model.scale.cost={b:2.0,a:1}", "model.x=0.90", "model.share=0.5")
    others = ["name=b", "cluster.workers=1", "solver=highs", "solver.time_limit=5"]
    assert plain == ids("model.x=0.9", "model.scale.cost={a:1,b:2}", *others)
    assert ids("model.x=0") == ids("model.x=-0.0")


def test_the_id_follows_parameters_and_accuracy():
    assert len({*ids("model.x=1,2", "solver.tolerance=1e-6,1e-7", "model.depth=0,1")}) == 8


@pytest.mark.parametrize("key", ["offset", "grid"], ids=["read by a source", "named only"])
def test_the_id_follows_a_files_content_and_not_its_path(key):
    for name, text in {"a.txt": "1", "b/b.txt": "1", "c.txt": "2"}.items():
        study(text, name=name)
    first, same, other = ids(f"model.{key}=a.txt,b/b.txt,c.txt")
    assert first == same != other
