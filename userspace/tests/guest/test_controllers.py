# SPDX-License-Identifier: GPL-2.0
"""Other controllers' disks and format files, through the driver."""
import errno
import fcntl
import hashlib
import os

import controllers
import disks
from harness import GuestCase

GET_FORMAT, OFFER_FORMAT = 0x81A0B908, 0x41A0B909
OWN = b"like = wd1003\ndata-check = bits 32, polynomial 04c11db7, seed ffffffff\n"


class Catalogue(GuestCase):
    def attached(self, tracks, name, *arguments):
        device = self.attach("auto", self.file("disk.emu", disks.emu(tracks)), *arguments)
        self.assertEqual(self.info(device)["format"], name)
        return device

    def test_real_tracks_in_mfm_and_rll(self):
        for name in "mfm_RQDX3", "rll_ACB2370A", "rll_OMTI8247", "rll_WD1003V-SR1":
            with self.subTest(name):
                table = self.capture(f"st506-real/hdd_{name}.tsv").read_text().splitlines()[1:]
                device = self.attach("auto", self.capture(f"st506-real/hdd_{name}.sr"))
                self.assertEqual([hashlib.sha256(self.blocks(device, block)).hexdigest()
                                  for block in range(len(table))],
                                 [row.split()[4] for row in table])

    def test_rll_is_read_and_never_written(self):
        tracks = disks.disk(3, 2, controllers.wd_rll_track)
        path = self.file("a.tr", controllers.jittered(tracks, 1, ticks=40 / 3, sigma=1))
        self.assert_holds(self.attach("auto", path), disks.image(3, 2, range(1, 27)))
        self.refused("wd1003-rll can only be read", "attach", "--sim", "auto", "--media", path,
                     "--rw")
        self.refused("wd1003-rll is for reading", "format", self.small("st506", "wd1003"),
                     "--format", "wd1003-rll", "--yes")

    def test_alternate_tracks(self):
        tracks = disks.disk(6, 2, controllers.omti_track)
        tracks[1, 1] = controllers.omti_track(1, 1, alternate=(5, 0))
        tracks[5, 0] = controllers.omti_track(5, 0, owner=(1, 1))
        self.assert_holds(self.attached(tracks, "omti-512"), disks.image(5, 2, range(17)))

    def test_the_st11_keeps_a_cylinder_and_swaps_ids(self):
        tracks = disks.disk(7, 2, controllers.st11_track)
        tracks[2, 1] = controllers.st11_track(2, 1, alternate=(5, 0))
        tracks[6, 0] = controllers.st11_track(6, 0, owner=(1, 1))
        self.assert_holds(self.attached(tracks, "seagate-st11"), disks.image(5, 2, range(17)))

    def test_blocks_slip_past_flaws(self):
        tracks, blocks = controllers.adaptec_disk(8, 2, flaws=[3, 40, 41, *range(100, 125)])
        device = self.attached(tracks, "adaptec-512")
        self.assert_holds(device, blocks)
        self.run_tool("image", device, self.folder / "image", status=None)
        self.assert_same((self.folder / "image").read_bytes()[:len(blocks)], blocks)

    def test_lagging_data(self):
        device = self.attached(disks.disk(3, 2, controllers.lagging_track), "xebec-c0-256")
        self.assert_holds(device, disks.image(3, 2, range(32), 256))

    def test_s11_a_track_of_another_format_is_read_and_not_written(self):
        tracks = disks.disk(6, 2, sectors=range(17))
        tracks.update(disks.disk([5], 2, sectors=range(17), check=disks.crc16))
        device = self.attached(tracks, "wd1003", "--rw")
        self.assertTrue(self.write(device, 0, disks.content(0, 0, 0)))
        self.assertFalse(self.write(device, 5 * 34 + 17, bytes(512)))
        self.assert_holds(device, disks.image(6, 2, range(17)))


