#include "fuzz/support/watch.h"

#include <string.h>

#include "fuzz/support/misuse.h"
#include "fuzz/support/queries.h"
#include "fuzz/support/units.h"
#include "sequence/decoder.h"
#include "vet266/sei.h"
#include "vet266/timing.h"

enum { MAX_MEMORY = 256 << 20, LOW_CEILING_STEP = 16 << 10, LITTLE_WORK_STEP = 8 << 10 };

Plan take_plan(ByteCursor *input)
{
    Plan plan = {.flags = PLAN_LARGE};
    if (input->size >= sizeof plan && input->data[0])
        memcpy(&plan, cursor_take(input, sizeof plan).data, sizeof plan);
    plan.mishap %= MISHAPS;
    return plan;
}

bool plan_compares(const Plan *plan)
{
    return plan->flags & PLAN_COMPARE && (plan->mishap == MISHAP_NONE || plan->mishap == MISHAP_FLUSH);
}

bool plan_is_huge(const Plan *plan)
{
    return plan->flags & PLAN_LARGE && plan->extras & EXTRA_HUGE;
}

/* Zeros are read past the end of a slice, but only up to the end of a CU. Until that CU starts, the parser still points
 * at the one before. */
static void see_overrun(Watch *watch, const Vet266Element *element)
{
    enum { MOST_CUS = 2 };
    const Decoder *decoder = watch->decoder;
    if (element->bit_offset <= 8 * decoder->splitter.unit.size) {
        watch->overrun_cus = 0;
        return;
    }

    const CodingUnit *cu = decoder->job->parser.cu;
    watch->overrun_cus += !watch->overrun_cus || cu != watch->overrun_cu;
    watch->overrun_cu = cu;
    fault_if(watch->overrun_cus > MOST_CUS, "parsing goes on past the end of a slice");
}

static void trace(void *user, const Vet266Element *element)
{
    fault_if(!element->name[0] || !element->clause[0], "an element has no name or no clause");
    see_overrun(user, element);
}

static void see_withheld(void *user, const Vet266Withheld *picture)
{
    Watch *watch = user;
    fault_if(!vet266_reason_name((int32_t)picture->reason), "a picture is withheld for no reason");
    watch->withheld_count++;
}

static void spoil(Vet266Settings *s, uint8_t choice)
{
    int32_t *const numbers[] = {&s->threads, &s->layer, &s->max_tid};
    choice %= 10;
    if (choice < 6)
        *numbers[choice / 2] = choice % 2 ? INT32_MAX : INT32_MIN;
    else if (choice == 6)
        s->ols = INT32_MIN;
    else if (choice == 7)
        s->escape = (Vet266Escape)3;
    else if (choice == 8)
        s->release = NULL;
    else
        s->size = sizeof s->size;
}

static void set_limits(Vet266Settings *s, const Plan *plan)
{
    s->max_samples = plan->flags & PLAN_LARGE ? LARGE_PICTURE_SAMPLES : SMALL_PICTURE_SAMPLES;
    s->max_memory = plan->mishap == MISHAP_LOW_CEILING ? plan->moment * (size_t)LOW_CEILING_STEP : MAX_MEMORY;
    if (plan_is_huge(plan)) {
        s->max_samples = HUGE_PICTURE_SAMPLES;
        s->max_work = MAX_HUGE_WORK;
    }
    if (plan->extras & EXTRA_LITTLE_WORK && plan->moment)
        s->max_work = plan->moment * (uint64_t)LITTLE_WORK_STEP;
}

