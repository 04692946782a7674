import pytest

from cablelife.config.toml_file import read_toml
from cablelife.errors import InputError


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_encoding_of_notepad_loads(tmp_path, codec):
    path = tmp_path / "plant.toml"
    path.write_bytes('# 95 mm²\r\ntitle\xa0= "Usine Crème"\r\n'.encode(codec))
    assert read_toml(path) == {"title": "Usine Crème"}


def test_another_code_page_is_harmless_in_a_comment_and_refused_in_a_name(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_bytes('title = "a" # Насос'.encode("cp1251"))
    assert read_toml(path) == {"title": "a"}
    path.write_bytes('title = "Насос"'.encode("cp1251"))
    with pytest.raises(InputError, match="UTF-8"):
        read_toml(path)


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("id = “a”", "straight quotes"),
        (r'state_dir = "C:\Users\state"', "single quotes"),
        ("section_mm2 = 2,5", "decimal point"),
        ("commissioned = 31/01/2020", "2020-01-31"),
        ("interval = 60s", "in quotes"),
    ],
)
def test_a_common_slip_gets_its_line_and_a_hint(tmp_path, line, hint):
    path = tmp_path / "plant.toml"
    path.write_text(f"\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"line 2.*{hint}"):
        read_toml(path)


def test_a_japanese_code_page_is_named_though_it_breaks_the_syntax(tmp_path):
    (tmp_path / "plant.toml").write_bytes('title = "設備表グ"'.encode("cp932"))
    with pytest.raises(InputError, match="not UTF-8"):
        read_toml(tmp_path / "plant.toml")
