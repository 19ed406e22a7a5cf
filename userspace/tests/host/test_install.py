# SPDX-License-Identifier: GPL-2.0
"""What is installed beside the tool, and what it says when it cannot load a module."""
import os
import shutil
import subprocess
import unittest.mock

from harness import TESTS, Case

PACKAGING = TESTS.parents[1] / "packaging"


def output_of(*command, **more):
    done = subprocess.run(command, capture_output=True, text=True, check=True, **more)
    return done.stdout + done.stderr


class Installed(Case):
    def offered(self, line):
        words = line.split(" ")
        return output_of("bash", "-c", '. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1));'
                         '_retrodisk "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"',
                         PACKAGING / "completion.bash", *words).split()

    def test_completion(self):
        for line, expected in (("de", ["detach", "defects", "decode"]), ("si", ["sim"]),
                               ("sim s", ["set", "show"]), ("attach --sim a", ["auto"]),
                               ("decode --model sa8", ["sa810", "sa860"]),
                               ("decode --format = omti-r", ["omti-rll"]),
                               ("sim defect --w", ["--weak"]), ("decode disk", [])):
            with self.subTest(line):
                self.assertEqual(self.offered("retrodisk " + line), expected)

    def test_the_man_page_has_each_command_and_its_options(self):
        page = output_of("groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=200n",
                         input=output_of(PACKAGING / "man-page", "retrodisk", "1.2"))
        self.assertNotIn("warning", page)
        self.assertRegex(page, r"\n +sim defect DEVICE CYL HEAD BYTE\n +Put a flaw")
        self.assertRegex(page, r"\n +-o, --output=IMAGE\s+Where the image goes")

    def test_dkms_lists_the_modules_that_kbuild_will_build(self):
        def listed():
            return output_of("bash", "-c", '. "$0"; echo "${BUILT_MODULE_NAME[@]#retrodisk-}"',
                             PACKAGING / "dkms.conf", env={"kernel_source_dir": self.folder})

        self.assertEqual(listed(), "retrodisk sim gpio parport spi greaseweazle\n")
        (self.folder / "include/config").mkdir(parents=True)
        self.file("include/config/auto.conf", b"CONFIG_PARPORT=m\nCONFIG_TTY=y\n")
        self.assertEqual(listed(), "retrodisk sim parport greaseweazle\n")


class Modules(Case):
    def setUp(self):
        super().setUp()
        if os.path.exists("/sys/module/retrodisk"):
            self.skipTest("this machine has the module loaded")

    def test_modprobe_is_explained(self):
        if os.geteuid():
            self.skipTest("it needs root")
        for said, words in (
                ("FATAL: Module x not found in directory /lib/modules/1",
                 "retrodisk-sim: .* is not installed for Linux " + os.uname().release[:4]),
                ("ERROR: could not insert 'x': Key was rejected by service", "Secure Boot"),
                ("ERROR: could not insert 'x': Exec format error", "built for another kernel"),
                ("ERROR: out of string", "cannot load the module retrodisk-sim: .*out of string")):
            self.file("modprobe", f'#!/bin/sh\necho "modprobe: {said}" >&2; exit 1'.encode())
            (self.folder / "modprobe").chmod(0o755)
            with self.subTest(words), unittest.mock.patch.dict(
                    os.environ, PATH=f"{self.folder}:{os.environ['PATH']}"):
                self.refused(words, "attach", "--sim", "diskos-3350")

    def test_only_root_attaches(self):
        self.folder.chmod(0o755)
        tool = shutil.copy(shutil.which("retrodisk"), self.folder)
        done = subprocess.run([tool, "attach", "--spi", "spi0.0", "--model", "diskos-3350"],
                              user=os.geteuid() or 65534, capture_output=True, text=True)
        self.assertIn("only root may attach", done.stderr)
