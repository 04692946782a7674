"""Whether a device vouches for its value: the quality flags of messages and files (rule 7)."""

import re

_GOOD_WORD = re.compile(r"(good|ok(ay)?\b|valid\b|true$|normal$|actual$|measured$|a$)")
_CODE = re.compile(r"(\d{1,10})(?:\.0*)?|.*\b0x([\da-f]{1,8})\b.*", re.ASCII | re.DOTALL)
_CLASSIC_GOOD = range(192, 256)
"""The two top bits of OPC Classic's byte are its severity. Sparkplug's `Quality` follows it."""
_UA_UNCERTAIN = 0x4000_0000
"""The two top bits of a StatusCode are its severity (OPC UA part 4)."""


def is_good(flag: object, zero_is_good: bool = False) -> bool:
    """Whether a flag is absent or says "good". One that is not understood is not good.

    0 is OPC UA's "good", but OPC Classic's "bad" and a boolean's "false", so the caller must know.
    """
    if flag is None or isinstance(flag, bool):
        return flag is not False
    if isinstance(flag, dict):
        # OPC UA leaves out a status's code when it is good.
        return not flag or (
            zero_is_good and is_good(flag.get("Code", flag.get("Symbol", False)), True)
        )
    text = str(flag).strip().lower()[:200]
    code = code_in(text)
    if code is None:
        return text in ("", "null", "none", "nan") or _GOOD_WORD.match(text) is not None
    if "0x" in text and not text.startswith("0x"):
        # A code beside its name, as Telegraf writes OPC UA's status: "OK (0x0)".
        return code < _UA_UNCERTAIN and not text.startswith(("bad", "uncertain"))
    if is_classic(code) or not zero_is_good:
        return code in _CLASSIC_GOOD
    return code < _UA_UNCERTAIN


def code_in(text: str) -> int | None:
    """A flag's number, if it has one."""
    match = _CODE.fullmatch(text.strip().lower())
    if match is None:
        return None
    return int(match[1]) if match[1] else int(match[2], 16)


def is_classic(code: int) -> bool:
    """Whether a code belongs to a scheme in which 0 is bad."""
    return 0 < code < 256
