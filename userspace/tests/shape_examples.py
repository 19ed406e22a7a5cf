# SPDX-License-Identifier: GPL-2.0
"""A small disk for each way in which sectors could move, for the tool and for the driver."""
import dataclasses
import struct

import controllers
import disks
import floppy_files
from shapes import OMTI, PC, PRIAM, WD, XEBEC, Disk, emu, floppy, wd


@dataclasses.dataclass
class Example:
    name: str
    data: bytes
    good: dict          # Sectors by their offsets in the image.
    status: int
    remark: str = ""
    options: tuple = ()


def of_disk(disk, status, remark="", command_line=""):
    return Example(f"disk.{disk.layout.file.__name__}", disk.file(command_line),
                   disk.good_sectors(), status, remark)


def scratched(layout, slot, length, is_noise=False, spared=(), command_line=""):
    disk = Disk(layout, 5, 3 if layout is PRIAM else 2)
    disk.scratch(slot, length, is_noise, spared)
    return of_disk(disk, 1, "is missing", command_line)


def lost_ids():
    yield "the last ID", scratched(WD, 16, 8)
    yield "the last of 18", scratched(wd(range(1, 19), gap=8), 17, 8)
    yield "the ID of sector 0", scratched(wd(range(17)), 0, 8)
    yield "all of sector 0", scratched(wd(range(17), step=5), 0, None)
    yield "the highest number, amid the others", scratched(wd(range(1, 18), step=3), 14, 100, True)
    yield "on most tracks", scratched(wd(range(1, 10), 1024), 8, 100, spared={(3, 1)})
    yield "sector 0, far behind the last", scratched(wd(range(32), 256, gap=17), 0, 120)
    yield "of Xebec's", scratched(XEBEC, 31, 8, True)
    yield "of PRIAM's", scratched(PRIAM, 34, 8, True)
    yield "of a PC's floppy", scratched(PC, 8, 8)
    yield "sector 0 of a floppy", scratched(floppy(range(10), step=3), 0, 8)
    yield "all of a floppy's last sector", scratched(floppy(range(1, 6), 1024), 4, None, True)


def stray_tracks():
    moved = "placed by their IDs"
    for layout, cylinders, heads in (WD, 6, 2), (PRIAM, 4, 3), (PC, 8, 2):
        kind = layout.file.__name__
        disk = Disk(layout, cylinders, heads)
        for cylinder in 3, 3, 3:
            disk.lose_step(cylinder)
        yield f"lost steps in an .{kind}", of_disk(disk, int(layout is not PC), moved)
        disk = Disk(layout, cylinders, heads)
        disk.rows = [disk.blank() for _ in range(3)] + disk.rows
        yield f"cylinder 0 lies late in an .{kind}", of_disk(disk, 0, moved)
        disk = Disk(layout, cylinders + 4, heads)
        disk.rows = disk.rows[4:]
        yield f"an .{kind} begins at cylinder 4", of_disk(disk, 1, moved)

    disk = Disk(PRIAM, 4, 3)
    disk.rows[1][1] = [None, None]
    yield "an .nrz lacks a track", of_disk(disk, 1, moved)
    disk = Disk(OMTI, 50, 1)
    disk.rows[19:21] = disk.rows[20], disk.blank()
    yield "between two sampled cylinders", of_disk(disk, 1, moved)
    disk = Disk(WD, 6, 1)
    stale = disks.pack(disks.mfm_track(0, 0).replace(disks.mfm_field(
        disks.ecc32(b"\xa1\xf8" + disks.content(0, 0, 5)), 15), disks.mfm_field(
        disks.ecc32(b"\xa1\xf8" + bytes(512)), 15)))
    disk.rows = [[[stale, None]], disk.blank()] + disk.rows
    yield "an older cylinder 0 lies in front", of_disk(disk, 1, "IDs of another track")


def remnants():
    for name, layout, older in (("another controller", WD, OMTI),
                                ("another size", WD, wd(range(32), 256)),
                                ("another check", WD, wd(range(17), check=disks.crc16)),
                                ("other numbers", WD, wd(range(17)))):
        disk = Disk(layout, 4, 2)
        disk.add_remnant(older, 9)
        yield f"{name} behind", of_disk(disk, 1, "from cylinder 4 on, the disk has an older")
    yield "behind, as the header says", of_disk(disk, 0, "older format", "--cylinders 4")

    disk = Disk(WD, 6, 2)
    for cylinder, head in (1, 1), (2, 0), (4, 0), (4, 1):
        disk.rows[cylinder][head] = [wd(range(32), 256).track(cylinder, head), None]
    yield "another size between", of_disk(disk, 1)
    disk = Disk(WD, 4, 2)
    for cylinder, row in enumerate(disk.rows):
        row += [[wd(range(17), check=disks.crc16).track(cylinder, h), None] for h in (2, 3, 4)]
    yield "under further heads", of_disk(disk, 0, "only 2 of the 5 heads")

    disk = Disk(floppy(range(1, 11)), 6, 1)
    disk.rows[3][0] = [floppy(range(1, 17), 256).track(3, 0), None]
    yield "among a floppy's tracks", of_disk(disk, 1, "unlike its neighbours")
    disk = Disk(floppy(range(1, 9), gap=80), 5, 1)
    for cylinder, row in enumerate(disk.rows):
        row.append([PC.track(cylinder, 1), None])
    yield "on a floppy's side 1", of_disk(disk, 1, "side 1 seems to be of an older format")


