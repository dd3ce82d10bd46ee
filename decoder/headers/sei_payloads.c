#include "headers/sei_payloads.h"

uint32_t read_defined(Reader *r, const char *name, int32_t bits, uint32_t max)
{
    const Syntax outer = reader_enter(r, r->syntax.clause, RULE_SEI_RESERVED);
    const uint32_t value = note_u(r, name, bits, 0, max);
    r->syntax = outer;
    return value;
}

int32_t note_i32(Reader *r, const char *name, int32_t min, int32_t max)
{
    /* The trace gets the value with its sign, and not the bits. */
    const Tracer tracer = r->tracer;
    const size_t start = r->position;
    r->tracer.call = NULL;
    const uint32_t bits = read_bits(r, name, 32);
    r->tracer = tracer;
    if (r->failed)
        return 0;

    const int32_t value = (int32_t)(bits > INT32_MAX ? (int64_t)bits - ((int64_t)1 << 32) : bits);
    if (tracer.call)
        tracer.call(tracer.user, &(Vet266Element){name, r->syntax.clause, value, start, r->reporter.place});
    check_range(&r->reporter, r->syntax.range_rule, name, value, min, max);
    return value;
}

void read_opaque_bytes(Reader *r, const char *name, size_t count)
{
    if (!is_watched(r) && !r->failed && count <= bits_left(r) / 8) {
        r->position += 8 * count;
        return;
    }

    /*@ loop invariant GOES_ON;
        loop assigns i, MOVES; */
    for (size_t i = 0; i < count && !r->failed; i++)
        read_bits(r, name, 8);
}

void expect_relation(Reader *r, bool holds, const char *element, const char *format, ...)
{
    if (holds || r->failed)
        return;

    va_list arguments;
    va_start(arguments, format);
    report_list(&r->reporter, RULE_SEI_RELATION, element, format, arguments);
    va_end(arguments);
}
