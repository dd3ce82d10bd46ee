#include "bitstream/reader.h"

#include <string.h>

enum { MAX_EXP_GOLOMB_ZEROS = 31 };

Syntax reader_enter(Reader *r, const char *clause, RuleId range_rule)
{
    const Syntax outer = r->syntax;
    r->syntax = (Syntax){clause, range_rule};
    return outer;
}

void reader_fail(Reader *r, const char *element)
{
    if (!r->failed)
        r->loss = (Loss){true, r->reporter.place.nal_index, element};
    r->failed = true;
}

bool require(Reader *r, bool condition, RuleId rule, const char *element, const char *format, ...)
{
    if (!condition && !r->failed) {
        va_list arguments;
        va_start(arguments, format);
        report_list(&r->reporter, rule, element, format, arguments);
        va_end(arguments);
        reader_fail(r, element);
    }
    return !r->failed;
}

bool require_range(Reader *r, RuleId rule, const char *element, int64_t value, int64_t min, int64_t max)
{
    if (!r->failed && !check_range(&r->reporter, rule, element, value, min, max))
        reader_fail(r, element);
    return !r->failed;
}

/* There must be one. */
static bool next_bit(const Reader *r)
{
    return r->data[r->position / 8] >> (7 - r->position % 8) & 1;
}

static void run_out(Reader *r, const char *name)
{
    const bool cut = r->last_unit && !r->in_payload;
    const char *whole = r->in_payload ? "payload" : "NAL unit";
    require(r, false, cut ? RULE_STREAM_ENDS_EARLY : RULE_NAL_TRUNCATED, name, "the %s ends early, in %.*s",
            cut ? "stream" : whole, (int32_t)strcspn(name, "["), name);
}

static uint64_t take_bits(Reader *r, const char *name, int32_t count)
{
    if (r->failed || (size_t)count > r->end - r->position) {
        run_out(r, name);
        return 0;
    }

    uint64_t value = 0;
    /*@ loop invariant 0 <= i <= count && r->position == \at(r->position, Pre) + i && has_bits(value, i);
        loop assigns i, value, r->position; */
    for (int32_t i = 0; i < count; i++, r->position++)
        value = 2 * value + next_bit(r);
    return value;
}

/* 9.2.1 */
static int64_t take_code_number(Reader *r, const char *name)
{
    int32_t zeros = 0;
    /*@ loop invariant GOES_ON && 0 <= zeros <= MAX_EXP_GOLOMB_ZEROS;
        loop assigns zeros, MOVES; */
    while (!take_bits(r, name, 1))
        if (!require(r, ++zeros <= MAX_EXP_GOLOMB_ZEROS, RULE_NAL_EXP_GOLOMB, name,
                     "an Exp-Golomb code starts with more than %d zero bits", MAX_EXP_GOLOMB_ZEROS))
            return 0;

    return ((int64_t)1 << zeros) - 1 + (int64_t)take_bits(r, name, zeros);
}

/* 7.2 and 9.2.2 */
static int64_t take_value(Reader *r, const ElementSpec *spec)
{
    if (spec->descriptor == DESCRIPTOR_U)
        return (int64_t)take_bits(r, spec->name, spec->bits);

    const int64_t code = take_code_number(r, spec->name);
    if (spec->descriptor == DESCRIPTOR_UE)
        return code;
    return code % 2 ? (code + 1) / 2 : -(code / 2);
}

int32_t exp_golomb_length(uint64_t value)
{
    return 2 * (63 - __builtin_clzll(value + 1)) + 1;
}

uint64_t signed_code_number(int64_t value)
{
    return (uint64_t)(value > 0 ? 2 * value - 1 : -2 * value);
}

static int64_t choose_value(Reader *r, const ElementSpec *spec)
{
    const int64_t value = r->source->choose(r->source, spec);
    const uint64_t code = spec->descriptor == DESCRIPTOR_SE ? signed_code_number(value) : (uint64_t)value;
    r->position += (size_t)(spec->descriptor == DESCRIPTOR_U ? spec->bits : exp_golomb_length(code));
    return value;
}

/* Tells whoever counts or traces. */
static void show_element(const Reader *r, const ElementSpec *spec, int64_t value, size_t start)
{
    static const char *const CLAUSES[] = {
        [DESCRIPTOR_U] = "7.2", [DESCRIPTOR_UE] = "9.2.1", [DESCRIPTOR_SE] = "9.2.1 9.2.2"};
    COVER(r->tracer.coverage, r->syntax.clause);
    COVER(r->tracer.coverage, vet266_rule(r->syntax.range_rule)->clause);
    COVER(r->tracer.coverage, CLAUSES[spec->descriptor]);

    if (r->tracer.call)
        r->tracer.call(r->tracer.user, &(Vet266Element){spec->name, r->syntax.clause, value, start, r->reporter.place});
}

int64_t read_element(Reader *r, const ElementSpec *spec)
{
    if (r->failed)
        return spec->min;

    const size_t start = r->position;
    const int64_t value = r->source ? choose_value(r, spec) : take_value(r, spec);
    if (r->failed)
        return spec->min;

    show_element(r, spec, value, start);
    if (check_range(&r->reporter, r->syntax.range_rule, spec->name, value, spec->min, spec->max) || spec->lenient)
        return value;
    reader_fail(r, spec->name);
    return spec->min;
}

bool read_flag(Reader *r, const char *name)
{
    return read_u(r, name, 1, 0, 1);
}

int32_t read_u(Reader *r, const char *name, int32_t bits, int32_t min, int32_t max)
{
    return (int32_t)read_element(r, &(ElementSpec){name, DESCRIPTOR_U, bits, min, max, false});
}

