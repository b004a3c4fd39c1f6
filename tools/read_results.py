"""Read an image that psart wrote with the library that its users would, for the tests.

Usage: python3 tools/read_results.py IMAGE TRUTH
Prints JSON: the image's shape, and its errors against the truth as scikit-image has them.
"""
import json
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import tifffile
from skimage import metrics


def read(location: str) -> Any:
    name, _, dataset = location.partition("::")
    path = Path(name)
    if path.is_dir():
        return np.stack([tifffile.imread(file) for file in sorted(path.iterdir())])
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            return file[dataset or "exchange/data"][()]
    return np.load(path) if path.suffix == ".npy" else tifffile.imread(path)


def main() -> None:
    stored = read(sys.argv[1])
    image, truth = (values.astype(float).reshape(-1, *values.shape[-2:]) for values in (stored, read(sys.argv[2])))
    print(json.dumps({
        "shape": stored.shape,
        "rmse": np.sqrt(metrics.mean_squared_error(truth, image)),
        "psnr": min(metrics.peak_signal_noise_ratio(truth, image, data_range=np.ptp(truth)), 999),
        "ssim": metrics.structural_similarity(truth[0], image[0], data_range=np.ptp(truth)) if truth.shape[1] > 6 else None,
    }))


if __name__ == "__main__":
    main()
