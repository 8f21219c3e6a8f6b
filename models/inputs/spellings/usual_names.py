"""What columns are usually called. Patterns are in order of preference, on `name_key`s."""

import re

LABEL = re.compile(
    r"nmi|mpan(core)?|mprn|ean|pod|cups|icp|prm|esiid|id|year|month|day|week|weekday|dayofweek"
    r"|(meter(ing)?|site|account|serial|premise|service|customer|contract|location|p?node|device"
    r"|register|channel|målepunkt|zähler|zählpunkt)s?(point|serial)?(id|no|nr|num(ber|mer)?)?"
    r"|ptid|runno|gspid|\w*version|(utc|gmt|tz|timezone)offset\w*|timezone"
)
COUNT = re.compile(r"(opr|delivery|trading|settlement)?(hr|hour|interval|period)(id|no)?|pos|group")
# The next six are on a header's words with spaces between, since a load may be called Costco.
NO_ENERGY = re.compile(
    r"\b(costs?|charges?|price|spend|co[uû]t|prix|[km]var?h?)\b|kosten|preis|betrag"
    r"|\b(load factor|co2e?|emissions?)\b"
)
NOT_A_LOAD = re.compile(
    r"\b(duration|length|minutes|seconds|dauer|durée|resolution|multiplier|coefficient"
    r"|(?<!low )(?<!high )(?<!normal )(?<!day )(?<!night )(?<!peak )(tariff|rate)(?! [1-4]\b)"
    r"|temp|\w*temperat\w*|humidity|quality|status|flag|estimated|power factor|pf|voltage"
    r"|current|frequency|emissions?|co2e?|\w*capacity|ghi|dni|dhi|irradiance)\b"
)
OUTFLOW = re.compile(
    r"\b(export\w*|generat(ion|ed)|produ[ck](tion|ed)|feed ?in|solar|pv|received|returned|b\d)\b"
    r"|einspeis|erzeug|inject|teruglever|outflow|surplus|produ[ck][czsç]|oddan|immess"
    r"|out of the load|grid return|inje[cç]|inyec|generaci[oó]n"
    r"|\b(to (the )?grid|sold|såld|solgt)\b|rücklief|verkauf|έγχυση"
    r"|excedent|vertid|tuotanto|inmatning|dodávka|výroba|üretim|反向|売電"
    r"|\b1 [01] 2 (8|9|29) 0|\b2 (8|29) 0\b"
)
# On a header as it is written: A+ or P+ is drawn, A- or P- delivered, and R or Q is reactive.
SIGNED = re.compile(r"(?<![\w+-])(?:([+-])([APRQ])|([APRQ])([+-]))(?![\w+-])")
REACTIVE = re.compile(r"r[eé]a[ck]?t+i[vfw]|blind(?!s?\b)|bierna|jalov|無効|无功|무효")
NOT_METERED = re.compile(
    r"forecast|prognos|prévision|eigenverbrauch|self ?consum|autoconsum|vorjahr"
    r"|(last|previous|prior) (year|month|week)|neighbou?r\w* (average|avg)"
)
CONTRACTED = re.compile(r"contract(ed)? (demand|power|load)")
PEAK = re.compile(r"\bpeak (demand|power|kw)\b")
OFF_PEAK = re.compile(r"\boff ?peak")
PLANNED = re.compile(r"\b(baseline|budget|target|expected|predicted|planned)\b")
METERED = re.compile(r"\b(actual|measured|metered)\b")
ELECTRICITY = re.compile(r"ele[ck]tri|électri|strom")
OTHER_SUPPLY = re.compile(r"\b(gas|gaz|water|steam)\b|gasverbr|wasser|wärme")
NET_OR_EXTREME = re.compile(r"\b(net|(max|min)(imum)?)\b")
REGISTER = re.compile(
    r"\b(t[1-4]|(tariff?|rate) [1-4]|day|night|peak|offpeak|shoulder|[hn]t|h[pc]|dag|nacht|dal"
    r"|norma[a]?l|tag|low|high|laag|hoog|piek|off peak|e[1-9]|tarie?f [1-4]|controlled|jour|nuit"
    r"|natt?|vt|päivä|yö|hch[cp]|general|creuses|pleines|punta|llano|valle|f[123])\b|hochtarif|niedertarif"
)
PHASE = re.compile(r"\b(l[123]|(ph|f)ase ?[123abcry]|[abcry] (phase|act))\b")
TOTAL = re.compile(r"\b(totale?|sum|summe|totaal|totalt)\b|gesamt")
SINCE_MIDNIGHT = re.compile(r"\b(daily|day|today|etoday|cumul\w*|accumul\w*)\b|tages")
READING = re.compile(r"\bread(ing)?s?\b|register|cumul|index|(z[äa]e?hler|meter|m[äa]tar)st[aä]")
LOAD = re.compile(
    r"(?<!out of the )\bload|demand|consum|usage|\bimport|delivered|offtake|verbrauch|bezug"
    r"|lastgang|consomm"
    r"|soutir|forbru[gk]|förbrukning|verbruik|\blevering|afname|kulutus|zużycie|pobór|pobran|preliev|prelevat"
    r"|inflow|withdraw|uttag|spotřeba|odběr|tüketim|fogyaszt|tarbimine|потреблен|使用量|用电|用電|사용량"
    r"|\b1 [01] 1 (8|9|29) 0|(?<!\d )\b1 (8|29) 0\b"
)
AMOUNT = re.compile(r"^(value|valeur|valor|wert|quantity|volume|m[æe]ngde|menge|energy|power|kwh?)")