int32_t read_ue(Reader *r, const char *name, int32_t min, int32_t max)
{
    return (int32_t)read_element(r, &(ElementSpec){name, DESCRIPTOR_UE, 0, min, max, false});
}

int32_t read_se(Reader *r, const char *name, int32_t min, int32_t max)
{
    return (int32_t)read_element(r, &(ElementSpec){name, DESCRIPTOR_SE, 0, min, max, false});
}

uint32_t read_bits(Reader *r, const char *name, int32_t bits)
{
    return note_u(r, name, bits, 0, (uint32_t)(((uint64_t)1 << bits) - 1));
}

uint32_t note_u(Reader *r, const char *name, int32_t bits, uint32_t min, uint32_t max)
{
    return (uint32_t)read_element(r, &(ElementSpec){name, DESCRIPTOR_U, bits, min, max, true});
}

uint32_t note_ue(Reader *r, const char *name, uint32_t min, uint32_t max)
{
    return (uint32_t)read_element(r, &(ElementSpec){name, DESCRIPTOR_UE, 0, min, max, true});
}

int32_t keep_ue(Reader *r, const char *name, int32_t min, int32_t max, int32_t safe)
{
    return clip_wide(0, safe, read_element(r, &(ElementSpec){name, DESCRIPTOR_UE, 0, min, max, true}));
}

int32_t keep_se(Reader *r, const char *name, int32_t min, int32_t max, int32_t safe)
{
    return clip_wide(-safe, safe, read_element(r, &(ElementSpec){name, DESCRIPTOR_SE, 0, min, max, true}));
}

static int32_t tolerate(Reader *r, const ElementSpec *spec, int32_t most)
{
    const int64_t value = read_element(r, spec);
    if (value <= most)
        return (int32_t)value;
    reader_fail(r, spec->name);
    return 0;
}

int32_t tolerate_u(Reader *r, const char *name, int32_t bits, int32_t min, int32_t max, int32_t most)
{
    return tolerate(r, &(ElementSpec){name, DESCRIPTOR_U, bits, min, max, true}, most);
}

int32_t tolerate_ue(Reader *r, const char *name, int32_t min, int32_t max, int32_t most)
{
    return tolerate(r, &(ElementSpec){name, DESCRIPTOR_UE, 0, min, max, true}, most);
}

int32_t read_reserved(Reader *r, RuleId rule, const char *name, int32_t bits, int32_t max)
{
    const Syntax outer = reader_enter(r, r->syntax.clause, rule);
    const uint32_t value = note_u(r, name, bits, 0, (uint32_t)max);
    r->syntax = outer;
    return (int32_t)value;
}

void read_alignment_zeros(Reader *r, const char *name)
{
    /*@ loop invariant GOES_ON;
        loop assigns MOVES; */
    while (r->position % 8 && !r->failed)
        note_u(r, name, 1, 0, 0);
}

/* The position of the last bit that is 1, or 0. */
static size_t stop_bit_position(const Reader *r)
{
    size_t bytes = r->end / 8;
    /*@ loop invariant bytes <= r->end / 8;
        loop assigns bytes; */
    while (bytes && !r->data[bytes - 1])
        bytes--;
    return bytes ? bytes * 8 - 1 - (size_t)__builtin_ctz(r->data[bytes - 1]) : 0;
}

bool peek_flag(const Reader *r)
{
    return !r->source && r->position < r->end && next_bit(r);
}

/* 7.2 */
bool more_rbsp_data(const Reader *r)
{
    return !r->failed && !r->source && r->position < stop_bit_position(r);
}

void read_extension_data(Reader *r, const char *name)
{
    const size_t stop = more_rbsp_data(r) ? stop_bit_position(r) : 0;
    /*@ loop invariant GOES_ON;
        loop assigns MOVES; */
    while (r->position < stop)
        read_flag(r, name);
}

bool read_extension(Reader *r, RuleId rule, const char *flag_name, const char *data_name)
{
    const bool present = read_reserved(r, rule, flag_name, 1, 0);
    if (present)
        read_extension_data(r, data_name);
    return present;
}

/* 7.3.2.16. What stands before the trailing bits has been read whole, so a fault here loses nothing. */
void read_trailing_bits(Reader *r)
{
    if (r->failed)
        return;

    reader_enter(r, "7.3.2.16", RULE_NAL_TRAILING_BITS);
    const bool cut_here = r->last_unit && r->position == r->end;
    if (!r->source && !cut_here && (stop_bit_position(r) != r->position || r->end - r->position > 8)) {
        report(&r->reporter, RULE_NAL_TRAILING_BITS, "rbsp_stop_one_bit",
               "the syntax ends at bit %zu, but the trailing bits of the %zu-byte NAL unit do not start there",
               r->position, r->end / 8);
        return;
    }

    note_u(r, "rbsp_stop_one_bit", 1, 1, 1);
    read_alignment_zeros(r, "rbsp_alignment_zero_bit");
}

/* 7.3.1.2 */
void read_nal_header(Reader *r, NalHeader *header)
{
    /* The trace and the findings give the type from the first element on. It is the top 5 bits of the second byte. */
    if (!r->source && r->end / 8 >= NAL_HEADER_BYTES)
        r->reporter.place.nal_type = r->data[1] >> 3;

    reader_enter(r, "7.3.1.2", RULE_NAL_HEADER);
    note_u(r, "forbidden_zero_bit", 1, 0, 0);
    FLAG(header, nuh_reserved_zero_bit);
    header->layer_id = read_u(r, "nuh_layer_id", 6, 0, 63);
    header->type = (NalType)read_u(r, "nal_unit_type", 5, 0, NAL_LAST);
    header->temporal_id = read_u(r, "nuh_temporal_id_plus1", 3, 1, 7) - 1;
}
