# SPDX-License-Identifier: GPL-2.0
"""Worn signals, and what the figures of Documentation/recovery.md are measured by."""
import random
import struct
import subprocess

import disks

# The least of 680 sectors that each capture must give.
NOISY = {"jitter12-shift8": 660, "jitter13-shift8": 600, "jitter14-shift8": 400,
         "jitter8-shift25": 660, "jitter8-shift30": 545}
# By the manuals, in milliseconds: a revolution, and a seek of one track.
SPINDLES = {"diskos-15450": (60000 / 3100, 8), "micropolis-1325": (60000 / 3600, 6),
            "sa860": (60000 / 360, 3 + 13)}


def flux(track, jitter, shift=0, speed=1, seed=0):
    """Ticks of 5 ns. A transition moves toward the longer of the runs beside it."""
    generator, runs, now, last = random.Random(seed), disks.intervals(track, 100), 0, 0
    for before, after in zip(runs, runs[1:]):
        now += before
        ticks = round((now / speed + generator.gauss(0, jitter)
                       + shift * ((after > before) - (after < before))) / 5)
        yield max(ticks - last, 1)
        last = max(ticks, last + 1)


def tr(tracks, reads=1, **harm):
    parts = [disks.mfm_util_header(1, 12, *disks.extent(tracks), 200000000), bytes(4)]
    for seed, (place, track) in enumerate(sorted(list(tracks.items()) * reads)):
        data = b"".join(map(disks.tr_interval, flux(track, seed=seed, **harm)))
        parts.append(struct.pack("<3I", *place, len(data)) + data + bytes(4))
    return b"".join(parts) + struct.pack("<iiII", -1, -1, 0, 0)


def right_and_wrong(got, truth, size=512):
    """Zeros are neither: they stand for an unreadable sector."""
    pairs = [(got[at:at + size], truth[at:at + size]) for at in range(0, len(truth), size)]
    return sum(a == b for a, b in pairs), sum(a != b and any(a) for a, b in pairs)


def trial(program, *arguments):
    """By kind of harm: damaged, recovered, wrong, and wrongly corrected."""
    lines = subprocess.run([program, *map(str, arguments)], check=True, capture_output=True,
                           text=True).stdout.splitlines()
    return {name: list(map(int, counts)) for name, *counts in map(str.split, lines)}


def drive_time_ratio(case, device):
    """Of `dd`, to a revolution a track and the seeks between the cylinders."""
    before = case.info(device)
    subprocess.run(["dd", f"if={device}", "of=/dev/null", "status=none"], check=True)
    took = case.info(device)["simulator"]["elapsed_ns"] - before["simulator"]["elapsed_ns"]
    revolution, seek = SPINDLES[before["model"]]
    cylinders, heads = before["user_cylinders"], before["heads"]
    return took / 1e6 / (cylinders * heads * revolution + (cylinders - 1) * seek)


def capture_revolutions(case, device, path):
    """Of a blind capture, for each track, in the drive's time."""
    before = case.info(device)["simulator"]["revolutions"]
    tracks = case.report("capture", device, path)["saved"]
    return (case.info(device)["simulator"]["revolutions"] - before) / tracks
