/* SPDX-License-Identifier: GPL-2.0 */
/* A file of records that follow one another, each with a header that gives its track. */
#ifndef RETRODISK_SEQUENCE_H
#define RETRODISK_SEQUENCE_H

#include "media.h"

#define SEQUENCE_MAX_HEADER_BYTES	16

enum entry_kind {
	ENTRY_INVALID,
	ENTRY_TRACK,
	ENTRY_OTHER,	/* of a track that is outside the disk */
	ENTRY_END,
};

/* The contents of a record's header. The record may reach past the end of the file. */
struct sequence_entry {
	enum entry_kind kind;
	struct media_record record;
	u64 at;
	u64 end;
};

/**
 * struct sequence - how to read the records of one file
 * @media: the file
 * @header_bytes: of a record, as far as @parse needs them
 * @search_from: no record starts before this, whatever the file's header says
 * @parse: returns the kind of the header at entry->at, and sets the record and its end
 * @passes_check: whether a whole record passes the file's own check; NULL if there is none
 * @is_in_place: whether the invalid @header is where a record began, given that the next
 *	one is @distance bytes on; may be NULL
 */
struct sequence {
	struct media *media;
	u32 header_bytes;
	u64 search_from;
	enum entry_kind (*parse)(const struct sequence *sequence, const u8 *header,
				 struct sequence_entry *entry);
	bool (*passes_check)(const struct sequence *sequence, const struct sequence_entry *entry);
	bool (*is_in_place)(const struct sequence *sequence, const u8 *header, u64 distance);
};

int sequence_add_records(const struct sequence *sequence, u64 first_at);

#endif
