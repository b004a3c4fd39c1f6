"""From arrays in TomoPy's order to a picture: python from_tomopy.py"""

import shutil

import numpy as np

import psart

# These stand in for proj, flat, dark, theta = dxchange.read_aps_32id(...). They are of a disc with a denser rod in it.
theta = np.linspace(0, np.pi, 40, endpoint=False)  # radians
s = np.arange(192) - 95.5
rod = (s - 30 * np.cos(theta)[:, None]) ** 2
line_integrals = 0.01 * np.sqrt(np.maximum(80**2 - s**2, 0)) + 0.02 * np.sqrt(np.maximum(15**2 - rod, 0))
flat, dark = np.full((1, 4, 192), 20000), np.zeros((1, 4, 192))
proj = np.random.default_rng(0).poisson(flat * np.exp(-line_integrals[:, None]))  # [view, row, bin]

result = psart.reconstruct(proj, angles=theta, angle_unit="radians", flats=flat, darks=dark, detector_pitch="0.1mm")

print(f"{result.image.shape}, and {result.image[0, 96, 126]:.1f} {result.unit} in the rod")
shutil.copy(result.preview, "picture.png")
