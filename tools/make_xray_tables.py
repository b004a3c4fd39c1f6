"""Write the library's element and emission-line tables from XrayDB.

Needs Debian's python3-xraydb. Run it as: /usr/bin/python3 tools/make_xray_tables.py
"""

from pathlib import Path

import numpy as np
import xraydb

DATA = Path(__file__).parent.parent / "src/Shared/Tomography/Physics/Data"
CREDIT = "# Made by tools/make_xray_tables.py from XrayDB (M. Newville and others; public domain).\n"

# Steps of 10% in energy. The library interpolates between them.
GRID_KEV = [round(float(energy), 4) for energy in np.geomspace(1, 500, 66)]
# XrayDB lists edge energies apart from its cross sections, and the two differ slightly.
EDGE_SEARCH = 0.02
ANODES = ["Cu", "Mo", "Ag", "W"]


def attenuation(symbol: str, kev: float) -> float:
    """Total mass attenuation in cm²/g, coherent scattering included."""
    return float(xraydb.mu_elam(symbol, kev * 1000))


def edges(symbol: str) -> list[float]:
    """The energies, in keV, at which the cross section itself jumps."""
    found = set()
    for edge in xraydb.xray_edges(symbol).values():
        if edge.energy < 1000:
            continue
        ev = edge.energy * np.linspace(1 - EDGE_SEARCH, 1 + EDGE_SEARCH, 4001)
        jumps = np.flatnonzero(np.diff(np.log(xraydb.mu_elam(symbol, ev))) > 0.005)
        if jumps.size:
            nearest = jumps[np.argmin(abs(ev[jumps] - edge.energy))]
            found.add(round(float(ev[nearest]) / 1000, 4))
    return sorted(kev for kev in found if kev > 1)


def element_row(z: int) -> str:
    symbol = xraydb.atomic_symbol(z)
    jumps = edges(symbol)
    points = [(kev, attenuation(symbol, kev)) for kev in GRID_KEV if all(abs(kev / edge - 1) > 1e-3 for edge in jumps)]
    points += [(kev, attenuation(symbol, kev * side)) for kev in jumps for side in (1 - 3e-4, 1 + 3e-4)]
    points.sort()
    energies = " ".join(f"{kev:g}" for kev, _ in points)
    values = " ".join(f"{value:.5g}" for _, value in points)
    return f"{symbol},{xraydb.atomic_mass(symbol):g},{xraydb.atomic_density(symbol):g},{energies},{values}\n"


def line_rows(symbol: str) -> list[str]:
    shells = xraydb.xray_edges(symbol)
    rows = []
    for line in xraydb.xray_lines(symbol).values():
        if line.initial_level[0] in "KL" and line.energy >= 1000 and line.intensity > 0.002:
            shell = shells[line.initial_level]
            rows.append(
                f"{symbol},{line.initial_level},{shell.energy / 1000:g},{shell.jump_ratio:g},"
                f"{line.energy / 1000:g},{shell.fyield * line.intensity:.4g}\n"
            )
    return rows


def main() -> None:
    (DATA / "elements.csv").write_text(
        CREDIT
        + "# Attenuation is from Elam, Ravel and Sieber (2002). A repeated energy is an absorption edge.\n"
        + "symbol,atomic_mass,density_g_per_cm3,energies_kev,attenuation_cm2_per_g\n"
        + "".join(element_row(z) for z in range(1, 93))
    )
    (DATA / "lines.csv").write_text(
        CREDIT
        + "symbol,shell,edge_kev,jump_ratio,line_kev,photons_per_vacancy\n"
        + "".join(row for symbol in ANODES for row in line_rows(symbol))
    )


if __name__ == "__main__":
    main()
