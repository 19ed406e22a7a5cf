#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Prints the figures of Documentation/recovery.md: figures.py SECTORS [PART...]"""
import collections
import concurrent.futures
import lzma
import os
import pathlib
import random
import shutil
import subprocess
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1]))
import harness  # noqa: E402
import wear  # noqa: E402

SEEDS = 4
RUNS = 5
Cost = collections.namedtuple("Cost", "wall cpu mebibytes")


def measure(*command):
    began = time.monotonic()
    process = subprocess.Popen(map(str, command), stdout=subprocess.DEVNULL,
                               stderr=subprocess.DEVNULL)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    return Cost(time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def mfm_util(capture, image, cylinders, heads):
    return ("mfm_util", "--transitions_file", capture, "--extracted_data_file", image,
            "--format", "WD_1006", "--sectors", "17,1", "--heads", heads, "--cylinders", cylinders,
            "--header_crc", "0xffff,0x1021,16,0", "--data_crc", "0xffffffff,0x140a0445,32,6",
            "--sector_length", 512)


def noisy(folder, _):
    source = harness.CAPTURES / "st506-noisy"
    if not source.is_dir():
        print("../shared is absent")
        return
    truth, image = (source / "truth.img").read_bytes(), folder / "out.img"
    for name in wear.NOISY:
        capture = folder / "noisy.tr"
        capture.write_bytes(lzma.decompress((source / f"{name}.tr.xz").read_bytes()))
        measure("retrodisk", "decode", capture, "-o", image)
        line = "%s: %d right, %d wrong" % (name, *wear.right_and_wrong(image.read_bytes(), truth))
        if shutil.which("mfm_util"):
            measure(*mfm_util(capture, image, 10, 4))
            line += "; mfm_util %d right" % wear.right_and_wrong(image.read_bytes(), truth)[0]
        print(line)


def risk(_, sectors):
    for name, span, share in (("wd1003", 0, 1), ("xebec-256", 0, 1), ("wd1010", 0, 5),
                              ("wd1003", 5, 20), ("xebec-256", 5, 20)):
        with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
            trials = list(pool.map(lambda seed: wear.trial("trial", name, sectors // share // SEEDS,
                                                           seed, span), range(SEEDS)))
        totals = map(sum, zip(*(counts for trial in trials for counts in trial.values())))
        print(f"{name}, span {span}: "
              + "%d damaged, %d recovered, %d wrong (%d of them corrections)" % tuple(totals))


def speed(folder, _):
    """This script's own memory is the least that a child can show, so it holds no image."""
    truth, capture, image = folder / "truth.img", folder / "clean.tr", folder / "out.img"
    with truth.open("wb") as file:
        for cylinder in range(1024):
            file.write(random.Random(cylinder).randbytes(8 * 17 * 512))
    measure("retrodisk", "convert", truth, capture, "--model", "micropolis-1325",
            "--format", "wd1003")
    os.sync()

    def run(*command):
        cost = measure(*command)
        subprocess.run(["cmp", truth, image], check=True)
        image.unlink()
        return cost

    one, two = (min(run("retrodisk", "decode", "--jobs", jobs, capture, "-o", image)
                    for _ in range(RUNS)) for jobs in (1, 2))
    print(f"one job: {one.cpu:.2f} s of CPU for {capture.stat().st_size / 1e6:.0f} MB")
    print(f"two jobs: {one.wall / two.wall:.2f} times as fast, "
          f"in at most {max(one.mebibytes, two.mebibytes):.0f} MiB")
    if shutil.which("mfm_util"):
        peer = run(*mfm_util(capture, image, 1024, 8))
        print(f"mfm_util: {peer.cpu:.2f} s of CPU, {peer.cpu / one.cpu:.1f} times as much")


def in_guest(folder, guest, pattern):
    (folder / "script").write_text(f"python3 {harness.TESTS}/harness.py figures {pattern}\n")
    subprocess.run(["make", "vm", f"VM={guest}", f"RUN={folder}/script"], check=True)


def drive(folder, _):
    in_guest(folder, "uml", "drive_time")


def blind(folder, _):
    in_guest(folder, "uml", "blind_capture")


def memory(folder, _):
    """UML has KASAN, which would swell it."""
    in_guest(folder, "qemu", "memory")


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    for part in speed, noisy, drive, blind, memory, risk:
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            print("==", part.__name__)
            with tempfile.TemporaryDirectory(dir="build") as scratch:
                part(pathlib.Path(scratch).resolve(), int(sys.argv[1]))
