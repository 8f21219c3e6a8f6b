"""What a name tells of a carrier or a bus, where the files do not say it in numbers."""

import re
from functools import lru_cache

_WORD = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*")


@lru_cache(maxsize=4096)
def _words(name: str) -> str:
    """`OffshoreWind` and `offshore_wind` both become `offshore wind`."""
    return " ".join(_WORD.findall(name)).lower()


def _any_of(words: str) -> re.Pattern[str]:
    """Whole words, which a number may follow. A `*` stands for more letters, a `_` for a space."""
    choices = (word.replace("*", "[a-z]*").replace("_", " ") for word in words.split())
    return re.compile(rf"\b({'|'.join(choices)})\d*\b")


_RENEWABLE = _any_of("""
    *wind* solar* *pv photovolt* csp hydro hydro(power|electric*) ror run_of_river river reservoir
    geotherm* bio biomass bioenergy biogas biofuel* wood* bagasse tidal wave marine renewable* vres?
""")
_WEATHER = _any_of("*wind* solar* *pv photovolt*")
_NUCLEAR = _any_of("nuclear nuc uranium smr")
_FOSSIL = _any_of("""
    *coal lignite peat gas lng methane ccgt ocgt oil diesel hfo petrol* kerosene fossil
""")
_ABATED = _any_of(
    "ccs ccus cc captur* sequest* allam bio* green blue syn* landfill h2 hydrogen nh3"
)
_WASTE = _any_of("waste msw incinerat*")
_NO_CARBON = _any_of("h2 hydrogen nh3 ammonia battery batteries fuel_cell")
_PUMPED = _any_of("pump* phs")
_SHEDDING = _any_of("""
    ^load$ load$ *shed shedding loadshed* voll lost_load unserved unmet ens not_served slack
    backstop deficit blackout
""")
_PLANT_FOR_A_LOAD = _any_of("base peak mid full part")
_ELECTRIC = _any_of("ac dc hvac hvdc hv mv lv el elec electric* power voltage grid")
_NOT_ELECTRIC = _any_of("""
    h2 hydrogen heat heating cooling steam gas methane oil coal lignite uranium biomass biogas fuel
    ammonia nh3 methanol co2 battery batteries transport
""")
_CO2 = _any_of("co2 atmosphere")
_KEPT_CO2 = _any_of("stor* sequest* captur* pipeline")


def sounds_renewable(name: str) -> bool:
    words = _words(name)
    mixed = _PUMPED.search(words) or sounds_fossil(name)
    return bool(_RENEWABLE.search(words)) and not mixed


def sounds_clean(name: str) -> bool:
    return sounds_renewable(name) or bool(_NUCLEAR.search(_words(name)))


def sounds_fossil(name: str) -> bool:
    words = _words(name)
    return bool(_FOSSIL.search(words)) and not _ABATED.search(words)


def sounds_like_pumped_hydro(name: str) -> bool:
    return bool(_PUMPED.search(_words(name))) and "heat" not in _words(name)


def sounds_emitting(name: str) -> bool:
    return sounds_fossil(name) or (bool(_WASTE.search(_words(name))) and not sounds_clean(name))


def sounds_emission_free(name: str) -> bool:
    """Whether emissions of 0 go without saying."""
    words = _words(name)
    return sounds_clean(name) or bool(_NO_CARBON.search(words) and not _FOSSIL.search(words))


def sounds_like_weather(name: str) -> bool:
    return bool(_WEATHER.search(_words(name)))


def sounds_like_shedding(name: str) -> bool:
    words = _words(name)
    plant = _PLANT_FOR_A_LOAD.search(words) or sounds_clean(name) or "watershed" in words
    return bool(_SHEDDING.search(words)) and not plant


def sounds_electric(bus_carrier: str) -> bool:
    words = _words(bus_carrier)
    return not words or (bool(_ELECTRIC.search(words)) and not _NOT_ELECTRIC.search(words))


def names_another_energy(name: str) -> bool:
    """Whether it ends in a fuel, heat or a battery, as `DE0 H2` does."""
    return bool(_NOT_ELECTRIC.fullmatch(_words(name).rpartition(" ")[2]))


def sounds_like_co2(name: str) -> bool:
    return bool(_CO2.search(_words(name)))


def sounds_like_atmosphere(name: str) -> bool:
    return sounds_like_co2(name) and not _KEPT_CO2.search(_words(name))
