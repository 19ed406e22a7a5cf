# SPDX-License-Identifier: GPL-2.0
"""Choosing a guest's kernel from made-up package lists, and systems that have no apt."""
import os
import shutil
import subprocess

from harness import TESTS, Case

VM = TESTS.parent / "vm"


def headers(version, *more):
    return {f"linux-headers-{version}-amd64": ", ".join([
                "linux-base (>= 4.12~)", f"linux-headers-{version}-common (= 1)",
                f"linux-kbuild-{version}", *(more or ["gcc-12"])]),
            f"linux-headers-{version}-common": "", f"linux-kbuild-{version}": "libc6"}


def image(version, ending=""):
    return {f"linux-image-{version}-amd64{ending}": "kmod"}


def whole(version):
    return headers(version) | image(version)


def in_parts(version, binary="binary"):
    """As Debian packs 6.19 and later."""
    release = f"{version}-amd64"
    return headers(version, "gcc-14-for-host", f"linux-base-{release} (= 1)") | {
        f"linux-image-{release}": f"linux-binary-{release}, linux-modules-{release}",
        **{f"linux-{part}-{release}": "" for part in ("base", binary, "modules")}}


class Choice(Case):
    def choose(self, series, packages):
        text = "".join(f"Package: {name}\n" + (f"Depends: {depends}\n" if depends else "") + "\n"
                       for name, depends in packages.items())
        return subprocess.run([VM / "choose-kernel", series], input=text, text=True, check=True,
                              capture_output=True).stdout.strip().split("|")

    def test_between_two_updates(self):
        packages = (image("6.12.121+deb12") | headers("6.12.122+deb12")
                    | image("6.12.122+deb12", "-unsigned")
                    | {"linux-headers-6.12-amd64": "linux-headers-6.12.121+deb12-amd64"})
        self.assertEqual(self.choose("6.12", packages), [
            "6.12.122+deb12-amd64", "gcc-12",
            "linux-headers-6.12.122+deb12-amd64 linux-headers-6.12.122+deb12-common "
            "linux-kbuild-6.12.122+deb12", "linux-image-6.12.122+deb12-amd64-unsigned"])

    def test_a_release_that_lacks_a_part_is_passed_over(self):
        for newer in whole("6.12.10"), in_parts("6.12.10"):
            self.assertEqual(self.choose("6.12", whole("6.12.9") | newer)[0], "6.12.10-amd64")
            for lacking in newer:
                if "linux-binary" not in newer[lacking]:
                    rest = {name: newer[name] for name in newer if name != lacking}
                    self.assertEqual(self.choose("6.12", whole("6.12.9") | rest)[0],
                                     "6.12.9-amd64", lacking)

    def test_a_series_is_no_prefix_of_another(self):
        packages = whole("6.1.0-9") | whole("6.1.0-59") | whole("6.12.5") | whole("6.9.12")
        self.assertEqual([self.choose(series, packages)[0] for series in ("6.1", "newest", "6.2")],
                         ["6.1.0-59-amd64", "6.12.5-amd64", ""])

    def test_other_flavours_are_left_out(self):
        packages = whole("6.12.5") | whole("6.12.6-rt") | whole("6.12.7-cloud")
        self.assertEqual(self.choose("newest", packages)[0], "6.12.5-amd64")

    def test_an_image_in_parts(self):
        for binary in "binary", "binary-unsigned":
            choice = self.choose("newest", whole("6.12.9") | in_parts("7.3.4", binary))
            self.assertEqual((choice[1], choice[3]), (
                "gcc-14",
                f"linux-{binary}-7.3.4-amd64 linux-modules-7.3.4-amd64 linux-base-7.3.4-amd64"))


class Systems(Case):
    def run_with(self, programs, script, *arguments):
        """With a cache of its own, and only these programs."""
        for name in programs:
            (self.folder / name).unlink(missing_ok=True)
            (self.folder / name).symlink_to(shutil.which(name))
        return subprocess.run([VM / script, *arguments], capture_output=True, text=True,
                              env={"PATH": self.folder, "RETRODISK_CACHE": self.folder / "cache"})

    def test_with_no_apt_the_packages_are_named(self):
        programs = "dirname readlink sort mkdir flock sed rm".split()
        for command, words in ((("need", "qemu"), "qemu-system-x86"),
                               (("kernel", "uml"), "linux-source-6.12"),
                               (("debian-kernel", "headers", "default"), "linux-headers-amd64")):
            done = self.run_with(programs, *command)
            self.assertEqual(done.returncode, 2)
            self.assertRegex(done.stderr, rf"\Aerror: .*{words}.*\n\Z")

    def test_another_series_stands_in_and_is_named(self):
        offered = "".join(f"Package: {name}\nDepends: {depends}\n\n" for name, depends in
                          (image("6.12.121") | in_parts("7.2.1")).items())
        self.file("apt-cache", f"#!/bin/bash\necho '{offered}'\n".encode()).chmod(0o755)
        (self.folder / "cache/image-7.2.1-amd64").mkdir(parents=True)
        for name in "image-7.2.1-amd64/.done", "lists-refreshed":
            (self.folder / "cache" / name).touch()
        for name in "apt-get", "dpkg-query":
            os.symlink(shutil.which("false"), self.folder / name)
        done = self.run_with("dirname readlink sort mkdir flock sed awk tail find".split(),
                             "debian-kernel", "image", "default")
        self.assertEqual(done.stdout, f"{self.folder}/cache/image-7.2.1-amd64\n")
        self.assertIn("no Linux 6.12 here, so the guest runs 7.2.1", done.stderr)
