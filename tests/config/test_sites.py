import pytest

from cablelife.config.load import load_plant, load_with_warnings
from cablelife.config.sites import short_name
from cablelife.errors import InputError
from tests.plants import write_plant

NORTH, SOUTH = {"id": "n1", "site": "north"}, {"id": "s1", "site": "Hall 2/B."}


@pytest.mark.parametrize(
    ("name", "short"),
    [
        ("north", "north"),
        ("North Works", "north-works"),
        ("../../etc", "etc"),
        ("St. Mary's #2 + yard", "st-mary-s-2-yard"),
        ("Su\N{COMBINING DIAERESIS}d", "süd"),
        ("東京", "東京"),
    ],
)
def test_a_short_name_fits_a_folder_and_a_topic(name, short):
    assert short_name(name) == short


def test_a_site_has_its_own_circuits_ledger_topic_and_client_id(tmp_path):
    config = write_plant(tmp_path, NORTH, SOUTH, mqtt={"client_id": "cl", "topic_prefix": "p"})
    for spelling in ("Hall 2/B.", "hall-2-b"):
        plant = load_plant(config, spelling)
        assert (plant.site, list(plant.monitored)) == ("Hall 2/B.", ["s1"])
        assert plant.state_dir == tmp_path / "state/sites/hall-2-b"
        assert (plant.mqtt.will_topic, plant.client_id("1")) == ("p/status/hall-2-b", "cl-hall-2-b")
    whole = load_plant(config)
    assert (whole.state_dir, list(whole.monitored)) == (tmp_path / "state", ["n1", "s1"])
    assert (whole.mqtt.will_topic, whole.client_id("1")) == ("p/status", "cl")


def test_sites_with_copies_of_one_ledger_have_different_short_client_ids(tmp_path):
    config = write_plant(tmp_path, NORTH, SOUTH)
    ids = [load_plant(config, s).client_id("0123456789ab") for s in (None, "north", "hall-2-b")]
    assert ids[0] == "cablelife0123456789ab" and len(set(ids)) == 3
    assert all(name.isalnum() and len(name) <= 23 for name in ids)


def test_a_sites_settings_are_laid_over_the_shared_ones(tmp_path):
    own = {"password_env": "NORTH", "client_id": "n", "status_topic": "n/up"}
    config = write_plant(
        *(tmp_path, NORTH, SOUTH),
        mqtt={"host": "broker", "username": "u", "password_file": "shared", "client_id": "cl"},
        site={"north": {"mqtt": own, "timezone": "Europe/Oslo", "web": {"listen": "[::1]:1"}}},
    )
    north, south = load_plant(config, "north"), load_plant(config, "hall-2-b")
    mqtt = north.mqtt
    assert (mqtt.host, mqtt.password_env, mqtt.password_file) == ("broker", "NORTH", None)
    assert (north.client_id("1"), mqtt.will_topic) == ("n", "n/up")
    assert (north.timezone, north.web.port) == ("Europe/Oslo", 1)
    assert (south.timezone, south.web, south.mqtt.password_file.name) == ("UTC", None, "shared")


@pytest.mark.parametrize(
    ("circuits", "tables", "wanted", "message"),
    [
        ([NORTH], {}, "nort", 'no site "nort"; did you mean "north"?'),
        ([NORTH], {}, "", 'no site ""; it has north'),
        ([{}], {}, "north", "no circuit has a site"),
        ([NORTH, {"site": "North"}], {}, "north", '"north" and "North" differ only in case'),
        ([{"site": ".."}], {}, "..", "needs a letter or a digit"),
        ([NORTH], {"nort": {}}, None, 'site.nort: no circuit has this site; did you mean "north"'),
        ([NORTH], {"north": {"interval": "1s"}}, None, 'site.north: unknown key "interval"'),
        ([NORTH], {"north": {"mqtt": {"prot": 1}}}, None, 'site.north.mqtt: unknown key "prot"'),
        ([NORTH], "north", None, "write [site.NAME]"),
    ],
)
def test_a_mistake_about_a_site_is_named(tmp_path, circuits, tables, wanted, message):
    with pytest.raises(InputError) as error:
        load_plant(write_plant(tmp_path, *circuits, site=tables), wanted)
    assert message in str(error.value)


def test_a_circuit_without_a_site_is_a_warning_only_where_a_site_is_chosen(tmp_path):
    config = write_plant(tmp_path, NORTH, {"id": "lost"}, {"id": "spare", "monitored": False})
    (warning,) = load_with_warnings(config, "north")[1]
    assert "lost: no site is given" in warning and "spare" not in warning
    assert load_with_warnings(config)[1] == []
