import orjson
import pytest

from dockplan.model.errors import InputError
from tests.support.feeds import reasons, said, x12
from tests.unit.feeds.yard import MORNING, Yard, site_of_cases, tag

FENCE = """
[readers.fence.webhook]
items = "events"
id = "vehicle.plate"
time = "at"
when = "zone == 'Elm'"
place = "kind"
places = { Entry = "in-gate", Exit = "out-gate" }
"""


def sighting(at="2027-01-12T08:00:00Z", kind="Entry", plate="73-01", zone="Elm"):
    return {"at": at, "kind": kind, "zone": zone, "vehicle": {"plate": plate}}


def post(yard, *events):
    return yard.reader(orjson.dumps({"events": events}), "fence")


@pytest.mark.parametrize(
    "at", ["2027-01-12T09:00:00+01:00", "2027-01-12 08:00:00", 1799740800, "1799740800000"]
)
@pytest.mark.parametrize(("kind", "event"), [("Entry", "arrived"), ("Exit", "departed")])
def test_a_sighting_is_an_arrival_or_a_departure_at_its_own_time(at, kind, event):
    receipt = post(Yard(tables=FENCE), sighting(at, kind))
    assert (said(receipt), receipt.events[0].time) == ([(event, {"tag": tag(7301)})], MORNING)


def test_each_item_that_gives_no_event_says_why():
    others = [sighting(zone="Ash"), sighting(kind="Idle"), sighting(), sighting()]
    bad = [sighting(plate=None), sighting("2027-01-12"), sighting(20270112080000), 7]
    receipt = post(Yard(tables=FENCE), *others, *bad)
    assert reasons(receipt) == [(1, "irrelevant"), (2, "unmapped"), (4, "repeat")]
    assert [error.position for error in receipt.errors] == [5, 6, 7, 8]
    with pytest.raises(InputError, match="nothing at events"):
        Yard(tables=FENCE).reader(b'{"ping": 1}', "fence")


def test_a_plate_in_a_notice_meets_the_cameras_with_no_entry_in_trailers():
    yard = Yard(tables=FENCE)
    yard.post(x12("BSN*00*A~HL*1**S~TD3*TL**KS-AB 123~HL*2*1*I~LIN**VN*RICE~SN1**6*PL"))
    post(yard, sighting("2027-01-12T08:00:05Z", plate="ksab123"))
    assert yard.statuses() == {"A": "called"}


def test_the_id_may_name_the_visit():
    receipt = post(Yard(tables=FENCE + 'id_is = "truck"'), sighting(plate="load-7"))
    assert said(receipt) == [("arrived", {"truck": "load-7"})]


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("vehicle.plate", "vehicle..plate", "not a JMESPath"),
        ('place = "kind"', "", "need each other"),
        ("out-gate", "outgate", "did you mean out-gate"),
    ],
)
def test_a_wrong_mapping_is_refused_with_the_site_file(right, wrong, cause):
    with pytest.raises(InputError, match=cause):
        site_of_cases(tables=FENCE.replace(right, wrong))


@pytest.mark.parametrize("at", ["20270112103000123", "2027-01-12+01:00"])
def test_what_only_resembles_an_iso_time_is_refused(at):
    receipt = post(Yard(tables=FENCE), sighting(at))
    assert receipt.events == []
    assert "must be an ISO 8601 date and time" in receipt.errors[0].detail
