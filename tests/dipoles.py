"""The exact fields of short dipoles, at a wavelength of 1. They lie along x, or are slots along y."""

import numpy as np

K = 2 * np.pi


def grid(columns, rows, step=0.5):
    x, y = np.indices((columns, rows)).reshape(2, -1)
    return np.column_stack([x - (columns - 1) / 2, y - (rows - 1) / 2, 0 * x]) * step


def dipole_fields(sources, weights, points, is_slot=False, along=None):
    """E and H, shape (6, points)."""
    axis = np.eye(3)[int(is_slot)] if along is None else along
    paths = points[:, None] - sources
    distance = np.linalg.norm(paths, axis=2, keepdims=True)
    rays, near = paths / distance, 1 / (1j * K * distance)
    wave = weights[:, None] * np.exp(-1j * K * distance) / distance
    own = (1 + near + near**2) * axis - (1 + 3 * near + 3 * near**2) * (rays @ axis)[
        ..., None
    ] * rays
    own, curl = (np.sum(wave * each, axis=1).T for each in (own, (1 + near) * np.cross(rays, axis)))
    return np.vstack([-curl, own] if is_slot else [own, curl])


def far_of(sources, weights, vectors, is_slot=False):
    """The Cartesian E, shape (3, directions)."""
    parts = np.array_split(vectors, 1 + len(vectors) // 5000)
    factor = np.concatenate([np.exp(1j * K * part @ sources.T) @ weights for part in parts])
    return factor * (
        np.cross([0, 1, 0], vectors).T if is_slot else np.eye(3)[:, :1] - vectors.T * vectors[:, 0]
    )
