"""Names and units as people write them."""

import re
import unicodedata
from functools import lru_cache

_SPELLINGS = {
    "g": "g gs g's gn g-force",
    "mg": "mg millig milli-g",
    "ug": "ug microg",
    "m/s^2": "m/s2 ms2 mps2 m_s2 m_s_2 m/ss",
    "cm/s^2": "cm/s2 gal cm_s2",
    "mm/s^2": "mm/s2 mm_s2",
    "um/s^2": "um/s2",
    "in/s^2": "in/s2 ips2",
    "ft/s^2": "ft/s2",
    "m/s": "m/s mps",
    "cm/s": "cm/s cm_s",
    "mm/s": "mm/s mm_s mmps",
    "um/s": "um/s um_s",
    "nm/s": "nm/s",
    "in/s": "in/s in_s ips",
    "m": "m",
    "mm": "mm",
    "um": "um micron microns",
    "nm": "nm",
    "mil": "mil mils",
    "V": "v volt volts",
    "mV": "mv millivolt millivolts",
    "Pa": "pa",
    "counts": "counts lsb",
    "h": "h hr hrs hours",
    "min": "min minutes",
    "s": "s sec secs second seconds sek sekunden",
    "ms": "ms msec msecs millisec millis millisecond milliseconds",
    "us": "us usec usecs microsec micros microsecond microseconds",
    "ns": "ns nsec nsecs nanosec nanos nanosecond nanoseconds",
    "Hz": "hz 1/s s/s sa/s sps samples/s",
    "kHz": "khz ks/s ksa/s ksps",
    "MHz": "mhz msa/s msps",
    "rpm": "rpm 1/min u/min r/min rev/min min-1 tr/min",
    "A": "a amp amps ampere amperes",
    "mA": "ma",
    "degC": "°c degc celsius",
    "degF": "°f degf",
    "N": "n newton newtons",
    "kN": "kn",
    "Nm": "n.m n*m n-m",
    "bar": "bar",
    "%": "%",
    "deg/s": "deg/s °/s dps",
    "rad/s": "rad/s",
    "deg": "deg ° degree degrees grad",
    "rad": "rad",
    "cpm": "cpm",
    **{unit: unit.lower() for unit in ("kg", "lbf", "psi", "hPa", "kPa", "MPa", "W", "kW")},
    "uT": "ut",
}
_USUAL = {spelling: unit for unit, all_ in _SPELLINGS.items() for spelling in all_.split()}

SECONDS = {"h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6}
VOLTS = {"V": 1.0, "mV": 1e-3}
MOTION_UNITS = frozenset(
    {"g", "mg", "ug"} | {unit for unit in _SPELLINGS if re.fullmatch(r"(.?m|in|ft)/s(\^2)?", unit)}
)

_SUFFIX_UNITS = MOTION_UNITS | {*SECONDS, *HERTZ, "mV", "rpm"} - {"h", "min"}
"""Units that count without brackets. Those in "Kanal A", "acc_v" and "x_min" do not."""
_REWRITTEN = {
    r"[\s^()\[\]]|\*\*": "",
    r"(?<=[^,_-])[,_-]?(rms|eff|(0-)?(pk|peak)|0-p)$": "",  # how a meter would sum the samples up
    r"inch(es)?": "in",
    r"microns?/": "um/",
    r"/sec(onds?)?": "/s",
    r"/s/s$|(?<=[mnt])[.*]?s-2$": "/s2",
    r"(?<=[mnt])[.*]?s-1$": "/s",
}
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{（]([^()\[\]{}]*)[)\]}）]")
_MAX_LABEL_CHARACTERS = 200
"""Anything longer is a sentence, and not worth searching for a unit."""
_WORD = re.compile(r"[^\W\d_]+|\d+")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


@lru_cache(maxsize=1024)
def known_unit(text: str) -> str | None:
    """Return the usual spelling of a unit, or None if `text` is not known to be one."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("−", "-")
    plain = plain.replace("/s\ufffd", "/s2")  # A "²" that a library could not decode.
    plain = plain.replace("·", ".")
    for pattern, usual in _REWRITTEN.items():
        plain = re.sub(pattern, usual, plain)
    if plain == "nm" and "N" in text:  # only the capital tells a torque from a length
        return "Nm"
    return _USUAL.get(plain)


def usual_unit(text: str) -> str | None:
    """Return a known unit in its usual spelling, any other as written, and None for none."""
    written = text.strip().strip("()[]").strip()
    if written.lower() in {"", "-", "none", "n/a"}:
        return None
    return known_unit(written) or written


def calibration(
    given: str | None, stated: str | None, sensitivity: float | None
) -> tuple[float, str | None, list[str]]:
    """Return the samples' factor, their unit after it, and warnings. `sensitivity` is in mV/g."""
    unit = given or stated
    if sensitivity is None:
        return 1.0, unit, []
    if given == "g" and stated in VOLTS:  # the unit that is wanted, not the one that is there
        unit = stated
    if unit not in (None, *VOLTS):
        return 1.0, unit, [f"`sensitivity` is not used on these samples: they are in {unit}."]
    guess = "The file gives no unit, so `sensitivity` takes it for volts. Confirm with `unit` V."
    return 1000 * VOLTS[unit or "V"] / sensitivity, "g", [] if unit else [guess]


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
