/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The two files of David Gesswein's MFM reader: .tr holds flux intervals, and
 * .emu holds cells. Both are a header and then tracks, all little-endian.
 */
#ifndef RETRODISK_MFM_UTIL_H
#define RETRODISK_MFM_UTIL_H

#define SIGNATURE		"\356MFM\r\n\032"
#define TYPE_TR			1
#define TYPE_EMU		2
#define NEWEST_MAJOR		2

#define TRACK_HEADER_BYTES	12
#define CHECK_BYTES		4
#define TR_POLYNOMIAL		0x140a0445
#define TR_SEED			0xffffffff
#define EMU_TRACK_MARK		0x12345678
#define END_OF_TRACKS		0xffffffff
#define TR_WORD_FOLLOWS		254
#define TR_TRIPLE_FOLLOWS	255

#endif
