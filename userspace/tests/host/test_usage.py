# SPDX-License-Identifier: GPL-2.0
from harness import Case

COMMANDS = ("attach", "detach", "list", "info", "models", "formats", "sectors", "decode", "format",
            "defects", "check", "diagnose", "convert", "sim create", "sim defect", "sim set",
            "sim show", "sim insert", "sim eject")


class Usage(Case):
    def test_help(self):
        overview = self.run_tool("--help").stdout
        for command in COMMANDS:
            self.assertIn(f"\n  {command} ", overview)
            self.assertIn(f"Usage: retrodisk {command}",
                          self.run_tool(*command.split(), "--help").stdout)

    def test_mistakes_are_named(self):
        self.refused("Usage")
        self.refused("unknown command 'mount'", "mount")
        self.refused("unrecognized option", "list", "--all")
        self.refused("FILE is missing", "decode")
        self.refused("-o IMAGE", "decode", "a.emu")
        self.refused("--jobs takes a number", "decode", "a.emu", "--jobs", "0")
        self.refused("unknown format.*retrodisk formats", "sectors", "a", "--format", "ntfs")
        self.refused("unknown model.*retrodisk models", "attach", "--sim", "st225")
        self.refused("--sim MODEL", "attach")
        self.refused("add --media", "attach", "--sim", "auto")
        self.refused("not a retrodisk drive", "info", "/dev/null")

    def test_mistakes_in_naming_a_card_are_named(self):
        attach, lines = ("attach", "--model", "diskos-3350"), "chip:0,1,2,3,4,5,6,7,8,9"
        self.refused("--model", "attach", "--spi", "spi0.0")
        self.refused("only one card", *attach, "--spi", "spi0.0", "--parport", 0)
        self.refused("not for a real card", *attach, "--parport", 0, "--media", "a")
        self.refused("--unit takes a number from 0 to 3", *attach, "--parport", 0, "--unit", 4)
        self.refused("from 0 to 3 for a diskos-3350", "attach", "--sim", "diskos-3350", "--unit", 4)
        self.refused("--unit takes a number from 0 to 15", *attach, "--parport", 0, "--unit", 16)
        self.refused("11 lines", *attach, "--gpio", lines)
        self.refused("11 lines", *attach, "--gpio", lines + ",10,11")
        self.refused("line 9 twice", *attach, "--gpio", lines + ",9")
        self.refused("not 'x'", *attach, "--gpio", lines + ",x")
        self.refused("not the name of a card", *attach, "--spi", "/dev/spidev0.0")
        self.refused("name the card", "check", "--card")
        self.refused("only one card", "check", "--card", "bench", "--parport", 0)
        self.refused("need --card", "check", "--parport", 0)

    def test_models_have_the_capacities_of_their_manuals(self):
        megabytes = {model["name"]: round(model["cylinders"] * model["heads"]
                                          * model["track_bytes"] / 1e6, 1)
                     for model in self.report("models") if model["cylinders"]
                     and model["interface"] in ("priam", "st506")}
        self.assertEqual(megabytes, {
            "diskos-3350": 33.9, "diskos-6650": 67.8, "diskos-15450": 158.2,
            "diskos-3450": 35.3, "diskos-7050": 70.5,
            "micropolis-1323": 42.7, "micropolis-1323a": 53.3, "micropolis-1324": 64.0,
            "micropolis-1324a": 74.7, "micropolis-1325": 85.3})

    def test_formats_have_the_capacities_of_table_25(self):
        capacities = [561 * 3 * entry["sectors"] * entry["sector_size"]
                      for entry in self.report("formats") if "priam-soft" in entry["name"]]
        self.assertEqual(capacities, [24558336, 28435968, 30159360, 31021056])
        self.assertIn("seagate-256", self.run_tool("formats").stdout)
