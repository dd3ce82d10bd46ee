/* The SEI messages that announce other SEI messages (D.8 and D.9). */
#include "headers/sei_payloads.h"

enum { NOT_EXPECTED = 0, LAST_DESCRIPTION = 3 };

/* D.8.1 and D.8.2 */
void parse_manifest(Reader *r, SeiMessage *message)
{
    Manifest *manifest = &message->content.manifest;
    uint8_t listed[(UINT16_MAX + 1) / 8] = {0};
    reader_enter(r, "D.8.1", RULE_SEI_MANIFEST);

    for (uint32_t left = read_bits(r, "manifest_num_sei_msg_types", 16); left > 0; left--) {
        const uint32_t type = read_bits(r, "manifest_sei_payload_type", 16);
        const uint32_t description = read_defined(r, "manifest_sei_description", 8, LAST_DESCRIPTION);
        if (r->failed)
            return;

        const uint8_t bit = (uint8_t)(1 << type % 8);
        if (listed[type / 8] & bit)
            report(&r->reporter, RULE_SEI_MANIFEST, "manifest_sei_payload_type",
                   "the SEI manifest lists payload type %u twice", type);
        listed[type / 8] |= bit;

        /* Under a reserved description, prefix indications are ignored, and so cannot be wrong. */
        if (description == NOT_EXPECTED)
            continue;
        if (type < LISTED_TYPES)
            manifest->allowed[type / 8] |= bit;
        else
            manifest->allows_higher = true;
    }
}

/* Follows a reader, and keeps the place where its last whole element ended. */
typedef struct Boundary {
    const Reader *reader;
    size_t position;
} Boundary;

static void keep_boundary(void *user, const Vet266Element *element)
{
    Boundary *boundary = user;
    (void)element;
    boundary->position = boundary->reader->position;
}

/* The bits of user data before its bytes of free content, which a prefix may end anywhere in. 0 for other types. */
static size_t user_data_head(const Reader *r, uint32_t type, size_t start, size_t bits)
{
    if (type == SEI_USER_DATA_UNREGISTERED)
        return (size_t)8 * UUID_BYTES;
    if (type != SEI_USER_DATA_REGISTERED)
        return 0;
    return bits > 8 && r->data[start / 8] == EXTENDED_COUNTRY_CODE ? 16 : 8;
}

/* D.9.2: reads the `bits` bits at `start` as the beginning of a payload of their type. */
static void check_prefix(const Reader *r, uint32_t type, size_t start, size_t bits)
{
    if (bits < user_data_head(r, type, start, bits))
        report(&r->reporter, RULE_SEI_PREFIX_INDICATION, "sei_prefix_data_bit",
               "the prefix of %zu bits ends inside the code that tells whose %s it is", bits, vet266_sei_name(type));

    SeiParser *parse = whole_payload_parser(type);
    if (!parse)
        return;

    FindingLog faults = {0};
    Reader prefix = {.data = r->data, .position = start, .end = start + bits, .in_payload = true};
    Boundary boundary = {&prefix, start};
    prefix.reporter.log = &faults;
    prefix.tracer = (Tracer){keep_boundary, &boundary, NULL};
    reader_enter(&prefix, H274_SEI_CLAUSE, RULE_SEI_RANGE);
    parse(&prefix, &(SeiMessage){.type = type, .size = bits / 8});

    /* A whole payload has its closing bits too. */
    const size_t whole = (prefix.position - start + 7) / 8 * 8;
    if (!prefix.failed && bits > whole)
        report(&r->reporter, RULE_SEI_PREFIX_INDICATION, "sei_prefix_data_bit",
               "the prefix has %zu bits, but the whole %s that it starts has %zu", bits, vet266_sei_name(type), whole);
    else if (faults.totals[RULE_NAL_TRUNCATED] && boundary.position != prefix.end)
        report(&r->reporter, RULE_SEI_PREFIX_INDICATION, "sei_prefix_data_bit",
               "the prefix of %zu bits ends inside an element of %s, which starts at its bit %zu", bits,
               vet266_sei_name(type), boundary.position - start);
}

/* D.9.1 */
void parse_prefix_indication(Reader *r, SeiMessage *message)
{
    reader_enter(r, "D.9.1", RULE_SEI_PREFIX_INDICATION);
    const uint32_t type = message->content.prefix_sei_payload_type = read_bits(r, "prefix_sei_payload_type", 16);

    /*@ loop invariant GOES_ON;
        loop assigns left, MOVES; */
    for (int32_t left = read_u(r, "num_sei_prefix_indications_minus1", 8, 0, UINT8_MAX); left >= 0; left--) {
        const size_t bits = (size_t)read_bits(r, "num_bits_in_prefix_indication_minus1", 16) + 1;
        const size_t start = r->position;
        /*@ loop invariant GOES_ON && (r->failed || r->position == start + i);
            loop assigns i, MOVES; */
        for (size_t i = 0; i < bits && !r->failed; i++)
            read_flag(r, "sei_prefix_data_bit");
        if (r->failed)
            return;
        if (!r->source)
            check_prefix(r, type, start, bits);

        /*@ loop invariant GOES_ON;
            loop assigns MOVES; */
        while (r->position % 8 && !r->failed)
            note_u(r, "byte_alignment_bit_equal_to_one", 1, 1, 1);
    }
}
