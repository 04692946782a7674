"""The general mapping: JSON, bare values and line protocol, searched with JMESPath."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from cablelife.config.expressions import compile_expression
from cablelife.config.source import Source, word_of
from cablelife.intake.formats.line_protocol import parse_lines
from cablelife.intake.sources.feed import Delivery, Feed
from cablelife.intake.sources.payloads import Refused, Text, check_count, document_of, shown
from cablelife.intake.sources.quantities import Quantities
from cablelife.intake.sources.rows import Row, rows_of
from cablelife.mqtt.filters import wild_part

_GOOD = ("true", "192", "good", "valid", "ok")

T = TypeVar("T")
Scopes = tuple[object, ...]
"""A value's surroundings, from the nearest out: its point, its record, the message."""


class Documents:
    def __init__(self, feed: Feed, source: Source, meaning: Quantities) -> None:
        self.circuit: str | None = feed.id
        self._feed = feed
        self._source = source
        self._quantities = meaning
        self._places = source.places
        self._time = source.time if feed.trusts_clock else None
        self._records_key = (source.format == "telegraf", source.records, tuple(source.match))
        self._wanted = tuple(word.replace("{id}", feed.id) for word in source.match.values())
        self._points_key = (self._records_key, self._wanted, source.points, source.point_name)

    def read(self, delivery: Delivery) -> None:
        if self._source.has_points:
            rows = rows_of(self._points(delivery))
        else:
            rows = list(self._rows(delivery))
            if all(row.time_us for row in rows):
                rows.sort(key=lambda row: row.time_us or 0)
        self._quantities.take(rows, delivery)

    def _rows(self, delivery: Delivery) -> Iterator[Row]:
        for scopes in self._records(delivery):
            record = scopes[0]
            values = {
                place: value
                for place in self._places
                if (value := _search(place, record)) is not None
            }
            if values:
                if refusal := self._bad_quality(scopes):
                    values = dict.fromkeys(values, refusal)
                yield Row(self._instant(scopes, delivery), values)
            elif isinstance(record, Text):
                raise Refused("malformed", f"{shown(record)} is not JSON")

    def _points(self, delivery: Delivery) -> Iterator[tuple[int | None, str, object]]:
        source = self._source
        if source.format == "topics":
            name = wild_part(self._feed.topic, delivery.message.topic)
            if name not in self._places:
                return
            by_name: dict[str | None, list[Scopes]] = {name: self._records(delivery)}
        else:
            by_name = _shared(delivery, self._points_key, self._index_points)
        for name in self._places:
            for scopes in by_name.get(name, ()):
                value = self._bad_quality(scopes) or _search(source.point_value, scopes[0])
                yield self._instant(scopes, delivery), name, value

    def _index_points(self, delivery: Delivery) -> dict[str | None, list[Scopes]]:
        by_name = defaultdict(list)
        for scopes in self._records(delivery):
            if self._source.point_name:
                by_name[word_of(_search(self._source.point_name, scopes[0]))].append(scopes)
            elif isinstance(points := _search(self._source.points, scopes[0]), dict):
                for name, point in points.items():
                    by_name[name].append((point, *scopes))
        return by_name

    def _records(self, delivery: Delivery) -> list[Scopes]:
        return _shared(delivery, self._records_key, self._index_records).get(self._wanted, [])

    def _index_records(self, delivery: Delivery) -> dict[tuple[str | None, ...], list[Scopes]]:
        """By their values of the `match` keys."""
        source = self._source
        document = _shared(delivery, "document", lambda _: document_of(delivery.message.payload))
        if isinstance(document, Text) and source.format == "telegraf":
            document = _shared(delivery, "lines", lambda _: _metrics(str(document), delivery))
        elif isinstance(document, Text) and (source.records or source.points or source.point_name):
            raise Refused("malformed", f"{shown(document)} is not JSON")
        if isinstance(document, list):
            check_count(len(document))
        found = _search(source.records, document) if source.records else document
        if isinstance(found, Refused):
            raise found
        records = [found]
        if isinstance(found, list):
            check_count(len(found))
            # A list of bare numbers is one reading, of several phases.
            if source.records or any(isinstance(record, dict | list) for record in found):
                records = found
        index: dict[tuple[str | None, ...], list[Scopes]] = defaultdict(list)
        for record in records:
            scopes = (record,) if record is document else (record, document)
            index[tuple(word_of(_nearest(key, scopes)) for key in source.match)].append(scopes)
        return index

    def _instant(self, scopes: Scopes, delivery: Delivery) -> int | None:
        return self._feed.instant(_nearest(self._time, scopes), delivery)

    def _bad_quality(self, scopes: Scopes) -> Refused | None:
        quality = _nearest(self._source.quality, scopes)
        if quality is None or (word_of(quality) or "").lower() in _GOOD:
            return None
        if isinstance(quality, Refused):
            return quality
        return Refused("bad_quality", f"its quality is {shown(quality)}")


def _metrics(text: str, delivery: Delivery) -> object:
    metrics, refusals = parse_lines(text)
    if refusals and not metrics:
        raise refusals[0]
    for refusal in refusals:
        delivery.reject(None, refusal)
    return {"metrics": metrics}


def _shared(delivery: Delivery, key: object, work: Callable[[Delivery], T]) -> T:
    """Done once for a message, however many circuits it serves; that holds for a refusal too."""
    if key not in delivery.parsed:
        try:
            delivery.parsed[key] = work(delivery)
        except Refused as refusal:
            delivery.parsed[key] = refusal
    result = delivery.parsed[key]
    if isinstance(result, Refused):
        raise result.with_traceback(None)
    return cast(T, result)


def _nearest(expression: str | None, scopes: Scopes) -> object:
    for scope in scopes if expression else ():
        if (found := _search(expression, scope)) is not None:
            return found
    return None


def _search(expression: str | None, document: object) -> Any:
    if expression is None or expression == "@":
        return document
    try:
        return compile_expression(expression)(document)
    except (ValueError, TypeError, ArithmeticError, RecursionError):
        return Refused("malformed", f"{shown(expression)} does not fit the message's types")
