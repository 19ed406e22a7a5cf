# SPDX-License-Identifier: GPL-2.0
"""Other people's floppies, through a simulated drive."""
import subprocess

from harness import GuestCase, long


class Captures(GuestCase):
    def insert(self, name):
        return self.attach("auto", self.capture("floppy/" + name))

    def original(self, name):
        return self.capture("floppy/" + name).read_bytes()

    def test_dr_dos_mounts(self):
        names = subprocess.run(["mdir", "-a", "-b", "-i", self.capture("floppy/DRDOS1_IMD.img")],
                               check=True, capture_output=True, text=True).stdout.split()
        for name in "DRDOS1.IMD", "DRDOS1.scp.xz":
            device = self.insert(name)
            self.assert_holds(device, self.original("DRDOS1_IMD.img"))
            with self.mounted(device) as root:
                self.assertCountEqual([path.name.upper() for path in root.iterdir()],
                                      [name.strip(":/") for name in names])

    @long
    def test_four_containers_of_one_disk(self):
        for name in "360k.hfe", "360k.imd", "360k.td0", "kryoflux_360k.zip":
            with self.subTest(name):
                device = self.insert("sector_test_" + name)
                self.assert_holds(device, self.original("sector_test_360k.img"))
                self.detach(device)

    def test_cpmtools_list_the_files(self):
        listing = subprocess.run(["cpmls", "-f", "ibm-3740", self.insert("cpm22-1.dsk")],
                                 check=True, capture_output=True, text=True).stdout
        self.assertEqual(sum("." in name for name in listing.split()), 32)

    def test_tables(self):
        for name, table in ("sa800-fm.scp.xz", "sa800-fm.tsv"), ("fdd_fm.sr", "fdd_fm.tsv"):
            self.assert_table(self.sectors(self.insert(name), status=None), "floppy/" + table)

    @long
    def test_mixed_densities(self):
        expected = self.decoded(self.capture("floppy/GAMES.IMD"))
        self.assertEqual(len(expected), 52 * 128 + 76 * 52 * 256)
        self.assert_holds(self.insert("GAMES.IMD"), expected)

    @long
    def test_absent_and_deleted_sectors(self):
        path = self.capture("floppy/005.IMD")
        device, rows = self.insert("005.IMD"), self.sectors(path, status=1)
        self.assertEqual(self.failing_blocks(device, self.decoded(path, status=1) + bytes(256)),
                         sorted({i // 4 for i, row in enumerate(rows) if row[4] != "ok"}))
        self.assertEqual(sum("deleted" in row[6] for row in self.sectors(device, status=1)), 8)
