/* The public functions for NAL units as MP4 and Matroska carry them (ISO/IEC 14496-15): each after its length. */
#include "sequence/decoder.h"

typedef struct Record {
    const uint8_t *data;
    size_t size, at; /* `at` may pass `size`. */
} Record;

static size_t record_number(Record *record, size_t bytes)
{
    size_t number = 0;
    for (; bytes; bytes--, record->at++)
        number = number << 8 | (record->at < record->size ? record->data[record->at] : 0U);
    return number;
}

/* The parameter sets say all this again. */
static void skip_profile_and_format(Record *record)
{
    const size_t sublayers = record_number(record, 3) >> 12 & 7;
    const size_t constraint_bytes = record_number(record, 3) >> 16 & 63;
    record->at += constraint_bytes;
    const size_t sublayer_levels = sublayers > 1 ? record_number(record, 1) >> (9 - sublayers) : 0;
    record->at += (size_t)__builtin_popcountll(sublayer_levels);
    const size_t sub_profiles = record_number(record, 1);
    record->at += 4 * sub_profiles + 6;
}

/* Ends a unit that was left open: one of a byte stream, or one that had fewer bytes than its length. */
static void close_unit(Decoder *d)
{
    if (!d->stopped && d->splitter.in_unit)
        take_unit(d, false);
    nal_splitter_restart(&d->splitter);
}

/* Takes one unit of a record or sample that lies at `origin`, and says whether it is whole. If it is not, it stays
 * open, because only what comes next tells whether the stream has ended early. */
static bool take_framed_unit(Decoder *d, Record *record, size_t length_bytes, uint64_t origin)
{
    const size_t length = record_number(record, length_bytes);
    if (record->at > record->size)
        return false;
    const size_t size = length < record->size - record->at ? length : record->size - record->at;
    d->splitter.position = origin + record->at;
    d->unit_stamp = d->next_stamp;
    if (size)
        nal_splitter_load(&d->splitter, record->data + record->at, size);
    record->at += size;
    if (size == length)
        close_unit(d);
    return size == length;
}

static bool take_arrays(Decoder *d, Record *record, uint64_t origin)
{
    for (size_t arrays = record_number(record, 1); arrays && record->at <= record->size; arrays--) {
        const size_t type = record_number(record, 1) & NAL_LAST;
        for (size_t units = type == NAL_DCI || type == NAL_OPI ? 1 : record_number(record, 2); units && !d->stopped;
             units--)
            if (!take_framed_unit(d, record, 2, origin))
                return false;
    }
    return record->at <= record->size;
}

Vet266Status vet266_send_config(Vet266Decoder *d, const uint8_t *data, size_t size)
{
    if (!d || (!data && size))
        return VET266_BAD_ARGUMENT;
    close_unit(d);
    const uint64_t origin = d->splitter.position;
    /* A record starts with bits that are set, so zeros are the version and flags of its box. */
    Record record = {data, size, size >= 4 && memcmp(data, "\0\0\0\0", 4) == 0 ? 4 : 0};
    const size_t first = record_number(&record, 1), length_bytes = (first >> 1 & 3) + 1;
    if (first & 1)
        skip_profile_and_format(&record);
    const bool whole = size && length_bytes != 3 && take_arrays(d, &record, origin);
    if (size && length_bytes != 3)
        d->length_bytes = (uint8_t)length_bytes;
    /* The record's units stand nowhere in the order of the stream's. */
    verify_gap(&d->verifier);
    nal_splitter_restart(&d->splitter);
    d->splitter.position = origin + size;
    return d->stopped ? VET266_STOPPED : whole ? VET266_OK : VET266_MALFORMED;
}

Vet266Status vet266_send_sample(Vet266Decoder *d, const uint8_t *data, size_t size, size_t *consumed)
{
    if (!d || !consumed || (!data && size))
        return VET266_BAD_ARGUMENT;
    close_unit(d);
    const uint64_t origin = d->splitter.position;
    Record sample = {data, size, 0};
    bool whole = true;
    while (sample.at < size && whole && !d->stopped && !has_picture_ready(d))
        whole = take_framed_unit(d, &sample, d->length_bytes, origin);
    *consumed = whole ? sample.at : size;
    d->splitter.position = origin + *consumed;
    return d->stopped ? VET266_STOPPED : !whole ? VET266_MALFORMED : *consumed < size ? VET266_AGAIN : VET266_OK;
}
