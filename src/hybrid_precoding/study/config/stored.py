"""An experiment as the config that is stored with its tables."""

import json
from typing import Any

from hybrid_precoding.common.values import value_of
from hybrid_precoding.custom.scheme import CustomScheme
from hybrid_precoding.model.level import LEVELS
from hybrid_precoding.study.config.experiment import Experiment
from hybrid_precoding.study.config.study import Study


def stored_config(study: Study, experiment: Experiment) -> str:
    """JSON for this experiment alone, with every default filled in."""
    first = experiment.points[0]
    top: dict[str, Any] = {"seed": study.seed, "draws": experiment.draws, **first.resolved()}
    for point in experiment.points if "model" in experiment.sweep else ():
        top["channel"] = point.resolved()["channel"] | top["channel"]
    # A power that was not typed yields to an SNR, so it cannot be filled in.
    every = [*experiment.points, *(case.point for at in experiment.cases for case in at.values())]
    if len({point.level.is_snr for point in every}) > 1:
        typed = experiment.typed["system"]
        top["system"] = {k: v for k, v in top["system"].items() if k not in LEVELS}
        top["system"] |= {key: value_of(typed[key]) for key in LEVELS if key in typed}
    places = [next(iter(cases.values())).settings for cases in experiment.cases]
    sweep = {key: list({repr(p[key]): p[key] for p in places}.values()) for key in experiment.sweep}
    own = {"schemes": list(experiment.curves), "sweep": sweep, "baseline": experiment.baseline}
    if "convergence" in experiment.figures:  # it brings a table with it
        own["figures"] = ["rate", "convergence"]

    origins = {name: curve.scheme.origin for name, curve in experiment.curves.items()}
    schemes = {name: study.schemes[name] for name in origins.values()}
    top["custom_schemes"] = {n: _entry(s) for n, s in schemes.items() if type(s) is CustomScheme}
    top["variants"] = {}
    for name in (name for name in experiment.curves if name in study.variants):
        variant = study.variants[name]
        keys = {key: None if v is None else value_of(str(v)) for key, v in variant.keys.items()}
        top["variants"][name] = {"scheme": origins[name], "parameters": variant.parameters} | keys
    top["keep_precoders"] = experiment.keep_precoders
    return json.dumps(top | {"experiments": {experiment.name: own}})


def _entry(scheme: CustomScheme) -> dict[str, Any]:
    keys = "file", "function", "parameters", "depends_on", "command"
    return {"hardware": scheme.hardware} | {key: getattr(scheme.own, key) for key in keys}
