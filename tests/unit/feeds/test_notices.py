import textwrap

import pytest

from dockplan.formats.feeds.notices import Cancellations, read_notices
from dockplan.model.errors import InputError
from tests.support import feeds
from tests.support.feeds import COFFEE, GRAI, TAG, TEA, edifact, example, notes, reasons, said, site

SITE = site()
X12, DESADV = example("ship-notice.x12").decode(), example("despatch-advice.edi").decode()
INBOUND = [("updated", {"truck": "SHIP-1001", "unload": {"COFFEE": 10, "TEA": 4}, "tag": TAG})]
OUTBOUND = [("updated", {"truck": "SHIP-2002", "load": {"COFFEE": 6, "TEA": 2}, "tag": GRAI})]


def read(text, site=SITE, **options):
    return read_notices(text.encode() if isinstance(text, str) else text, site, **options)


def x12(*bodies):
    return feeds.x12(*bodies).decode()


def item(code, quantity, unit="PL"):
    return f"LIN**EN*{code}~SN1**{quantity}*{unit}"


def test_an_856_is_a_manifest_that_shows_its_workings():
    receipt = read(X12)
    assert said(receipt) == INBOUND
    assert notes(receipt) == (
        "COFFEE = 10: 4800 pieces at 480 a unit | TEA = 4: 130 cases at 40 a unit, rounded up"
    )


def test_a_desadv_from_the_site_is_a_load_counted_by_its_pallets():
    assert said(read(DESADV.replace("2880", "12"))) == OUTBOUND


@pytest.mark.parametrize(("text", "expected"), [(X12, INBOUND), (DESADV, OUTBOUND)], ids=["x", "e"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", ""),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "  \n"),
        lambda text: "\n".join(textwrap.wrap(text.replace("\n", ""), 35, drop_whitespace=False)),
        lambda text: text.replace("~\n", "\r\n").replace("'\n", "\n"),
        lambda text: "\n " + text.translate(str.maketrans("*~+'", "|^|^")) + "\n\n",
        lambda text: text.replace("00*    ", "00*Ö   ").replace("UNOC", "Ü").encode("latin-1"),
        lambda text: text + "\x1a",
        lambda text: text.rstrip() + "\r\n\x04" + "\0" * 90,
        lambda text: text.replace("\n", "").translate(
            str.maketrans("*+>:~'", "\x1d\x1d\x1f\x1f\x1c\x1c")
        ),
        lambda text: text.removeprefix("UNA:+.? '").translate(str.maketrans("+:'", "\x1d\x1f\x1c")),
    ],
)
def test_any_way_of_saving_gives_the_same_event(text, expected, save):
    receipt = read(save(text))
    assert said(receipt) == expected
    assert receipt.events == read(text).events


def test_a_retry_is_the_same_event_and_a_resend_or_a_change_is_another():
    (first,), (retry,), (resent,), (changed,) = (
        read(text).events
        for text in (X12, X12, X12.replace("000000017", "000000018"), X12.replace("4800", "4799"))
    )
    assert (retry, resent.data) == (first, first.data)
    assert len({first.id, resent.id, changed.id}) == 3


@pytest.mark.parametrize("between", ["", "\r\n", "\x1a\n"])
def test_interchanges_of_any_syntax_and_separators_may_follow_one_another(between):
    other = DESADV.translate(str.maketrans("+'", "|^"))
    parts = [X12, other, DESADV.removeprefix("UNA:+.? '"), X12.replace("*", "|").replace("~", "")]
    assert said(read(between.join(parts))) == INBOUND + OUTBOUND * 2 + INBOUND


def test_a_message_in_other_separators_with_no_envelope_does_not_vanish():
    receipt = read(X12 + X12[X12.index("ST*856") :].replace("*", "|"))
    assert len(receipt.events) == 1
    assert "needs its own ISA" in receipt.errors[0].detail


