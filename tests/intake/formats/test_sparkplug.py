import pytest

from cablelife.intake.formats.sparkplug_payload import rebirth_request
from tests.routing import NOW, Intake, T, recipes, samples
from tests.sparkplug import metric, payload, session

SOURCE = recipes()["Sparkplug B"][0]
NBIRTH, NDATA, NDEATH, NCMD = (
    f"spBv1.0/plant/{verb}/edge1" for verb in ("NBIRTH", "NDATA", "NDEATH", "NCMD")
)
DBIRTH, DDATA, DDEATH = (
    f"spBv1.0/plant/{verb}/edge1/feeder9" for verb in ("DBIRTH", "DDATA", "DDEATH")
)
ALL_UNKNOWN = {0: None, 1: None, 2: None}


def born(datatype=9, **keys):
    intake = Intake(SOURCE | keys)
    intake.send(NBIRTH, payload(T, 0, session(3)))
    names = enumerate(["Ia", "Ib", "Ic"])
    intake.send(
        DBIRTH, payload(T, 1, *(metric(n, 1, alias=a, datatype=datatype) for a, n in names))
    )
    return intake


def change(intake, seq, value=5.5, **keys):
    return intake.send(DDATA, payload(T + 1, seq, metric(None, value, alias=0, **keys)))


def asks(intake, second=1000):
    return [topic for topic, _ in intake.router.outgoing(second)] == [NCMD]


def test_data_by_alias_is_read_as_reported_on_change():
    intake = born()
    assert change(intake, 2).readings == [(T + 1, 5.5, 86400, 0, False)]
    assert not asks(intake)


@pytest.mark.parametrize(
    ("datatype", "sent", "amps"),
    [(1, 251, 5), (2, 65531, 5), (2, 2**32 - 5, 5), (3, 2**32 - 5, 5), (5, 251, 251)],
)
def test_signed_integers_are_read_by_the_births_datatype(datatype, sent, amps):
    assert change(born(datatype), 2, sent).amps == {0: amps}


def test_a_single_precision_code_is_recognised():
    assert change(born(no_value=[-999.9]), 2, -999.9).reasons == ["no_value"]


def test_null_is_unknown_from_now_and_an_absent_value_is_not_zero():
    assert change(born(), 2, None, null=True).amps == {0: None}
    assert change(born(), 2, None).reasons == ["no_value"]


@pytest.mark.parametrize(("quality", "amps"), [(192, {0: 5.5}), (0, {0: None}), (500, {0: None})])
def test_a_quality_other_than_192_ends_the_reading(quality, amps):
    assert change(born(), 2, quality=quality).amps == amps


def test_a_stored_value_never_replaces_the_live_one():
    assert change(born(), 2, historical=True, time=T - 600).readings[0].time == T - 600
    assert change(born(), 2, historical=True, time=14).reasons == ["no_time"]


def test_a_birth_gives_present_values_however_long_ago_they_changed():
    outcome = born().send(DBIRTH, payload(T + 5, 2, metric("Ia", 0.0, time=T - 30 * 86400)))
    assert [reading[:2] for reading in outcome.readings] == [(T + 5, 0)]


def test_a_birth_without_a_configured_metric_gets_a_warning(caplog):
    born(current=["Ia", "IB"])
    assert ['no metric "IB"' in message for message in caplog.messages] == [True]


def test_members_of_a_template_are_named_by_their_instance():
    intake = Intake(SOURCE | {"topic": NDATA, "current": "Motor 1/Amps"})
    members = [metric("Amps", 1, datatype=2)]
    intake.send(NBIRTH, payload(T, 0, metric("Motor 1", members, alias=4, datatype=19)))
    update = metric(None, [metric("Amps", 65531)], alias=4)
    assert intake.send(NDATA, payload(T + 1, 1, update)).amps == {0: 5}


def test_a_node_death_counts_only_for_the_session_that_was_born():
    intake = born()
    assert intake.send(NDEATH, payload(T - 9, None, session(2))).readings == []
    outcome = intake.send(NDEATH, payload(T - 9, None, session(3)))
    assert (outcome.amps, {reading.time for reading in outcome.readings}) == (ALL_UNKNOWN, {NOW})


def test_a_device_death_counts_from_its_own_time():
    outcome = born().send(DDEATH, payload(T + 7, 2))
    assert (outcome.amps, {reading.time for reading in outcome.readings}) == (ALL_UNKNOWN, {T + 7})


def test_a_birth_dated_before_a_queued_death_arrived_is_asked_for_again():
    intake = born()
    intake.send(NDEATH, payload(T, None, session(3)))
    intake.send(NBIRTH, payload(T + 5, 0, session(4)))
    assert asks(intake)
    intake.send(NBIRTH, payload(NOW + 1, 0, session(4)))
    assert not asks(intake, 2000)


def test_a_late_subscriber_rejects_aliases_and_asks_ever_less_often():
    intake = Intake(SOURCE)
    assert change(intake, 7).reasons == ["unknown_alias"]
    asked = [second for second in range(2000) if asks(intake, second)]
    assert asked == [0, 10, 30, 70, 150, 310, 630, 1230, 1830]


def test_rebirth_requests_can_be_forbidden():
    assert not asks(Intake(SOURCE | {"rebirth": False}))


def test_the_rebirth_request_is_the_samples(data):
    (sample,) = (one for one in samples(data) if one["topic"] == NCMD)
    assert rebirth_request((T + 60) * 1000) == sample["payload"]


def test_a_gap_in_seq_asks_for_a_rebirth_but_wrapping_and_other_devices_do_not():
    intake = born()
    for seq in range(2, 300):
        intake.send(
            "spBv1.0/plant/DDATA/edge1/other", payload(T, seq % 256, metric(None, 1, alias=9))
        )
    intake.send(NCMD, rebirth_request(0))
    assert not asks(intake)
    assert change(intake, 301 % 256).amps == {0: 5.5}
    assert asks(intake)


@pytest.mark.parametrize(("seq", "amps"), [(2, {0: 5.5}), (9, {})])
def test_aliases_survive_a_restart_unless_messages_were_missed(seq, amps):
    intake = born()
    intake.restart()
    assert change(intake, seq).amps == amps
    assert asks(intake)


def test_a_new_session_does_not_inherit_aliases():
    intake = born()
    intake.send(NBIRTH, payload(T, 0, session(4)))
    intake.restart()
    assert change(intake, 1).reasons == ["unknown_alias"]


def test_a_rebirth_repeats_no_trip():
    intake = Intake({"format": "sparkplug", "topic": DDATA, "trip": {"flag": "Tripped"}})
    story = [(DBIRTH, True), (DDATA, False), (DDATA, True), (DBIRTH, True)]
    trips = [
        len(intake.send(topic, payload(T + seq, seq, metric("Tripped", flag))).trips)
        for seq, (topic, flag) in enumerate(story)
    ]
    assert trips == [0, 0, 1, 0]
