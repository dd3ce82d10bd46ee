/* The public functions. */
#include <inttypes.h>

#include "common/system.h"
#include "sequence/decoder.h"

#define DEFAULT_MAX_MEMORY ((uint64_t)4 << 30)

enum {
    LEVEL_6_3_SAMPLES = 80216064,
    DEFAULT_LENGTH_BYTES = 4,
    FINDINGS_THAT_STAY = 500, /* As the public header promises. */
};
_Static_assert(VET266_LISTED_PER_RULE / 2 * RULE_COUNT >= FINDINGS_THAT_STAY, "see finding_log_next_stream");

const char *vet266_version(void)
{
    return VET266_VERSION;
}

/* ---- Settings ---- */

void vet266_init_settings(Vet266Settings *settings, size_t size)
{
    const Vet266Settings defaults = {
        .size = size,
        .max_memory = DEFAULT_MAX_MEMORY,
        .max_samples = LEVEL_6_3_SAMPLES,
        .ols = VET266_AUTO,
        .layer = VET266_AUTO,
        .max_tid = VET266_AUTO,
        .verify_hashes = true,
        .simd = true,
    };
    if (!settings)
        return;

    memset(settings, 0, size);
    memcpy(settings, &defaults, size < sizeof defaults ? size : sizeof defaults);
}

static bool are_valid(const Vet266Settings *s)
{
    const bool has_threads = s->threads >= 0 && s->threads <= VET266_MAX_THREADS;
    const bool has_layer = s->layer >= VET266_ALL_LAYERS && s->layer < MAX_LAYERS;
    const bool has_sublayer = s->max_tid >= VET266_AUTO && s->max_tid < MAX_SUBLAYERS;
    const bool has_escape = (uint32_t)s->escape <= VET266_ESCAPE_FIXED;
    const bool has_both_or_neither = !s->allocate == !s->release;
    return has_threads && s->ols >= VET266_AUTO && has_layer && has_sublayer && has_escape && has_both_or_neither;
}

/* Settings from a later header than this library's must not ask for what it does not know. */
static bool has_known_size(const Vet266Settings *s)
{
    for (size_t i = sizeof *s; i < s->size; i++)
        if (((const uint8_t *)s)[i])
            return false;
    return s->size >= offsetof(Vet266Settings, user);
}

static int32_t thread_count(const Vet266Settings *settings)
{
    /* The clause counters have no lock. */
    if (settings->coverage)
        return 1;
    return settings->threads ? settings->threads : min32(usable_cores(), VET266_MAX_THREADS);
}

/* ---- Opening ---- */

/* Forgets the stream's position, and keeps its parameter sets. */
static void restart(Decoder *d)
{
    nal_splitter_restart(&d->splitter);
    memset(d->layers, 0, sizeof d->layers);
    d->access_unit.ended = true;
    sei_restart(d);
    timing_restart(d);
    verifier_restart(&d->verifier, d->settings.muxed_delimiters, &d->opi);

    d->sequence_has_begun = false;
    d->loss.present = false;
    d->possible_join = NULL;
    d->nal_index = 0;
    d->picture_count = 0;
    d->splitter.position = 0;
    d->store.numbering++;
    d->store.activated_sps = NULL;
}

/* All that needs no memory. */
static void init_decoder(Decoder *d, BinSource *source)
{
    const Vet266Settings *settings = &d->settings;
    d->bin_source = source;
    d->lockstep = source || settings->trace || settings->strict || settings->blocks;
    d->length_bytes = DEFAULT_LENGTH_BYTES;
    d->opi = NO_OPI;
    tools_init(&d->tools, settings->simd, source || settings->trace || settings->coverage);

    d->chunks = (ChunkPool){PTHREAD_MUTEX_INITIALIZER, &d->allocator, NULL};
    d->slice_pool = (Pool){&d->allocator, sizeof(Slice), NULL};
    d->pictures.allocator = &d->allocator;
    d->splitter.allocator = &d->allocator;
    d->dpb.pool = &d->pictures;
    d->log = (FindingLog){.items = d->findings, .capacity = COUNT_OF(d->findings)};
    timing_init(d);
    store_init(&d->store, &d->allocator, settings->max_samples);

    restart(d);
}