@pytest.mark.parametrize("truck", [None, "T"])
@pytest.mark.parametrize(
    ("notice", "cancellation"),
    [(X12, X12.replace("BSN*00", "BSN*01")), (DESADV, DESADV.replace("2002+9", "2002+1"))],
    ids=["x12", "edifact"],
)
def test_a_resend_after_a_cancellation_is_news_and_a_retry_is_not(notice, cancellation, truck):
    memory, ids = Cancellations(), []
    for text in [notice, cancellation] * 3:
        first, retry = (read(text, truck=truck, cancellations=memory).events for _ in range(2))
        assert first == retry
        ids.append(first[0].id)
    assert len(set(ids)) == 6
    assert ids[:2] == [read(text, truck=truck).events[0].id for text in (notice, cancellation)]


def test_a_measure_with_no_rule_is_refused_and_never_guessed():
    receipt = read(X12.replace("130*CA", "130*EA"))
    assert receipt.events == []
    assert f"how many pieces of 0{TEA} make a handling unit" in receipt.errors[0].detail


def test_tares_are_pallets_and_a_mixed_one_counts_for_each_product():
    pure = f"HL*2*1*T~HL*3*2*P~HL*4*3*I~{item(TEA, 5, 'EA')}~HL*5*2*I~{item(TEA, 5, 'EA')}"
    mixed = f"HL*6*1*T~HL*7*6*I~{item(TEA, 1, 'EA')}~HL*8*6*I~{item(COFFEE, 1, 'EA')}"
    receipt = read(x12(f"BSN*00*A~HL*1**S~{pure}~{mixed}"))
    assert said(receipt)[0][1]["unload"] == {"TEA": 2, "COFFEE": 1}
    assert "share of mixed pallets" in notes(receipt)


def test_goods_told_at_two_levels_count_once():
    body = f"BSN*00*A~HL*1**S~HL*2*1*P~{item(COFFEE, 40, 'CA')}~HL*3*2*I~{item(COFFEE, 480, 'EA')}"
    assert said(read(x12(body)))[0][1]["unload"] == {"COFFEE": 1}


def test_the_site_file_or_the_address_says_which_number_names_the_truck():
    both = x12(*(f"BSN*00*{n}~HL*1**S~REF*BM*B7~HL*2*1*I~{item(TEA, n)}" for n in (2, 3)))
    assert [data["truck"] for _, data in said(read(both))] == ["2", "3"]
    by_bill = said(read(both, site('truck_id = "bill-of-lading"')))
    assert by_bill == [("updated", {"truck": "B7", "unload": {"TEA": n}}) for n in (2, 3)]
    assert said(read(both, truck="T", direction="load")) == [
        ("updated", {"truck": "T", "load": {"TEA": n}}) for n in (2, 3)
    ]


def test_what_may_not_be_as_meant_gets_a_note():
    assert "taken as the whole shipment" in notes(read(X12.replace("BSN*00", "BSN*04")))
    assert "the number of message 1, and replaces it" in notes(read(X12 + X12.replace("130", "9")))
    assert "purpose 99 is taken to mean an original" in notes(read(X12.replace("BSN*00", "BSN*99")))
    assert "trailer TR-1 is not in [trailers]" in notes(read(X12.replace("TR-4711", "TR-1")))
    assert "taken as inbound" in notes(read(X12.replace("9521234000013", "1")))


def test_a_cancellation_ends_a_visit_only_if_the_notice_made_it():
    cancelled = X12.replace("BSN*00", "BSN*01")
    assert said(read(cancelled)) == [("cancelled", {"truck": "SHIP-1001"})]
    assert said(read(cancelled, truck="T")) == [("updated", {"truck": "T", "unload": {}})]
    assert said(read(DESADV.replace("2002+9", "2002+1"))) == [("cancelled", {"truck": "SHIP-2002"})]


