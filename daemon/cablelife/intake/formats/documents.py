"""The general mapping: JSON, bare values and line protocol, searched with JMESPath."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from cablelife.config.expressions import compile_expression, keys_in
from cablelife.config.source import Source, word_of
from cablelife.intake.formats.line_protocol import parse_lines
from cablelife.intake.quality import is_good
from cablelife.intake.sources.feed import Delivery, Feed
from cablelife.intake.sources.payloads import (
    Flagged,
    Refused,
    Text,
    check_count,
    document_of,
    says_no_value,
    shown,
)
from cablelife.intake.sources.present import Point
from cablelife.intake.sources.quantities import Quantities
from cablelife.intake.sources.rows import Row, rows_of
from cablelife.mqtt.filters import wild_part

_NULL = "\0null"
"""Stands for a null, which JMESPath cannot tell from a key that is absent."""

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
        self._is_opcua = source.format == "opcua"
        self._time = source.time if feed.trusts_clock else None
        self._records_key = (source.format == "telegraf", source.records, tuple(source.match))
        self._wanted = tuple(word.replace("{id}", feed.id) for word in source.match.values())
        self._points_key = (self._records_key, self._wanted, source.points, source.point_name)

    def read(self, delivery: Delivery) -> None:
        if self._is_opcua:
            self._quantities.take_present(self._points(delivery), delivery)
            return
        if self._source.has_points:
            rows = rows_of(point[:3] for point in self._points(delivery))
        else:
            rows = list(self._rows(delivery))
            if all(row.time_us for row in rows):
                rows.sort(key=lambda row: row.time_us or 0)
        self._quantities.take(rows, delivery)

    def refused(self, refusal: Refused, delivery: Delivery) -> None:
        self._quantities.refused(refusal, delivery)

    def _rows(self, delivery: Delivery) -> Iterator[Row]:
        for scopes in self._records(delivery):
            record = scopes[0]
            values = {
                place: value
                for place in self._places
                if (value := _search(place, record)) is not None
            }
            if len(values) < len(self._places):
                values |= self._nulls(record, values, delivery)
            if values:
                yield Row(self._instant(scopes, delivery), self._vouched_for(values, scopes))
            elif isinstance(record, Text):
                raise Refused("malformed", f"{shown(record)} is not JSON")

    def _nulls(
        self, record: object, values: dict[str, object], delivery: Delivery
    ) -> dict[str, object]:
        """The measurements that a record says it has no value for."""
        missing = self._quantities.measured - values.keys()
        if isinstance(record, Text):
            return dict.fromkeys(missing if says_no_value(record) else (), record)
        if not missing or not _shared(delivery, "nulls", lambda d: b"null" in d.message.payload):
            return {}
        marked = _shared(delivery, ("marked", id(record)), lambda _: _with_nulls_marked(record))
        return {place: None for place in missing if _search(place, marked) == _NULL}

    def _points(self, delivery: Delivery) -> Iterator[Point]:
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
                value = self._vouched_for({name: _search(source.point_value, scopes[0])}, scopes)
                sent = _nearest("Timestamp", scopes[1:]) if self._is_opcua else None
                sent_us = None if sent is None else self._feed.instant(sent, delivery)
                yield Point(self._instant(scopes, delivery), name, value[name], sent_us)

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

    def _vouched_for(self, values: dict[str, object], scopes: Scopes) -> dict[str, object]:
        """The values, or in place of each why its quality rules it out."""
        flag = _nearest(self._source.quality, scopes)
        if flag is None:
            return values
        if isinstance(flag, Refused):
            return dict.fromkeys(values, flag)
        if is_good(flag, zero_is_good=self._is_opcua):
            return values
        return {place: Flagged(flag, value) for place, value in values.items()}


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
    if not expression:
        return None
    # A comparison would be false, not absent, in a scope that lacks its key.
    keys, has_key = keys_in(expression), False
    for scope in scopes:
        if isinstance(scope, dict) and not scope.keys().isdisjoint(keys):
            has_key = True
            if (found := _search(expression, scope)) is not None:
                return found
    for scope in () if has_key else scopes:
        if (found := _search(expression, scope)) is not None:
            return found
    return None


def _with_nulls_marked(value: object) -> object:
    if isinstance(value, dict):
        return {key: _with_nulls_marked(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_nulls_marked(inner) for inner in value]
    return _NULL if value is None else value


def _search(expression: str | None, document: object) -> Any:
    if expression is None or expression == "@":
        return document
    try:
        return compile_expression(expression)(document)
    except (ValueError, TypeError, ArithmeticError, RecursionError):
        return Refused("malformed", f"{shown(expression)} does not fit the message's types")