Vet266Status decoder_open(Decoder **decoder, const Vet266Settings *given, BinSource *source)
{
    if (!decoder)
        return VET266_BAD_ARGUMENT;
    *decoder = NULL;

    Vet266Settings settings;
    vet266_default_settings(&settings);
    if (given)
        memcpy(&settings, given, given->size < sizeof settings ? given->size : sizeof settings);
    if ((given && !has_known_size(given)) || !are_valid(&settings))
        return VET266_BAD_ARGUMENT;

    /* The decoder holds its own allocator, so it comes from another one, and takes over that one's count. */
    Allocator first;
    allocator_init(&first, &settings);
    Decoder *d = memory_allocate(&first, sizeof *d);
    if (!d)
        return VET266_NO_MEMORY;
    memset(d, 0, offsetof(Decoder, findings));
    d->settings = settings;
    allocator_init(&d->allocator, &settings);
    atomic_store(&d->allocator.used, atomic_load(&first.used));
    init_decoder(d, source);

    if (settings.coverage)
        d->coverage = memory_allocate_zeroed(&d->allocator, sizeof *d->coverage);
    const bool has_threads = scheduler_open(&d->scheduler, &d->allocator, thread_count(&settings));
    if (!has_threads || (settings.coverage && !d->coverage)) {
        vet266_close(d);
        return VET266_NO_MEMORY;
    }

    *decoder = d;
    return VET266_OK;
}

Vet266Status vet266_open(Vet266Decoder **decoder, const Vet266Settings *settings)
{
    return decoder_open(decoder, settings, NULL);
}

/* ---- Sending ---- */

/* What the caller may ask about a stream even after its end, apart from the findings. */
static void forget_results(Decoder *d)
{
    timing_forget(d);
    d->unchecked.count = 0;
    d->withheld = (WithheldState){0};
    d->stopped = false;
    d->flushed = false;
}

void begin_sending(Decoder *d)
{
    if (!d->flushed)
        return;
    finding_log_next_stream(&d->log);
    forget_results(d);
}

static void drain(Decoder *d, bool ends_stream)
{
    finish_picture(d, ends_stream);
    retire_jobs(d, 0);
    dpb_empty(&d->dpb, true);
}

static void stop_if_needed(Decoder *d, const Reporter *reporter)
{
    const bool slice_failed =
        d->lockstep && d->job && (d->job->log.has_refusal || (d->settings.strict && d->job->log.has_error));
    if (!slice_failed && !d->log.has_refusal && !(d->settings.strict && d->log.has_error))
        return;

    /* The rest of the picture is not missing from the stream. Only strict decoding is sure to have parsed its slices by
     * now, so only that may ask whether they were sound. */
    if (d->job && (d->job->unclaimed || slice_failed || (d->settings.strict && d->job->damaged))) {
        d->job->damaged = true;
        d->output = false;
    }
    drain(d, false);
    d->stopped = true;

    /* An error in the SPS is the true cause, so it is listed before the refusal. */
    if (d->settings.all_rules && !d->log.has_error) {
        d->log.current_unit -= d->log.current_unit > 0;
        verify_refusal(reporter, &d->store);
    }
}

void take_unit(Decoder *d, bool last)
{
    const NalSplitter *splitter = &d->splitter;
    Reader r = unit_reader(d);
    r.data = splitter->unit.data;
    r.end = 8 * splitter->unit.size;
    r.last_unit = last;

    COVER(d->coverage, "B.2.1 B.2.2 B.3 7.3.1.1 7.4.2.1 8.2");
    if (splitter->stray_bytes)
        report(&r.reporter, RULE_STREAM_LEADING_BYTES, NULL,
               "%" PRIu64 " bytes before the first start code are not zero", splitter->stray_bytes);
    if (splitter->forbidden_bytes)
        report(&r.reporter, RULE_NAL_EMULATION, "emulation_prevention_three_byte",
               "the NAL unit holds 00 00 00, 00 00 01, 00 00 02, or 00 00 03 before a byte over 03");

    if (splitter->out_of_memory)
        report_no_memory(&r.reporter);
    else if (splitter->in_unit && spend_on_unit(d, &r))
        decode_unit(d, &r);

    timing_end_unit(d);
    nal_splitter_next(&d->splitter);
    stop_if_needed(d, &r.reporter);
}

Vet266Status vet266_send(Vet266Decoder *d, const uint8_t *data, size_t size, size_t *consumed)
{
    if (!d || !consumed || (!data && size))
        return VET266_BAD_ARGUMENT;
    *consumed = 0;
    if (size)
        begin_sending(d);

    while (*consumed < size && !d->stopped) {
        if (has_picture_ready(d))
            return VET266_AGAIN;
        if (!d->splitter.unit.size)
            d->unit_stamp = d->next_stamp;

        const size_t fed = nal_splitter_feed(&d->splitter, data + *consumed, size - *consumed);
        *consumed += fed;
        timing_count_bytes(d, fed);
        if (d->splitter.complete || d->splitter.out_of_memory)
            take_unit(d, false);
    }
    return d->stopped ? VET266_STOPPED : VET266_OK;
}

void vet266_set_offset(Vet266Decoder *d, uint64_t byte_offset)
{
    if (d)
        nal_splitter_move(&d->splitter, byte_offset);
}

