"""`sd`: the best b-bit phases for each antenna, by sphere decoding."""

import numpy as np

from hybrid_precoding.hybrid.alternating import Progress
from hybrid_precoding.model.alphabets import phases
from hybrid_precoding.model.precoder import Problem
from hybrid_precoding.search.alphabet import analyse
from hybrid_precoding.search.decoder import Decoder


def step(problem: Problem, analog: np.ndarray, digital: np.ndarray, run: Progress) -> np.ndarray:
    """Row n of F_RF minimises ‖a_n − F_BBᵀ x‖², with a_n row n of F_FD."""
    alphabet = analyse(phases(problem.system.phase_bits))
    conjugate = digital.conj()
    gram = conjugate @ digital.T
    decoder = Decoder(gram, alphabet, problem.solver.node_budget, run.exact)
    pulls = problem.target @ conjugate.T
    found, run.exact = decoder.solve(pulls), decoder.exact
    if run.errors and not run.exact:  # then an antenna may have had better phases already
        old, new = ((x.conj() * (x @ gram.T - 2 * pulls)).real.sum(1) for x in (analog, found))
        found[old < new] = analog[old < new]
    return found
