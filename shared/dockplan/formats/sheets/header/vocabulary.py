"""What a header means: the field that it names, and the unit or zone in its remark."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice, product

from dockplan.formats.attributes import ATTRIBUTES
from dockplan.formats.sheets.cells.words import TIME_UNITS, ZONE_NAMES, ZONES
from dockplan.formats.sheets.grid import key, quoted
from dockplan.model.errors import InputError

MAX_HEADERS = 1_000


def _joined(*parts: str) -> str:
    """Every way to take one word from each part. A lone `-` stands for none."""
    choices = ([word.strip("-") for word in part.split()] for part in parts)
    return " ".join(map("".join, product(*choices))) + " "


def _qualified(qualifiers: str, nouns: str, endings: str = "-") -> str:
    return _joined(qualifiers, nouns, endings) + _joined(nouns, endings, qualifiers)


_ID = "id no nr num number code"
_AT = "- time datetime dateandtime at"
_STAMP = f"{_AT} ts timestamp dt on date"
_PLANNED = "planned plan scheduled sched"
_BOOKED = f"{_PLANNED} booked confirmed"
_EXPECTED = "expected estimated est predicted"
_REAL = "actual real act"
_SLOT = "appointment appt booking slot timeslot reservation"
_WORK = "- dock door service unload unloading load loading processing handling operation"
_DOOR = _joined("door dock dockdoor bay loadingbay loadingdock ramp", f"- name {_ID}")
_LENGTH = (
    _joined(f"{_WORK} {_SLOT}", "duration")
    + _joined(_SLOT, "length")
    + _joined("service processing handling dock door", "time")
    + _joined("length slot dock door", "minutes mins")
    + "service timeatdoor timeatdock timeondock lengthmin"
)
_BOOKED_ARRIVAL = _joined("appointment appt plannedarrival scheduledarrival", _AT)
_PALLETS = "pallets pallet palletcount palletqty noofpallets numberofpallets plts "
_MORE_PALLETS = _qualified(
    f"- total {_BOOKED} {_EXPECTED} num n no nb of qty count",
    "pallets palletcount palletquantity palletspaces skids",
)

# Where several columns name one field, a header of an earlier rank is taken before a later one.
_RANKS = (
    {
        "truck": _joined("truck trailer vehicle lorry", f"- {_ID}")
        + "trucks plate licenseplate licenceplate",
        "direction": "direction type inout inboundoutbound flow movement operation activity "
        "appointmenttype appttype loadtype shipmenttype trucktype",
        "arrival": _BOOKED_ARRIVAL
        + _joined("arrival expectedarrival", _AT)
        + "eta time datetime arrives",
        "date": _joined("- arrival appointment appt", "date day") + "deliverydate etadate",
        "window": "window timewindow departurewindow",
        "window_date": "windowdate departuredate shipdate duedate",
        "window_start": _joined(
            "windowstart windowfrom windowopen windowopens earliestdeparture", _AT
        )
        + "earliest departfrom departurefrom notbefore",
        "window_end": _joined(
            "windowend windowto windowclose windowcloses latestdeparture departure", _AT
        )
        + "latest departby departureto due duetime deadline cutoff cutofftime etd",
        "product": _joined("product sku item article material part", f"- {_ID}")
        + "products skus commodity goods gtin",
        "quantity": _PALLETS + "quantity qty units handlingunits",
        "appointment": "bookedtime bookedarrival",
        "needs": "doortags doortype",
        "tardiness_weight": "latenessweight",
        "booking": _joined(f"{_SLOT} visit confirmation conf", f"{_ID} ref reference") + "booking",
        "start": _qualified(_BOOKED, _joined(f"{_WORK} slot", "start"), _STAMP)
        + _joined(_SLOT, "- window", "start starts from begin", _STAMP),
        "end": _qualified(f"{_BOOKED} {_EXPECTED}", _joined(f"{_WORK} slot", "end finish"), _STAMP)
        + _joined(_SLOT, "- window", "end ends to until finish", _STAMP),
        "duration": _qualified(f"{_BOOKED} {_EXPECTED}", _LENGTH),
        "status": _joined(_SLOT, "status state"),
        "cancelled": _joined("- is", "cancelled canceled", "- flag at on date time")
        + "datecancelled datecanceled",
        "no_show": _joined("- is", "noshow", "- flag"),
        "door": _qualified(f"{_BOOKED} assigned", _DOOR),
        "site": _joined("site facility warehouse dc depot plant", f"- name {_ID}"),
        "unit": "uom unitofmeasure",
        "time_zone": "timezone tz",
        "am_pm": "ampm",
        "actual_arrival": _qualified(_REAL, "arrival arr", _STAMP) + "ata",
        "actual_door": _qualified(_REAL, _DOOR),
        "actual_start": _qualified(_REAL, _joined(_WORK, "start"), _STAMP),
        "actual_end": _qualified(_REAL, _joined(_WORK, "end finish"), _STAMP),
        "actual_departure": _qualified(_REAL, "departure dep", _STAMP) + "atd",
    },
    {
        "truck": _joined("truck trailer vehicle", "plate reg registration name")
        + _joined("plate licenseplate registration reg container", "no number id")
        + "registration numberplate container",
        "direction": _joined(
            f"{_SLOT} operation movement move activity visit job order transaction task event stop",
            "type",
        )
        + _joined(f"{_SLOT} load shipment flow", "direction")
        + "io ibob inorout inboundoroutbound loadunload unloadload pickupdelivery deliverypickup "
        "loadingunloading process purpose isinbound isoutbound inboundflag outboundflag",
        "arrival": _qualified(_EXPECTED, "arrival", _STAMP)
        + _joined("arrival eta", "ts timestamp dt")
        + "etatime",
        "appointment": _qualified(_BOOKED, "arrival arr appointment appt", _STAMP)
        + _joined(_BOOKED, "time datetime dateandtime for slot")
        + _joined(_PLANNED, "at ts timestamp")
        + _joined("appointment appt", "ts timestamp dt slot window")
        + _joined("slot timeslot", "- time datetime")
        + "scheduled scheduletime arrivalwindow deliverywindow deliveryslot",
        "date": _joined(f"{_PLANNED} confirmed schedule slot visit", "date day"),
        "window_date": _joined("depart departby leaveby deadline cutoff etd", "date"),
        "window_end": _joined("departby leaveby deadline etd", "time") + "leaveby departtime",
        "quantity": _MORE_PALLETS,
        "booking": _joined("load shipment job trip tour transport", f"{_ID} ref reference"),
        "start": _joined("start starts begin", _STAMP) + "timefrom fromtime",
        "end": _joined("end ends finish", _STAMP) + "timeto totime until",
        "duration": _LENGTH + " " + _joined(_EXPECTED, "minutes mins"),
        "status": _joined("- current", "status", "- name description desc text"),
        "cancelled": _joined("- is", "deleted rejected", "- flag at on")
        + _joined("cancellation", "date time datetime"),
        "unit": "unit",
        "door": _DOOR,
        "actual_arrival": _joined("arrived checkin checkedin gatein", _STAMP) + "timein intime",
        "actual_start": _joined("started docked dockin doorin", _STAMP)
        + _joined(_WORK.strip("-"), "start started", _STAMP),
        "actual_end": _joined("finished completed dockout doorout", _STAMP)
        + _joined(_WORK.strip("-"), "end finished", _STAMP),
        "actual_departure": _joined("departed checkout checkedout gateout", _STAMP)
        + "leftat timeout outtime",
    },
    {
        "booking": "id ref reference refno referenceno referencenumber shipment",
        "start": _joined("requested", "start time arrival", _STAMP),
        "end": _qualified(_BOOKED, "departure dep", _STAMP),
        "duration": "minutes mins " + _qualified(_REAL, _LENGTH),
        "direction": "inbound outbound",
        "status": _joined("truck load visit trailer shipment approval", "status") + "state",
    },
    {
        "booking": _joined("po order bol asn delivery", "id no number") + "po order bol asn",
        # Any of these may be another time: that at a customer's, or when the booking was made.
        "start": _joined("booking delivery pickup collection release ready", "time datetime")
        + _joined("booked confirmed", "at ts timestamp")
        + "from hour",
        "date": _joined("booking booked", "date day"),
        "end": "to",
        # It includes the wait for a door.
        "duration": _joined("dwell turnaround", "- time"),
    },
)
# A header of the last rank counts only if the sheet cannot be planned without it.
LAST_RESORT = len(_RANKS) - 1
_ATTRIBUTES = {key(attribute.name): attribute.name for attribute in ATTRIBUTES}
# An attribute is known by its own name too, unless that header has a meaning above.
_HEADERS = {word: (name, 0) for word, name in _ATTRIBUTES.items()} | {
    word: (name, rank)
    for rank, fields in reversed(list(enumerate(_RANKS)))
    for name, words in fields.items()
    for word in words.split()
}
_HEADERS |= {
    word: (f"{way}_time", 1)
    for way in ("unload", "load")
    for word in _joined(f"- {_EXPECTED}", way, "- ing", "time minutes mins").split()
    if word not in _HEADERS
}
FIELDS = tuple(dict.fromkeys([*_RANKS[0], *_ATTRIBUTES.values()]))
BOOKED_ARRIVALS = frozenset(_BOOKED_ARRIVAL.split())
PALLETS = frozenset((_PALLETS + _MORE_PALLETS + "handlingunits").split())

_REMARK = re.compile(r"(.*?)( ?)[(\[]([^()\[\]]*)[)\]]")
_SUFFIX = re.compile(r"(.+?)(?:[ _,/-]+(?:in[ _])?|(?<=[a-z])(?=[A-Z]))([A-Za-z][a-z]*|[A-Z]+)")
# A zone may stand anywhere: `UTC Start`, `ETA (UTC) at gate`, `ETA Eastern Time`.
_ZONE_PLACES = (
    re.compile(r"(?i)^()(utc|gmt)[ _](.+)"),
    re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]](.+)"),
    re.compile(r"(?i)(.+?)[ _]([a-z]+(?:[ _](?:standard|daylight|european))?[ _]time)()"),
)
_OFFSET = re.compile(r"(?:\b(?:utc|gmt) ?|^)([+-]) ?(\d\d?(?::?\d\d|[.,]5)?) ?(?:h|hrs?|hours?)?\b")
_ZONE_ID = re.compile(
    r"\b(?:Africa|America|Asia|Atlantic|Australia|Brazil|Canada|Etc|Europe|Indian|Mexico|Pacific|US)"
    r"/[\w/+-]+"
)
_BESIDE_A_ZONE = {"time", "zone", "standard", "daylight", "summer", "us", "in", "local"}
# Remarks that change nothing: a format, or a word such as Local.
_IDLE = re.compile(
    r"(?!ms$)[dmyhs]+|(12|24)(h|hrs?)?|am|pm|iso|8601|local|site|date|time|format|clock|total|units?"
    r"|est|estimated?|expected|planned|scheduled|booked|optional|required"
)
_WEIGHTS = re.compile(
    r"kg[sm]?|kilos?|kilograms?|lbs?|pounds?|m?t|tons?|tonnes?|cwt|weight|volume|m3|cbm|cuft|ft3"
    r"|ldm|l|lit(er|re)s?|gal|gallons?"
)
_PIECES = re.compile(
    r"cases?|cs|cartons?|ctns?|box(es)?|pcs?|pieces?|ea|each(es)?|bags?|sacks?|parcels?|packages?"
)


@dataclass(frozen=True)
class Title:
    """A header as its `word`, in the spelling of `grid.key`, and its `remark`."""

    word: str
    remark: str = ""
    # A remark in brackets after a space is plainly one. A suffix, as in `eta_utc`, may not be.
    is_plain: bool = True

    @cached_property
    def seconds(self) -> int | None:
        """The length of the unit of time that it names."""
        # In d/m/y, h:m and 24 h the letters are a format, and 15 min is no minute.
        words = () if re.search(r"\w[/:.-]\w|[1-9]\d? ", self.remark) else (*self._words, self.word)
        return next((TIME_UNITS[word] for word in words if word in TIME_UNITS), None)

    @cached_property
    def zone(self) -> str:
        """The offset, the abbreviation or the IANA name that it gives, or nothing."""
        if named := _ZONE_ID.search(self.remark):
            return named[0]
        if offset := _OFFSET.search(self.remark.lower().replace("\u2212", "-")):
            return offset[1] + re.sub(r"[.,]5", ":30", offset[2])
        # Est is short for estimated.
        words = [word for word in self._words if word != "est" or "EST" in self.remark]
        # A name in words counts only whole: Central is in America, and Central European is not.
        name = "".join(word for word in words if word not in _BESIDE_A_ZONE)
        known = [word for word in (ZONE_NAMES.get(name, ""), *words) if word in ZONES]
        # GMT/BST is London's time.
        return min(known, key=lambda word: ZONES[word] == "UTC", default="")

    @cached_property
    def is_idle(self) -> bool:
        """Whether its remark, if it has one, changes nothing."""
        is_name = self.word + key(self.remark) in _HEADERS
        return is_name or all(map(_IDLE.fullmatch, self._words))

    @cached_property
    def date_order(self) -> str | None:
        """The order that a format such as dd/mm/yyyy gives."""
        found = re.match(r"([dmy])\1*[/.-]([dmy])\2*[/.-]([dmy])", self.remark.lower())
        order = "".join(found.groups()) if found else None
        return order if order in ("dmy", "mdy", "ymd") else None

    @cached_property
    def is_weight(self) -> bool:
        """Whether it names a weight or a volume, which is no count."""
        return not self.is_pallets and any(map(_WEIGHTS.fullmatch, self._words))

    @cached_property
    def is_pieces(self) -> bool:
        """Whether it names something smaller than a pallet."""
        return not self.is_pallets and any(map(_PIECES.fullmatch, self._words))

    @cached_property
    def is_pallets(self) -> bool:
        """Whether it names pallets."""
        return not PALLETS.isdisjoint(self._words) or (self.word in PALLETS and not self.remark)

    @cached_property
    def _words(self) -> list[str]:
        return [key(word) for word in re.findall(r"\w+", self.remark)]


@lru_cache(maxsize=4096)
def parse_title(text: str) -> Title:
    """Parts `ETA (UTC+2)`, `service_min` and `weightKg`."""
    text = unicodedata.normalize("NFKC", text[:200]).rstrip(" *:")
    for found in (place.fullmatch(text) for place in _ZONE_PLACES):
        if found and Title("", remark := found[2].replace("_", " ")).zone:
            rest = parse_title((found[1] + found[3]).strip())
            return Title(rest.word, f"{rest.remark} {remark}".strip(), False)
    if found := _REMARK.fullmatch(text):
        return Title(key(found[1]), found[3].strip(), bool(found[2]))
    if (found := _OFFSET.search(text.lower())) and found.start() and found.end() == len(text):
        return Title(key(text[: found.start()]), found[0], False)
    if found := _SUFFIX.fullmatch(text):
        title = Title(key(found[1]), found[2], False)
        is_known = key(found[2]) in (*TIME_UNITS, "local") or title.zone
        if is_known or title.is_weight or title.is_pieces:
            return title
    return Title(key(text))


class Vocabulary:
    """The usual headers, and those that the user has `mapped` as FIELD=HEADER."""

    def __init__(self, mappings: Iterable[str] = ()) -> None:
        self.mapped: dict[str, str] = {}
        for mapping in mappings:
            name, equals, title = mapping.partition("=")
            if not equals or (name := name.strip().lower().replace("-", "_")) not in FIELDS:
                fields = ", ".join(FIELDS)
                raise InputError(f"--column {quoted(mapping)}: write FIELD=HEADER, with {fields}")
            self.mapped[name] = title.strip()
        self._own = {key(title) or title: name for name, title in self.mapped.items() if title}

    def meaning(self, text: str) -> tuple[str, int] | None:
        """The field that a header names, and its rank among the headers of that field."""
        whole, title = key(text[:200]) or text, parse_title(text)
        if whole in self._own:
            return self._own[whole], -1
        if title.word in self._own and title.is_plain:
            return self._own[title.word], 0
        # `Pallets (total)` is first of all Pallets, but `Arrival (actual)` is another field.
        found, bare = _HEADERS.get(whole), _HEADERS.get(title.word)
        if bare and (not found or (found[0] == bare[0] and title.is_plain)):
            is_time = title.zone or title.seconds
            if title.is_plain or (bare[0] == "quantity") != bool(
                is_time or title.remark == "local"
            ):
                found = bare[0], bare[1] + (not title.is_plain)
        # Hashes are no letters, so Appt # would pass for the time of the appointment.
        if text.endswith("#"):
            found = _HEADERS.get(whole + "no", found)
        return found if found and found[0] not in self.mapped else None

    def score(self, titles: Iterable[str]) -> int:
        """How many different fields a row names."""
        return len({found[0] for found in map(self.meaning, islice(titles, MAX_HEADERS)) if found})
