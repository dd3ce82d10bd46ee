#include "headers/sei.h"

#include <inttypes.h>

#include "headers/sei_payloads.h"

typedef struct SeiKind {
    const char *name;
    SeiParser *parse;
    uint16_t traits;
} SeiKind;

static const SeiKind KINDS[] = {
#define SEI_TYPE(name, number, syntax, parser, traits) [number] = {syntax, parser, traits},
#include "headers/sei_types.def"
#undef SEI_TYPE
};

static const PayloadEnding SEI_ENDING = {
    .clause = "D.2.1",
    .size = "payload_size_byte",
    .extension = "sei_reserved_payload_extension_data",
    .one = "sei_payload_bit_equal_to_one",
    .zero = "sei_payload_bit_equal_to_zero",
    .extension_rule = RULE_SEI_EXTENSION,
    .closing_rule = RULE_SEI_CLOSING_BITS,
};

/* One SEI NAL unit as it is being read. */
typedef struct SeiUnit {
    Reader *r;
    const NalHeader *nal;
    const SeiHandler *handler;
    FindingLog *log;
    FindingLog *unheard; /* Takes the findings that the settings do not ask for. */
} SeiUnit;

/* A message whose payload is being read. */
typedef struct OpenMessage {
    SeiMessage message;
    Outside outside;
    size_t start;
    bool unsized; /* A writer will state the size afterwards. */
} OpenMessage;

const char *vet266_sei_name(uint64_t type)
{
    return type < COUNT_OF(KINDS) ? KINDS[type].name : NULL;
}

SeiParser *whole_payload_parser(uint64_t type)
{
    return type < COUNT_OF(KINDS) && !(KINDS[type].traits & ENDS_IN_BYTES) ? KINDS[type].parse : NULL;
}

static uint16_t traits_in(const NalHeader *nal, uint64_t type)
{
    const uint16_t traits = type < COUNT_OF(KINDS) ? KINDS[type].traits : 0;
    return traits & (nal->type == NAL_SUFFIX_SEI ? IN_SUFFIX : IN_PREFIX) ? traits : 0;
}

static void hand_over(const SeiUnit *unit, const SeiMessage *message)
{
    if (unit->handler->take)
        unit->handler->take(unit->handler->user, message);
}

/* ---- Framing ---- */

static uint64_t read_byte_sum(Reader *r, const char *name)
{
    uint64_t sum = 0;
    for (uint32_t byte = 0xff; byte == 0xff; sum += byte)
        byte = read_bits(r, name, 8);
    return sum;
}

static bool require_room(Reader *r, uint64_t type, uint64_t size)
{
    const size_t left = bits_left(r) / 8;
    if (r->in_payload)
        return require(r, size <= left, RULE_SEI_SIZE, "payload_size_byte",
                       "the scalable nesting message ends early, in an SEI message of type %" PRIu64 " and %" PRIu64
                       " bytes",
                       type, size);

    /* The trailing bits take a byte. */
    return require(r, size < left, r->last_unit ? RULE_STREAM_ENDS_EARLY : RULE_SEI_SIZE, "payload_size_byte",
                   "the %s ends early, in an SEI message of type %" PRIu64 " and %" PRIu64 " bytes",
                   r->last_unit ? "stream" : "NAL unit", type, size);
}

/* 7.3.6: reads a message's type and size, and enters its payload. False if the reader has failed. */
static bool open_message(const SeiUnit *unit, const SeiNesting *nesting, OpenMessage *open)
{
    Reader *r = unit->r;
    reader_enter(r, "7.3.6", RULE_SEI_RANGE);
    const uint64_t type = read_byte_sum(r, "payload_type_byte");
    const uint64_t size = read_byte_sum(r, "payload_size_byte");
    if (!require_room(r, type, size))
        return false;

    /*@ split type < sizeof(KINDS) / sizeof(SeiKind); */
    *open = (OpenMessage){.start = r->position, .unsized = unit->handler->framer && !size};
    open->message = (SeiMessage){
        .nal = *unit->nal,
        .place = r->reporter.place,
        .type = type,
        .size = (size_t)size,
        .payload = r->source ? NULL : r->data + r->position / 8,
        .nesting = nesting,
        .nested = nesting != NULL,
        .traits = traits_in(unit->nal, type),
    };
    open->outside = enter_payload(r, open->unsized ? bits_left(r) : 8 * (size_t)size);

    /* Of all the faults in payloads, only those of a hash bear on what plain decoding says. */
    const bool heard = unit->handler->thorough || type == SEI_DECODED_PICTURE_HASH;
    r->reporter.log = heard ? unit->log : unit->unheard;
    return true;
}

/* D.2.1. What stands after the syntax can be checked only if the syntax was `read_whole`. */
static void close_message(const SeiUnit *unit, const OpenMessage *open, bool read_whole)
{
    Reader *r = unit->r;
    SeiFramer *framer = unit->handler->framer;
    if (open->unsized)
        r->end = (r->position + 7) / 8 * 8;
    if (!unit->handler->thorough)
        r->reporter.log = unit->unheard;
    COVER(r->tracer.coverage, "D.2.2");
    if (read_whole)
        read_payload_ending(r, &SEI_ENDING);

    const size_t size = open->message.size;
    leave_payload(r, &open->outside, framer ? framer->end_payload(framer, open->start, size) : open->start + 8 * size);
}

/* ---- Messages ---- */

