"""The paper's design, as the start of the schemes that improve on it."""

from dataclasses import replace

from hybrid_precoding.hybrid import combining
from hybrid_precoding.hybrid.alternating import DigitalStep
from hybrid_precoding.hybrid.analog import projection, sphere
from hybrid_precoding.model.precoder import Precoder, Problem


def paper_design(problem: Problem, digital_step: DigitalStep) -> Precoder:
    """Run Algorithm 1 or 2; ideal phases cannot be searched, so they are projected."""
    analog_step = sphere.step if problem.system.phase_bits else projection.step
    return combining.design(replace(problem, trace=False), analog_step, digital_step)
