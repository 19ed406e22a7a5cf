// SPDX-License-Identifier: GPL-2.0
/* main() has a file to itself, so that the fuzzer can link all the rest of the tool. */
#include "commands.h"

int main(int argc, char **argv)
{
	return run_command(argc, argv);
}
