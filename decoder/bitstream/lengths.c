#include "bitstream/lengths.h"

#include <string.h>

enum {
    BOX_FIELDS = 4, /* The version and flags of a box. */
    FORBIDDEN_LENGTH_BYTES = 3,
    SUB_PROFILE_BYTES = 4,
    SIZE_AND_RATE_BYTES = 6,
};

static size_t record_number(Record *record, size_t bytes)
{
    size_t number = 0;
    /*@ loop assigns number, bytes, record->at; */
    for (; bytes; bytes--, record->at++)
        number = number << 8 | (record->at < record->size ? record->data[record->at] : 0U);
    return number;
}

/* The parameter sets say all this again. */
static void skip_profile_and_format(Record *record)
{
    /* ols_idx (9 bits), num_sublayers (3), and 12 more bits. */
    const size_t sublayers = record_number(record, 3) / (1 << 12) % 8;

    /* 2 reserved bits, num_bytes_constraint_info (6), and the profile, tier and level (16). */
    const size_t constraint_bytes = record_number(record, 3) >> 16 & 63;
    record->at += constraint_bytes;

    /* The top bits of a byte say which of the lower sublayers have a level, and each level takes a byte. */
    if (sublayers > 1) {
        const size_t has_level = record_number(record, 1) >> (8 - (sublayers - 1));
        record->at += (size_t)__builtin_popcountll(has_level);
    }

    const size_t sub_profiles = record_number(record, 1);
    record->at += SUB_PROFILE_BYTES * sub_profiles + SIZE_AND_RATE_BYTES;
}

uint8_t read_record_header(Record *record, size_t *array_count)
{
    /* A record starts with bits that are set, so zeros are the version and flags of its box. */
    if (record->size >= BOX_FIELDS && memcmp(record->data, "\0\0\0\0", BOX_FIELDS) == 0)
        record->at = BOX_FIELDS;

    /* 5 reserved bits, LengthSizeMinusOne (2), and ptl_present_flag. */
    const size_t first = record_number(record, 1);
    const uint8_t length_bytes = (uint8_t)(first / 2 % 4 + 1);
    if (!record->size || length_bytes == FORBIDDEN_LENGTH_BYTES)
        return 0;

    if (first & 1)
        skip_profile_and_format(record);
    *array_count = record_number(record, 1);
    return length_bytes;
}

size_t read_array_header(Record *record)
{
    const size_t type = record_number(record, 1) & NAL_LAST;
    return type == NAL_DCI || type == NAL_OPI ? 1 : record_number(record, 2);
}

bool read_framed_unit(Record *record, size_t length_bytes, FramedUnit *unit)
{
    const size_t length = record_number(record, length_bytes);
    if (record_has_run_out(record))
        return false;

    const size_t left = record->size - record->at;
    *unit = (FramedUnit){.start = record->at, .size = length < left ? length : left, .whole = length <= left};
    record->at += unit->size;
    return true;
}
