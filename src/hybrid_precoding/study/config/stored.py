"""An experiment as the config that is stored with its tables."""

import json
from typing import Any

from hybrid_precoding.custom.scheme import CustomScheme
from hybrid_precoding.study.config.experiment import Experiment
from hybrid_precoding.study.config.study import Study


def stored_config(study: Study, experiment: Experiment) -> str:
    """JSON for this experiment alone, with every default filled in."""
    top = {"seed": study.seed, "draws": experiment.draws, **experiment.points[0].resolved()}
    for point in experiment.points if "model" in experiment.sweep else ():
        top["channel"] = point.resolved()["channel"] | top["channel"]
    places = [next(iter(cases.values())).settings for cases in experiment.cases]
    sweep = {key: list({repr(p[key]): p[key] for p in places}.values()) for key in experiment.sweep}
    own = {"schemes": list(experiment.curves), "sweep": sweep, "baseline": experiment.baseline}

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
        | {key: experiment.cases[0][name].point[key] for key in curve.keys}
        for name, curve in experiment.curves.items()
        if name in study.variants
    }
    top["keep_precoders"] = experiment.keep_precoders
    return json.dumps(top | {"experiments": {experiment.name: own}})


def _entry(scheme: CustomScheme) -> dict[str, Any]:
    keys = "file", "function", "hardware", "parameters", "depends_on", "command"
    return {key: getattr(scheme, key) for key in keys}