void watch_prepare(Watch *watch, const Plan *plan, bool other)
{
    *watch = (Watch){.plan = *plan};
    Vet266Settings *s = &watch->settings;
    vet266_default_settings(s);

    set_limits(s, plan);
    s->threads = other || (plan->mishap && plan->flags & PLAN_COMPARE) ? 1 + plan->threads % 4 : 1;
    s->simd = !other;

    s->strict = plan->flags & PLAN_STRICT;
    s->all_rules = !(plan->flags & PLAN_FEW_RULES);
    s->verify_hashes = !(plan->flags & PLAN_NO_HASHES);
    s->coverage = !other && plan->flags & PLAN_COVERAGE;
    s->trace = !other && plan->flags & PLAN_TRACE ? trace : NULL;
    s->blocks = !other && plan->extras & EXTRA_BLOCKS;
    s->muxed_delimiters = plan->extras & EXTRA_MUXED;

    s->escape = (Vet266Escape)(plan->escape % 3);
    s->ols = plan->ols % 5 + VET266_AUTO;
    s->layer = (plan->layer + 1) % 5 + VET266_ALL_LAYERS;
    s->max_tid = plan->max_tid % 8 + VET266_AUTO;

    s->user = watch;
    s->withheld = see_withheld;
    s->allocate = plan->mishap == MISHAP_SYSTEM_HEAP ? NULL : heap_allocate;
    s->release = s->allocate ? heap_release : NULL;
    watch->heap.ceiling = s->max_memory;

    watch->heap.fail_at = plan->mishap == MISHAP_FAILED_ALLOCATION ? plan->moment % 64 : 0;
    if (plan->mishap == MISHAP_BAD_SETTING)
        spoil(s, plan->moment);
}

/* Its loops would cost more with coverage counters than decoding does. The last sample of a line is read with checks.
 */
#ifdef __clang__
__attribute__((no_sanitize("address", "undefined", "coverage")))
#endif
static uint64_t
sum_line(const uint16_t *line, int32_t width, uint32_t *bits)
{
    uint64_t sum = 0;
    uint32_t all = 0;
    for (int32_t x = 0; x < width; x++) {
        sum = 31 * sum + line[x];
        all |= line[x];
    }
    *bits |= all;
    return sum;
}

static void see_sequence(const Vet266Sequence *sequence)
{
    fault_if(sequence->width < 1 || sequence->height < 1 || sequence->ols >= sequence->ols_count,
             "a sequence has no size or no output layer set");
    fault_if(sequence->tools && !vet266_tool_name(63 - __builtin_clzll(sequence->tools)), "a tool has no name");
}

static void see_blocks(const Vet266Picture *picture)
{
    const Vet266Block *block;
    for (size_t i = 0; (block = vet266_picture_block(picture, i)); i++) {
        fault_if(block->x < 0 || block->y < 0 || block->width < 4 || block->height < 4, "a block has no place");
        for (int32_t at = 0; at < block->index_width * block->index_height; at += 5)
            fault_if(block->palette_indices[at] > block->palette_size, "a block's index is past its palette");
    }
}

/* Returns a digest of the messages, and of the parameters that are in force. */
static uint64_t see_sei(const Vet266Picture *picture)
{
    uint64_t digest = 0;
    const Vet266Sei *message;
    for (size_t i = 0; (message = vet266_picture_sei(picture, i)); i++) {
        digest = mix(digest, message->type);
        for (size_t at = 0; at < message->size; at++)
            digest = mix(digest, message->payload[at]);
    }

    Vet266MasteringDisplay display;
    if (vet266_picture_mastering_display(picture, &display))
        digest = mix(digest, display.max_luminance);

    Vet266LightLevel light;
    if (vet266_picture_light_level(picture, &light))
        digest = mix(digest, light.max_content);

    Vet266FilmGrain grain;
    if (vet266_picture_film_grain(picture, &grain)) {
        fault_if(grain.model_id > 1 || grain.blending_mode_id > 1, "film grain that is to be ignored is in force");
        digest = mix(digest, (uint32_t)grain.components[0].interval_count);
    }
    return digest;
}

