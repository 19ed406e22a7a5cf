#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""seeds.py FOLDER: small sound inputs, in a folder for each target; and the disk to rescue."""
import gzip
import io
import lzma
import pathlib
import struct
import sys
import tarfile
import zipfile

sys.path.insert(0, str(pathlib.Path(__file__).parents[1]))
import controllers  # noqa: E402
import disks  # noqa: E402
import floppy_files as files  # noqa: E402
from disks import zipped  # noqa: E402
from harness import STORED, TESTS  # noqa: E402

# Tracks stop after two sectors, or their gaps would take most of the mutations.
HARD = {(0, head): disks.mfm_track(0, head, (1, 2), 128)[:6400] for head in range(2)}
LISTED = files.disk(1, 2, numbers=(1, 2), size=128)
MFM = files.mfm_track(LISTED[0, 0], 520)
WHOLE = files.mfm_track(LISTED[0, 0])
FM = files.fm_track(LISTED[0, 0], 420)
PRIAM = disks.pack(disks.priam_track(0, 0))


def floppy_flux(cells, cell_ns, revolutions=1):
    return files.flux(cells, revolutions, 60e9 / cell_ns / len(cells))


def unzipped(session):
    with zipfile.ZipFile(io.BytesIO(session)) as archive:
        return archive.read("metadata") + b"\0" + archive.read("logic-1-1")


def stored(name):
    with tarfile.open(STORED / "rescue-1.tar.xz") as archive:
        return archive.extractfile(name).read()


def ticks(cells, per_cell):
    return bytes(min((len(run) + 1) * per_cell, 254) for run in cells.split("1"))


def flux(name, hertz, data, rpm=0):
    return struct.pack("<24sIHBB4H", name.encode(), hertz, rpm, 2, 1, 0x8000, 0, 0, 0) + data


def medium(version, pitch, rpm, coding, hertz, length, data):
    header = struct.pack("<8s7I", b"RDMEDIUM", version, 1, 1, 1 << 16, pitch, pitch and 20160, rpm)
    return header.ljust(4096, b"\0") + struct.pack("<HHIII", coding, 1, hertz, length, 0) + data


def capture_log():
    log = stored("disk.img.capture")
    data = ticks(HARD[0, 0], struct.unpack_from("<I", log, 16)[0] // 10 ** 7)
    return log[:68] + struct.pack("<HHIHHI", 0, 0, len(data), 0, 1, 1 << 31) + data


def table(name):
    body = struct.pack("<HIH24s9H", 1, 1, 1, name, 8, 2, 17, 1, 5, 30, 2, 1, 1)
    body += struct.pack("<HBBHHIH", 1, 1, 2, 2876, 500, 55, 1)
    return b"RDDEFECT" + struct.pack("<IH", 0, 14 + len(body)) + body


def format_files():
    for path in sorted((TESTS.parents[1] / "formats").glob("*.format")):
        for section in path.read_text().split("\n[")[1:]:
            yield section.partition("\n")[2].encode()


def rescue_state():
    state = stored("disk.img.state")
    return state[:64] + bytes(len(state) - 64)


SEEDS = {
    "capture-log": [capture_log(),
                    lzma.decompress((STORED / "priam-2.capture.xz").read_bytes())[:4000]],
    "hfe": [files.hfe({(0, 0): WHOLE}),
            files.hfe({(0, 0): files.opcodes(WHOLE)}, signature=b"HXCHFEV3")],
    "imd": [files.imd(LISTED), files.imd(LISTED, mode=0)],
    "kryoflux": [files.stream(floppy_flux(MFM, 2000, 2)), files.stream(floppy_flux(FM, 2000))],
    "medium": [medium(1, 0, 0, 2, 10 ** 7, 6400, disks.pack(HARD[0, 0])),
               medium(1, 560, 3100, 3, 8333000, 16000, PRIAM[:2000]),
               medium(2, 0, 300, 1, 10 ** 7, MFM.count("1"), ticks(MFM, 20))],
    "mfm-util": [disks.emu(HARD), disks.tr(HARD)],
    "nrz": [PRIAM[:2000], PRIAM[:2001], disks.nrz(disks.disk(2, 1, disks.priam_track))[:22001]],
    "packed-or-raw": [pack(data) for data in (files.imd(LISTED), disks.emu(HARD))
                      for pack in (gzip.compress, lzma.compress, lambda data: zipped({"a": data}))]
    + [zipped(files.streams({(0, 0): floppy_flux(MFM, 2000)})), files.fat_image(1, 1, 2)],
    "scp": [files.scp({(0, 0): floppy_flux(MFM, 2000, 2)}),
            files.scp({(0, 1): floppy_flux(FM, 2000)}, width=8, resolution=1)],
    "sigrok": [unzipped(disks.sigrok(HARD[0, 0][:3200], 50)),
               unzipped(disks.sigrok(MFM[:4000], 40, slowness=20))],
    "teledisk": [files.teledisk(LISTED), files.teledisk(LISTED, compress=True)],
    "rescue": [b"\0" + rescue_state(), stored("disk.img.map") + b"\0" + stored("disk.img.state")],
    "format-file": [*format_files(), (STORED / "wd-1.format").read_text().encode("utf-16")],
    "format-struct": [bytes([number, 0, 1, 0]) for number in range(0, 90, 3)],
    "defect-list": [b"17 0 2900\n", b"My disk\r\nNo, Head, Cyl, BFI, Len\r\n1, 2, 3, 4, 5 # a\r\n",
                    "cyl=1 hd=2 byte=3\n".encode("utf-16")],
    "defect-table": [table(b"wd1003"), table(b"xebec-512")],
    "flux": [flux("wd1003", 10 ** 8, ticks(disks.mfm_track(0, 0, spoiled=(1,))[:20000], 10)),
             flux("xebec-256", 10 ** 8, ticks(disks.xebec_track(0, 0)[:12000], 10)),
             flux("wd1003-rll", 15 * 10 ** 7, ticks(controllers.wd_rll_track(0, 0)[:20000], 10)),
             flux("pc-360", 10 ** 7, ticks(MFM, 20), 300),
             flux("ibm-3740", 10 ** 7, ticks(FM, 20), 360),
             flux("intel-m2fm", 10 ** 7, ticks(MFM, 10), 360),
             flux("dec-rx02", 10 ** 7, ticks(FM, 20), 360),
             flux("priam-soft-512", 8333000, PRIAM[:2000]),
             flux("priam-hard-512", 8333000, disks.pack(disks.hard_sector_track(0, 0))[:2000])],
    "greaseweazle": [bytes([72, 63, 5, 7, 0, 144, 255, 1, 3, 1, 1, 1, 251, 9, 255, 2, 9, 9, 1, 1,
                            200, 0, 9, 0, 0, 0, 0, *bytes(32), 4, 8, 0, 0, 9, 0])],
}

folder = pathlib.Path(sys.argv[1])
for target, seeds in SEEDS.items():
    (folder / target).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / target / str(number)).write_bytes(seed)
(folder / "disk.emu").write_bytes(disks.emu(disks.disk(1, 2)))
