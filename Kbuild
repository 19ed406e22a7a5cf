# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/include '-Dpr_fmt(fmt)=KBUILD_MODNAME ": " fmt'

core := $(addprefix driver/, trace.o \
	$(addprefix volume/, cache.o defects.o detect.o fetch.o formatter.o inspect.o lay.o \
		plan.o probe.o removable.o rewrite.o scanning.o store.o volume.o write.o) \
	$(addprefix format/, atlas.o catalogue.o detour.o foreign.o gate.o geometry.o id.o \
		infer.o layout.o read.o reader.o recording.o recover.o scan.o skip_record.o \
		survey.o table.o track.o vet.o writer.o) \
	$(addprefix codec/, cells.o crc.o fm.o guess.o m2fm.o marks.o mfm.o nrz.o pll.o \
		rll.o rx02.o slice.o soft.o) \
	$(addprefix drive/, diskette.o drive.o models.o priam.o shugart.o shugart_port.o \
		smd.o st506.o transfer.o) \
	$(addprefix card/, capture.o card.o check.o identify.o link.o self_test.o write.o))

sim := $(addprefix driver/sim/, capture.o card.o diskette.o drive.o medium.o models.o \
	priam.o record.o sample_flux.o sample_nrz.o separator.o shugart.o smd.o st506.o \
	surface.o write.o)

# The catalogue is compiled by the parser that the tool reads format files with.
include $(src)/formats/order
hostprogs := compile-formats
compile-formats-objs := $(addprefix userspace/language/, compile.o keys.o parse.o)
HOST_EXTRACFLAGS := -D_GNU_SOURCE -I$(src)/include -I$(src)/userspace/include
targets += catalogue.inc
clean-files := catalogue.inc
CFLAGS_driver/format/catalogue.o := -I$(obj)

quiet_cmd_catalogue = FORMATS $@
      cmd_catalogue = $(real-prereqs) >$@

$(obj)/catalogue.inc: $(obj)/compile-formats $(addprefix $(src)/formats/, $(FORMAT_FILES)) FORCE
	$(call if_changed,catalogue)

$(obj)/driver/format/catalogue.o: $(obj)/catalogue.inc

ifndef RETRODISK_KUNIT

obj-m := retrodisk.o retrodisk-sim.o
retrodisk-y := $(core) $(addprefix driver/block/, configfs.o disk.o ioctl.o removable.o \
	request.o sysfs.o)
retrodisk-sim-y := $(sim) driver/sim/configfs.o driver/sim/unit.o

links := $(if $(CONFIG_GPIOLIB),gpio) $(if $(CONFIG_PARPORT),parport) $(if $(CONFIG_SPI_MASTER),spi)
obj-m += $(links:%=retrodisk-%.o)
retrodisk-gpio-y := driver/link/gpio.o
retrodisk-parport-y := driver/link/parport.o
retrodisk-spi-y := driver/link/spi.o

obj-$(if $(CONFIG_TTY),m) += retrodisk-greaseweazle.o
retrodisk-greaseweazle-y := $(addprefix driver/greaseweazle/, command.o discipline.o flux.o \
	line.o port.o)

obj-$(RETRODISK_BENCH) += retrodisk-bench.o
retrodisk-bench-y := hardware/bench/ports.o

else

# One module holds the suites and the code under test, so no internals are exported.
obj-m := retrodisk-kunit.o
retrodisk-kunit-y := $(core) $(sim) driver/greaseweazle/flux.o \
	$(patsubst $(src)/%.c,%.o,$(wildcard $(src)/kunit/*.c $(src)/kunit/*/*.c))

endif
