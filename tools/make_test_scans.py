"""Write one small scan in the forms that h5py and NumPy give it, for the readers' tests.

Needs Debian's python3-h5py. Run it as: /usr/bin/python3 tools/make_test_scans.py
"""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

FOLDER = Path(__file__).parent.parent / "tests/Data/scans"
VIEW, ROW, BIN = np.indices((4, 3, 5))
COUNTS = 200 + 100 * VIEW + 10 * ROW + BIN
FLATS = np.stack([990 + ROW[0], 1010 + ROW[0]])
DARKS = np.stack([95 + BIN[0], 105 + BIN[0]])
THETA = np.array([0.0, 45, 90, 135])


def exchange(name: str, dtype: str, **options: Any) -> h5py.File:
    file = h5py.File(FOLDER / f"{name}.h5", "w")
    for key, frames in {"data": COUNTS, "data_white": FLATS, "data_dark": DARKS}.items():
        file.create_dataset(f"exchange/{key}", data=frames.astype(dtype), **options)
    file["exchange/theta"] = THETA
    return file


def replace(file: h5py.File, key: str, values: Any, **attributes: Any) -> None:
    del file["exchange"][key]
    file["exchange"].create_dataset(key, data=values).attrs.update(attributes)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    exchange("float32", "<f4").close()
    exchange("uint16-gzip", "<u2", compression="gzip", shuffle=True, chunks=(1, 3, 5)).close()
    with exchange("big-endian", ">i4") as file:
        replace(file, "theta", THETA.astype(">f4"))
    with exchange("radians-mean-flat", "<f8") as file:
        replace(file, "theta", np.radians(THETA), units=np.bytes_("rad"))
        replace(file, "data_white", FLATS.mean(axis=0))
    with exchange("sinogram-order", "<u2") as file:
        replace(file, "data", COUNTS.swapaxes(0, 1), axes="y:theta:x")
    with h5py.File(FOLDER / "lzf.h5", "w") as file:
        file.create_dataset("exchange/data", data=np.ones((4, 3, 500), "f4"), compression="lzf")
    np.save(FOLDER / "c-order.npy", COUNTS.astype("<u2"))
    np.save(FOLDER / "fortran-big-endian.npy", np.asfortranarray(COUNTS.astype(">f8")))
    np.save(FOLDER / "complex.npy", COUNTS.astype("complex64"))


if __name__ == "__main__":
    main()