# On a header as it is written: what stands beside a price or a rate, and may share its words.
BESIDE = {
    "price": re.compile(r"(?i)(?<![a-z])(gas|co2|carbon|coal|oil|eua)[ _-]?pr[ei]|volume"),
    "emissions": re.compile(
        r"(?i)[(\[]([km]?t|kg|ton(ne)?s?|lbs?)[ _]?(co[2₂](?!\w*wh)[\w-]*)?[)\]]"
        r"|(?<![a-z])(so2|sox|nox)(?![a-z])"
    ),
}
PRICE = (
    r"^price$",
    r"^rrp$",
    r"^spotprice$",
    r"^(total)?lb?mp(da|rt|prc|total)?$|^(spp|mcp|smp|hoep|usep|pun)$|^pld|settlementpointprice",
    r"^(?!.*(congestion|loss|forecast|reserve|imbalance))"
    r".*(dayahead|spot|systemprice|poolprice|marketclearing|locationalmarginal)",
    r"^(?!.*(congestion|loss|forecast|status))"
    r".*(price|preis|prix|precio|pre[cç]o|prezzo|prijs|pris|hinta|cena|価格|プライス)",
)
_EMISSIONS = r"co2|carbon(?!free)|emission|ghg|intensity|^aer|^moer|^[ls]rmer"
_NOT_MEAN_EMISSIONS = r"marginal|moer|mer|forecast|percent|lowcarbon|price|version"
EMISSIONS = (
    r"^gridemissions$",
    r"^emissionsintensity$",
    r"^(gridemissionstpermwh|aei)$",
    rf"^(?!.*({_NOT_MEAN_EMISSIONS}))(?=.*(intensit|factor|rate)).*({_EMISSIONS})",
    rf"^(?!.*({_NOT_MEAN_EMISSIONS})).*({_EMISSIONS})",
)
MARGINAL_EMISSIONS = (
    r"^marginalemissions$",
    r"^(?!.*version).*(marginal(?!cost|price)|moer|[ls]rmer)",
)
CLEAN_SHARE = (
    r"^gridcfe$",
    r"^cfe|cfe(score|share|percent(age)?)?$|carbonfree|fossilfree",
    r"(lowcarbon|zerocarbon|clean\w*)(perc|pct|share|fraction)",
)
OUTPUT = (
    r"^ac\w*(output|power)|systempowergenerated",
    r"^(p|electricity|output|power|generation|production|yield|cf|(capacity|load)factor|pmaxpu"
    r"|value)$",
    r"^(?!.*(dc|forecast|capacity|max|factor|reactive))"
    r".*(power|output|generat(ion|ed)|produ[ck](tion|ed|ción)|erzeugung|ertrag|yield)",
    r"^(pv(out|estimate)?|pac(tot)?)$",
)
SOLAR = re.compile(r"^(?!.*(csp|thermal|batt|stor|wind|hybrid)).*(solar|photovolt|^pv|pv$)")
PERCENT = re.compile(r"(?i)%|percent|prozent|pourcent|(^|[\W_])(pct|perc)($|[\W_])")
