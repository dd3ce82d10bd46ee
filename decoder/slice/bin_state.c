/* What all builds of the slice parser share for findings and traces. */
#include "slice/bins.h"

const ElementInfo ELEMENTS[ELEMENT_COUNT] = {
#define ELEMENT(name, clause, others) {#name, clause, clause " " others, #name " other than 0"},
#include "slice/elements.def"
#undef ELEMENT
};

void bins_report_end(BinState *state)
{
    if (state->ends_stream)
        bins_fail(state, RULE_STREAM_ENDS_EARLY, NULL, "the stream ends early, in the middle of a slice");
    else
        bins_fail(state, RULE_SLICE_TRUNCATED, NULL, "the slice data runs out before its last CTU");
}

void bins_report_range(BinState *state, RuleId rule, ElementId element, int64_t value, int64_t min, int64_t max,
                       const char *reason)
{
    const char *name = ELEMENTS[element].name;
    if (value >= EXP_GOLOMB_TOO_LONG)
        bins_fail(state, rule, name, "%s has an Exp-Golomb prefix of %d ones or more, and no legal value has", name,
                  EXP_GOLOMB_MAX_PREFIX);
    else if (!state->failed)
        report_range(&state->reporter, rule, name, value, min, max, reason);
    state->failed = true;
}

void bins_fail(BinState *state, RuleId rule, const char *element, const char *format, ...)
{
    if (state->failed)
        return;

    va_list arguments;
    va_start(arguments, format);
    report_list(&state->reporter, rule, element, format, arguments);
    va_end(arguments);
    state->failed = true;
}

static void count_element(Coverage *coverage, const ElementInfo *element, int64_t value)
{
    coverage_count(coverage, element->all_clauses);
    coverage_count_situation(coverage, element->name, element->all_clauses);
    if (value)
        coverage_count_situation(coverage, element->not_zero, element->all_clauses);
}

void bins_trace(BinState *state, ElementId element, int64_t value)
{
    if (state->failed)
        return;

    if (state->tracer.coverage)
        count_element(state->tracer.coverage, &ELEMENTS[element], value);
    if (!state->tracer.call)
        return;

    /* The engine reads ahead of the bins that it has decoded. */
    enum { BITS_AHEAD = 9 };
    const size_t bit = state->first_bit + state->element_bit - BITS_AHEAD;
    state->tracer.call(state->tracer.user, &(Vet266Element){ELEMENTS[element].name, ELEMENTS[element].clause, value,
                                                            bit, state->reporter.place});
}
