/* NAL units (7.3.1), and the byte stream that carries them (Annex B). */
#pragma once

#include "base/findings.h"
#include "base/memory.h"

typedef enum NalType {
    NAL_TRAIL,
    NAL_STSA,
    NAL_RADL,
    NAL_RASL,
    NAL_IDR_W_RADL = 7,
    NAL_IDR_N_LP,
    NAL_CRA,
    NAL_GDR,
    NAL_RESERVED_IRAP,
    NAL_OPI,
    NAL_DCI,
    NAL_VPS,
    NAL_SPS,
    NAL_PPS,
    NAL_PREFIX_APS,
    NAL_SUFFIX_APS,
    NAL_PH,
    NAL_AUD,
    NAL_EOS,
    NAL_EOB,
    NAL_PREFIX_SEI,
    NAL_SUFFIX_SEI,
    NAL_FD,
    NAL_FIRST_UNSPECIFIED = 28,
    NAL_LAST = 31,
} NalType;

enum { NAL_HEADER_BYTES = 2 };

typedef struct NalHeader {
    NalType type;
    int32_t layer_id, temporal_id;
    bool nuh_reserved_zero_bit;
} NalHeader;

static inline bool nal_is_idr(NalType type)
{
    return type == NAL_IDR_W_RADL || type == NAL_IDR_N_LP;
}
static inline bool nal_is_irap(NalType type)
{
    return nal_is_idr(type) || type == NAL_CRA;
}
static inline bool nal_is_slice(NalType type)
{
    return type <= NAL_RASL || nal_is_irap(type) || type == NAL_GDR;
}

/* Collects one NAL unit at a time from a byte stream, and takes out its emulation prevention bytes. */
typedef struct NalSplitter {
    Allocator *allocator;
    Buffer unit;          /* The header and the RBSP. */
    Buffer removed;       /* size_t each: how many bytes of `unit` stood before a removed byte. */
    uint64_t position;    /* Bytes consumed. */
    uint64_t unit_offset; /* Of the unit's first byte. */
    uint64_t zeros;       /* Zero bytes seen and not yet stored. */
    uint64_t stray_bytes; /* Nonzero bytes before the first start code. */
    bool in_unit, complete;
    bool after_removed;   /* The last byte was an emulation prevention byte. */
    bool forbidden_bytes; /* The unit holds a byte sequence that 7.4.2.1 forbids. */
    bool out_of_memory;
} NalSplitter;

/* Consumes bytes up to the end of a unit, and returns their number. If `complete` is then set, the unit is ready
 * until nal_splitter_next. */
size_t nal_splitter_feed(NalSplitter *splitter, const uint8_t *data, size_t size);
/* Takes all the bytes as one unit, in which a start code is forbidden. The splitter must be waiting for a start code.
 */
void nal_splitter_load(NalSplitter *splitter, const uint8_t *data, size_t size);
/* Sets the position of the next byte. */
void nal_splitter_move(NalSplitter *splitter, uint64_t position);
void nal_splitter_next(NalSplitter *splitter);
/* Forgets any partial unit, and waits for a start code. */
void nal_splitter_restart(NalSplitter *splitter);
void nal_splitter_free(NalSplitter *splitter);

/* Conversions between offsets in the unit as stored and as it was sent. `cursor` starts at 0 and makes a rising
 * series of calls linear. */
size_t nal_sent_offset(const NalSplitter *splitter, size_t stored);
size_t nal_stored_offset(const NalSplitter *splitter, size_t sent, size_t *cursor);
