"""Opens XML downloads, and finds their elements in any namespace."""

from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import ParseError, fromstring

from wattsweep.models.errors import InputError


@contextmanager
def opened_xml(text: str, origin: str) -> Iterator[Element]:
    """Its root. A number or a time that cannot be read meanwhile counts as damage, too."""
    try:
        yield fromstring(text.lstrip())
    except InputError:
        raise
    except (ParseError, ValueError, OverflowError) as error:
        raise InputError(f"{origin} is damaged XML ({error}). Fetch it again.") from None


def text_in(element: Element, name: str) -> str:
    return (element.findtext(f".//{{*}}{name}") or "").strip()
