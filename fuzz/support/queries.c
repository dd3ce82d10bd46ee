#include "fuzz/support/queries.h"

#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "common/arith.h"
#include "vet266/copy.h"
#include "vet266/parameter_sets.h"
#include "vet266/timing.h"

uint64_t mix_text(uint64_t digest, const char *text)
{
    for (; *text; text++)
        digest = mix(digest, (uint8_t)*text);
    return digest;
}

/* ---- Parameter sets ---- */

static uint64_t see_summary(const Vet266SetSummary *summary)
{
    fault_if(summary->sublayers < 1 || summary->sublayers > MAX_SUBLAYERS, "a summary has no sublayers, or too many");
    fault_if(summary->cropped_width > summary->width || summary->cropped_height > summary->height,
             "cropping has made a picture larger");
    return mix(mix(summary->profile, summary->level), (uint32_t)summary->width);
}

uint64_t see_parameter_sets(const Vet266Decoder *decoder)
{
    uint64_t digest = 0;
    Vet266SetSummary summary;
    for (int32_t id = 0; id < MAX_SPS; id++)
        if (vet266_summarize_sps(decoder, id, &summary))
            digest = mix(digest, see_summary(&summary));

    for (int32_t id = 0; id < MAX_VPS; id++)
        for (int32_t ols = 0; vet266_summarize_ols(decoder, id, ols, &summary); ols++)
            digest = mix(digest, see_summary(&summary));
    return digest;
}

uint64_t see_unchecked(const Vet266Decoder *decoder)
{
    uint64_t digest = 0;
    const Vet266Unchecked *entry;
    for (size_t i = 0; (entry = vet266_unchecked(decoder, i)); i++) {
        fault_if(!entry->id[0] || !entry->message[0] || !entry->count, "what was not checked is not said");
        digest = mix(mix_text(digest, entry->message), entry->count);
    }
    return digest;
}

/* ---- Timing ---- */

static bool is_amount(double number)
{
    return isfinite(number) && number >= 0;
}

static void see_series(const Vet266Decoder *decoder, const Vet266Timing *timing)
{
    uint64_t units = 0;
    uint64_t bits = 0;
    double time = 0;
    const Vet266TimingPoint *point;
    for (size_t i = 0; (point = vet266_timing_point(decoder, i)); i++) {
        fault_if(point->access_unit != units || point->largest > point->bits, "a point of the series is out of step");
        fault_if(!is_amount(point->time - time), "time runs backwards in the series");
        fault_if(!is_amount(point->cpb_most - point->cpb_least), "a removal has filled the CPB");
        units += point->count;
        bits += point->bits;
        time = point->time;
    }
    fault_if(units != timing->access_units || bits != timing->bits, "the series does not add up to the stream");
}

uint64_t see_timing(Vet266Decoder *decoder, size_t stream_bytes, bool is_whole)
{
    const Vet266Timing *timing = vet266_timing(decoder);
    if (!timing)
        return 0;

    fault_if(timing->bits > 8 * stream_bytes || !is_amount(timing->seconds), "a total is impossible");

    /* A decoder that has stopped may have counted the bins of an access unit that never ended. */
    const uint64_t begun = timing->access_units + !is_whole;
    const Vet266LimitUse *use;
    for (size_t i = 0; (use = vet266_limit_use(decoder, i)); i++)
        fault_if(!is_amount(use->used) || !is_amount(use->allowed) || use->access_unit >= begun,
                 "the use of a limit is impossible");
    if (is_whole)
        see_series(decoder, timing);
    return mix(mix(timing->access_units, timing->bits), timing->lowest.level);
}

/* ---- Copies ---- */

typedef enum CopyChoice {
    COPY_DEPTH = 15, /* A number. */
    COPY_HIGH_BITS = 1 << 4,
    COPY_SPACED = 1 << 5, /* With room for another component between the samples. */
    COPY_BOTTOM_UP = 1 << 6,
    COPY_LUMA_ONLY = 1 << 7,
} CopyChoice;

/* Returns the block, for the caller to free. */
static uint8_t *make_target_plane(Vet266TargetPlane *to, Vet266Plane size, size_t sample_bytes, uint8_t choice)
{
    to->step = choice & COPY_SPACED ? 2 * sample_bytes : 0;
    const size_t line_bytes = (size_t)(size.width - 1) * (to->step ? to->step : sample_bytes) + sample_bytes;
    uint8_t *block = malloc(line_bytes * (size_t)size.height);
    fault_if(!block, "there is no memory for a copy");

    to->data = block;
    to->stride = (ptrdiff_t)line_bytes;
    if (choice & COPY_BOTTOM_UP) {
        to->data = block + line_bytes * (size_t)(size.height - 1);
        to->stride = -to->stride;
    }
    return block;
}

static uint32_t first_sample(const Vet266TargetPlane *plane, size_t sample_bytes)
{
    if (sample_bytes == 1)
        return *(const uint8_t *)plane->data;

    uint16_t sample;
    memcpy(&sample, plane->data, sizeof sample);
    return sample;
}

void see_copy(const Vet266Picture *picture, uint8_t choice)
{
    const int32_t wanted = 8 + (choice & COPY_DEPTH);
    Vet266Target target = {.bit_depth = wanted <= MAX_BIT_DEPTH ? wanted : 0, .high_bits = choice & COPY_HIGH_BITS};
    const int32_t depth = target.bit_depth ? target.bit_depth : picture->bit_depth;
    const size_t sample_bytes = depth > 8 ? 2 : 1;

    const Vet266Plane *luma = &picture->planes[0];
    const Vet266Plane grey = {.width = (luma->width + 1) / 2, .height = (luma->height + 1) / 2};
    uint8_t *blocks[3] = {0};
    for (int32_t c = 0; c < (choice & COPY_LUMA_ONLY ? 1 : 3); c++) {
        const Vet266Plane size = c && !picture->chroma ? grey : picture->planes[c];
        blocks[c] = make_target_plane(&target.planes[c], size, sample_bytes, choice);
    }
    fault_if(vet266_copy_picture(picture, &target) != VET266_OK, "a copy that has room is refused");

    /* Rounding moves a sample by less than one step of the copy's depth. */
    const int32_t stored_depth = sample_bytes == 2 && target.high_bits ? MAX_BIT_DEPTH : depth;
    const int32_t copied = (int32_t)first_sample(&target.planes[0], sample_bytes) << (MAX_BIT_DEPTH - stored_depth);
    const int32_t original = luma->samples[0] << (MAX_BIT_DEPTH - picture->bit_depth);
    fault_if(abs32(copied - original) >= 1 << (MAX_BIT_DEPTH - depth), "a copy has another sample");

    target.planes[0].stride -= target.planes[0].stride > 0 ? 1 : -1;
    fault_if(vet266_copy_picture(picture, &target) != VET266_BAD_ARGUMENT, "the lines of a copy may overlap");
    for (int32_t c = 0; c < 3; c++)
        free(blocks[c]);
}