/* Says whether it has read the payload's syntax, or at least tried to. */
static bool parse_payload(const SeiUnit *unit, SeiMessage *message)
{
    Reader *r = unit->r;
    const SeiHandler *handler = unit->handler;
    const bool is_wanted = message->traits & NEEDED || (message->traits & TIMING && handler->parse_timing);
    if (!handler->thorough && !r->tracer.call && !is_wanted)
        return false;

    reader_enter(r, H274_SEI_CLAUSE, RULE_SEI_RANGE);
    if (message->traits & TIMING)
        return handler->parse_timing && handler->parse_timing(handler->user, r, message);
    if (!message->traits || !KINDS[message->type].parse) {
        read_opaque_bytes(r, "reserved_message_payload_byte", message->size);
        return false;
    }
    KINDS[message->type].parse(r, message);
    return true;
}

static void parse_plain_message(const SeiUnit *unit, OpenMessage *open)
{
    SeiMessage *message = &open->message;
    const bool tried = parse_payload(unit, message);
    message->broken = unit->r->failed;
    message->parsed = tried && !message->broken;

    close_message(unit, open, message->parsed && !(message->traits & PARTLY_READ));
    hand_over(unit, message);
}

/* ---- Scalable nesting ---- */

static void parse_nesting_olss(Reader *r, SeiNesting *nesting)
{
    UE(nesting, sn_num_olss_minus1, 0, MAX_OLSS - 1);

    int32_t index = -1;
    for (int32_t i = 0; i <= nesting->sn_num_olss_minus1; i++) {
        index += read_ue(r, "sn_ols_idx_delta_minus1", 0, MAX_OLSS - 2) + 1;
        /*@ split index < MAX_OLSS; */
        if (!require_range(r, RULE_SEI_NESTING_TARGET, "NestingOlsIdx", index, 0, MAX_OLSS - 1))
            return;
        nesting->olss[index] = true;
    }
}

static void parse_nesting_layers(Reader *r, int32_t own_layer, SeiNesting *nesting)
{
    if (FLAG(nesting, sn_all_layers_flag)) {
        nesting->layers = UINT64_MAX << own_layer;
        return;
    }

    nesting->layers = (uint64_t)1 << own_layer;
    UE(nesting, sn_num_layers_minus1, 0, MAX_LAYERS - 1);
    for (int32_t i = 1; i <= nesting->sn_num_layers_minus1; i++) {
        const uint32_t layer = note_u(r, "sn_layer_id", 6, (uint32_t)own_layer + 1, MAX_LAYERS - 1);
        nesting->layers |= (uint64_t)1 << layer % MAX_LAYERS;
    }
}

/* D.6.1, up to the nested messages. Returns their number. */
static int32_t parse_nesting_scope(Reader *r, const NalHeader *nal, SeiNesting *nesting)
{
    reader_enter(r, "D.6.1", RULE_SEI_NESTING_RANGE);
    FLAG(nesting, sn_ols_flag);
    FLAG(nesting, sn_subpic_flag);
    if (nesting->sn_ols_flag)
        parse_nesting_olss(r, nesting);
    else
        parse_nesting_layers(r, nal->layer_id, nesting);

    if (nesting->sn_subpic_flag) {
        nesting->subpicture_count = read_ue(r, "sn_num_subpics_minus1", 0, MAX_SLICES - 1) + 1;
        UE(nesting, sn_subpic_id_len_minus1, 0, 15);
        for (int32_t i = 0; i < nesting->subpicture_count; i++)
            nesting->subpicture_ids[i] = (uint16_t)read_bits(r, "sn_subpic_id", nesting->sn_subpic_id_len_minus1 + 1);
    }

    const int32_t count = read_ue(r, "sn_num_seis_minus1", 0, MAX_NESTED_MESSAGES - 1) + 1;
    read_alignment_zeros(r, "sn_zero_bit");
    return count;
}

static void parse_nesting(const SeiUnit *unit, OpenMessage *outer)
{
    Reader *r = unit->r;
    SeiNesting nesting = {0};
    const int32_t count = parse_nesting_scope(r, unit->nal, &nesting);

    SeiMessage own = outer->message;
    own.nesting = &nesting;
    own.broken = r->failed;
    own.parsed = !r->failed;
    hand_over(unit, &own);

    OpenMessage inner;
    for (int32_t i = 0; i < count && open_message(unit, &nesting, &inner); i++) {
        if (inner.message.type != SEI_SCALABLE_NESTING) {
            parse_plain_message(unit, &inner);
            continue;
        }

        /* No stream may nest so deep, so this one is not entered. */
        close_message(unit, &inner, false);
        hand_over(unit, &inner.message);
    }
    close_message(unit, outer, true);
}

/* ---- The NAL unit ---- */

static bool has_more_messages(const Reader *r, SeiFramer *framer)
{
    if (r->failed)
        return false;

    /* Messages are whole bytes, so more than the one byte of trailing bits means another message. */
    return framer ? framer->has_more(framer) : bits_left(r) > 8;
}

/* 7.3.2.9 */
void parse_sei(Reader *r, const NalHeader *nal, const SeiHandler *handler)
{
    FindingLog unheard = {0};
    const SeiUnit unit = {r, nal, handler, r->reporter.log, &unheard};

    do {
        OpenMessage open;
        if (!open_message(&unit, NULL, &open))
            return;
        if (open.message.type == SEI_SCALABLE_NESTING)
            parse_nesting(&unit, &open);
        else
            parse_plain_message(&unit, &open);
    } while (has_more_messages(r, handler->framer));
    read_trailing_bits(r);
}
