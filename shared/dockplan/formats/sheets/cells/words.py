"""The words that planners write in cells, as `grid.key` spells them."""


def _words(**meanings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


# These settle a longer cell too, such as `Inbound - Live` or `Outbound Delivery`.
SIDES = _words(
    unload="inbound ib incoming inward inwards receiving",
    load="outbound ob outgoing outward outwards",
)
# As a carrier says them. A warehouse's own system may mean the opposite by Delivery.
CARRIERS_WORDS = _words(
    unload="delivery deliveries deliver drop dropoff droptrailer",
    load="pickup pickups pu collection collections collect dropload",
)
RECEIPTS = {"receipt", "receipts", "receive", "receiving", "goodsreceipt"}
DIRECTIONS = SIDES | CARRIERS_WORDS | dict.fromkeys(RECEIPTS, "unload")
DIRECTIONS |= _words(
    unload="unload unloading in i inb liveunload dropunload offload offloading goodsin intake",
    load="load loading out o outb shipping ship dispatch despatch liveload preload goodsout "
    "goodsissue customerpickup",
    both="both unloadload loadunload unloadandload loadandunload inout inboundoutbound",
    stock="stock onhand inventory",
)
# Beside a direction, these say how or by whom, and leave it as it is. A Customer Delivery goes out.
MANNERS = {"live", "trailer", "truck", "container", "carrier", "ltl", "ftl", "appointment", "only"}
DIRECTIONS |= _words(
    unload="supplierdelivery vendordelivery", load="customercollection shipment shipments"
)

# Headers over yes or no, each with the direction of a yes and that of a no.
FLAGS = {
    form.format(word): (side, "unload" if side == "load" else "load")
    for word, side in (("inbound", "unload"), ("outbound", "load"))
    for form in ("{}", "is{}", "{}flag")
}
ANSWERS = _words(yes="yes y true t 1 ja wahr oui vrai", no="no n false f 0 nein falsch non faux")

# A status that has one of these in it.
CANCELLED = {"cancelled", "canceled", "rejected", "declined", "denied", "refused", "deleted"}
CANCELLED |= {"carriercancel", "customercancel"}
NO_SHOW = ("noshow", "didnotarrive", "didnotshow", "neverarrived", "missedapp", "missedslot")
STATUSES = _words(
    cancelled="cancel cancellation latecancel canc cxl cxld cncl void voided reject "
    "withdrawn aborted turnedaway storniert annule cancelado cancelada annullato geannuleerd iptal",
    no_show="missed ns ncns",
    booked="booked scheduled planned confirmed approved accepted requested pending open new "
    "created active expected registered reserved assigned enroute intransit ontime early late "
    "delayed arrived checkedin waiting inyard onsite atdock atdoor docked started inprogress "
    "loading unloading loaded unloaded received shipped delivered complete completed done "
    "finished closed checkedout departed left ok",
)

BREAKS = {"lunch", "lunchbreak", "break", "mealbreak", "teabreak", "dinner", "shiftchange"}
BREAKS |= {"lunchhour", "lunchtime", "closedforlunch", "coffeebreak", "dinnerbreak"}
FREE_SLOTS = {"open", "free", "available", "empty", "blocked", "closed", "openslot", "freeslot"}
FREE_SLOTS |= {"donotbook", "unavailable", "maintenance", "dockmaintenance", "vacant", "spare"}
FREE_SLOTS |= {"noappointment", "nobooking", "notbooked", "unbooked"}
# In place of an id or a time that is not known yet. The empty word is a dash or a question mark.
PLACEHOLDERS = {"", "tbd", "tba", "tbc", "unknown", "unk", "pending", "unassigned", "none", "null"}
PLACEHOLDERS |= {"nan", "tobeconfirmed", "tobedetermined", "tobeadvised", "notassigned", "xxx"}
PLACEHOLDERS |= {"notknown", "notavailable", "tofollow", "live", "any"}

TIME_UNITS = {
    word: seconds
    for seconds, words in (
        (1, "s sec secs second seconds"),
        (60, "m min mins minute minutes"),
        (3600, "h hr hrs hour hours"),
        (86_400, "d day days"),
    )
    for word in words.split()
}
# The zone that a header means by each name, unless the site's own is called so. With none here,
# the name is used in several parts of the world.
ZONES = {
    word: zone
    for zone, words in {
        "UTC": "utc gmt z zulu",
        "America/New_York": "et est edt",
        "America/Chicago": "ct cst cdt",
        "America/Denver": "mt mst mdt",
        "America/Los_Angeles": "pt pst pdt",
        "Europe/London": "bst",
        "Europe/Berlin": "cet cest mez mesz",
        "Europe/Athens": "eet eest",
        "Australia/Sydney": "aest aedt",
        "Asia/Tokyo": "jst",
        "": "ist ast adt gst wet msk sgt hkt kst sast awst acst nzst nzdt akst hst brt trt wib",
    }.items()
    for word in words.split()
}
# Their names in words, less Standard, Time and the like.
ZONE_NAMES = _words(
    utc="greenwichmean coordinateduniversal",
    et="eastern",
    ct="central",
    mt="mountain",
    pt="pacific",
    bst="british uk",
    cet="centraleuropean",
    eet="easterneuropean",
    aest="australianeastern",
)
TOTALS = {"total", "totals", "subtotal", "grandtotal", "sum"}
# How a sheet says that a cell is empty.
NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "none", "null", "nan", "nat", "\\n"}

# English, German, French, Spanish, Italian, Dutch, Portuguese and Turkish.
MONTHS = (
    "january januar janvier enero gennaio januari janeiro ocak",
    "february februar fevrier febrero febbraio februari fevereiro subat",
    "march marz mrz mars marzo maart mrt marco mart",
    "april avril abril aprile nisan",
    "may mai mayo maggio mei maio mayis",
    "june juni juin junio giugno junho haziran",
    "july juli juillet julio luglio julho temmuz",
    "august aout agosto augustus agustos",
    "september septembre septiembre settembre setembro eylul",
    "october oktober octobre octubre ottobre outubro ekim",
    "november novembre noviembre novembro kasim",
    "december dezember decembre diciembre dicembre dezembro aralik",
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