@pytest.mark.parametrize(
    ("told", "arrival"),
    [
        ("20260308*1300", "2026-03-08T17:00:00Z"),
        ("20260308*1300*CT", "2026-03-08T18:00:00Z"),
        ("20260308*1300*PS", "2026-03-08T21:00:00Z"),
        ("20260308*130005*UT", "2026-03-08T13:00:05Z"),
        ("20260308*13000599*GM", "2026-03-08T13:00:05Z"),
        ("260308*1300*01", "2026-03-08T12:00:00Z"),
        ("20260308*1300*13", "2026-03-09T01:00:00Z"),
        ("20260308*1300*27", "2026-03-08T07:30:00Z"),
        ("20260308*1300*TD", "2026-03-08T16:00:00Z"),
        ("20260308*1300*AT", "2026-03-08T21:00:00Z"),
        ("***DT*202603081300", "2026-03-08T17:00:00Z"),
        ("20260308", None),
        ("20260308*0230", None),
        ("20261101*0130", None),
    ],
)
def test_a_delivery_time_is_an_appointment_unless_it_is_ambiguous(told, arrival):
    new_york = SITE.model_copy(update={"time_zone": "America/New_York"})
    receipt = read(X12.replace("REF*BM*BOL-77", f"DTM*017*{told}"), new_york)
    assert said(receipt)[0][1].get("arrival") == arrival
    assert ("daylight saving" in notes(receipt)) == (arrival is None and "*" in told)


@pytest.mark.parametrize(
    ("told", "arrival"),
    [
        ("DTM+132:202603021030?+03:303", "07:30"),
        ("DTM+17:20260302103000M05:304", "15:30"),
        ("DTM+17:202603021030?+0530:205", "05:00"),
        ("DTM+17:2603021030:201", "07:30"),
        ("DTM+17:202603021030", "07:30"),
        ("DTM+17:202603021030-202603021200:719", "07:30"),
        ("DTM+2:202603020800:203'DTM+17:202603021030:203'DTM+63:202603021500:203", "07:30"),
        ("DTM+17:20260302:102'DTM+64:202603021030:203", "07:30"),
        ("TDT+20++30'LOC+7+9521234000013'DTM+132:202603021030:203", "07:30"),
        ("DTM+17:20260303:102'DTM+2:202603021030:203", None),
        ("DTM+17:202603022359:203", None),
        ("DTM+17:2026030220260304:718", None),
        ("DTM+17:202610:616", None),
        ("DTM+17:202602301030:203", None),
        ("TDT+20++30'LOC+13+NLRTM'DTM+132:202603021030:203", None),
        ("TDT+20++10'LOC+7+NLRTM'DTM+132:202603021030:203", None),
    ],
)
def test_which_time_of_a_desadv_is_the_arrival(told, arrival):
    receipt = read(edifact(f"BGM+351+B+9'{told}'CPS+1'PAC+2++201'LIN+1++TEA'QTY+12:9"))
    assert said(receipt)[0][1].get("arrival") == (arrival and f"2026-03-02T{arrival}:00Z")
    assert arrival or "not used" in notes(receipt) or "no time of day" in notes(receipt)


@pytest.mark.parametrize(
    ("parties", "way"),
    [
        ("NAD+CZ+9521234000013'NAD+CN+X", "load"),
        ("NAD+SU+9521234000013'NAD+BY+X", "load"),
        ("NAD+BY+9521234000013'NAD+SU+X", "unload"),
        ("NAD+SU+9521234000013'NAD+DP+9521234000013", "unload"),
        ("NAD+BY+9521234000013'NAD+SF+9521234000013'NAD+DP+X", "load"),
    ],
)
def test_the_sites_part_gives_the_direction(parties, way):
    receipt = read(edifact(f"BGM+351+B+9'{parties}'CPS+1'LIN+1++TEA'QTY+12:3:PX"))
    assert said(receipt) == [("updated", {"truck": "B", way: {"TEA": 3}})]
    assert "taken as inbound" not in notes(receipt)


def test_a_bad_message_is_named_by_position_and_other_kinds_are_skipped():
    good = f"BSN*00*A~HL*1**I~{item(TEA, 1)}"
    text = x12(good, good.replace("**1*PL", "**many*PL"), good, good).replace("ST*856", "ST*810", 1)
    receipt = read(text[: text.rindex("SE*")])
    assert (reasons(receipt), len(receipt.events)) == ([(1, "irrelevant")], 1)
    assert [error.position for error in receipt.errors] == [2, 4]
    assert "segment 12 (SN1): the quantity" in receipt.errors[0].detail
    assert "cut off" in receipt.errors[1].detail


@pytest.mark.parametrize("text", ["", "{}", "ISA*00", "UNA:+", "UNB+UNOC'", DESADV[:-9]])
def test_what_is_no_interchange_is_refused_whole(text):
    with pytest.raises(InputError):
        read(text)
