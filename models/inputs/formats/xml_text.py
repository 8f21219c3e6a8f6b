"""Opens XML downloads, and finds their elements in any namespace."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from wattsweep.models.errors import InputError


def is_markup(text: str) -> bool:
    return text[:200].lstrip().startswith("<")


def parsed_xml(text: str, origin: str) -> Element:
    if "<!DOCTYPE" in text:  # its entities could unpack to any size
        raise InputError(f"{origin} has a DOCTYPE, as no download of series does. Fetch it again.")
    try:
        return ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise damaged(origin, error) from None


def damaged(origin: str, error: Exception) -> InputError:
    return InputError(f"{origin} is damaged XML ({error}). Fetch it again.")


def text_in(element: Element, name: str) -> str:
    return (element.findtext(f".//{{*}}{name}") or "").strip()
