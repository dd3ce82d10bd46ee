/* The parts of the MP4 reader: ISO/IEC 14496-12, with H.266 as ISO/IEC 14496-15 puts it there. */
#pragma once

#include "media/containers/container.h"

enum { MAX_SAMPLE_ENTRIES = 256, MAX_MP4_TRACKS = 64, MAX_EDITS = 256 };
/* The fields of a visual sample entry, before its boxes; and the version and flags of a full box. */
enum { VISUAL_ENTRY_FIELDS = 78, FULL_BOX_FIELDS = 4, LONG_BOX_HEADER = 16 };

typedef struct BoxHeader {
    char type[5];
    uint64_t header_size, size; /* The size is UINT64_MAX for a box that runs to the end. */
    bool valid;
} BoxHeader;

/* A box that has been copied into memory. */
typedef struct HeldBox {
    uint8_t *memory;
    Span body;
    uint64_t offset, body_offset; /* In the input. */
    bool cut; /* The input ends inside it, which is reported once, and not for each part that it lacks. */
} HeldBox;

/* What the fragments of a track take unless they say otherwise. */
typedef struct FragmentDefaults {
    uint32_t track, entry, duration, size, flags;
    bool states_flags; /* In a fragment, and not only once for the file. */
} FragmentDefaults;

typedef struct SampleEntry {
    Span body;
    bool sets_out_of_band;
} SampleEntry;

/* A stretch of the track that is shown, in the track's ticks. The end is not included. */
typedef struct Edit {
    int64_t start, end;
} Edit;

typedef struct Mp4 {
    Container *container;
    uint64_t origin; /* What offsets count from: of files joined end to end, the start of the current one. */
    HeldBox movie, fragment;
    uint64_t index_offset; /* Of the moov or moof box whose samples are being played. */

    /* The chosen track. These point into `movie`. */
    Span tables;
    SampleEntry entries[MAX_SAMPLE_ENTRIES];
    uint32_t entry_count;
    FragmentDefaults defaults[MAX_MP4_TRACKS];
    uint32_t default_count;
    Edit edits[MAX_EDITS];
    uint32_t edit_count;

    uint32_t entry;     /* The sample entry in use, from 1. */
    uint64_t clock;     /* The decoding time of the next sample. */
    bool has_samples;   /* One has been handed on. */
    bool lacks_samples; /* The last sample lay past the end of the input. */
} Mp4;

/* ---- boxes.c ---- */

BoxHeader box_header(Span bytes);
bool box_is(const BoxHeader *header, const char *type);
/* The body of the next box. It moves `boxes` past that. */
Span take_box(Span *boxes, BoxHeader *header);
/* The body of the next box of this type, or no data. It moves `boxes` past that. */
Span next_box(Span *boxes, const char *type);
/* The body of the first box at a path such as "mdia/minf". */
Span find_box(Span boxes, const char *path);
/* The entries of a full box that starts with their count; `overrun` if they are not all there. */
Span table_entries(Span box, uint64_t entry_size);
/* Copies the box at the source's position. */
void hold_box(Container *container, const BoxHeader *header, HeldBox *box);
/* Where in the input a part of a held box lies; or the box itself, for no data. */
uint64_t offset_in_box(const HeldBox *box, Span part);
/* Takes the codes of a colr box, unless it has a profile in their place. */
void read_colour_box(Span body, Colour *colour);
/* The codec of a sample entry or an item of this type, if it is a common one; or NULL. */
const char *codec_of_box_type(Span type);

/* ---- mp4_times.c ---- */

/* A walk over the tables stts, ctts and stss. */
typedef struct TimeTables {
    Span durations, offsets, syncs;
    uint32_t duration, durations_left, offset, offsets_left;
    bool has_syncs;
} TimeTables;

/* What the tables or a fragment say of one sample. */
typedef struct SampleTiming {
    bool known;
    uint32_t duration;
    int32_t offset; /* From its decoding time to its presentation time. */
    Sync sync;
} SampleTiming;

/* In mvhd, tkhd and mdhd, the field after the two times. */
uint32_t field_after_times(Span box);
void read_clock_and_edits(Mp4 *mp4, Span track);
TimeTables find_time_tables(Span tables);
/* For samples in rising order, counted from 1, with none left out. */
SampleTiming next_timing(TimeTables *tables, uint64_t sample);
/* Moves the clock past the sample. */
Label label_sample(Mp4 *mp4, SampleTiming timing);

/* ---- mp4_samples.c ---- */

void use_sample_entry(Mp4 *mp4, uint32_t number);
/* Hands on the samples that the track's tables list. False, with none handed on, if the tables are not all there. */
bool play_tables(Mp4 *mp4);
void play_fragment(Mp4 *mp4);

/* ---- heif.c ---- */

/* Hands on the image that a meta box describes, or refuses the input. False, having done neither, if it has no items.
 */
bool play_image(Container *container, const HeldBox *meta);
