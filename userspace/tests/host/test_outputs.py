# SPDX-License-Identifier: GPL-2.0
"""No command writes over its input or over a rescue, and --no-clobber keeps any file."""
import fcntl
import os
import subprocess
import time

import disks
import floppy_files
from harness import Case

DISK = disks.emu(disks.disk(1, 2))
IMAGE = disks.image(1, 2, range(1, 18))


class OutputCase(Case):
    def setUp(self):
        super().setUp()
        self.disk = self.file("a.emu", DISK)

    def contents(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def assert_kept(self, words, *command):
        before = self.contents()
        with self.subTest(command):
            self.refused(words, *command)
            self.assertEqual(self.contents(), before)

    def writers(self, source, out):
        return (("decode", source, "-o", out), ("analyze", source, "-o", out),
                ("convert", source, out, "--to", "emu"), ("convert", source, out, "--to", "img"))

    def names(self, path):
        """Its own, a symbolic link and a hard link."""
        soft, hard = (self.folder / f"{kind}-{path.stem}" for kind in ("soft", "hard"))
        soft.symlink_to(path)
        os.link(path, hard)
        return path, soft, hard

    def appending(self, path, *command, stream="stdout"):
        with open(path, "ab") as file:
            streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: file}
            return subprocess.run(["retrodisk", *command], text=True, start_new_session=True,
                                  **streams)


class Inputs(OutputCase):
    def test_the_capture(self):
        for out in self.names(self.disk):
            for command in *self.writers(self.disk, out), ("image", self.disk, out, "--overwrite"):
                self.assert_kept("the capture itself", *command)

    def test_a_stream_of_the_set(self):
        (self.folder / "d").mkdir()
        flux = floppy_files.flux("10" * 50000)
        first, second = (self.file("d/" + name, data) for name, data in
                         floppy_files.streams({(0, 0): flux, (0, 1): flux}, "track").items())
        for out in self.names(second):
            for source in first, self.folder / "d":
                self.assert_kept("stream of the capture", "decode", source, "-o", out)
                self.assert_kept("stream of the capture", "image", source, out, "--overwrite")

    def test_the_format_file(self):
        own = self.file("own.json", b"like = wd1003\n")
        for out in self.names(own):
            for command in (("decode", self.disk, "-o", out), ("convert", self.disk, out),
                            ("image", self.disk, out, "--overwrite")):
                self.assert_kept("the format file itself", *command, "--format", own)
        self.assert_kept("the format file itself", "image", self.disk, self.folder / "own",
                         "--overwrite", "--format", own)

    def test_a_file_named_like_a_built_in_format_is_no_input(self):
        out = self.file("wd1003", b"old")
        subprocess.run(["retrodisk", "decode", self.disk, "--format", "wd1003", "-o", "wd1003"],
                       cwd=self.folder, check=True, capture_output=True)
        self.assert_same(out.read_bytes(), IMAGE)

    def test_a_redirection(self):
        own, defects = self.file("own.format", b"like = wd1003\n"), self.defect_list([(1, 1, 9)])
        before = self.contents()
        for path, *command in ((self.disk, "decode", self.disk, "-o", "-"),
                               (self.disk, "decode", self.disk, "-o", "/dev/stdout"),
                               (self.disk, "sectors", self.disk), (own, "formats", own),
                               (own, "sectors", self.disk, "--format", own),
                               (defects, "sim", "create", "-", "--model", "diskos-3350",
                                "--defects", defects)):
            with self.subTest(command):
                done = self.appending(path, *command)
                self.assertEqual(done.returncode, 2)
                self.assertRegex(done.stderr, "standard output is the .* itself")
                self.assertEqual(self.appending(path, *command, stream="stderr").returncode, 2)
                self.assertEqual(self.contents(), before)


