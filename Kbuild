# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/include '-Dpr_fmt(fmt)=KBUILD_MODNAME ": " fmt'

core := $(addprefix driver/, trace.o \
	$(addprefix volume/, cache.o detect.o fetch.o volume.o) \
	$(addprefix format/, catalogue.o gate.o id.o reader.o skip_record.o survey.o \
		track.o writer.o) \
	$(addprefix codec/, cells.o crc.o mfm.o nrz.o pll.o) \
	$(addprefix drive/, drive.o models.o priam.o st506.o) \
	$(addprefix card/, capture.o card.o link.o))

sim := $(addprefix driver/sim/, capture.o card.o drive.o models.o priam.o sample_flux.o \
	sample_nrz.o separator.o st506.o surface.o)

ifndef RETRODISK_KUNIT

obj-m := retrodisk.o retrodisk-sim.o
retrodisk-y := $(core) $(addprefix driver/block/, configfs.o disk.o ioctl.o sysfs.o)
retrodisk-sim-y := $(sim) driver/sim/configfs.o

else

# One module holds the suites and the code under test, so no internals are exported.
obj-m := retrodisk-kunit.o
retrodisk-kunit-y := $(core) $(sim) \
	$(patsubst $(src)/%.c,%.o,$(wildcard $(src)/kunit/*.c $(src)/kunit/*/*.c))

endif
