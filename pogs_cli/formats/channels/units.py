"""Names and units as people write them."""

import re
import unicodedata

_SPELLINGS = {
    "g": "g gs g's gn grms gpk",
    "mg": "mg",
    "m/s^2": "m/s2 m/s/s m/sec2 ms-2 m.s-2 m*s-2 ms2 mps2 m_s2 m_s_2 m/ss",
    "mm/s^2": "mm/s2",
    "in/s^2": "in/s2 in/sec2",
    "m/s": "m/s m/sec mps",
    "mm/s": "mm/s mm/sec mm_s mmps",
    "in/s": "in/s in/sec ips inch/s",
    "m": "m",
    "mm": "mm",
    "um": "um micron microns",
    "mil": "mil mils",
    "V": "v volt volts",
    "mV": "mv millivolt millivolts",
    "Pa": "pa",
    "counts": "counts lsb",
    "h": "h hr hrs hours",
    "min": "min minutes",
    "s": "s sec secs second seconds sek sekunden",
    "ms": "ms msec millis millisecond milliseconds",
    "us": "us usec micros microsecond microseconds",
    "ns": "ns nsec nanos nanosecond nanoseconds",
    "Hz": "hz 1/s s/s sa/s sps samples/s samples/sec",
    "kHz": "khz ks/s ksa/s ksps",
    "MHz": "mhz msa/s msps",
    "rpm": "rpm 1/min u/min r/min rev/min min-1 tr/min",
    "A": "a amp amps ampere amperes",
    "mA": "ma",
    "degC": "°c degc celsius",
    "degF": "°f degf",
    "N": "n newton newtons",
    "kN": "kn",
    "Nm": "nm n.m n*m",
    "bar": "bar",
    "%": "%",
    "deg/s": "deg/s °/s dps",
    "rad/s": "rad/s",
    "uT": "ut",
}
_USUAL = {spelling: unit for unit, all_ in _SPELLINGS.items() for spelling in all_.split()}

SECONDS = {"h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6}
MOTION_UNITS = frozenset({"g", "mg", "m/s^2", "mm/s^2", "in/s^2", "m/s", "mm/s", "in/s"})

_SUFFIX_UNITS = MOTION_UNITS | {*SECONDS, *HERTZ, "mV", "rpm"} - {"h", "min"}
"""Units that count without brackets. Those in "Kanal A", "acc_v" and "x_min" do not."""
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{（]([^()\[\]{}]*)[)\]}）]")
_MAX_LABEL_CHARACTERS = 200
"""Anything longer is a sentence, and not worth searching for a unit."""
_WORD = re.compile(r"[^\W\d_]+|\d+")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def known_unit(text: str) -> str | None:
    """Return the usual spelling of a unit, or None if `text` is not known to be one."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("−", "-")
    plain = plain.replace("/s\ufffd", "/s2")  # A "²" that a library could not decode.
    return _USUAL.get(re.sub(r"[\s^()\[\]]|\*\*", "", plain).replace("·", "."))


def usual_unit(text: str) -> str | None:
    """Return a known unit in its usual spelling, any other as written, and None for none."""
    written = text.strip().strip("()[]").strip()
    if written.lower() in {"", "-", "none", "n/a"}:
        return None
    return known_unit(written) or written


def split_unit(label: str) -> tuple[str, str | None]:
    """Split "Accel X (g)", "time_ms" or "t / s" into the quantity and its unit."""
    if len(label) > _MAX_LABEL_CHARACTERS:
        return label, None
    if match := _BRACKETED.fullmatch(label):
        inside = match[2].strip()
        if known_unit(inside) or "/" in inside:
            return match[1], usual_unit(inside)
    for separator in re.finditer(r"\s+in\s+|\s*[/,]\s*|[\s_]+|(?<=[a-z])(?=[A-Z])", label):
        unit = known_unit(label[separator.end() :])
        if separator.start() and unit in _SUFFIX_UNITS:
            return label[: separator.start()], unit
    bare = known_unit(label)  # A column of Arduino's "millis", say.
    return label, bare if bare in {"ms", "us", "ns"} else None


def words_of(label: str) -> list[str]:
    """Split "X105RPM", "sampleRate" or "Scan Rate" into words in lower case."""
    return _WORD.findall(_HUMP.sub(" ", label[:_MAX_LABEL_CHARACTERS]).lower())