class FormatFiles(GuestCase):
    def test_a_disk_is_formatted_filled_and_read_again(self):
        own = self.file("bzip.format", OWN)
        for plain in (), ("--no-defect-map",):
            with self.subTest(plain=plain):
                device = self.small("st506", own, format_with=plain)
                data = self.fill(device)
                device = self.reattach(device, "--format", own)
                self.assertEqual(self.info(device)["format"], "bzip")
                self.assert_holds(device, data)
                self.assertEqual({row[4] for row in self.sectors(device, "--cylinder", 3)}, {"ok"})
                self.run_tool("image", device, self.folder / f"{len(plain)}.img")
                self.assert_same((self.folder / f"{len(plain)}.img").read_bytes(), data)
                self.detach(device)
                self.assert_same(self.decoded(self.medium, "--format", own), data)
                frozen = self.file("bzip.frozen", OWN + b"read-only = yes")
                self.assert_same(self.decoded(self.medium, "--format", frozen), data)
                self.assertEqual(self.info(self.attach("auto", self.medium, "--format",
                                                       frozen))["bytes"], len(data))

    def test_no_format_is_written_over_a_skip_defect_record(self):
        self.refused("is for reading", "format", self.small("priam", "priam-soft-512"), "--yes",
                     "--format", self.file("early", b"like = priam-soft-512\nlead = 0"))

    def test_a_floppy_format(self):
        own = self.file("odd.format", b"like = ibm-3740\nfirst-sector = 33\n"
                        b"data-check = bits 16, polynomial 8005, seed 0\n")
        device = self.formatted("sa810", own)
        data = self.fill(device, 77 * 26 * 128)
        self.assert_holds(self.reattach(device, "--format", own), data)

    def test_the_driver_checks_what_it_is_given(self):
        device = self.attach("auto", self.file("a.emu", disks.emu(disks.disk(2, 2))))
        fd = os.open(device, os.O_RDONLY)
        self.addCleanup(os.close, fd)
        good = bytearray(fcntl.ioctl(fd, GET_FORMAT, bytes(416)).replace(b"wd1003", b"mine\0\0"))
        fcntl.ioctl(fd, OFFER_FORMAT, good)
        for offset, value, words in (0, 2, "version"), (8, 1, "name"), (96 + 56, 13, "id"):
            with self.subTest(words), self.assertRaises(OSError) as caught:
                fcntl.ioctl(fd, OFFER_FORMAT, bytes(good[:offset] + bytes([value])
                                                    + good[offset + 1:]))
            self.assertEqual(caught.exception.errno, errno.EINVAL)


class Analysis(GuestCase):
    def assert_works_out(self, controller, model, path, *arguments):
        found, image = self.folder / "found.format", controller.image(6)
        found.unlink(missing_ok=True)
        device = self.attach(model, path, *arguments)
        self.run_tool("analyze", device, "-o", found)
        # Trying where READ GATE may rise breaks the drive's rules for it, and harms nothing.
        self.run_tool("detach", device)
        device = self.attach(model, path, "--format", found, *arguments)
        self.assert_holds(device, image[:len(image) // 512 * 512])
        self.detach(device)

    def test_drives_of_flux(self):
        for seed in 0, 2, 4:
            with self.subTest(seed):
                controller = controllers.Invented(seed)
                self.assert_works_out(controller, "auto",
                                      self.file("a.emu", disks.emu(controller.disk(6))))

    def test_drives_of_nrz(self):
        for seed in 1, 3, 5, 7:
            with self.subTest(seed):
                controller = controllers.Invented(seed)
                self.assert_works_out(controller, "diskos-3350",
                                      self.file("a.nrz", disks.nrz(controller.disk(6))),
                                      "--sim-set", f"sector_pitch={controller.pitch}")

    def test_a_known_drive_is_named(self):
        report = self.report("analyze", self.small("st506", "xebec-256"))
        self.assertEqual((report["built_in"], report["format"]["name"]), (True, "xebec-256"))