void vet266_set_timestamp(Vet266Decoder *d, int64_t timestamp, uint64_t tag)
{
    if (d)
        d->next_stamp = (Stamp){timestamp, tag};
}

void vet266_flush(Vet266Decoder *d)
{
    if (!d || d->flushed)
        return;

    if (!d->stopped && (d->splitter.in_unit || d->splitter.stray_bytes))
        take_unit(d, true);
    if (d->state == AWAITING_SLICE && !d->lost_slices && !d->log.totals[RULE_STREAM_ENDS_EARLY])
        report(&(Reporter){&d->log, d->ph_place}, RULE_STREAM_ENDS_EARLY, NULL,
               "the stream ends early, after a picture header");
    if (d->job && d->log.totals[RULE_STREAM_ENDS_EARLY])
        d->job->damaged |= d->job->unclaimed > 0;
    drain(d, true);

    timing_end_stream(d);
    if (d->settings.all_rules && !d->stopped)
        verify_stream_end(&d->verifier, &d->log);
    if (!d->picture_count && !d->stopped)
        report_no_picture(d, &(Reporter){&d->log, {.nal_index = d->nal_index, .byte_offset = d->splitter.position}});

    d->opi = NO_OPI;
    restart(d);
    d->flushed = true;
}

/* ---- Receiving ---- */

const Vet266Picture *vet266_receive_picture(Vet266Decoder *d)
{
    if (!d || !has_picture_ready(d))
        return NULL;

    Picture *picture = dpb_take_output(&d->dpb);
    picture->held_by_caller = true;
    sei_deliver_picture(d, picture);
    return &picture->view;
}

void vet266_release_picture(Vet266Decoder *d, const Vet266Picture *view)
{
    if (!d)
        return;

    /* The caller's pointer is only compared, so it may point anywhere. */
    Picture *picture = d->pictures.allocated;
    while (picture && &picture->view != view)
        picture = picture->next_allocated;

    if (picture && picture->held_by_caller) {
        picture->held_by_caller = false;
        picture_release(&d->pictures, picture);
    }
}

const Vet266Finding *vet266_receive_finding(Vet266Decoder *d)
{
    if (!d || d->log.published == d->log.count)
        return NULL;

    /* A picture that is still being decoded may yet have findings that come before those of later NAL units. */
    const Job *oldest = d->scheduler.jobs ? d->scheduler.jobs : d->job;
    if (oldest && d->findings[d->log.published].rank >= oldest->place.nal_index)
        return NULL;
    return &d->findings[d->log.published++].finding;
}

uint64_t vet266_rule_count(const Vet266Decoder *d, size_t rule_index)
{
    return d && rule_index < RULE_COUNT ? d->log.totals[rule_index] : 0;
}

const Vet266Unchecked *vet266_unchecked(const Vet266Decoder *d, size_t index)
{
    return d && index < d->unchecked.count ? &d->unchecked.items[index] : NULL;
}

Vet266Status vet266_focus_coverage(Vet266Decoder *d, const Vet266Focus *focus)
{
    if (!d || !d->coverage || !focus)
        return VET266_BAD_ARGUMENT;

    d->coverage->focus = *focus;
    d->coverage->has_focus = d->coverage->is_muted = true;
    return VET266_OK;
}

const Vet266Coverage *vet266_coverage(Vet266Decoder *d)
{
    if (!d || !d->coverage)
        return NULL;

    coverage_sum_up(d->coverage);
    return &d->coverage->view;
}

/* ---- Resetting and closing ---- */

void vet266_reset(Vet266Decoder *d)
{
    if (!d)
        return;

    drain(d, false);
    while (d->dpb.output) {
        Picture *picture = dpb_take_output(&d->dpb);
        withhold_picture(d, picture, VET266_WITHHELD_RESET);
        picture_release(&d->pictures, picture);
    }

    /* Without pictures, restarting has no stream to report on. */
    d->picture_count = 0;
    d->work_done = 0;
    finding_log_clear(&d->log);
    forget_results(d);
    restart(d);
}

void vet266_close(Vet266Decoder *d)
{
    if (!d)
        return;
    vet266_reset(d);

    scheduler_close(&d->scheduler, &d->allocator);
    free_spare_jobs(d);
    chunk_pool_free(&d->chunks);
    pthread_mutex_destroy(&d->chunks.lock);
    pool_free(&d->slice_pool);
    picture_pool_free(&d->pictures);
    layout_release(d->ph.layout);
    timing_free(d);
    sei_free(d);
    store_free(&d->store);
    nal_splitter_free(&d->splitter);
    buffer_free(&d->subset_sizes, &d->allocator);
    memory_free(&d->allocator, d->coverage);

    Allocator last;
    allocator_init(&last, &d->settings);
    memory_free(&last, d);
}
