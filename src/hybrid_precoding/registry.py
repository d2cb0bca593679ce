"""Every built-in scheme. A new one is a function and an entry here."""

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.numbers import plain
from hybrid_precoding.model.limits import finite_phases, fixed_wiring, full_connection, room_to_null
from hybrid_precoding.model.scheme import Look, Scheme
from hybrid_precoding.model.system import System

WMMSE = ("wmmse_tolerance", "wmmse_iterations")
HYBRID = ("rf_chains", "phase_bits", "connection", "receive_chains", "receive_connection")
LOOP = (*HYBRID, "initialisation", "tolerance", "max_iterations", *WMMSE)
INCREMENTS = ("increment_min", "increment_max", "increment_grow", "increment_shrink")

# Each step's module, and the settings that it reads.
ANALOG_STEPS: dict[str, tuple[str, tuple[str, ...]]] = {
    "sd": ("sphere", ("node_budget",)),
    "np1": ("projection", ()),
    "np2": ("increments", INCREMENTS),
    "pe": ("phase_extraction", ()),
    "mo": ("manifold", ()),
    "omp": ("pursuit", ("oversampling", "antenna_rows", "receive_rows")),
}
DIGITAL_STEPS: dict[str, tuple[str, tuple[str, ...]]] = {
    "ls": ("least_squares", ()),
    "sd": ("sphere", ("fronthaul_bits", "node_budget", "bisection_steps")),
    "np": ("rounded", ("fronthaul_bits",)),
}


def _settings(name: str) -> tuple[str, ...]:
    analog, digital = name.split("-")
    return (*LOOP, *ANALOG_STEPS[analog][1], *DIGITAL_STEPS[digital][1])


def _alternating(name: str, look: Look, milliseconds: float = 4) -> Scheme:
    analog, digital = name.split("-")
    loop = "design_from_random" if analog in ("pe", "mo") else "design"
    return Scheme(
        name=name,
        code=(
            f"hybrid.combining:{loop}",
            f"hybrid.analog.{ANALOG_STEPS[analog][0]}:step",
            f"hybrid.digital.{DIGITAL_STEPS[digital][0]}:step",
        ),
        hardware="hybrid" if digital == "ls" else "quantised",
        settings=_settings(name),
        limits={"sd": (finite_phases,), "omp": (full_connection,)}.get(analog, ()),
        traceable=True,
        milliseconds=milliseconds,
        look=look,
    )


RATE_AWARE = ("effort", "estimation_error_db")
# Colours are from the colour-blind-safe sets of Okabe and Ito, and of Paul Tol.
# A label that ends in * is not from the paper.
ENTRIES = (
    Scheme(
        name="fully-digital",
        code=("fully_digital.schemes:optimal",),
        hardware="fully-digital",
        milliseconds=0.5,
        look=Look("Fully digital (WMMSE)", "#000000", ".", "-"),
    ),
    Scheme(
        name="rzf",
        code=("fully_digital.schemes:rzf",),
        hardware="fully-digital",
        needs_wmmse=False,
        milliseconds=0.5,
        look=Look("Fully digital (RZF)*", "#888888", "+", ":"),
    ),
    Scheme(
        name="bd",
        code=("fully_digital.block_diagonal:design",),
        hardware="fully-digital",
        limits=(room_to_null,),
        needs_wmmse=False,
        milliseconds=1,
        look=Look("Fully digital (BD)*", "#555555", "1", "--"),
    ),
    _alternating("sd-ls", Look("sd-ls (Algorithm 1)", "#0072B2", "o", "-")),
    _alternating("np1-ls", Look("np1-ls (NP design 1)", "#E69F00", "s", "--")),
    _alternating("np2-ls", Look("np2-ls (NP design 2)", "#009E73", "^", ":"), 10),
    _alternating("sd-sd", Look("sd-sd (Algorithm 2)", "#332288", "D", "-")),
    _alternating("sd-np", Look("sd-np", "#56B4E9", "v", "--")),
    _alternating("np1-sd", Look("np1-sd", "#999933", "<", "-.")),
    _alternating("np1-np", Look("np1-np", "#CC79A7", ">", ":")),
    _alternating("pe-ls", Look("pe-ls (PE-AltMin)*", "#44AA99", "p", "-.")),
    _alternating("mo-ls", Look("mo-ls (MO-AltMin)*", "#AA4499", "x", "--"), 15),
    _alternating("omp-ls", Look("omp-ls (OMP)*", "#117733", "h", "-.")),
    Scheme(
        name="pzf",
        code=("hybrid.channel_based.phased_zero_forcing:design",),
        hardware="hybrid",
        settings=HYBRID,
        limits=(fixed_wiring,),
        needs_wmmse=False,
        milliseconds=1,
        look=Look("pzf (phased ZF)*", "#997700", "2", ":"),
    ),
    Scheme(
        name="sohrabi-yu",
        code=("hybrid.channel_based.sohrabi_yu:design",),
        hardware="hybrid",
        settings=(*HYBRID, "tolerance", "max_iterations"),
        limits=(fixed_wiring,),
        needs_wmmse=False,
        milliseconds=15,
        look=Look("sohrabi-yu*", "#004488", "8", "--"),
    ),
    Scheme(
        name="wmmse-mo",
        code=("hybrid.channel_based.wmmse_manifold:design",),
        hardware="hybrid",
        settings=LOOP,
        limits=(fixed_wiring,),
        milliseconds=40,
        look=Look("wmmse-mo*", "#BB5566", "3", "-."),
    ),
    Scheme(
        name="sd-wmmse",
        code=("hybrid.channel_based.wmmse_sphere:design",),
        hardware="quantised",
        settings=_settings("sd-sd"),
        milliseconds=12,
        slowdown=15,
        look=Look("sd-wmmse*", "#6699CC", "4", "--"),
    ),
    Scheme(
        name="rate-aware",
        code=("rate_aware.free:design",),
        hardware="hybrid",
        settings=(*_settings("sd-ls"), *RATE_AWARE),
        milliseconds=10,
        slowdown=6,
        look=Look("rate-aware*", "#D55E00", "P", "-"),
    ),
    Scheme(
        name="rate-aware-q",
        code=("rate_aware.quantised:design",),
        hardware="quantised",
        settings=(*_settings("sd-sd"), *RATE_AWARE),
        milliseconds=30,
        slowdown=3,
        look=Look("rate-aware-q*", "#882255", "X", "-"),
    ),
)
SCHEMES = {scheme.name: scheme for scheme in ENTRIES}


def find(name: str) -> Scheme:
    """The scheme of this name, in any letter case."""
    key = str(plain(name)).strip().lower()
    if key not in SCHEMES:
        raise unknown("scheme", name, SCHEMES)
    return SCHEMES[key]


def check(scheme: Scheme, system: System) -> None:
    if cause := scheme.obstacle(system):
        able = ", ".join(other.name for other in ENTRIES if not other.obstacle(system))
        raise InputError(f"{scheme.name} cannot serve this system: {cause}, or use one of {able}.")
