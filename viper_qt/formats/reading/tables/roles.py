"""What a column holds, judged by its label alone."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    ENERGY = auto()
    ANGLE = auto()
    K = auto()
    R = auto()
    I0 = auto()
    MONITOR = auto()  # I0, unless a better one is named
    I1 = auto()
    CHAMBER = auto()  # one of a numbered series: the order tells which
    FLUORESCENCE = auto()  # or electron yield, which is divided by I0 likewise
    REFERENCE = auto()
    MU = auto()
    MU_FLUORESCENCE = auto()
    MU_NORMALIZED = auto()
    MU_REFERENCE = auto()
    MU_ERROR = auto()
    CHI = auto()
    CHI_ERROR = auto()
    COUNT_RATE = auto()  # ICR, OCR and other records of dead time
    RATIO = auto()  # of two other columns, as "It/I0", which may or may not be µ
    OTHER = auto()  # known to be no signal
    UNKNOWN = auto()

    __hash__ = object.__hash__  # Enum's own is written in Python, and roles are hashed very often


def _word(options: str) -> str:
    """A pattern for any of `options` as a whole word; a number may follow."""
    return rf"(?<![a-z])(?:{options})(?![a-z])"


_DETECTORS = (Role.I0, Role.MONITOR, Role.I1, Role.CHAMBER, Role.REFERENCE, Role.FLUORESCENCE)
_I0 = r"i ?(?:0|o|zero)"
_I1 = r"i ?(?:1|t|tr|trans)"
_I2 = r"i ?(?:2|r|ref|refer)"
_ERROR = r"(?:std ?err\w*|err|errors?|sigma|std ?dev|uncertainty)"
_MU = r"(?:x?m[uy]e?|mu ?[txd]|ut|ln|log|abs|absorption|absorbance|norm\w*|xas|xafs|xanes|od)"
_FLUORESCENCE = (
    r"\w*fluo\w*|i?fl|flu|i ?ff?|ff|f|[tpi]{1,2}fy|fy|[tpac]ey|ey|ie|yield|drain|sample current|"
    r"pips|lytle|vortex|sdd|ssd|hpge|ge|canberra|ketek|apd|sca|roi|mca|dtc|xmap|xia|dxp|medge|"
    r"xspress\w*|xsp|xs|x3|falcon\w*|fla|flatot|element|elem|pixel|herfd|[kl] ?(?:a|b|alpha|beta)|"
    r"channeltron|fdet|i ?ff? ?ch(?:an\w*)?|[a-z]{1,2}[kl][ab]"
)
_CHAMBER = re.compile(r"(?<![a-z])(?:i|ic|ioni?|(?:ion ?)?chamber|ion ?ch) ?0?(\d)(?![a-z\d])")
_OF_SAMPLE = re.compile(r"i ?([0o]|t|tr|trans) ?([1-9])")
# The first pattern that matches decides.
_PATTERNS = tuple(
    (role, re.compile(pattern))
    for role, pattern in (
        (Role.CHI_ERROR, r"^(?:delta|d|sigma|err\w*) ?chi$|^chi ?(?:err\w*|std\w*|sigma)$"),
        (Role.MU_ERROR, r"^(?:delta|d|sigma|err\w*) ?x?mu$|^x?mu ?(?:err\w*|std\w*|sigma)$"),
        (Role.MU_ERROR, rf"^(?!energy|e |mono).+ {_ERROR}$"),
        (Role.CHI, r"^(?:k ?\d? ?(?:x )?)?(?:chi|khi)(?: ?k)?(?: ?k? ?\d)?(?: k| a \d)?$"),
        (Role.K, r"^(?:k|wave ?number|wave ?vector|k ?name)(?: 1)?(?: a| ang\w*| inv\w*)?(?: 1)?$"),
        (Role.R, r"^r(?: a| ang\w*)?$"),
        (Role.COUNT_RATE, _word(r"[io]cr|dt ?factor|dtf|dead ?time|(?:in|out)put ?count\w*")),
        (Role.COUNT_RATE, r"^dt(?: ?\d+)?$|" + _word("all ?events?|all ?good|triggers|resets?")),
        (
            Role.COUNT_RATE,
            _word(r"(?:fast|slow)(?: ?(?:counts?|peaks?|ch\w*))?|dt ?corr\w* fac\w*"),
        ),
        (Role.OTHER, _word(r"(?:ivu|epu|idu?|und\w*) ?\d* ?(?:energy|gap)|sr ?(?:i|cur\w*)")),
        (Role.OTHER, _word(r"gap|undulator|und|id ?energy|ring|epoch|date|clock|dwell|gain|dark")),
        (Role.OTHER, _word(r"[lr]t|live|i?d?tim|pos|position|encoder|motor|i ?aps|i ?ring")),
        (Role.OTHER, _word(r"\w*time\w*|secs?|seconds?|temp\w*|tc|pressure|piezo|offset|index")),
        (Role.OTHER, _word(r"bkg|[nf]bkg|pre ?edge|post ?edge|n?der|deriv\w*|nsec|chie|window")),
        (Role.OTHER, _word(r"emission|analy[sz]er|std\w*dev|err|error|sigma|delta|elastic")),
        (Role.OTHER, r"mu ?0(?!\d)|\woff$|^(?:i0 ?norm|[hkl]|t|n|pt no|point|current|tscaler)$"),
        (Role.ENERGY, r"energ|nrg|^(?:mono ?|dcm ?)?(?:e|en|ene|ener|enrg|eng)(?: k?ev)?$"),
        (Role.ENERGY, r"^e ?(?:bragg|mono|enc|dcm|photon)|^(?:omega|hv|hn|k?ev)$|^\w+ k?ev$"),
        (Role.ANGLE, _word(r"angle|\w*theta|bragg\w*|deg|degrees?|winkel") + "|^(?:mono|th)$"),
        (Role.MU_NORMALIZED, r"^normfluor$"),  # XDI's label, whose last letter is no reference's
        (Role.MU_REFERENCE, rf"^{_MU} ?(?:ref\w*|r|12|23|2|std|foil)$|(?:ref\w*|foil) {_MU}$"),
        (Role.MU_REFERENCE, rf"^(?:ln|log) ?(?:{_I1}|{_I0}) ?{_I2}$|^{_I1} {_I2}$|^ref ?mu"),
        (Role.MU_REFERENCE, rf"^{_MU} .*{_word('ref|refer|reference|foil|calib|standard')}"),
        (Role.MU_REFERENCE, rf"^(?:ln|log) ?{_I2} ?{_I1}$"),
        (Role.MU_NORMALIZED, r"^(?:norm\w*|flat\w*|nor|n ?mu)(?: x?mu\w*| abs\w*)?(?: e)?$"),
        (Role.MU_FLUORESCENCE, rf"^{_MU} ?(?:{_FLUORESCENCE})(?![a-z])|(?:fluo\w*|lytle) ?{_MU}$"),
        (Role.MU_FLUORESCENCE, rf"(?:{_word(_FLUORESCENCE)} ?\d* over |ff ?){_I0}$"),
        (Role.MU_FLUORESCENCE, rf"^(?:fluo\w*|i ?ff?|[tp][ef]y) ?\d* ?{_I0}(?: \d+)?$"),
        (Role.MU, rf"^{_MU}(?: ?(?:t|tr|trans\w*|sample|s|e|0?1|{_I0} ?(?:over )?{_I1}))?$"),
        (Role.MU, rf"^(?:ln|log|x?mu|absorption) |(?:trans\w*|sample) {_MU}$"),
        (Role.RATIO, r" over "),
        (Role.REFERENCE, _word(r"i ?(?:rf?|ref\w*|foil|std)|ref(?:er|erence|erenz|diode)?")),
        (Role.REFERENCE, _word("foil|cal ?diode|standard")),
        (Role.I0, r"(?<![a-z])i ?(?:0+|o|zero|nought)(?![a-z\d])|" + _word("incoming|incident")),
        (Role.I0, r"^i[0o]det$"),
        (Role.I1, _word(r"it|i ?tr|i ?trans\w*|trans|transmi\w+|absorbed") + "|^i(?:det)?$"),
        (Role.CHAMBER, _CHAMBER.pattern),
        (Role.FLUORESCENCE, _word(_FLUORESCENCE)),
        (Role.MONITOR, _word("mon|monitor|mesh")),
    )
)
_UNIT = re.compile(r"[(\[] ?(?:[munpµ]?[av]|counts?|cts|cps|c/s|a\.? ?u\.?|arb[^)\]]*|e) ?[)\]]")
_WORD_START = re.compile(
    r"(?<=[a-z]{3})(?=[A-Z][a-z\d])|(?:(?<=\d)|(?<=[A-Z]{2}))(?=[A-Z][a-z]{3})"
)
# How a column was treated says nothing of what it holds.
_TREATMENT = re.compile(
    r" (?:(?:with|no|minus|less) ?(?:dark|offset|bkg)|(?:dark|offset|bkg) ?(?:sub|corr)\w*)"
)

_COUNTING_TIME = re.compile(
    r"(?:(?:count\w*|integration|int|measurement|dwell|preset|real) ?)?(?:time|sec\w*)"
    r"(?: (?:over )?s)?(?: ?\d+)?|rt(?: ?\d+)?"
)
_MOTOR = re.compile(
    _word(r"pitch|roll|yaw|tilt|height|stage|table|lift|mot|enc|steps|rbv|mm|[um]rad|microns?")
    + "|"
    + _word(r"(?:sam|samp|sample|smp|det|mono|dcm) ?(?:[xyz]|rot\w*)|slit ?[hv]\w*|kelvin|celsius")
)
_PER_SECOND = re.compile(r"(?: counts?| cts)? (?:over|per) (?:s|sec\w*|\w*time)$")
_VAGUE = re.compile(r"\b(?:window|emission|analy[sz]er|^current$)\b")
_UNCORRECTED = re.compile(r"(?:un|no[nt]?|without) ?(?:dt|corr)|\braw\b")


@lru_cache(maxsize=4096)
def words_of(label: str) -> str:
    """The label in lower-case words and numbers: "ln(I0/It)" becomes "ln i0 over it"."""
    text = _WORD_START.sub(" ", label[:200])
    text = _UNIT.sub(" ", unicodedata.normalize("NFKD", text).lower())
    text = text.replace("μ", "mu").replace("χ", "chi").replace("θ", "theta")
    text = re.sub(r"(?<!\b1)/", " over ", text.encode("ascii", "ignore").decode())
    return " ".join(re.findall(r"[a-z\d]+", text))


@lru_cache(maxsize=4096)
def role_of(label: str) -> Role:
    words = _TREATMENT.sub("", words_of(label))
    plain = words.replace(" over ", " ") if words.startswith(("ln", "log")) else words
    plain = re.sub(r" over (?=k?ev$|deg)", " ", plain)
    return next((role for role, pattern in _PATTERNS if pattern.search(plain)), Role.UNKNOWN)


@lru_cache(maxsize=4096)
def _column_role(label: str) -> Role:
    """As `role_of`, for what is known to be a column's label.

    `role_of` also tells which line of a header holds the labels, and the keys of stored choices
    rest on that. So words that are common in sentences count only here.
    """
    role, words = role_of(label), words_of(label)
    if role is Role.UNKNOWN and _MOTOR.search(words):
        return Role.OTHER
    if role in (Role.OTHER, Role.RATIO) and _PER_SECOND.search(words):
        rate = role_of(_PER_SECOND.sub("", words))
        return rate if rate in _DETECTORS else role
    if role is Role.OTHER and _VAGUE.search(
        words
    ):  # a detector, unless it is an energy or an angle
        rest = role_of(_VAGUE.sub("", words))
        is_motor = _MOTOR.search(words) or re.search(r"\b[xyz]\b", words)
        return rest if rest in (*_DETECTORS, Role.UNKNOWN) and not is_motor else role
    return role


def is_numbered(label: str) -> bool:
    """Whether the label only numbers a detector, as I2 does, and leaves its kind open."""
    return role_of(label) is Role.CHAMBER


def is_counting_time(label: str) -> bool:
    """Whether the label names the time for which each point was counted."""
    return _COUNTING_TIME.fullmatch(words_of(label)) is not None


def measured_by(label: str) -> str:
    """For the label of an error, that of the column which it belongs to, without spaces."""
    return re.sub(rf" {_ERROR}$", "", words_of(label)).replace(" ", "")


def channel_of(label: str) -> int:
    """Which of several samples a chamber serves: 2 for I02 and It2, and 1 for plain I0."""
    found = _OF_SAMPLE.fullmatch(words_of(label))
    return int(found[2]) if found else 1


def is_corrected(words: str) -> bool:
    """Whether the words of a label say that its counts are corrected for dead time."""
    words = _TREATMENT.sub("", words)
    return bool(re.search(r"dtc|corr|\bdt\b", words)) and not _UNCORRECTED.search(words)


def roles_of(labels: tuple[str, ...], mode: str = "") -> list[Role]:
    """The role of each column, with numbered chambers taken in the order of the beam.

    `mode` is the file's own word for how it was measured.
    """
    roles = list(map(_column_role, labels))
    if mode == "fluorescence" and Role.FLUORESCENCE not in roles:
        # NXxas calls the second detector "absorbed_beam" in every mode.
        roles = [Role.FLUORESCENCE if role is Role.I1 else role for role in roles]
    if not _mark_side_by_side(labels, roles):
        _mark_second_of_pair(labels, roles)
    chambers = {
        index: int(_CHAMBER.findall(words_of(labels[index]))[0])
        for index, role in enumerate(roles)
        if role is Role.CHAMBER
    }
    numbers = sorted(set(chambers.values()))
    # With a monitor, two chambers are I1 and the reference's; three include an I0 of their own.
    monitored = Role.MONITOR in roles and len(numbers) < 3 and 0 not in numbers
    order = [Role.I0, Role.I1, Role.REFERENCE]
    if Role.I0 in roles or monitored:
        order.remove(Role.I0)
        numbers = [number for number in numbers if number]
        if Role.I1 in roles or 1 not in numbers:
            order[0] = Role.UNKNOWN if 1 in numbers else Role.REFERENCE
    elif Role.I1 in roles:
        order.remove(Role.I1)
    meaning = dict(zip(numbers, order, strict=False))
    for index, number in chambers.items():
        roles[index] = meaning.get(number, Role.UNKNOWN if number else Role.I0)
    spare = Role.UNKNOWN if Role.I0 in roles else Role.I0
    return [spare if role is Role.MONITOR else role for role in roles]


def _mark_side_by_side(labels: tuple[str, ...], roles: list[Role]) -> bool:
    """Beside It2 and It3, I02 and I03 are the monitors of further samples."""
    behind = {channel_of(labels[i]) for i, role in enumerate(roles) if role is Role.I1}
    matches = ((i, _OF_SAMPLE.fullmatch(words_of(label))) for i, label in enumerate(labels))
    fronts = [i for i, found in matches if found and found[1] in "0o" and int(found[2]) in behind]
    if not (behind - {1} and behind - {1} <= {channel_of(labels[i]) for i in fronts}):
        return False
    for index in fronts:
        roles[index] = Role.I0
    return True


def _mark_second_of_pair(labels: tuple[str, ...], roles: list[Role]) -> None:
    """Of It and It2, or of mu_trans and mu_trans2, the second belongs to the reference."""
    for role, second in ((Role.I1, Role.REFERENCE), (Role.MU, Role.MU_REFERENCE)):
        named = {words_of(labels[i]).replace(" ", ""): i for i, r in enumerate(roles) if r is role}
        if len(named) == 2:
            first, last = sorted(named)
            if last == first.removesuffix("1") + "2":
                roles[named[last]] = second
        if "mux" in named and "mus" in named:  # µ·x of the sample, and of the standard
            roles[named["mus"]] = second
