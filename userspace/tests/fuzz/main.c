// SPDX-License-Identifier: GPL-2.0
/* Without $TARGET, it lists the targets. Its files go in $WORK. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "../../support/support.h"
#include "fuzz.h"

static const struct fuzz_target targets[] = {
	{ "capture-log", fuzz_media, "RDCAPLOG", "" },
	{ "hfe", fuzz_media, "HXC", "" },
	{ "imd", fuzz_media, "IMD ", "" },
	{ "kryoflux", fuzz_media, "", "00.0.raw" },
	{ "medium", fuzz_media, "RDMEDIUM", "" },
	{ "mfm-util", fuzz_media, "\356MFM", "" },
	{ "nrz", fuzz_media, "", ".nrz", "diskos-3350" },
	{ "packed-or-raw", fuzz_media, "", "" },
	{ "scp", fuzz_media, "SCP", "" },
	{ "sigrok", fuzz_sigrok },
	{ "teledisk", fuzz_media, "", ".td0" },
	{ "rescue", fuzz_rescue },
	{ "format-file", fuzz_format_file },
	{ "format-struct", fuzz_format_struct },
	{ "defect-list", fuzz_defect_list },
	{ "defect-table", fuzz_defect_table },
	{ "flux", fuzz_flux },
	{ "greaseweazle", fuzz_greaseweazle },
};

static const struct fuzz_target *chosen;

const char *fuzz_file(const char *ending, const void *data, size_t size)
{
	static char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "%s/input%s", getenv("WORK"), ending);
	fd = open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600);
	if (fd < 0 || write_at(fd, data, size, 0))
		abort();
	close(fd);
	return path;
}

int fuzz_start(int *argc, char ***argv)
{
	const char *name = getenv("TARGET");
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(targets); i++) {
		if (!name)
			puts(targets[i].name);
		else if (!strcmp(name, targets[i].name))
			chosen = &targets[i];
	}
	if (!name)
		exit(0);
	if (!chosen || !getenv("WORK")) {
		remark("set TARGET to a target's name, and WORK to an empty folder");
		exit(2);
	}
	return 0;
}

int fuzz_one_input(const u8 *data, size_t size)
{
	chosen->run(chosen, data, size);
	return 0;
}
