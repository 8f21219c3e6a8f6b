"""Puts a study's currency into units. It converts nothing."""

import re
from dataclasses import replace

from wattsweep.analysis.store.format import Fields
from wattsweep.analysis.store.studies import StudyRecord

_MONEY = re.compile(r"\b(money|currency)\b")


def currency_of(record: StudyRecord) -> str | None:
    return record.config.get("currency") or None


def in_currency(unit: str, currency: str | None) -> str:
    return _MONEY.sub(lambda _: currency, unit) if currency else unit


def fields_in_currency(fields: Fields, currency: str | None) -> Fields:
    return {
        name: replace(field, unit=in_currency(field.unit, currency))
        for name, field in fields.items()
    }
