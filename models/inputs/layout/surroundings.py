"""What a file says around its table: in a block above it, a row over the names, or a legend."""

import re
from collections.abc import Iterator
from itertools import pairwise

from wattsweep.models.errors import InputError
from wattsweep.models.inputs.cells import Cells, Column
from wattsweep.models.inputs.spellings import unit_names
from wattsweep.models.inputs.spellings.headers import split_brackets
from wattsweep.models.inputs.spellings.numbers import MISSING, is_number
from wattsweep.models.inputs.spellings.unit_names import Unit, find_unit, is_other_unit, whole_unit

_LABELLED = re.compile(r'([^\W\d][^:=,;{}"]{0,80}?)"?\s*[:=]\s*"?([^;"{}\t]{1,80})')
NAMES_UNIT = re.compile(
    r"(?i)uom|unit|einheit|enhe[dt]|eenheid|unid|jednot|yksikk|measure|単位|单位|단위"
)
_SAYS_UNIT = re.compile(r"^(?i:units?|einheit|単位|单位|단위) ?[(\[]|\b(?:in|en) Wh?\.?$")
_NAMES_CAPACITY = re.compile(
    r"(?i)system[ _](size|capacity)|(nominal|peak|rated|installed)[ _]?(power|capacity)"
    r"|^\W*capacity(?![ _]factor)|nameplate|nennleistung|kwp\b"
)


def facts(cells: Cells) -> Iterator[tuple[str, str]]:
    """Labels and their values: `label: value`, a value beside its label, or one under it."""
    for row in cells.around:
        for cell in row:
            yield from ((label, value.strip()) for label, value in _LABELLED.findall(cell))
        filled = [cell for cell in row if cell]
        if len(filled) == 2 or any(cell.endswith(":") for cell in filled):
            yield from pairwise(filled)
    for labels, values in pairwise(cells.above):
        if len(labels) > 2 and not any(map(is_number, labels)):
            yield from zip(labels, values, strict=False)


def number_stated(cells: Cells, label: str) -> float | None:
    """The number after the first label that fits a pattern."""
    found = (_number(value) for name, value in facts(cells) if re.search(label, name))
    return next((number for number in found if number is not None), None)


def said_of(cells: Cells, column: Column) -> str:
    """A legend's words on a column: what follows `P:` or `electricity in`."""
    pattern = rf'(?:^\W*|[:,;{{] ?"?){re.escape(column.header)}"?(?: ?[:=]| in | - )(.*)'
    for row in (*cells.below, *cells.above):
        if column.header and (match := re.search(pattern, ", ".join(filter(None, row)), re.I)):
            return match[1] if match.start() == 0 else re.split("[,;}]", match[1])[0]
    return ""


def unit_of_column(cells: Cells, column: Column) -> Unit | None:
    """From its header, the cells right above that, or a legend."""
    over = (whole_unit(cell) for cell in column.over)
    said = said_of(cells, column).strip(' "')
    found = (find_unit(column.header), *over, find_unit(said) if said else None)
    return next(filter(None, found), None)


def unit_in_rows(cells: Cells, column: Column) -> Unit | None:
    """From a column of text that holds one unit throughout, as `KWH` or `Import (kW)`."""
    texts = [t for t in column.distinct[:100].to_pylist() if not re.match(MISSING, t.lower())]
    units = [whole_unit(text) or whole_unit(split_brackets(text)[1]) for text in texts]
    is_called_unit = NAMES_UNIT.search(column.header)
    kinds = {(u.kind, u.factor): u.text for u in units if u and u.of != "money"}
    others = list(filter(is_other_unit, texts)) if is_called_unit else []
    # A lone W is as likely a flag.
    if not kinds or not (is_called_unit or (units[0] and texts[0][1:])):
        return None
    if len(kinds) + len(others) > 1:
        raise InputError(
            f"{cells.origin}, column {column.header}: the rows are in different units "
            f"({', '.join([*kinds.values(), *others])}). Give all in one."
        )
    return next(filter(None, units))


def other_unit_in_rows(texts: list[Column]) -> bool:
    """Whether a column of units holds only one that no model reads, such as kvarh."""
    units = (column.distinct for column in texts if NAMES_UNIT.search(column.header))
    return any(len(each) == 1 and is_other_unit(each[0].as_py()) for each in units)


def unit_in_block(cells: Cells) -> Unit | None:
    """From a label such as `UOM` above the table, or else the only unit that is named there."""
    labelled = [whole_unit(value) for label, value in facts(cells) if NAMES_UNIT.search(label)]
    labelled += [find_unit(cell) for row in cells.above for cell in row if _SAYS_UNIT.search(cell)]
    units = {(u.kind, u.factor): u for u in labelled if u and u.of != "money"}
    if len(units) == 1:
        return next(iter(units.values()))
    around = [cell for row in cells.around for cell in row if cell]
    if len(named := unit_names.units_named(cells.title)) == 1:
        own = (find_unit(cell) for cell in around if named[0] in cell)  # with any multiple
        return next((u for u in own if u and u.kind != "level"), whole_unit(named[0]))
    found = map(find_unit, around)
    units = {(u.kind, u.factor): u for u in found if u and u.of in ("price", "emissions")}
    return next(iter(units.values())) if len(units) == 1 else None


def capacity_mw(cells: Cells, output: Unit | None) -> float | None:
    """Of a simulated plant. A figure with no unit is in that of the plant's output."""
    for label, value in facts(cells):
        if _NAMES_CAPACITY.search(label) and (number := _number(value)):
            stated = re.search(r"(?i)(?<![a-z])([kmg]?w)(p|dc|ac)?(?![a-z])", f"{label} {value}")
            if unit := whole_unit(stated[1]) if stated else output:
                return number * unit.factor
    return None


def _number(text: str) -> float | None:
    match = re.match(r"[-+]?\d+(,\d{3})*([.,]\d+)?(?![\d/:-])", text.strip())
    if match is None:
        return None
    is_grouped = match[1] and ("." in match[0] or not match[0].lstrip("+-").startswith("0"))
    number = float(match[0].replace(",", "" if is_grouped else "."))
    return int(number) if number.is_integer() else number