static void see_picture(Watch *watch, const Vet266Picture *picture)
{
    uint64_t digest = watch->pictures;
    uint32_t bits = 0;
    for (int32_t c = 0; c < (picture->chroma ? 3 : 1); c++) {
        const Vet266Plane *plane = &picture->planes[c];
        fault_if(plane->width <= 0 || plane->height <= 0 || plane->stride < plane->width, "a plane has no samples");
        for (int32_t y = 0; y < plane->height; y++) {
            const uint16_t *line = plane->samples + y * plane->stride;
            digest = mix(digest, sum_line(line, plane->width, &bits) + line[plane->width - 1]);
        }
    }

    fault_if(bits >> picture->bit_depth, "a sample exceeds its bit depth");
    see_sequence(picture->sequence);
    see_blocks(picture);
    digest = mix(digest, see_sei(picture));

    const char *profile = vet266_profile_name(picture->profile);
    fault_if(profile && !profile[0], "a profile has an empty name");
    watch->pictures = mix(mix(mix(digest, (uint32_t)picture->poc), picture->damaged), picture->hash);
    watch->picture_count++;
    watch->damaged_count += picture->damaged;
    watch->matched_count += picture->hash == VET266_HASH_MATCHES;
}

static void see_finding(Watch *watch, const Vet266Finding *finding)
{
    fault_if(!finding->message[0] || !finding->rule->id[0], "a finding has no message or no rule");
    watch->findings = mix_text(watch->findings, finding->message);

    const Vet266Place *place = &finding->place;
    watch->findings = mix(mix(watch->findings, place->nal_index), place->byte_offset);
    watch->findings = mix(mix(watch->findings, (uint32_t)place->x), (uint32_t)place->y);

    /* A flush has no status that would tell. */
    const Vet266Severity severity = finding->rule->severity;
    watch->has_stopped |= severity == VET266_UNSUPPORTED || (severity == VET266_ERROR && watch->settings.strict);

    if (!watch->finding_count++)
        memcpy(watch->first_finding, finding->message, strlen(finding->message) + 1);
}

static void receive(Watch *watch, Vet266Decoder *decoder, bool other)
{
    const bool misuses = watch->plan.extras & EXTRA_MISUSE && !other;
    for (const Vet266Picture *picture; (picture = vet266_receive_picture(decoder));) {
        see_picture(watch, picture);
        if (watch->plan.extras & EXTRA_BLOCKS && !other)
            see_copy(picture, watch->plan.chunk);
        if (misuses)
            misuse_picture(picture);
        if (watch->plan.flags & PLAN_HOLD_PICTURES)
            continue;

        vet266_release_picture(decoder, picture);
        if (misuses)
            misuse_decoder(decoder, picture);
    }
    for (const Vet266Finding *finding; (finding = vet266_receive_finding(decoder));)
        see_finding(watch, finding);
}

void watch_bytes(Watch *watch, Vet266Decoder *decoder, ByteCursor bytes, bool other)
{
    watch->decoder = decoder;
    const size_t chunk = other ? 1U + watch->plan.chunk : SIZE_MAX;
    while (bytes.size) {
        size_t consumed;
        const size_t size = bytes.size < chunk ? bytes.size : chunk;
        vet266_set_timestamp(decoder, (int64_t)bytes.size, 0);
        const Vet266Status status = vet266_send(decoder, bytes.data, size, &consumed);
        fault_if(consumed > size || (status == VET266_OK && consumed < size), "the count of bytes taken is wrong");

        cursor_take(&bytes, consumed);
        watch->bytes_sent += consumed;
        receive(watch, decoder, other);
        watch->has_stopped |= status == VET266_STOPPED;
        if (status == VET266_STOPPED)
            return;
    }
}

/* After flushing. */
static void see_stream(Watch *watch, Vet266Decoder *decoder)
{
    const bool is_whole = !watch->plan.mishap && !watch->has_stopped;
    watch->timing = see_timing(decoder, watch->bytes_sent, is_whole);
    watch->findings = mix(watch->findings, see_unchecked(decoder));
    watch->findings = mix(watch->findings, see_parameter_sets(decoder));
}

