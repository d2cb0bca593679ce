"""Design a precoder for each draw in a channel file, and write them as .mat or .npz."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np
from tqdm import trange

from hybrid_precoding.channels.estimation import estimated
from hybrid_precoding.commands.draws import Draws
from hybrid_precoding.commands.flags import add_output, add_reading, assignments, power_and_noise
from hybrid_precoding.common.errors import InputError
from hybrid_precoding.custom.choosing import choose
from hybrid_precoding.custom.matlab import OCTAVE
from hybrid_precoding.designing import design_draw
from hybrid_precoding.files.channels import snr_warning, typical_gain
from hybrid_precoding.files.export import check_output, layout, write
from hybrid_precoding.model.precoder import normalised
from hybrid_precoding.model.scheme import Scheme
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
    add_reading(parser)
    add("--scheme", required=True, help=f"{', '.join(SCHEMES)}; or your .py or .m file")
    add_output(parser)
    add("--function", default="design", help="in your .py file" + default)
    add("--hardware", help="of your scheme: hybrid (default), quantised or fully-digital")
    add("--parameter", action="append", metavar="KEY=VALUE", help="of your scheme; may repeat")
    add("--command", default=OCTAVE, help="that runs your .m file" + default)
    add("--normalise", action="store_true", help="scale the file to a mean gain of 1")
    add("--users", type=int, help="sample so many for each draw, from a file without draws")
    add("--draws", type=int, help="use only the first so many (for a pool: default 200)")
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
    add(
        "--estimate-variable", action="append", help="its array's name; alone, an array in CHANNELS"
    )
    add("--estimation-error-db", type=float, help="of --estimate; without it, an error to add")
    add("--effort", type=float, default=Solver.effort, help="of the rate-aware schemes" + default)
    add("--node-budget", type=int, default=Solver.node_budget, help="of one search" + default)
    add("--seed", type=int, default=1, help="for random starts and annealing" + default)


def run(options: Namespace) -> None:
    from hybrid_precoding.api import pose  # it compiles, which no other command should wait for

    output, draws = options.output.expanduser(), Draws(options)
    if output.exists() and any(map(output.samefile, draws.files())):
        raise InputError("The output would replace the channel file; choose another name.")
    check_output(output, options.force)
    own = {"function": options.function, "command": options.command}
    scheme, function = choose(
        options.scheme, options.hardware, assignments(options.parameter), **own
    )
    system = _system(options, draws, scheme)
    solver = Solver(effort=options.effort, node_budget=options.node_budget)
    power, noise = power_and_noise(options, system.subcarriers)

    precoders, rates, cautions = [], [], []
    for draw in trange(draws.count, unit="draw", desc=scheme.name, disable=None):
        channel = draws.read(draws.file, draw)
        gain = typical_gain((np.abs(channel) ** 2).sum(-1).mean(0))
        if draw == 0 and (warning := snr_warning(gain * power / noise)):
            print(f"\nWarning: {warning}", file=sys.stderr)
        if draws.estimates:
            known = draws.read(draws.estimates, draw)
        else:
            known = estimated(channel, system, options.seed, draw)
        channel, known = (normalised(response, power / noise) for response in (channel, known))
        problem = pose(known, replace(system, seed=draw_seed(options.seed, draw)), solver)
        outcome = design_draw(function, scheme.hardware, problem, channel)
        precoders.append(outcome.at_power(power))
        cautions.append(outcome.caution())
        rates.append(outcome.scores()["sum_rate"])

    facts = {"scheme": scheme.name, "seed": options.seed, "power": power, "noise": noise}
    facts |= draws.file.options.facts(draws.scale) | {"sum_rate": np.array(rates)}
    write(output, layout(precoders, system, facts))
    if cut := sum(not precoder.exact for precoder in precoders):
        print(f"Warning: {cut} designs are not exact; raise --node-budget.", file=sys.stderr)
    if all(cautions):
        print(f"Warning: {scheme.name} {cautions[0]}", file=sys.stderr)
    print(f"Wrote {output}: {draws.count} draws, mean sum rate {np.mean(rates):.4f} bit/s/Hz")


def _system(options: Namespace, draws: Draws, scheme: Scheme) -> System:
    _, subcarriers, _, receive_antennas, antennas = draws.file.shape
    keys = {k: getattr(options, k) for k in (*HARDWARE, *RECEIVERS, "estimation_error_db", "seed")}
    if scheme.hardware == "fully-digital":
        keys["rf_chains"] = draws.users * options.streams
    keys |= {"users": draws.users, "subcarriers": subcarriers, "receive_antennas": receive_antennas}
    with draws.file.explaining():
        try:
            system = System(antennas, **keys)
        except InputError as error:
            pool = "draw" not in draws.file.axes and not draws.pool and draws.users > 1
            advice = ", or sample from its users with --users" * pool
            raise InputError(f"{error} Check the axes{advice}.") from None
    check(scheme, system)
    return system
