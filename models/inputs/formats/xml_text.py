"""Opens XML downloads, and finds their elements in any namespace."""

from xml.etree.ElementTree import Element

from defusedxml.ElementTree import ParseError, fromstring

from wattsweep.models.errors import InputError


def is_markup(text: str) -> bool:
    return text[:200].lstrip().startswith("<")


def parsed_xml(text: str, origin: str) -> Element:
    try:
        return fromstring(text.lstrip())
    except (ParseError, ValueError) as error:
        raise damaged(origin, error) from None


def damaged(origin: str, error: Exception) -> InputError:
    return InputError(f"{origin} is damaged XML ({error}). Fetch it again.")


def text_in(element: Element, name: str) -> str:
    return (element.findtext(f".//{{*}}{name}") or "").strip()
