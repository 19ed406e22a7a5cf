# SPDX-License-Identifier: GPL-2.0
"""The power goes at a random cell of a write, of a spare's, or of the table's."""
import collections
import pathlib
import random

from harness import GuestCase, long, sysfs

CUTS_A_DISK = 50
# Model, format, cells a byte, and the bytes to the first sector and to each next.
LAYOUTS = (("priam", "priam-soft-512", 8, 36, 560), ("st506", "wd1003", 16, 16, 572),
           ("priam", "priam-hard-512", 8, 36, 544), ("priam", "smd-512", 8, 36, 560))


class PowerCuts(GuestCase):
    def setUp(self):
        super().setUp()
        self.outcomes = collections.Counter()

    def cut_often(self, seed, model, name, cells_a_byte, lead, pitch):
        generator = random.Random(seed)
        device = self.small(model, name)
        info, data = self.info(device), self.fill(device)
        unit, track = self.simulated(device), info["sectors"]
        live = pathlib.Path("/sys/kernel/config/retrodisk", info["card"], "0/live")
        folder = sysfs(device, ".")
        # The blocks in use are few, so that all can be read after each cut.
        data = data[:6 * track * 512]

        for _ in range(CUTS_A_DISK):
            where = generator.randrange(6)
            first, count = where * track + generator.randrange(track - 3), generator.randint(1, 3)
            flawed = generator.random() < 0.7
            if flawed:
                byte = lead + first % track * pitch + 100
                (unit / "add_flaw").write_text(f"{where // 2} {where % 2} {byte} 2 100")
            (unit / "power_cut_cells").write_text(str(generator.randrange(
                1, cells_a_byte * (7000 if flawed else 512 * count))))

            while (unit / "unpowered").read_text() == "0\n":
                new, before = generator.randbytes(count * 512), self.reassignments(folder)
                acknowledged = self.write(device, first, new)
                if acknowledged:
                    data[first * 512:(first + count) * 512] = new
            self.assertFalse(acknowledged)
            self.outcomes["in the table"] += self.reassignments(folder) > before

            (unit / "unpowered").write_text("0")
            live.write_text("0")
            live.write_text("1")
            self.assertEqual((folder / "geometry/spares").read_text(), "256\n")
            self.settle_unacknowledged(device, data, first, new)
            self.assert_holds(device, data)
        self.detach(device)

    def reassignments(self, folder):
        """It counts up between the write of a spare and that of the table."""
        return int((folder / "counters/reassignments").read_text())

    def settle_unacknowledged(self, device, data, first, new):
        """Each sector of it may be old or new, or unreadable till rewritten; nothing else."""
        corrections = sysfs(device, "counters/corrections")
        for block in range(first, first + len(new) // 512):
            before = corrections.read_text()
            got, at = self.blocks(device, block), block * 512
            meant = new[at - first * 512:][:512]
            self.assertIn(got, (None, bytes(data[at:at + 512]), meant))
            # One that needed correction is as torn, and may fail the next time.
            if got is None or corrections.read_text() != before:
                self.outcomes["torn"] += 1
                self.assertTrue(self.write(device, block, got or meant))
            data[at:at + 512] = got or meant

    def test_50_cuts(self):
        self.cut_often(20, *LAYOUTS[0])
        self.assertGreater(min(self.outcomes[key] for key in ("torn", "in the table")), 0)

    @long
    def test_1000_cuts(self):
        for seed in range(1000 // CUTS_A_DISK):
            with self.subTest(seed=seed):
                self.cut_often(seed, *LAYOUTS[seed % len(LAYOUTS)])
        # Else the cuts have missed what they are to hit.
        self.assertGreater(min(self.outcomes[key] for key in ("torn", "in the table")), 100)
