"""Positions for the nodes of a small graph that has none of its own."""

import numpy as np

from oddsway.base.arrays import Flags, Floats, Ints

_ROUNDS = 200


def spread_out(tails: Ints, heads: Ints, important: Flags, fixed: Floats) -> Floats:
    """``fixed`` holds the known positions, and NaN for the rest."""
    known = np.isfinite(fixed.sum(axis=1))
    if known.any():
        return _among_neighbours(tails, heads, fixed, known)
    # Distances between the answer's nodes are taken along its own links, so that those cross least.
    on_backbone = np.isin(np.arange(len(fixed)), [tails[important], heads[important]])
    apart = _distances(len(fixed), tails, heads, np.where(on_backbone[tails] & on_backbone[heads], 1, 0.4))
    along = _distances(len(fixed), tails[important], heads[important], 1)
    apart = np.where(np.isfinite(along), along, apart)
    return _by_stress(np.where(np.isfinite(apart), apart, apart[np.isfinite(apart)].max() + 1))


def _distances(count: int, tails: Ints, heads: Ints, lengths: Floats | float) -> Floats:
    """Between all pairs, by Floyd and Warshall. Importing NetworkX for it would take longer than the whole page."""
    apart = np.full((count, count), np.inf)
    apart[tails, heads] = apart[heads, tails] = lengths
    np.fill_diagonal(apart, 0)
    for node in range(count):
        np.minimum(apart, apart[:, node, None] + apart[node], out=apart)
    return apart


def _among_neighbours(tails: Ints, heads: Ints, fixed: Floats, known: Flags) -> Floats:
    at = np.where(known[:, None], fixed, fixed[known].mean(axis=0))
    here, there = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    degree = np.bincount(here, minlength=len(at))[:, None] + 1
    for _ in range(30):
        total = at.copy()
        np.add.at(total, here, at[there])
        at = np.where(known[:, None], fixed, total / degree)
    nudge = np.random.default_rng(0).normal(size=at.shape) * np.ptp(at, axis=0).max() / 80
    placed: Floats = at + nudge * ~known[:, None]
    return placed


def _by_stress(apart: Floats) -> Floats:
    """Stress majorisation, since NetworkX's equivalent needs SciPy."""
    count = len(apart)
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
    at = np.random.default_rng(0).normal(size=(count, 2)) / 10
    at[:, :count] += (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :2]
    weight = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    solver = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
    for _ in range(_ROUNDS):
        pull = weight * apart / np.maximum(np.linalg.norm(at[:, None] - at[None], axis=2), 1e-9)
        at = solver @ ((np.diag(pull.sum(axis=1)) - pull) @ at)
    return at
