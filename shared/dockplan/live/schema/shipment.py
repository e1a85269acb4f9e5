"""The part of an event that says which shipment it is about, and how its goods are packed."""

import datetime
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from dockplan.model import limits
from dockplan.model.fields import Id, Record

Action = Literal["original", "replace", "add", "change", "delete", "cancel", "status"]
_Date = Annotated[datetime.date, Field(ge=datetime.date(1900, 1, 1), lt=datetime.date(9000, 1, 1))]
_Amount = Annotated[float, Field(ge=0, le=limits.MAX_QUANTITY)]


class GoodsLine(Record):
    """So much of one product. `pallets` is its share of the handling units, and may be a fraction.

    `quantity` is the same goods in a `measure` such as cases, of which `per_pallet` fill one.
    `to` is the place that they are bound for after this site.
    """

    product: Id
    pallets: _Amount
    quantity: _Amount | None = None
    measure: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9]{1,20}$")] = "pieces"
    per_pallet: int | None = Field(default=None, ge=1, le=limits.MAX_QUANTITY)
    to: Id | None = None


class Shipment(Record):
    """Shipments with a `number` add up on their trailer. One without is the truck's whole cargo.

    `lines` say more exactly what the event's `unload` or `load` says, and `pallets` is their sum.
    """

    sender: Id | None = None
    number: Id | None = None
    # Who gave the number, where no `sender` is known. Its own notices may name it otherwise.
    issuer: Id | None = None
    # Tells a new notice of the same goods from one that is sent again.
    version: Id | None = None
    action: Action = "original"
    # Of a status: whether its times are those of delivering the goods, or of collecting them.
    direction: Literal["unload", "load"] | None = None
    # Originals with one number add up if they are for different orders.
    orders: tuple[Id, ...] = ()
    # Other numbers by which a status message may name it.
    references: tuple[Id, ...] = Field((), max_length=50)
    trailer: Id | None = None
    date: _Date | None = None
    pallets: _Amount | None = None
    lines: tuple[GoodsLine, ...] = ()
