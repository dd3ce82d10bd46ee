#include "headers/sei.h"

#include <inttypes.h>

const uint8_t ESCAPE_NOTICE_UUID[UUID_BYTES] = {0x7c, 0x1e, 0x52, 0xd6, 0x93, 0xab, 0x4f, 0x60,
                                                0x9d, 0x27, 0x76, 0x65, 0x74, 0x32, 0x36, 0x36};

const char *hash_element(HashType type)
{
    static const char *const NAMES[HASH_TYPES] = {"dph_sei_picture_md5", "dph_sei_picture_crc",
                                                  "dph_sei_picture_checksum"};
    return NAMES[type];
}

static void parse_picture_hash(Reader *r, PictureHash *result)
{
    const uint32_t type = read_bits(r, "dph_sei_hash_type", 8);
    if (type >= HASH_TYPES)
        return; /* Reserved: decoders ignore the message. */
    PictureHash hash = {.components = read_flag(r, "dph_sei_single_component_flag") ? 1 : 3, .type = (HashType)type};
    note_u(r, "dph_sei_reserved_zero_7bits", 7, 0, 0);
    const int32_t width = hash.type == HASH_MD5 ? 1 : hash_bytes(hash.type);
    for (int32_t c = 0; c < hash.components; c++)
        for (int32_t at = 0; at < hash_bytes(hash.type); at += width) {
            const uint32_t value = read_bits(r, hash_element(hash.type), 8 * width);
            for (int32_t i = 0; i < width; i++)
                hash.value[c][at + i] = (uint8_t)(value >> 8 * (width - 1 - i));
        }
    if (!r->failed)
        *result = hash;
}

static void parse_user_data(Reader *r, Sei *sei)
{
    bool ours = true;
    for (int32_t i = 0; i < UUID_BYTES; i++)
        ours &= read_bits(r, "uuid_iso_iec_11578", 8) == ESCAPE_NOTICE_UUID[i];
    if (ours && r->position < r->end) {
        const uint32_t escape = read_bits(r, "user_data_payload_byte", 8);
        sei->has_escape = escape <= VET266_ESCAPE_FIXED;
        sei->escape = sei->has_escape ? (Vet266Escape)escape : VET266_ESCAPE_EG5;
    }
}

static uint64_t read_byte_sum(Reader *r, const char *name)
{
    uint64_t sum = 0;
    for (uint32_t byte = 0xff; byte == 0xff; sum += byte)
        byte = read_bits(r, name, 8);
    return sum;
}

/* Only rules need the message. Without them a trace still shows it, but must not change the findings. */
static void read_buffering_period(Reader payload, bool thorough)
{
    FindingLog unheard = {0};
    if (!thorough)
        payload.reporter.log = &unheard;
    if (thorough || payload.tracer.call)
        parse_buffering_period(&payload);
}

/* 7.3.6 and D.2.1. A payload has a stated size, so a fault inside one does not spoil the next. */
static void parse_sei_message(Reader *r, bool suffix, bool thorough, Sei *sei)
{
    const uint64_t type = read_byte_sum(r, "payload_type_byte");
    const uint64_t size = read_byte_sum(r, "payload_size_byte");
    const size_t left = (r->end - r->position) / 8;
    if (!require(r, size < left, r->last_unit ? RULE_STREAM_ENDS_EARLY : RULE_SEI_SIZE, "payload_size_byte",
                 "the %s ends early, in an SEI message of type %" PRIu64 " and %" PRIu64 " bytes",
                 r->last_unit ? "stream" : "NAL unit", type, size))
        return;
    Reader payload = *r;
    payload.end = r->position + 8 * (size_t)size;
    payload.in_payload = true;
    reader_enter(&payload, "D.12", RULE_SEI_RANGE);
    if (type == SEI_DECODED_PICTURE_HASH && suffix)
        parse_picture_hash(&payload, &sei->hash);
    else if (type == SEI_BUFFERING_PERIOD && !suffix)
        read_buffering_period(payload, thorough);
    else if (type == SEI_USER_DATA_UNREGISTERED)
        parse_user_data(&payload, sei);
    else if (type == SEI_FRAME_FIELD_INFO && !suffix && read_flag(&payload, "ffi_field_pic_flag"))
        sei->field = read_flag(&payload, "ffi_bottom_field_flag") ? VET266_BOTTOM_FIELD : VET266_TOP_FIELD;
    r->position = payload.end;
}

/* 7.3.2.9 */
void parse_sei(Reader *r, bool suffix, bool thorough, Sei *sei)
{
    reader_enter(r, "7.3.6", RULE_SEI_RANGE);
    *sei = (Sei){0};
    /* Messages are whole bytes, so more than the one byte of trailing bits means another message. */
    do
        parse_sei_message(r, suffix, thorough, sei);
    while (!r->failed && r->end - r->position > 8);
    read_trailing_bits(r);
}