static void see_counts(Watch *watch, Vet266Decoder *decoder)
{
    size_t rule = 0;
    for (; vet266_rule(rule); rule++)
        watch->findings = mix(watch->findings, vet266_rule_count(decoder, rule));
    fault_if(vet266_rule_count(decoder, rule), "a rule that does not exist has findings");

    uint64_t withheld = 0;
    for (int32_t reason = 0; vet266_reason_name(reason); reason++)
        withheld += vet266_withheld_count(decoder, (Vet266Reason)reason);
    watch->pictures = mix(watch->pictures, withheld);
    fault_if(!watch->plan.mishap && withheld != watch->withheld_count, "withheld pictures are not all given back");

    if (vet266_sequence(decoder))
        see_sequence(vet266_sequence(decoder));
    fault_if(!vet266_coverage(decoder) == watch->settings.coverage, "coverage does not follow its setting");
}

/* What a plan asks for that is no setting. */
static void apply_extras(const Watch *watch, Vet266Decoder *decoder)
{
    const Plan *plan = &watch->plan;
    if (plan->extras & EXTRA_AVX2 && watch->settings.simd && dsp_best_level() > DSP_AVX2)
        dsp_init_at(&decoder->tools.dsp[0], NARROW_MAX_DEPTH, DSP_AVX2);

    if (plan->extras & EXTRA_FOCUS) {
        const Vet266Focus focus = {plan->moment % 8, plan->chunk, plan->threads, plan->escape % 2};
        const bool focused = vet266_focus_coverage(decoder, &focus) == VET266_OK;
        fault_if(focused != watch->settings.coverage, "a focus does not follow the setting for coverage");
    }

    if (plan->extras & EXTRA_RATE) {
        vet266_measure_timing(decoder);
        vet266_assume_rate(decoder, (uint32_t)(((uint64_t)1 << plan->moment % 33) - 1), plan->chunk);
    }
}

void watch_end(Watch *watch, Vet266Decoder *decoder, bool other)
{
    vet266_flush(decoder);
    if (watch->plan.extras & EXTRA_MISUSE && !other) {
        vet266_flush(decoder);
        misuse_decoder(decoder, NULL);
        misuse_library();
    }

    receive(watch, decoder, other);
    see_counts(watch, decoder);
    see_stream(watch, decoder);
}

void watch_stream(Watch *watch, Vet266Decoder *decoder, ByteCursor stream, bool other)
{
    const Plan *plan = &watch->plan;
    apply_extras(watch, decoder);

    stream = first_units(stream);
    if (plan->mishap >= MISHAP_RESET && plan->mishap <= MISHAP_CLOSE)
        watch_bytes(watch, decoder, cursor_take(&stream, stream.size * plan->moment / 256), other);
    if (plan->mishap == MISHAP_RESET)
        vet266_reset(decoder);
    if (plan->mishap == MISHAP_FLUSH)
        vet266_flush(decoder);

    if (plan->mishap != MISHAP_CLOSE) {
        watch_bytes(watch, decoder, stream, other);
        watch_end(watch, decoder, other);
    }

    vet266_close(decoder);
    heap_close(&watch->heap);
}

void watch_decoding(Watch *watch, const Plan *plan, ByteCursor stream, bool other)
{
    Vet266Decoder *decoder;
    watch_prepare(watch, plan, other);
    const Vet266Status status = vet266_open(&decoder, &watch->settings);

    fault_if((status == VET266_BAD_ARGUMENT) != (plan->mishap == MISHAP_BAD_SETTING), "settings were misjudged");
    if (status == VET266_OK) {
        watch_stream(watch, decoder, stream, other);
        return;
    }

    size_t consumed;
    fault_if(vet266_send(decoder, stream.data, stream.size, &consumed) != VET266_BAD_ARGUMENT,
             "a decoder that did not open took bytes");
    vet266_close(decoder);
    heap_close(&watch->heap);
}