def of_tracks(tracks, sectors, count, first=0, size=512):
    """Its first tracks, so many, are to be as if none had been moved."""
    image = disks.image(count // 2, 2, range(first, first + sectors), size)
    return Example("disk.emu", emu({place: disks.pack(cells) for place, cells in tracks.items()}),
                   {at: image[at:at + size] for at in range(0, len(image), size)}, None)


def alternates():
    for name, make, sectors, size in (("DTC", controllers.dtc_track, 17, 512),
                                      ("Shugart 1610", controllers.shugart_1610_track, 17, 512),
                                      ("ND-100", controllers.nd_100_track, 9, 1024),
                                      ("iSBC 214", controllers.isbc_214_track, 17, 512)):
        tracks = disks.disk(5, 2, make)
        tracks[1, 1], tracks[4, 0] = make(1, 1, alternate=(4, 0)), make(4, 0, owner=(1, 1))
        yield name, of_tracks(tracks, sectors, 8, size=size)
    tracks = disks.disk(50, 2, lambda c, h: disks.mfm(b"\x4e" * 10416))
    tracks.update(disks.disk(4, 2, controllers.isbc_214_track))
    tracks[1, 1] = controllers.isbc_214_track(1, 1, alternate=(49, 0))
    tracks[49, 0] = controllers.isbc_214_track(49, 0, owner=(1, 1))
    yield "iSBC 214, outside the sample", of_tracks(tracks, 17, 8)


def listed(tracks, status, remark="", options=(), mode=5, leave_out=()):
    """An .imd. Its image has the tracks in their order, but for those positions."""
    image = floppy_files.image({place: track for place, track in tracks.items()
                                if place[0] not in leave_out})
    return Example("disk.imd", floppy_files.imd(tracks, mode),
                   {at: image[at:at + 128] for at in range(0, len(image), 128)}, status, remark,
                   options)


def ibm_disk(bad, filler):
    """The cylinders behind a bad one have its number and the following."""
    ids = iter(range(77))
    return {(position, 0): filler if position in bad else
            floppy_files.sectors(next(ids), 0, range(1, 27), 128) for position in range(77)}


def floppy_numbers():
    from_1 = {(c, 0): floppy_files.sectors(c + 1, 0, range(1, 3), 256) for c in range(35)}
    yield "from 1", listed(from_1, 0, "counts its cylinders from 1")
    yield "from 1, with double steps", listed({(2 * c, h): track for (c, h), track
                                               in from_1.items()}, 0, "from 1")
    marked = floppy_files.sectors(255, 255, [255], 128)
    for name, filler, bad in ("empty", [], (9, 40)), ("marked FF", marked, (30,)):
        for options in (), ("--format", "ibm-3740"):
            yield f"a bad cylinder, {name} {options}", listed(ibm_disk(bad, filler), 0, "placed by",
                                                              options, 0, bad)
    tracks = {(c, h): floppy_files.sectors(c + 4 * h, 0, [1, 2])
              for c in range(4) for h in range(2)}
    yield "side 1 counts on from side 0", listed(tracks, 0)
    tracks = floppy_files.disk(6, 1, numbers=[1, 2])
    tracks[3, 0] = floppy_files.sectors(41, 0, [1, 2])
    yield "one track's IDs are past the last cylinder", listed(tracks, 1, "IDs of no cylinder")


def boot_sector(sectors, heads):
    data = bytearray(512)
    struct.pack_into("<H", data, 11, 512)
    struct.pack_into("<H", data, 19, 40 * heads * sectors)
    struct.pack_into("<2H", data, 24, sectors, heads)
    return bytes(data)


def listed_floppies():
    tracks = floppy_files.disk(4, 2)
    tracks[0, 0][0].data = boot_sector(9, 2)
    example = listed(tracks, 1, "sector 9 is missing")
    example.data = floppy_files.imd({place: track[:8] for place, track in tracks.items()})
    example.good = {at: data for at, data in example.good.items() if at // 512 % 9 < 8}
    yield "the boot sector has one more", example

    tracks[0, 0][0].data = boot_sector(9, 1)
    example = listed({place: track for place, track in tracks.items() if not place[1]}, 1,
                     "side 1 seems to be of an older format")
    example.data = floppy_files.imd(tracks)
    yield "the boot sector has one side", example

    tracks = floppy_files.disk(4, 1, numbers=range(1, 27), size=128)
    example = listed(tracks, 1, "sector 26 is missing")
    example.data = floppy_files.imd({place: track[:25] for place, track in tracks.items()}, 0)
    example.good = {at: data for at, data in example.good.items() if at // 128 % 26 < 25}
    yield "the format has one more", example
