#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""A Greaseweazle and its drives, on a pseudo-terminal. Run, it prints the terminal's path.

It shares no code with the driver. Only the watchdog, spin-up and a wait for a disk take real
time: the disk's angle is a number, which each read and write moves on.
"""
import argparse
import array
import bisect
import collections
import enum
import fcntl
import itertools
import lzma
import operator
import os
import pathlib
import random
import re
import select
import signal
import struct
import sys
import termios
import threading
import time
import tty

SAMPLE_HZ = 72_000_000
TICKS_PER_US = SAMPLE_HZ // 1_000_000
SCP_HZ = 40_000_000
SCP_TRACKS = 168
CLEAR_COMMS_BAUD = 10000
TCGETS2, EXTPROC, TIOCPKT_IOCTL = 0x802C542A, 0x10000, 0x40
STEP_PULSE_US = 15
INDEX_LIMIT_S = 2
# A host may give up on a command after this long.
ANSWER_LIMIT_S = 1
REVERSAL_MS = 20
TUNNEL_ERASE_US = 1000
PC, SHUGART = 1, 2
# For each bus, each unit's select pin and motor pin.
WIRING = {PC: [(14, 10), (12, 16)], SHUGART: [(10, 16), (12, 16), (14, 16), (6, 16)]}
# By name: the model, the submodel, and which pins it has of those that not all boards have.
BOARDS = {"V4": (4, 0, {2, 4, 6, 12, 16, 34}), "V4 Slim": (4, 1, {34}), "F1": (1, 0, {2}),
          "F7 v1": (7, 0, {2, 12, 16}), "F7 Slim": (7, 6, {34})}
COMMON_PINS = {8, 10, 14, 26, 28}
PACKET_BYTES = 64
# A write takes in this much before it waits for the index. An F7's endpoint then holds the most.
WRITE_BUFFER_BYTES, ENDPOINT_BYTES = 16384 - 512, 32 * PACKET_BYTES
FAULTS = ("overflow", "underflow", "garbage", "cut-read", "cut-write", "endless-read",
          "watchdog-read", "watchdog-write", "unplug-read", "unplug-write", "eject-write")

Ack = enum.IntEnum("Ack", "OKAY BAD_COMMAND NO_INDEX NO_TRACK_0 OVERFLOW UNDERFLOW PROTECTED "
                   "NO_UNIT NO_BUS BAD_UNIT BAD_PIN BAD_CYLINDER", start=0)
Delays = collections.namedtuple("Delays", "select_us step_us settle_ms motor_ms watchdog_ms "
                                "pre_write_us post_write_us index_mask_us")
FACTORY_DELAYS = Delays(10, 10000, 15, 750, 10000, 100, 1000, 200)


class Table(dict):
    """A function's results, at the speed of a dictionary."""

    def __init__(self, function):
        self.function = function

    def __missing__(self, key):
        return self.setdefault(key, self.function(key))


def operation(code, number):
    return bytes([255, code, *(number >> shift << 1 & 255 | 1 for shift in (0, 7, 14, 21))])


def index_code(ticks):
    return operation(1, ticks)


def space_code(ticks):
    return operation(2, ticks)


def flux_code(ticks):
    if ticks < 250:
        return bytes([ticks] if ticks else [])
    high, low = divmod(ticks - 250, 255)
    return bytes([250 + high, 1 + low]) if high < 5 else space_code(ticks - 249) + bytes([249])


def ticks_of(code):
    if len(code) == 1:
        return code[0]
    if len(code) == 2:
        return 250 + (code[0] - 250) * 255 + code[1] - 1
    if code[1] != 2:
        return 0
    return sum(byte >> 1 << 7 * place for place, byte in enumerate(code[2:]))


CODES, TICKS = Table(flux_code), Table(ticks_of)
CODE = re.compile(rb"[\x01-\xf9]|[\xfa-\xfe].|\xff.{5}", re.DOTALL)


def differences(times):
    return map(operator.sub, times, itertools.chain([0], times))


