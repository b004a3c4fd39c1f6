"""Write seeded HDF5 files in every form that h5py and hdf5plugin offer, each beside what h5py reads from it.

Usage: python3 tools/make_hdf5_files.py FOLDER COUNT

File N is N/file.h5, with its array at /entry/data. N/expected.npy has the values, and N/form.txt says how they are stored.
"""
import os
import random
import struct
import sys
from typing import Any

import h5py
import hdf5plugin
import numpy as np
import zstandard

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
VERSIONS = ["earliest", "v108", "v110", "latest"]
ZSTD, BITSHUFFLE = 32015, 32008


class Writer:
    def __init__(self, seed: int) -> None:
        self.dice = random.Random(seed)
        self.numbers = np.random.default_rng(seed)
        self.form: list[str] = []
        self.expected: Any = None

    def pick(self, *choices: Any) -> Any:
        choice = self.dice.choice(choices)
        self.form.append(getattr(choice, "__name__", str(choice)))
        return choice

    def file(self, name: str) -> h5py.File:
        return h5py.File(
            name, "w", libver=(self.pick(*VERSIONS), "latest"), userblock_size=self.pick(0, 0, 0, 512, 4096),
            track_order=self.pick(False, False, True))

    def dtype(self, *names: str) -> Any:
        return np.dtype(self.pick("<", "<", ">") + self.pick(*(names or TYPES)))

    def values(self, shape: tuple[int, ...], dtype: Any) -> Any:
        """Smooth and repeating or noisy, as a compressor stores noise as it is."""
        ramp = np.arange(np.prod(shape)).reshape(shape) % self.dice.choice([7, 100, 9001])
        values = ramp + self.numbers.integers(0, self.dice.choice([1, 4, 20000]), shape) - (0 if dtype.kind == "u" else 50)
        return (values / 8 if dtype.kind == "f" else values).astype(dtype)

    def chunks(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(self.dice.choice([1, length, length, self.dice.randint(1, length)]) for length in shape)

    def contiguous(self, group: Any, name: str, shape: tuple[int, ...]) -> None:
        dtype = self.dtype()
        if self.pick("own type", "named type") == "named type":
            group[f"{name}-type"] = dtype
        group.create_dataset(name, data=self.values(shape, dtype), dtype=group.get(f"{name}-type", dtype))

    def external(self, group: Any, name: str, shape: tuple[int, ...]) -> None:
        values = self.values(shape, self.dtype())
        half = values.nbytes // 2
        parts = [(f"{name}-a.bin", 3, half + 1), (f"{name}-b.bin", 0, h5py.h5f.UNLIMITED)]
        group.create_dataset(name, data=values, external=parts)

    def low_level(self, group: Any, name: str, shape: tuple[int, ...]) -> None:
        """Compact, chunks that are all made at once, and integers that use only some of their bits."""
        dtype, options = self.dtype("u2", "i2", "u4", "i4"), h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        stored = h5py.h5t.py_create(dtype).copy()
        if self.pick("all bits", "12 bits") == "12 bits":
            stored.set_precision(12)
            stored.set_offset(self.pick(0, 3, 4))
        layout = self.pick("compact", "early", "nbit")
        if layout == "compact" and np.prod(shape) < 10_000:
            options.set_layout(h5py.h5d.COMPACT)
        else:
            options.set_chunk(self.chunks(shape))
            options.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        if layout == "nbit":
            options.set_filter(h5py.h5z.FILTER_NBIT)
        made = h5py.h5d.create(group.id, name.encode(), stored, h5py.h5s.create_simple(shape), options)
        made.write(h5py.h5s.ALL, h5py.h5s.ALL, self.values(shape, dtype.newbyteorder("=")))

    def filters(self, dtype: Any) -> dict[str, Any]:
        kind = self.pick("none", "none", "gzip", "gzip", "lzf", "blosc", "blosc", "bitshuffle", "lz4", "scaleoffset")
        if self.dice.random() < 0.02:
            self.form.append("bzip2")
            return dict(hdf5plugin.BZip2())
        if kind == "blosc":
            codec = self.pick("blosclz", "lz4", "lz4hc", "snappy", "zlib", "zstd")
            return dict(hdf5plugin.Blosc(cname=codec, clevel=self.pick(1, 5, 9), shuffle=self.pick(0, 1, 2)))
        if kind == "bitshuffle":
            return dict(hdf5plugin.Bitshuffle(nelems=self.pick(0, 64), cname=self.pick("lz4", "lz4", "none")))
        if kind == "lz4":
            return dict(hdf5plugin.LZ4(nbytes=self.pick(0, 1000)))
        if kind == "scaleoffset" and dtype.str[1:] != "f2":
            return {"scaleoffset": 2 if dtype.kind == "f" else 0, "compression": self.pick(None, "gzip")}
        compression = kind if kind in ("gzip", "lzf") else None
        return {"compression": compression, "shuffle": self.pick(False, True), "fletcher32": self.pick(False, False, True)}

    def chunked(self, group: Any, name: str, shape: tuple[int, ...]) -> None:
        dtype = self.dtype()
        limits = tuple(self.pick(length, length, length, 2 * length + 1, None) for length in shape)
        made = group.create_dataset(
            name, shape, dtype, chunks=self.chunks(shape), maxshape=limits, fillvalue=self.pick(None, 7), **self.filters(dtype))
        written = self.pick(shape[0], shape[0], shape[0] // 2 + 1)
        made[:written] = self.values(shape, dtype)[:written]

    def zstd(self, group: Any, name: str, shape: tuple[int, ...]) -> None:
        """Not every build of hdf5plugin has zstd, so these chunks are packed here, and h5py does not read them back."""
        values, shuffled = self.values(shape, self.dtype()), self.pick("plain", "bitshuffle") == "bitshuffle"
        made = group.create_dataset(
            name, shape, values.dtype, chunks=(1, *shape[1:]), allow_unknown_filter=True,
            compression=BITSHUFFLE if shuffled else ZSTD, compression_opts=(64, 3) if shuffled else (3,))
        version = made.id.get_create_plist().get_filter(0)[2][:2]
        for index, frame in enumerate(values.reshape(shape[0], -1)):
            packed = bitshuffled(frame, version >= (0, 4)) if shuffled else zstandard.compress(frame.tobytes())
            made.id.write_direct_chunk((index,) + (0,) * (len(shape) - 1), packed)
        self.expected = values

    def source(self, name: str, shape: tuple[int, ...], home: Any) -> Any:
        if self.pick("beside", "beside", "inside") == "inside":
            self.pick(self.contiguous, self.chunked)(home, name, shape)
            return h5py.VirtualSource(".", f"{home.name}/{name}", shape)
        with self.file(f"{name}.h5") as file:
            self.pick(self.contiguous, self.chunked)(file, name, shape)
        return h5py.VirtualSource(self.pick("", "/moved/from/") + f"{name}.h5", name, shape)

    def virtual(self, group: Any, name: str, shape: tuple[int, ...]) -> None:
        layout = h5py.VirtualLayout(shape, self.dtype("u2", "i4", "f4", "f8"))
        kind, axis = self.pick("stacked", "interleaved", "cropped", "reshaped"), self.dice.randrange(len(shape))
        parts = min(shape[axis], self.dice.randint(1, 4))
        for part in range(parts if self.pick("whole", "whole", "gap") == "whole" else max(1, parts - 1)):
            stretch = slice(part * shape[axis] // parts, (part + 1) * shape[axis] // parts)
            key = (slice(None),) * axis + (slice(part, None, parts) if kind == "interleaved" else stretch,)
            own = np.empty(shape)[key].shape
            if kind == "cropped":
                larger = self.source(f"source{part}", tuple(2 * length + 1 for length in own), group)
                layout[key] = larger[tuple(self.dice.choice([slice(1, n + 1), slice(1, None, 2)]) for n in own)]
            else:
                layout[key] = self.source(f"source{part}", (int(np.prod(own)),) if kind == "reshaped" else own, group)
        group.create_virtual_dataset(name, layout, fillvalue=self.pick(None, 3))

    def endless(self, group: Any, name: str, shape: tuple[int, ...]) -> None:
        """A virtual dataset that is as long as its source has grown."""
        limits = (None, *shape[1:])
        with self.file("growing.h5") as file:
            file.create_dataset("data", data=self.values(shape, np.dtype("u2")), maxshape=limits)
        layout = h5py.VirtualLayout((1, *shape[1:]), "u2", maxshape=limits)
        source = h5py.VirtualSource("growing.h5", "data", (1, *shape[1:]), maxshape=limits)
        layout[:h5py.h5s.UNLIMITED:self.pick(1, 2)] = source[:h5py.h5s.UNLIMITED]
        group.create_virtual_dataset(name, layout)

    def array(self, group: Any, name: str) -> None:
        shape = self.pick((9,), (2100,), (40, 33), (12, 5, 48), (30, 17, 11), (3, 60, 130), (4, 3, 2, 9))
        self.pick(
            self.contiguous, self.external, self.low_level, self.low_level, self.zstd, self.endless, *[self.chunked] * 8,
            *[self.virtual] * 4)(group, name, shape)
        for index in range(self.pick(0, 3, 40)):
            group[name].attrs[f"note {index}"] = np.arange(index * 30)
        group[name].attrs["units"] = self.dice.choice(["counts", np.bytes_("counts")])

    def write(self) -> None:
        with self.file("file.h5") as file:
            entry = file.create_group("entry")
            for index in range(self.pick(0, 5, 30, 30, 700)):
                entry[f"a neighbour with a long name, number {index}"] = h5py.SoftLink("/nowhere")
            link = self.pick("none", "none", "hard", "soft", "relative", "external")
            if link == "external":
                with self.file("other.h5") as other:
                    self.array(other.create_group("deep"), "frames")
                    other["alias"] = h5py.SoftLink("/deep")
                entry["data"] = h5py.ExternalLink(self.pick("", "/moved/from/") + "other.h5", "/alias/frames")
            else:
                self.array(entry, "data" if link == "none" else "frames")
            if link in ("hard", "soft", "relative"):
                entry["data"] = entry["frames"] if link == "hard" else h5py.SoftLink("/entry/" * (link == "soft") + "frames")
        with h5py.File("file.h5") as file:
            np.save("expected.npy", (file["entry/data"][()] if self.expected is None else self.expected).astype("f8"))
        with open("form.txt", "w") as form:
            form.write(", ".join(self.form))


def bitshuffled(samples: Any, compressed: bool) -> bytes:
    """In blocks of 64 samples. Before version 0.4, the filter has no zstd, and takes the blocks to be stored as they are."""
    whole = len(samples) // 8 * 8
    parts = [struct.pack(">QI", samples.nbytes, 64 * samples.itemsize)] if compressed else []
    for start in range(0, whole, 64):
        bits = np.unpackbits(samples[start:min(start + 64, whole), None].view("u1"), axis=1, bitorder="little")
        block = np.packbits(bits.T, axis=1, bitorder="little").tobytes()
        packed = zstandard.compress(block)
        parts.append(struct.pack(">I", len(packed)) + packed if compressed else block)
    return b"".join([*parts, samples[whole:].tobytes()])


if __name__ == "__main__":
    root = os.path.abspath(sys.argv[1])
    for seed in range(int(sys.argv[2])):
        os.makedirs(f"{root}/{seed}")
        os.chdir(f"{root}/{seed}")
        Writer(seed).write()
