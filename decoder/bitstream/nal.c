#include "bitstream/nal.h"

#include <string.h>

static void store(NalSplitter *splitter, Buffer *buffer, const void *data, size_t size)
{
    splitter->out_of_memory |= !buffer_append(buffer, splitter->allocator, data, size);
}

/* A nonzero byte inside a unit that follows zero bytes, and is not the end of a start code. */
static void take_byte_after_zeros(NalSplitter *splitter, uint8_t byte)
{
    static const uint8_t ZEROS[256];
    const bool prevention = splitter->zeros >= 2 && byte == 3;
    splitter->forbidden_bytes |= splitter->zeros > 2 || (splitter->zeros == 2 && byte == 2);

    /*@ loop assigns splitter->zeros, STORED; */
    while (splitter->zeros && !splitter->out_of_memory) {
        const size_t count = splitter->zeros < sizeof ZEROS ? (size_t)splitter->zeros : sizeof ZEROS;
        store(splitter, &splitter->unit, ZEROS, count);
        splitter->zeros -= count;
    }

    if (prevention)
        store(splitter, &splitter->removed, &splitter->unit.size, sizeof(size_t));
    else
        store(splitter, &splitter->unit, &byte, 1);
    splitter->after_removed = prevention;
}

/* B.2 and 7.3.1.1 */
size_t nal_splitter_feed(NalSplitter *splitter, const uint8_t *data, size_t size)
{
    size_t at = 0;
    /*@ loop invariant at <= size;
        loop assigns at, FED; */
    while (at < size && !splitter->complete && !splitter->out_of_memory) {
        const uint8_t byte = data[at];
        splitter->forbidden_bytes |= splitter->after_removed && byte > 3;
        splitter->after_removed = false;

        if (!byte) {
            splitter->zeros++;
            at++;
        } else if (byte == 1 && splitter->zeros >= 2) {
            at++;
            splitter->zeros = 0;
            splitter->complete = splitter->in_unit;
            if (!splitter->in_unit)
                splitter->unit_offset = splitter->position + at;
            splitter->in_unit = true;
        } else if (!splitter->in_unit) {
            splitter->stray_bytes++;
            splitter->zeros = 0;
            at++;
        } else if (splitter->zeros) {
            take_byte_after_zeros(splitter, byte);
            at++;
        } else {
            const uint8_t *zero = memchr(data + at, 0, size - at);
            const size_t end = zero ? (size_t)(zero - data) : size;
            store(splitter, &splitter->unit, data + at, end - at);
            at = end;
        }
    }

    splitter->position += at;
    return at;
}

void nal_splitter_load(NalSplitter *splitter, const uint8_t *data, size_t size)
{
    splitter->in_unit = true;
    splitter->unit_offset = splitter->position;

    /*@ loop invariant at <= size;
        loop assigns at, FED, splitter->position; */
    for (size_t at = 0; at < size && !splitter->out_of_memory;) {
        at += nal_splitter_feed(splitter, data + at, size - at);
        if (splitter->complete)
            store(splitter, &splitter->unit, "\0\0\1", 3);
        splitter->forbidden_bytes |= splitter->complete;
        splitter->complete = false;
    }
}

void nal_splitter_move(NalSplitter *splitter, uint64_t position)
{
    splitter->position = position;
    if (!splitter->unit.size && !splitter->zeros)
        splitter->unit_offset = position;
}

void nal_splitter_next(NalSplitter *splitter)
{
    splitter->unit.size = splitter->removed.size = 0;
    splitter->unit_offset = splitter->position;
    splitter->stray_bytes = splitter->zeros = 0;
    splitter->complete = splitter->after_removed = splitter->forbidden_bytes = splitter->out_of_memory = false;
}

void nal_splitter_restart(NalSplitter *splitter)
{
    nal_splitter_next(splitter);
    splitter->in_unit = false;
}

void nal_splitter_free(NalSplitter *splitter)
{
    buffer_free(&splitter->unit, splitter->allocator);
    buffer_free(&splitter->removed, splitter->allocator);
}

size_t nal_sent_offset(const NalSplitter *splitter, size_t stored)
{
    const size_t *removed = splitter->removed.data;
    size_t count = 0;
    /*@ loop assigns count; */
    while (count < splitter->removed.size / sizeof *removed && removed[count] < stored)
        count++;
    return stored + count;
}

size_t nal_stored_offset(const NalSplitter *splitter, size_t sent, size_t *cursor)
{
    const size_t *removed = splitter->removed.data;
    /*@ loop assigns *cursor; */
    while (*cursor < splitter->removed.size / sizeof *removed && removed[*cursor] + *cursor < sent)
        ++*cursor;
    return sent - *cursor;
}

const char *vet266_nal_type_name(int32_t type)
{
    static const char *const NAMES[NAL_LAST + 1] = {
        "TRAIL",      "STSA",       "RADL",        "RASL",        "RSV_VCL_4", "RSV_VCL_5", "RSV_VCL_6", "IDR_W_RADL",
        "IDR_N_LP",   "CRA",        "GDR",         "RSV_IRAP_11", "OPI",       "DCI",       "VPS",       "SPS",
        "PPS",        "PREFIX_APS", "SUFFIX_APS",  "PH",          "AUD",       "EOS",       "EOB",       "PREFIX_SEI",
        "SUFFIX_SEI", "FD",         "RSV_NVCL_26", "RSV_NVCL_27", "UNSPEC_28", "UNSPEC_29", "UNSPEC_30", "UNSPEC_31"};
    return type >= 0 && type <= NAL_LAST ? NAMES[type] : NULL;
}
