/* The SEI messages of Rec. ITU-T H.274 that carry plain bytes, or that say what kind of picture theirs is. */
#include "headers/sei_payloads.h"

enum { FILLER_BYTE = 0xff };

const uint8_t ESCAPE_NOTICE_UUID[UUID_BYTES] = {0x7c, 0x1e, 0x52, 0xd6, 0x93, 0xab, 0x4f, 0x60,
                                                0x9d, 0x27, 0x76, 0x65, 0x74, 0x32, 0x36, 0x36};

void parse_filler_payload(Reader *r, SeiMessage *message)
{
    /*@ loop invariant GOES_ON && i <= message->size && r->position <= \at(r->position, Pre) + 8 * i;
        loop assigns i, MOVES; */
    for (size_t i = 0; i < message->size; i++) {
        if (!is_watched(r) && message->payload[i] == FILLER_BYTE) {
            r->position += 8;
        } else if (note_u(r, "ff_byte", 8, FILLER_BYTE, FILLER_BYTE) != FILLER_BYTE) {
            r->failed = true; /* One finding is enough. */
            return;
        }
    }
}

void parse_registered_data(Reader *r, SeiMessage *message)
{
    size_t used = 1;
    if (read_bits(r, "itu_t_t35_country_code", 8) == EXTENDED_COUNTRY_CODE) {
        read_bits(r, "itu_t_t35_country_code_extension_byte", 8);
        used++;
    }

    /* There is always at least one. */
    read_opaque_bytes(r, "itu_t_t35_payload_byte", message->size > used ? message->size - used : 1);
}

void parse_unregistered_data(Reader *r, SeiMessage *message)
{
    bool ours = true;
    for (int32_t i = 0; i < UUID_BYTES; i++)
        ours &= read_bits(r, "uuid_iso_iec_11578", 8) == ESCAPE_NOTICE_UUID[i];
    if (message->size <= UUID_BYTES)
        return;

    const uint32_t first = read_bits(r, "user_data_payload_byte", 8);
    if (ours && first <= VET266_ESCAPE_FIXED)
        message->content.escape_notice = (EscapeNotice){true, (Vet266Escape)first};
    read_opaque_bytes(r, "user_data_payload_byte", message->size - UUID_BYTES - 1);
}

const char *hash_element(HashType type)
{
    static const char *const NAMES[HASH_TYPES] = {"dph_sei_picture_md5", "dph_sei_picture_crc",
                                                  "dph_sei_picture_checksum"};
    return NAMES[type];
}

/* The content of a message of a reserved hash type has no components. */
void parse_picture_hash(Reader *r, SeiMessage *message)
{
    const uint32_t type = read_defined(r, "dph_sei_hash_type", 8, HASH_TYPES - 1);
    const bool single = read_flag(r, "dph_sei_single_component_flag");
    read_defined(r, "dph_sei_reserved_zero_7bits", 7, 0);
    if (type >= HASH_TYPES) {
        read_opaque_bytes(r, "reserved_message_payload_byte", message->size > 2 ? message->size - 2 : 0);
        return;
    }

    /*@ split type; */
    PictureHash *hash = &message->content.hash;
    *hash = (PictureHash){.components = single ? 1 : 3, .type = (HashType)type};
    const int32_t size = hash_bytes(hash->type);
    const int32_t width = hash->type == HASH_MD5 ? 1 : size;
    for (int32_t c = 0; c < hash->components; c++)
        for (int32_t at = 0; at < size; at += width) {
            const uint32_t value = read_bits(r, hash_element(hash->type), 8 * width);
            for (int32_t i = 0; i < width; i++)
                hash->value[c][at + i] = (uint8_t)(value >> 8 * (width - 1 - i));
        }
}

void parse_frame_field_info(Reader *r, SeiMessage *message)
{
    FrameFieldInfo *info = &message->content.frame_field;
    *info = (FrameFieldInfo){.field = VET266_FRAME, .elemental_periods = 1};

    if (read_flag(r, "ffi_field_pic_flag")) {
        info->field = read_flag(r, "ffi_bottom_field_flag") ? VET266_BOTTOM_FIELD : VET266_TOP_FIELD;
        if (read_flag(r, "ffi_pairing_indicated_flag"))
            read_flag(r, "ffi_paired_with_next_field_flag");
    } else {
        if (read_flag(r, "ffi_display_fields_from_frame_flag"))
            read_flag(r, "ffi_top_field_first_flag");
        info->elemental_periods = (uint16_t)(read_bits(r, "ffi_display_elemental_periods_minus1", 8) + 1);
    }

    info->ffi_source_scan_type = (uint8_t)read_defined(r, "ffi_source_scan_type", 2, SCAN_UNKNOWN);
    read_flag(r, "ffi_duplicate_flag");
}

void parse_empty_payload(Reader *r, SeiMessage *message)
{
    (void)r, (void)message;
}

void parse_parameter_sets_inclusion(Reader *r, SeiMessage *message)
{
    FLAG(&message->content, psii_self_contained_clvs_flag);
}

void parse_extended_drap(Reader *r, SeiMessage *message)
{
    (void)message;
    read_bits(r, "edrap_rap_id_minus1", 16);
    read_flag(r, "edrap_leading_pictures_decodable_flag");
    read_defined(r, "edrap_reserved_zero_12bits", 12, 0);
    for (int32_t left = read_u(r, "edrap_num_ref_rap_pics_minus1", 3, 0, 7); left >= 0; left--)
        read_bits(r, "edrap_ref_rap_id", 16);
}

/* As far as D.12.11 needs it to tell one filter from another. */
void parse_post_filter_start(Reader *r, SeiMessage *message)
{
    read_bits(r, "nnpfc_purpose", 16);
    message->content.nnpfc_id = note_ue(r, "nnpfc_id", 0, MAX_UE);
}
