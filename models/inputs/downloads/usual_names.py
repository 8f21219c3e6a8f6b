"""What columns are usually called. Patterns are in order of preference, on `name_key`s."""

import re

LABEL = re.compile(
    r"nmi|mpan(core)?|mprn|ean|pod|cups|icp|prm|esiid|id|year|month|day|week|weekday|dayofweek"
    r"|(meter(ing)?|site|account|serial|premise|service|customer|contract|location|p?node|device"
    r"|register|channel|målepunkt|zähler|zählpunkt)s?(point|serial)?(id|no|nr|num(ber|mer)?)?"
    r"|ptid|runno|version|(utc|gmt|tz|timezone)offset\w*|timezone"
)
COUNT = re.compile(r"(opr|delivery|trading|settlement)?(hr|hour|interval|period)(id|no)?|pos|group")
NOT_A_LOAD = re.compile(
    r"duration|length|minutes|seconds|dauer|durée|resolution|multiplier|coefficient"
    r"|cost|charge[sd]?$|price|tariff|^rate|rate$|bill(ed)?amount|spend|kosten|preis|betrag|co[uû]t|prix"
    r"|temp(erat|$|[cf]$)|humidity|quality|status|flag|estimated|reactive|blind|[km]va|powerfactor"
    r"|^pf$|volt|amps|frequency|emission|co2|carbon"
)
OUTFLOW = re.compile(
    r"export|generat|produ[ck]|feedin|solar|^pv|received|return|einspeis|erzeug|inject|teruglever"
    r"|^b\d$|\db\d$"
)
NET = re.compile(r"^net|net$")
READING = re.compile(
    r"read(ing)?s?($|kwh)|register|cumul|index|z[äa]e?hlerstand|m[äa]tarst|meterstand"
)
LOAD = re.compile(
    r"load|demand|consum|usage|import|delivered|offtake|verbrauch|bezug|lastgang|consomm|soutir"
    r"|forbru[gk]|förbrukning|verbruik|afname|kulutus|zużycie|pobór|preliev"
)
AMOUNT = re.compile(r"^(value|valeur|valor|wert|quantity|volume|m[æe]ngde|menge|energy|power|kwh?)")

PRICE = (
    r"^price$",
    r"^rrp$",
    r"^spotprice$",
    r"^(total)?lb?mp(da|rt|prc)?$|^(spp|mcp|smp|hoep|usep|pun|pld)$|settlementpointprice",
    r"^(?!.*(congestion|loss|forecast|reserve|imbalance))"
    r".*(dayahead|spot|systemprice|poolprice|marketclearing|locationalmarginal)",
    r"^(?!.*(congestion|loss|forecast|status))"
    r".*(price|preis|prix|precio|pre[cç]o|prezzo|prijs|pris|hinta|cena|価格|プライス)",
)
_EMISSIONS = r"co2|carbon(?!free)|emission|ghg|intensity|^aer|^moer|^[ls]rmer"
EMISSIONS = (
    r"^gridemissions$",
    r"^emissionsintensity$",
    r"^(gridemissionstpermwh|aei)$",
    rf"^(?!.*(marginal|moer|mer|forecast|percent|lowcarbon|price)).*({_EMISSIONS})",
)
MARGINAL_EMISSIONS = (r"^marginalemissions$", r"marginal(?!cost|price)|moer|[ls]rmer")
CLEAN_SHARE = (
    r"^gridcfe$",
    r"^cfe|cfe(score|share|percent(age)?)?$|carbonfree|fossilfree",
    r"(lowcarbon|zerocarbon|clean\w*)(perc|pct|share|fraction)",
)
OUTPUT = (
    r"^ac\w*(output|power)|systempowergenerated",
    r"^(p|electricity|output|power|generation|production|yield|cf|capacityfactor|pmaxpu|value)$",
)
SOLAR = re.compile(r"^(?!.*(csp|thermal|batt|stor|wind|hybrid)).*(solar|photovolt|^pv|pv$)")
PERCENT = re.compile(r"(?i)%|percent|prozent|pourcent|(^|[\W_])(pct|perc)($|[\W_])")