class Disk:
    """An SCP file, of which each track's first revolution counts. A new one is blank."""

    def __init__(self, path, protected=False):
        self.path = pathlib.Path(path)
        self.protected = protected or self.path.suffix == ".xz"
        self.tracks = {}    # by number: the revolution's length, and big-endian intervals
        if self.path.exists():
            data = self.path.read_bytes()
            self.load(lzma.decompress(data) if self.path.suffix == ".xz" else data)

    def load(self, data):
        if data[:3] != b"SCP" or data[9] not in (0, 16):
            raise ValueError(f"{self.path} is no SCP file with 16-bit intervals")
        for number, start in enumerate(struct.unpack_from(f"<{SCP_TRACKS}I", data, 16)):
            if start and data[start:start + 3] == b"TRK":
                length, count, offset = struct.unpack_from("<3I", data, start + 4)
                self.tracks[number] = length, data[start + offset:start + offset + 2 * count]

    def save(self):
        starts, body = [0] * SCP_TRACKS, bytearray()
        for number, (length, flux) in sorted(self.tracks.items()):
            starts[number] = 16 + 4 * SCP_TRACKS + len(body)
            body += struct.pack("<3sB3I", b"TRK", number, length, len(flux) // 2, 16) + flux
        # Index-cued and writable; such a file has no checksum.
        header = struct.pack("<3s9BI", b"SCP", 0, 0x80, 1, min(self.tracks), max(self.tracks),
                             0x11, 0, 0, 0, 0)
        self.path.write_bytes(header + struct.pack(f"<{SCP_TRACKS}I", *starts) + body)

    def get(self, number, revolution):
        """The transitions' times from index, where a revolution takes `revolution`."""
        length, flux = self.tracks.get(number, (1, b""))
        intervals = array.array("H", flux)
        if sys.byteorder == "little":
            intervals.byteswap()
        times = itertools.accumulate(interval or 0x10000 for interval in intervals)
        return [at * revolution // length for at in itertools.compress(times, intervals)
                if at < length]

    def put(self, number, revolution, times):
        intervals = array.array("H")
        for interval in differences([at * SCP_HZ // SAMPLE_HZ for at in times]):
            if interval > 0xffff:
                intervals.extend([0] * (interval >> 16))
            intervals.append(interval & 0xffff or 1)
        if sys.byteorder == "little":
            intervals.byteswap()
        self.tracks[number] = revolution * SCP_HZ // SAMPLE_HZ, intervals.tobytes()
        self.save()


class Track:
    """A revolution as the firmware sends it, ready to be cut at any angle."""

    def __init__(self, times):
        codes = list(map(CODES.__getitem__, differences(times)))
        self.times = times
        self.stream = b"".join(codes)
        self.ends = list(itertools.accumulate(map(len, codes)))

    def between(self, start, end, cursor):
        """The codes from `start` to `end`, and the time of the last transition in them."""
        first, last = (bisect.bisect_left(self.times, at) for at in (start, end))
        if first == last:
            return b"", cursor
        return (flux_code(self.times[first] - cursor)
                + self.stream[self.ends[first]:self.ends[last - 1]], self.times[last - 1])


class Drive:
    """`pin_34` is "ready" or "change". A flippy drive makes the firmware turn round at track 0."""

    def __init__(self, disk=None, bus=PC, unit=0, rpm=300, cylinders=84, step_us=3000,
                 pin_34="change", flippy=False, spin_up_ms=0):
        self.select_pin, self.motor_pin = WIRING[bus][unit]
        self.revolution = round(SAMPLE_HZ * 60 / rpm)
        self.cylinders, self.step_us, self.pin_34, self.flippy = cylinders, step_us, pin_34, flippy
        self.cylinder = min(2, cylinders - 1)
        self.spin_up_ms = spin_up_ms    # of real time, with no index or data
        self.bounce_us = 0      # from the index's edge to a second one
        self.insert(disk)

    def insert(self, disk):
        """Takes out the disk that was there. None leaves the drive empty."""
        self.disk, self.changed, self.cache = disk, True, {}

    def track(self, head):
        number = 2 * self.cylinder + head
        if number not in self.cache:
            self.cache[number] = Track(self.disk.get(number, self.revolution))
        return self.cache[number]

    def record(self, head, start, end, times):
        """Replaces what lies from `start` to `end`, which may be past the index."""
        turn, number = self.revolution, 2 * self.cylinder + head
        start = max(start, end - turn)
        kept = [] if end - start == turn else [at for at in self.track(head).times
                                               if (at - start) % turn >= end - start]
        times = sorted(kept + [at % turn for at in times if start <= at < end])
        self.disk.put(number, turn, times)
        self.cache.pop(number, None)


class Unplugged(Exception):
    pass


class Abandoned(Exception):
    """The host cleared the line, or the watchdog fired."""


class Line:
    """The device's end of the pseudo-terminal."""

    def __init__(self):
        self.master, slave = os.openpty()
        self.path = os.ttyname(slave)
        tty.setraw(slave)
        # With these two, each change of the settings wakes the master.
        settings = termios.tcgetattr(slave)
        settings[3] |= EXTPROC
        termios.tcsetattr(slave, termios.TCSANOW, settings)
        fcntl.ioctl(self.master, termios.TIOCPKT, struct.pack("i", 1))
        os.close(slave)
        os.set_blocking(self.master, False)
        self.baud = self.get_baud()
        self.received = bytearray()
        self.clears = 0
        self.pulled = False

    def get_baud(self):
        return struct.unpack_from("I", fcntl.ioctl(self.master, TCGETS2, bytes(44)), 40)[0]

    def poll(self, events, milliseconds):
        poller = select.poll()
        poller.register(self.master, events)
        return sum(seen for _, seen in poller.poll(milliseconds))

    def is_open(self):
        return not self.poll(0, 0) & select.POLLHUP

    def read_packet(self):
        try:
            return os.read(self.master, 65536)
        except OSError:
            return b""

    def settings_changed(self):
        before, self.baud = self.baud, self.get_baud()
        # A rate that is as it was has been to the other and back, too fast to be seen.
        if self.baud not in (CLEAR_COMMS_BAUD, before):
            return
        while self.get_baud() == CLEAR_COMMS_BAUD and self.read_packet():
            pass
        self.received.clear()
        self.clears += 1
        raise Abandoned

    def wait(self, events=0):
        """Takes in what the host has sent. Returns within 20 ms."""
        seen = self.poll(select.POLLIN | events, 20)
        if self.pulled:
            raise Unplugged
        packet = self.read_packet() if seen & select.POLLIN else b""
        if packet and packet[0] & TIOCPKT_IOCTL:
            self.settings_changed()
        self.received += packet[1:]
        if not packet and seen & select.POLLHUP:
            time.sleep(0.005)

    def send(self, data):
        data = memoryview(data)
        while data:
            try:
                data = data[os.write(self.master, data):]
            except OSError:
                pass
            if data:
                self.wait(select.POLLOUT)


class Greaseweazle:
    """Serves from a thread until `unplug`. `mistakes` lists what the host did wrong."""

    def __init__(self, *drives, firmware=(1, 6), bootloader=False, board="V4"):
        self.drives, self.firmware = drives, firmware
        self.bootloader = bootloader
        self.model, self.submodel, pins = BOARDS[board]
        self.pins = COMMON_PINS | pins
        self.backlog = b""      # of a write's stream: received by USB, but not by the firmware
        self.silent = False
        self.late = False       # on a slow machine, the last write kept the host waiting too long
        self.faults, self.mistakes, self.counts = collections.Counter(), [], collections.Counter()
        self.random = random.Random(0)
        self.angle = self.head = 0
        self.status = Ack.OKAY
        self.last_command = time.monotonic()
        self.reset()
        self.line = Line()
        self.path = self.line.path
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def inject(self, fault, times=1):
        """One of FAULTS, for the next commands that it can strike."""
        assert fault in FAULTS
        self.faults[fault] = times

    def strikes(self, fault):
        due = self.faults[fault] > 0
        self.faults[fault] -= due
        return due

    def unplug(self):
        self.line.pulled = True
        self.thread.join()

    def expire_watchdog(self):
        self.low_pins -= {pin for unit in WIRING.get(self.bus, ()) for pin in unit}
        self.unit = None

    # The line.

    def serve(self):
        try:
            while True:
                try:
                    self.serve_backlog()
                    self.serve_command()
                except Abandoned:
                    self.last_command = time.monotonic()
        except Unplugged:
            pass
        finally:
            os.close(self.line.master)

    def wait_until(self, condition):
        while not condition(self.line.received):
            self.line.wait()
            if time.monotonic() - self.last_command > self.delays.watchdog_ms / 1000:
                self.expire_watchdog()
                raise Abandoned

    def take(self, count):
        taken = bytes(self.line.received[:count])
        del self.line.received[:count]
        return taken

    def hang(self):
        self.wait_until(lambda received: False)

    def serve_backlog(self):
        """Clearing the line spares the USB endpoint, whose flux is then taken for commands."""
        backlog, self.backlog, command = self.backlog, b"", b""
        # If the host has finished already, there is no telling how often it cleared the line.
        if not backlog or self.line.get_baud() != CLEAR_COMMS_BAUD:
            return
        for at in range(0, len(backlog), PACKET_BYTES):
            command += backlog[at:at + PACKET_BYTES]
            if len(command) >= 2 and len(command) >= command[1]:
                self.line.send(bytes([command[0], Ack.BAD_COMMAND]))
                command = b""
        self.line.received += command

    def serve_command(self):
        self.wait_until(lambda received: len(received) >= 2 and len(received) >= received[1])
        packet = self.take(len(self.line.received))
        self.last_command = time.monotonic()
        if self.silent:
            return
        # The host has cleared the line since all but the last, and the pty has kept them.
        while self.late and len(packet) >= packet[1] + 2 >= 4:
            packet = packet[packet[1]:]
        self.late = False
        if len(packet) > packet[1]:
            self.mistakes.append(f"bytes follow command {packet[0]} before its answer")
        name, lengths = self.COMMANDS.get(packet[0], (None, ()))
        self.counts[name] += 1
        self.sequel = None
        if packet[1] not in lengths or self.bootloader and name != "get_info":
            answer = Ack.BAD_COMMAND
        else:
            answer = getattr(self, name)(packet[2:packet[1]])
        ack, data = (Ack.OKAY, answer) if isinstance(answer, bytes) else (answer or Ack.OKAY, b"")
        if ack in (Ack.BAD_COMMAND, Ack.NO_BUS, Ack.BAD_UNIT, Ack.BAD_CYLINDER):
            self.mistakes.append(f"{ack.name} for {packet[:16].hex(' ')}")
        if self.strikes("garbage"):
            self.line.send(self.random.randbytes(300))
        self.line.send(bytes([packet[0], ack]) + data)
        if self.sequel:
            self.sequel()

    # The cable.

    def selected(self):
        return next((drive for drive in self.drives if drive.select_pin in self.low_pins), None)

    def turning(self):
        drive = self.selected()
        if not drive or not drive.disk or drive.motor_pin not in self.low_pins:
            return None
        running_ms = (time.monotonic() - self.low_since[drive.motor_pin]) * 1000
        return drive if running_ms >= drive.spin_up_ms else None

    def drive_pin(self, pin, low):
        if pin not in self.low_pins:
            self.low_since[pin] = time.monotonic()
        (self.low_pins.add if low else self.low_pins.discard)(pin)

    def is_low(self, pin):
        drive = self.selected()
        if pin not in (8, 26, 28, 34):
            return pin in self.low_pins
        if not drive or pin == 8:
            return False
        if pin == 26:
            return drive.cylinder == 0
        if pin == 28:
            return bool(drive.disk and drive.disk.protected)
        return drive.changed if drive.pin_34 == "change" else bool(self.turning())

    def step(self, direction):
        drive, period = self.selected(), STEP_PULSE_US + self.delays.step_us
        if not drive:
            return
        if period < drive.step_us:
            self.mistakes.append(f"steps are {period} us apart")
        if drive.cylinder + direction >= drive.cylinders:
            self.mistakes.append("a step past the last cylinder")
        drive.cylinder = min(max(drive.cylinder + direction, 0), drive.cylinders - 1)
        drive.changed &= not drive.disk

    def find_track_0(self):
        for _ in range(256):
            if self.is_low(26):
                break
            self.step(-1)
        else:
            return False
        self.cylinders[self.unit] = 0
        if self.selected().flippy:
            if self.delays.settle_ms < REVERSAL_MS:
                self.mistakes.append(f"the heads turn round after {self.delays.settle_ms} ms")
            self.step(1)
            self.cylinders[self.unit] = 1
        return True

    def index_edges(self, drive):
        """Within a revolution."""
        masked = drive.bounce_us < max(self.delays.index_mask_us, 1)
        return [0] if masked else [0, drive.bounce_us * TICKS_PER_US]

    # The commands. Each returns None, an Ack, or the bytes that follow Ack.OKAY.

    def get_info(self, arguments):
        if arguments[0] == 0:
            return struct.pack("<4BI4B3H14x", *self.firmware, not self.bootloader, 22,
                               0 if self.bootloader else SAMPLE_HZ, self.model, self.submodel,
                               0, 7, 216, 224, 128)
        if arguments[0] != 7 or self.bootloader or self.firmware < (1, 1):
            return Ack.BAD_COMMAND
        if self.unit is None:
            return Ack.NO_UNIT
        # The firmware books the Shugart bus's one motor line to unit 0.
        motor = WIRING[self.bus][self.unit][1] in self.low_pins and (self.bus == PC
                                                                     or self.unit == 0)
        return struct.pack("<Ii24x", (self.unit in self.cylinders) | motor << 1,
                           self.cylinders.get(self.unit, 0))

    def seek(self, arguments):
        target = int.from_bytes(arguments, "little", signed=True)
        if self.unit is None:
            return Ack.NO_UNIT
        if self.unit not in self.cylinders and not self.find_track_0():
            return Ack.NO_TRACK_0
        if target < 0:
            return Ack.BAD_CYLINDER
        distance = target - self.cylinders[self.unit]
        for _ in range(abs(distance)):
            self.step(1 if distance > 0 else -1)
        self.cylinders[self.unit] = target

    def step_without_click(self, arguments):
        return self.seek(b"\0") or self.step(-1)

    def set_head(self, arguments):
        if arguments[0] > 1:
            return Ack.BAD_COMMAND
        self.head = arguments[0]

    def delay_bytes(self):
        return struct.pack("<8H", *self.delays)[:16 if self.firmware >= (1, 6) else 10]

    def set_delays(self, arguments):
        if arguments[0] or len(arguments) - 1 > len(self.delay_bytes()):
            return Ack.BAD_COMMAND
        whole = arguments[1:] + struct.pack("<8H", *self.delays)[len(arguments) - 1:]
        self.delays = Delays(*struct.unpack("<8H", whole))

    def get_delays(self, arguments):
        if arguments[0] or arguments[1] > len(self.delay_bytes()):
            return Ack.BAD_COMMAND
        return self.delay_bytes()[:arguments[1]]

    def check_unit(self, unit, motor=False):
        if not self.bus:
            return Ack.NO_BUS
        # The fourth unit of a Shugart bus came after firmware 1.6.
        units = WIRING[self.bus][:4 if self.firmware > (1, 6) else 3]
        return None if unit < len(units) and units[unit][motor] in self.pins else Ack.BAD_UNIT

    def set_motor(self, arguments):
        unit, on = arguments
        if on > 1:
            return Ack.BAD_COMMAND
        return self.check_unit(unit, motor=True) or self.drive_pin(WIRING[self.bus][unit][1], on)

    def select(self, arguments):
        self.deselect()
        refusal = self.check_unit(arguments[0])
        if refusal:
            return refusal
        self.unit = arguments[0]
        self.drive_pin(WIRING[self.bus][self.unit][0], True)

    def deselect(self, arguments=b""):
        if self.unit is not None:
            self.drive_pin(WIRING[self.bus][self.unit][0], False)
        self.unit = None

    def set_bus(self, arguments):
        if arguments[0] > SHUGART:
            return Ack.BAD_COMMAND
        if arguments[0] != self.bus:
            self.expire_watchdog()
            self.bus, self.cylinders = arguments[0], {}

    def set_pin(self, arguments):
        pin, level = arguments
        if level > 1:
            return Ack.BAD_COMMAND
        return self.drive_pin(pin, not level) if pin in self.pins & {2, 4, 6} else Ack.BAD_PIN

    def get_pin(self, arguments):
        pin = arguments[0]
        if pin not in self.pins & {2, 4, 6, 8, 26, 28, 34}:
            return Ack.BAD_PIN
        return bytes([not self.is_low(pin)])

    def reset(self, arguments=b""):
        self.delays, self.bus, self.unit = FACTORY_DELAYS, 0, None
        self.low_pins, self.low_since, self.cylinders = set(), {}, {}

    def get_status(self, arguments):
        return self.status

    def read(self, arguments):
        ticks, max_index, linger = struct.unpack(
            "<IHI", arguments + struct.pack("<I", 500 * TICKS_PER_US)[len(arguments) - 6:])
        if not ticks and not max_index:
            self.mistakes.append("a read with no end")
        self.status = Ack.OKAY
        self.sequel = lambda: self.send_flux(ticks or 30 * SAMPLE_HZ, max_index, linger)

    def flux(self, drive, ticks, max_index, linger):
        track, turn, parts = drive.track(self.head), drive.revolution, []
        now = cursor = (self.angle + self.random.randrange(turn)) % turn
        end = now + ticks

        def pass_until(until):
            nonlocal now, cursor
            while now < until:
                base = now - now % turn
                stop = min(until, base + turn)
                codes, last = track.between(now - base, stop - base, cursor - base)
                parts.append(codes)
                now, cursor = stop, base + last
                if now - cursor > 400 * TICKS_PER_US:
                    parts.append(space_code(now - cursor - 200 * TICKS_PER_US))
                    cursor = now - 200 * TICKS_PER_US

        edges = (base + edge for base in itertools.count(turn, turn)
                 for edge in self.index_edges(drive))
        for count, edge in enumerate(itertools.takewhile(lambda edge: edge < end, edges), 1):
            # The firmware announces an index ahead of the last few transitions before it.
            pass_until(edge - 20 * TICKS_PER_US)
            parts.append(index_code(edge - cursor))
            if count == max_index:
                end = min(end, edge + linger)
        pass_until(end)
        self.angle = end
        return b"".join(parts)

    def send_flux(self, ticks, max_index, linger):
        if self.strikes("watchdog-read"):
            self.expire_watchdog()
        drive = self.turning()
        if drive:
            stream = self.flux(drive, ticks, max_index, linger)
        elif max_index and ticks > INDEX_LIMIT_S * SAMPLE_HZ:
            stream, self.status = b"", Ack.NO_INDEX
        else:
            stream = space_code(200 * TICKS_PER_US) * (ticks // (200 * TICKS_PER_US))
        half = stream[:len(stream) // 2]
        if self.strikes("overflow"):
            stream, self.status = half, Ack.OVERFLOW
        elif self.strikes("cut-read"):
            self.line.send(half)
            self.hang()
        elif self.strikes("unplug-read"):
            self.line.send(half)
            raise Unplugged
        elif self.strikes("endless-read"):
            while True:
                self.line.send(stream)
        self.line.send(stream + b"\0")

    def write(self, arguments):
        if self.is_low(28):
            return Ack.PROTECTED
        if self.delays.post_write_us < TUNNEL_ERASE_US:
            self.mistakes.append(f"only {self.delays.post_write_us} us follow a write")
        self.status = Ack.OKAY
        self.sequel = lambda: self.receive_flux(*arguments[:2])

    def transitions(self, stream):
        codes = CODE.findall(stream)
        if sum(map(len, codes)) != len(stream) or any(code[1] != 2 for code in set(codes)
                                                      if len(code) == 6):
            self.mistakes.append("a written stream has a code that is cut or not emulated")
        times = itertools.accumulate(map(TICKS.__getitem__, codes))
        times = list(itertools.compress(times, (len(code) < 6 for code in codes)))
        if times and min(differences(times)) < 0.8 * TICKS_PER_US:
            self.mistakes.append("written transitions are under 800 ns apart")
        return times

    def receive_flux(self, from_index, to_index):
        self.wait_until(lambda received: received.endswith(b"\0"))
        stream = self.take(len(self.line.received))[:-1]
        if self.strikes("watchdog-write"):
            self.expire_watchdog()
        if self.strikes("eject-write"):
            self.selected().insert(None)
        limit = time.monotonic() + INDEX_LIMIT_S
        self.backlog = stream[WRITE_BUFFER_BYTES:][:ENDPOINT_BYTES]
        self.wait_until(lambda _: not from_index or self.turning() or time.monotonic() > limit)
        self.backlog = b""
        drive = self.turning()
        fault = next(filter(self.strikes, ("underflow", "cut-write", "unplug-write")), None)
        if from_index and not drive:
            self.status = Ack.NO_INDEX
        elif fault == "underflow":
            self.status = Ack.UNDERFLOW
        # Before the work, which on a slow machine outlasts the two revolutions that a write has.
        if fault in (None, "underflow"):
            self.line.send(bytes([self.status]))
        began = time.monotonic()
        self.written = self.transitions(stream)
        if drive and self.written:
            start = 0 if from_index else self.angle % drive.revolution
            end = start + self.written[-1]
            if to_index:
                end = min(end, *(edge for edge in self.index_edges(drive) + [drive.revolution]
                                 if edge > start))
            if fault:
                end = (start + end) // 2
            # What was written last does not meet what was there before.
            times = [start + at for at in self.written if not fault or start + at < end * 0.9]
            drive.record(self.head, start, end, times)
            self.angle = end
        self.late = time.monotonic() - began > ANSWER_LIMIT_S
        if fault == "cut-write":
            self.backlog = stream[len(stream) // 2:][:ENDPOINT_BYTES]
            self.hang()
        if fault == "unplug-write":
            raise Unplugged

    # By code: the method, and the lengths that the packet may have.
    COMMANDS = {
        0: ("get_info", [3]), 2: ("seek", [3, 4]), 3: ("set_head", [3]),
        4: ("set_delays", range(3, 20)), 5: ("get_delays", [4]), 6: ("set_motor", [4]),
        7: ("read", range(8, 13)), 8: ("write", range(4, 9)), 9: ("get_status", [2]),
        12: ("select", [3]), 13: ("deselect", [2]), 14: ("set_bus", [3]), 15: ("set_pin", [4]),
        16: ("reset", [2]), 20: ("get_pin", [3]), 22: ("step_without_click", [2]),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("disk", nargs="?", help="an SCP file; without one, the drive is empty")
    parser.add_argument("--protected", action="store_true")
    parser.add_argument("--bus", choices=("pc", "shugart"), default="pc")
    parser.add_argument("--unit", type=int, default=0)
    parser.add_argument("--rpm", type=float, default=300)
    parser.add_argument("--cylinders", type=int, default=84)
    parser.add_argument("--pin-34", choices=("change", "ready"), default="change")
    parser.add_argument("--bootloader", action="store_true")
    parser.add_argument("--board", choices=BOARDS, default="V4")
    parser.add_argument("--firmware", default="1.6")
    parser.add_argument("--fault", choices=FAULTS, action="append", default=[])
    options = parser.parse_args()

    endings = {signal.SIGINT, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_BLOCK, endings)
    drive = Drive(options.disk and Disk(options.disk, options.protected),
                  PC if options.bus == "pc" else SHUGART, options.unit, options.rpm,
                  options.cylinders, pin_34=options.pin_34)
    device = Greaseweazle(drive, bootloader=options.bootloader, board=options.board,
                          firmware=tuple(map(int, options.firmware.split("."))))
    device.faults.update(options.fault)
    print(device.path, flush=True)
    signal.sigwait(endings)
    device.unplug()
    print(f"{len(device.mistakes)} mistakes of the host", *device.mistakes, sep="\n",
          file=sys.stderr)
    return bool(device.mistakes)


if __name__ == "__main__":
    sys.exit(main())
