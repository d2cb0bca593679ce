"""Design a precoder for each draw in a channel file, and write them as .mat or .npz."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np
from tqdm import trange

from hybrid_precoding.channels.estimation import estimated
from hybrid_precoding.commands.flags import add_output, assignments
from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import number
from hybrid_precoding.custom.choosing import choose
from hybrid_precoding.custom.matlab import OCTAVE
from hybrid_precoding.designing import design_draw
from hybrid_precoding.files.channels import ChannelFile, FileOptions, snr_warning, typical_gain
from hybrid_precoding.files.export import check_output, layout, write
from hybrid_precoding.files.source import check_estimate
from hybrid_precoding.model.precoder import normalised
from hybrid_precoding.model.receivers import stacked
from hybrid_precoding.model.solver import Solver
from hybrid_precoding.model.system import System, draw_seed
from hybrid_precoding.model.wiring import CONNECTIONS
from hybrid_precoding.registry import SCHEMES, check

HARDWARE = ("rf_chains", "phase_bits", "fronthaul_bits", "antenna_rows", "connection")
RECEIVERS = ("streams", "receive_chains", "receive_connection", "receive_rows")


def bits_or_ideal(text: str) -> int | None:
    return None if text.lower() in ("ideal", "null", "none") else int(text)


def configure(parser: ArgumentParser) -> None:
    add, default = parser.add_argument, " (default: %(default)s)"
    add("channels", type=Path, metavar="CHANNELS")
    add("--scheme", required=True, help=f"{', '.join(SCHEMES)}; or your .py or .m file")
    add_output(parser)
    add("--function", default="design", help="in your .py file" + default)
    add("--hardware", help="of your scheme: hybrid (default), quantised or fully-digital")
    add("--parameter", action="append", metavar="KEY=VALUE", help="of your scheme; may repeat")
    add("--command", default=OCTAVE, help="that runs your .m file" + default)
    add("--axes", help="such as 'antenna user subcarrier draw', or sionna or deepmimo")
    add("--variable", help="the array's name, if the file holds several")
    add("--conjugate", action="store_true", help="the file follows y = h^H x")
    add("--gain-db", type=float, default=0, help="path gain for normalised channels, such as -105")
    add("--draws", type=int, help="use only the first so many")
    level = parser.add_mutually_exclusive_group().add_argument
    level("--power-dbm", type=float, default=25, help="total over the subcarriers" + default)
    level("--snr-db", type=float, help="P/N0 on each subcarrier, with the noise as the unit")
    add("--noise-dbm", type=float, default=-94, help="per subcarrier" + default)
    add("--rf-chains", type=int, default=8, help="M" + default)
    add("--phase-bits", type=bits_or_ideal, default=1, help="b, or ideal" + default)
    add("--fronthaul-bits", type=int, default=1, help="q" + default)
    add("--antenna-rows", type=int, default=1, help="of a planar array, for omp-ls" + default)
    add("--connection", default="full", help=", ".join(CONNECTIONS) + default)
    add("--streams", type=int, default=1, help="of each user; see the axis receive_antenna")
    add("--receive-chains", type=int, help="of each user's analog combiner (default: digital)")
    add("--receive-connection", default="full", help="of that combiner" + default)
    add("--receive-rows", type=int, default=1, help="of a user's planar array" + default)
    add("--estimate", type=Path, help="design on this file, which is read like CHANNELS")
    add("--estimate-variable", help="its array's name; alone, an array in CHANNELS")
    add("--estimation-error-db", type=float, help="of --estimate; without it, an error to add")
    add("--effort", type=float, default=Solver.effort, help="of the rate-aware schemes" + default)
    add("--node-budget", type=int, default=Solver.node_budget, help="of one search" + default)
    add("--seed", type=int, default=1, help="for random starts and annealing" + default)


def run(options: Namespace) -> None:
    from hybrid_precoding.api import pose  # it compiles, which no other command should wait for

    output, own = (
        options.output.expanduser(),
        {k: vars(options)[k] for k in ("function", "command")},
    )
    scheme, function = choose(
        options.scheme, options.hardware, assignments(options.parameter), **own
    )
    reading = options.axes, options.variable, options.conjugate, options.gain_db
    file = ChannelFile(FileOptions(str(options.channels), *reading))
    estimates = None
    if options.estimate or options.estimate_variable:
        path = str(options.estimate or options.channels)
        variable = options.estimate_variable or options.variable
        estimates = ChannelFile(replace(file.options, path=path, variable=variable))
        with estimates.explaining():
            check_estimate(file.shape, estimates.shape)
    draws, subcarriers, users, receive_antennas, antennas = file.shape
    draws = draws if options.draws is None else options.draws
    _check(options, output, file, draws)
    with file.explaining():
        if users > antennas:
            raise InputError(f"{users} users need more than {antennas} antennas; check the axes.")
        system = System(antennas, users, users, subcarriers, receive_antennas=receive_antennas)
    keys = {k: getattr(options, k) for k in (*HARDWARE, *RECEIVERS, "estimation_error_db", "seed")}
    if scheme.hardware == "fully-digital":
        keys["rf_chains"] = users * options.streams
    check(scheme, system := replace(system, **keys))
    solver = Solver(effort=options.effort, node_budget=options.node_budget)
    power = 10 ** (options.power_dbm / 10 - 3) / subcarriers
    noise = 10 ** (options.noise_dbm / 10 - 3)

    if options.snr_db is not None:
        power, noise = 10 ** (number("--snr-db", options.snr_db, -150, 200) / 10), 1.0
    precoders, rates = [], []
    for draw in trange(draws, unit="draw", desc=scheme.name, disable=None):
        channel = stacked(file.read(draws=slice(draw, draw + 1))[0])
        gain = typical_gain((np.abs(channel) ** 2).sum(-1).mean(0))
        if draw == 0 and (warning := snr_warning(gain * power / noise)):
            print(f"\nWarning: {warning}", file=sys.stderr)
        if estimates:
            known = stacked(estimates.read(draws=slice(draw, draw + 1))[0])
        else:
            known = estimated(channel, system, options.seed, draw)
        seeded = replace(system, seed=draw_seed(options.seed, draw))
        problem = pose(normalised(known, power / noise), seeded, solver)
        outcome = design_draw(
            function, scheme.hardware, problem, normalised(channel, power / noise)
        )
        precoders.append(outcome.at_power(power))
        rates.append(outcome.scores()["sum_rate"])

    facts = {"scheme": scheme.name, "seed": options.seed, "power": power, "noise": noise}
    facts |= file.options.facts() | {"sum_rate": np.array(rates)}
    write(output, layout(precoders, system, facts))
    if cut := sum(not precoder.exact for precoder in precoders):
        print(f"Warning: {cut} designs are not exact; raise --node-budget.", file=sys.stderr)
    print(f"Wrote {output}: {draws} draws, mean sum rate {np.mean(rates):.4f} bit/s/Hz")


def _check(options: Namespace, output: Path, file: ChannelFile, draws: int) -> None:
    """Refuse before the work, not after it."""
    if output.exists() and any(map(output.samefile, (file.path, options.estimate or file.path))):
        raise InputError("The output would replace the channel file; choose another name.")
    check_output(output, options.force)
    if draws < 1 or not (abs(options.power_dbm) <= 300 and abs(options.noise_dbm) <= 300):
        raise InputError("--draws must be at least 1, and powers from -300 to 300 dBm.")
    file.require_draws(draws)
