# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/include '-Dpr_fmt(fmt)=KBUILD_MODNAME ": " fmt'
include $(src)/include/retrodisk/compat.mk

# A file calls only those before it in its folder.
codec-files := cells clocked crc marks slice soft correct fm m2fm mfm nrz rll rx02 pll separator
format-files := catalogue id gate skip_record track alternate_pointer scan_place survey_zone reader \
	redirect sector_layout track_map floppy_spacing foreign_track gaps geometry scan_extent \
	survey_result table validate merge scan_infer writer recording recover scan decode survey
card-files := transfer identify cable select capture write self_test card
port-files := registry port
drive-files := models cable seek transfer hard_disk rotation priam smd st506 floppy_change shugart \
	floppy drive
volume-files := cache mapping capture read evidence write_track write_sectors defects write_blocks \
	detect format_run format_plan inspect fixed_probe fixed_detect fixed removable_change \
	removable_update removable_detect removable rescan volume
block-files := state removable request ioctl sysfs power disk
sim-files := medium surface drive diskette separator write_gate priam smd st506 shugart models buffer \
	sample_flux sample_nrz capture write_list card
greaseweazle-files := line flux command connect port discipline

objects_of = $(foreach folder,$(1),$($(folder)-files:%=driver/$(folder)/%.o))
core := driver/log/log.o $(call objects_of,codec format card port drive volume)

# The catalogue is compiled by the parser that the tool reads format files with.
include $(src)/formats/order
hostprogs := compile-formats
compile-formats-objs := $(addprefix userspace/language/, compile.o keys.o parse.o)
HOST_EXTRACFLAGS := -D_GNU_SOURCE -I$(src)/include -I$(src)/userspace/include
targets += catalogue.inc
clean-files := catalogue.inc
CFLAGS_driver/format/catalogue.o := -I$(obj)

quiet_cmd_catalogue = FORMATS $@
      cmd_catalogue = $(obj)/compile-formats $(filter %.format,$^) >$@

$(obj)/catalogue.inc: $(obj)/compile-formats $(addprefix $(src)/formats/, $(FORMAT_FILES)) FORCE
	$(call if_changed,catalogue)

$(obj)/driver/format/catalogue.o: $(obj)/catalogue.inc

ifndef RETRODISK_KUNIT

obj-m := retrodisk.o retrodisk-sim.o
retrodisk-y := $(core) $(call objects_of,block) driver/configfs.o
retrodisk-sim-y := $(call objects_of,sim) driver/sim/unit.o driver/sim/configfs.o

links := $(if $(CONFIG_GPIOLIB),gpio) $(if $(CONFIG_PARPORT),parport) $(if $(CONFIG_SPI_MASTER),spi)
obj-m += $(links:%=retrodisk-%.o)
retrodisk-gpio-y := driver/link/gpio.o
retrodisk-parport-y := driver/link/parport.o
retrodisk-spi-y := driver/link/spi.o

obj-$(if $(CONFIG_TTY),m) += retrodisk-greaseweazle.o
retrodisk-greaseweazle-y := $(call objects_of,greaseweazle)

obj-$(RETRODISK_BENCH) += retrodisk-bench.o
retrodisk-bench-y := hardware/bench/ports.o

else

# One module holds the suites and the code under test, so no internals are exported.
obj-m := retrodisk-kunit.o
retrodisk-kunit-y := $(core) $(call objects_of,sim) driver/greaseweazle/flux.o \
	$(patsubst $(src)/%.c,%.o,$(wildcard $(src)/kunit/*.c $(src)/kunit/*/*.c))

endif