class Rescues(OutputCase):
    def setUp(self):
        super().setUp()
        self.out = self.folder / "disk.img"
        self.run_tool("image", self.disk, self.out, "--guess")

    def test_the_image(self):
        for out in self.names(self.out)[:2]:
            for command in self.writers(self.disk, out):
                self.assert_kept("is the image of a rescue", *command)
        done = self.appending(self.out, "decode", self.disk, "-o", "-")
        self.assertIn("is the image of a rescue", done.stderr)
        self.assert_same(self.out.read_bytes(), IMAGE)

    def test_the_files_beside_it(self):
        self.file("disk.img.capture", b"flux")
        for extension in "state", "map", "json", "svg", "guess", "capture":
            out = self.folder / f"disk.img.{extension}"
            self.assert_kept("is a file of a rescue", "decode", self.disk, "-o", out)
            self.assert_kept("is a file of a rescue", "image", self.disk, out, "--overwrite")

    def test_its_capture_under_any_name(self):
        self.assert_kept("the capture of a rescue", "decode", self.disk, "-o",
                         self.file("flux", b"RDCAPLOG" + bytes(56)))

    def test_another_rescue_does_not_take_it_for_a_side_file(self):
        self.run_tool("image", self.disk, self.folder / "b.guess")
        self.assert_kept("b.guess is the image of a rescue", "image", self.disk, self.folder / "b",
                         "--overwrite")

    def test_the_rescue_itself_goes_on_or_starts_afresh(self):
        for arguments in (), ("--overwrite",):
            self.run_tool("image", self.disk, self.out, *arguments)
            self.assert_same(self.out.read_bytes(), IMAGE)

    def test_another_programs_state_is_no_rescues(self):
        self.file("out.img", b"old")
        self.file("out.img.state", b"an emulator's snapshot")
        self.assert_same(self.decoded(self.disk), IMAGE)


class NoClobber(OutputCase):
    def writers(self, source, out):
        return (*super().writers(source, out), ("image", source, out),
                ("sim", "create", out, "--model", "sa810"))

    def test_a_file_is_kept_and_the_source_is_not_even_opened(self):
        (self.folder / "dangling").symlink_to("nowhere")
        for out in self.file("full", b"old"), self.file("empty", b""), self.folder / "dangling":
            for command in (*self.writers(self.folder / "absent", out),
                            ("attach", "--sim", "sa810", "--rw", "--media", out)):
                self.assert_kept("exists", *command, "--no-clobber")

    def test_a_new_file_is_the_same_as_without_it(self):
        kept, plain = self.folder / "kept", self.folder / "plain"
        for commands in zip(self.writers(self.disk, kept), self.writers(self.disk, plain)):
            with self.subTest(commands[0]):
                self.run_tool(*commands[0], "--no-clobber")
                self.run_tool(*commands[1])
                self.assertEqual(kept.stat().st_size, plain.stat().st_size)
                self.assertEqual(len(list(self.folder.glob("kept*"))),
                                 len(list(self.folder.glob("plain*"))))
            for path in *self.folder.glob("kept*"), *self.folder.glob("plain*"):
                path.unlink()

    def test_without_it_a_file_is_replaced(self):
        self.file("out.img", b"old")
        self.assert_same(self.decoded(self.disk), IMAGE)

    def test_what_holds_nothing_is_written(self):
        for out in "/dev/null", "-":
            self.run_tool("decode", self.disk, "-o", out, "--no-clobber")

    def test_no_rescue_is_continued(self):
        command = "image", self.disk, self.folder / "disk.img"
        self.run_tool(*command, "--no-clobber")
        self.assert_kept("--no-clobber keeps it", *command, "--no-clobber")
        self.assert_kept("not both", *command, "--no-clobber", "--overwrite")

    def test_a_file_that_appears_during_the_work(self):
        """A full pipe for its messages holds the tool up while it writes."""
        hurt = self.file("b.emu", disks.emu({(0, 0): disks.mfm_track(0, 0, spoiled=[3])}))
        reader, writer = os.pipe()
        os.write(writer, bytes(fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)))
        with subprocess.Popen(["retrodisk", "decode", hurt, "-o", self.folder / "out",
                               "--no-clobber"], stderr=writer, stdout=subprocess.DEVNULL) as tool:
            os.close(writer)
            with open(reader, "rb") as messages:
                deadline = time.monotonic() + 60
                while not list(self.folder.glob("out.*")):
                    self.assertLess(time.monotonic(), deadline)
                    time.sleep(0.01)
                out = self.file("out", b"precious")
                self.assertIn(b"--no-clobber keeps it", messages.read())
        self.assertEqual((tool.returncode, out.read_bytes()), (2, b"precious"))
        self.assertEqual(list(self.folder.glob("out*")), [out])
