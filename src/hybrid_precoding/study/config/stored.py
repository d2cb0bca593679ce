"""An experiment as the config that is stored with its tables."""

import json
from typing import Any

from hybrid_precoding.common.values import value_of
from hybrid_precoding.custom.scheme import CustomScheme
from hybrid_precoding.study.config.experiment import Experiment
from hybrid_precoding.study.config.study import Study

LEVELS = ("power_dbm", "snr_db")


def stored_config(study: Study, experiment: Experiment) -> str:
    """JSON for this experiment alone, with every default filled in."""
    first = experiment.points[0]
    top = {"seed": study.seed, "draws": experiment.draws, **first.resolved()}
    for point in experiment.points if "model" in experiment.sweep else ():
        top["channel"] = point.resolved()["channel"] | top["channel"]
    # The estimate inherits keys that may vary, and a power that was not typed yields to an SNR.
    if estimate := first.estimate:
        own_keys = experiment.typed["channel"]["estimate"]
        names = {"path"} if isinstance(own_keys, str) else own_keys.keys()
        top["channel"]["estimate"] = {
            name: getattr(estimate.options, name) for name in sorted(names)
        }
    every = [*experiment.points, *(case.point for at in experiment.cases for case in at.values())]
    if len({point.system.snr_db is None for point in every}) > 1:
        typed = experiment.typed["system"]
        top["system"] = {k: v for k, v in top["system"].items() if k not in LEVELS}
        top["system"] |= {key: value_of(typed[key]) for key in LEVELS if key in typed}
    places = [next(iter(cases.values())).settings for cases in experiment.cases]
    sweep = {key: list({repr(p[key]): p[key] for p in places}.values()) for key in experiment.sweep}
    own = {"schemes": list(experiment.curves), "sweep": sweep, "baseline": experiment.baseline}
    if "convergence" in experiment.figures:  # it brings a table with it
        own["figures"] = ["rate", "convergence"]

    # A curve's look names the custom scheme that it comes from.
    origins = {
        name: curve.scheme.look.label
        if isinstance(curve.scheme, CustomScheme)
        else curve.scheme.name
        for name, curve in experiment.curves.items()
    }
    schemes = {name: study.schemes[name] for name in origins.values()}
    top["custom_schemes"] = {
        n: _entry(s) for n, s in schemes.items() if isinstance(s, CustomScheme)
    }
    top["variants"] = {
        name: {"scheme": origins[name], "parameters": curve.parameters}
        | {
            key: None if value is None else value_of(str(value))
            for key, value in curve.keys.items()
        }
        for name, curve in experiment.curves.items()
        if name in study.variants
    }
    top["keep_precoders"] = experiment.keep_precoders
    return json.dumps(top | {"experiments": {experiment.name: own}})


def _entry(scheme: CustomScheme) -> dict[str, Any]:
    keys = "file", "function", "parameters", "depends_on", "command"
    return {"hardware": scheme.hardware} | {key: getattr(scheme.own, key) for key in keys}
