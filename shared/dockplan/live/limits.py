"""What one site may hold. Together these keep every stored record well under a megabyte."""

MAX_VISITS = 10_000
MAX_EVENT_BYTES = 250_000
MAX_PENDING_EVENTS = 5_000
MAX_PENDING_BYTES = 10_000_000
MAX_STOCK_COUNTS = 2_000
MAX_RETRACTIONS = 10_000
# Past the first figure for one visit, facts that no longer matter are dropped; past the others for
# one truck, tag or door, news is refused.
USUAL_FACTS = 12
MAX_FACTS = 1000
MAX_SUBJECT_BYTES = 800_000
# A trailer or reference that more truck ids than this share is a placeholder, and joins none.
MAX_SHIPMENTS_TOGETHER = 100
MAX_UNSENT_VISITS = 20_000
MAX_SEEN_IDS = 10_000
# How far a time in an event's data may lie from the site's others, and how long work may last.
MAX_SPAN = 10**9
# What one truck's shortage and travel may cost, so that a whole plan's cost fits 64 bits.
MAX_TRUCK_COST = 10**14
# How far ahead trucks are planned by the weekly hours.
HOURS_AHEAD = 31 * 86_400
MAX_MESSAGE_BYTES = 950_000
MAX_QUEUE = 200
MAX_FLOOR_LINES = 200
