#include "sequence/timing.h"

#include "sequence/decoder.h"
#include "timing/bin_limit.h"
#include "timing/collector.h"

enum { START_CODE_BYTES = 3, LONG_START_CODE_BYTES = 4 };

typedef struct Measuring {
    Collector collector;
    /* Without all rules, findings and notes go here, where nobody reads them. */
    FindingLog unheard;
    UncheckedList unlisted;

    /* The current bitstream. */
    Timing general; /* The last that a parameter set had. */
    bool has_general;
    bool has_foreign_layers; /* Layers outside the output layer set have been dropped. */
    bool skips_picture;      /* The current one is not decoded, but is part of the bitstream. */
    uint64_t skipped_header; /* The NAL unit of its picture header. */
} Measuring;

Collector *timing_collector(const Decoder *d)
{
    return d && d->timing.measuring ? &d->timing.measuring->collector : NULL;
}

static TimedUnit *open_unit(const Decoder *d)
{
    Collector *collector = timing_collector(d);
    return collector && collector->has_unit ? &collector->unit : NULL;
}

/* ---- The stream ---- */

void timing_init(Decoder *d)
{
    TimingState *t = &d->timing;
    t->bins_pool = (Pool){&d->allocator, sizeof(PictureBins), NULL};
    t->message_pools[MESSAGE_BUFFERING] = (Pool){&d->allocator, sizeof(BufferingPeriod), NULL};
    t->message_pools[MESSAGE_TIMING] = (Pool){&d->allocator, sizeof(PictureTiming), NULL};
    t->message_pools[MESSAGE_LEVELS] = (Pool){&d->allocator, sizeof(SubpictureLevels), NULL};
}

void timing_free(Decoder *d)
{
    TimingState *t = &d->timing;
    if (t->measuring)
        collector_free(&t->measuring->collector);
    memory_free(&d->allocator, t->measuring);

    pool_free(&t->bins_pool);
    for (MessageKind kind = MESSAGE_BUFFERING; kind < MESSAGE_KINDS; kind++)
        pool_free(&t->message_pools[kind]);
}

static void forget_bitstream(TimingState *t)
{
    t->last_syntax.present = t->plain_syntax.present = false;
    for (int32_t i = 0; i < MAX_OLSS; i++)
        t->nested_syntax[i].present = false;

    Measuring *m = t->measuring;
    if (m) {
        collector_abandon(&m->collector);
        m->has_general = m->has_foreign_layers = m->skips_picture = false;
    }
}

/* A message that is not nested applies to the output layer set with all layers; a picture timing message may apply to
 * every set. Whether there are other layers is known when an access unit has ended. */
static void drop_foreign_messages(const Measuring *m, TimedUnit *unit)
{
    if (!unit || !m->has_foreign_layers)
        return;

    const Timing *timing = unit->parameters.timing;
    const bool shares_timing = timing && timing->general_same_pic_timing_in_all_ols_flag;
    for (MessageKind kind = MESSAGE_BUFFERING; kind < MESSAGE_KINDS; kind++) {
        Message *message = &unit->messages.of[kind];
        const bool has_period = unit->messages.of[MESSAGE_BUFFERING].present || m->collector.checker.messages.period;
        if (message->nested || (kind == MESSAGE_TIMING && shares_timing && has_period))
            continue;
        pool_release(message->content);
        *message = (Message){0};
    }
}

void timing_end_stream(Decoder *d)
{
    Measuring *m = d->timing.measuring;
    if (m && !d->stopped) {
        drop_foreign_messages(m, open_unit(d));
        collector_end_bitstream(&m->collector);
    }
    forget_bitstream(&d->timing);
}

void timing_restart(Decoder *d)
{
    d->timing.framing = (Framing){0};
    forget_bitstream(&d->timing);
}

void timing_forget(Decoder *d)
{
    timing_restart(d);
    if (d->timing.measuring)
        survey_clear(&d->timing.measuring->collector.checker.survey);
}

/* ---- NAL units ---- */

void timing_count_bytes(Decoder *d, size_t count)
{
    Framing *framing = &d->timing.framing;
    const NalSplitter *splitter = &d->splitter;
    if (framing->in_unit) {
        framing->since += count;
    } else if (splitter->in_unit) {
        framing->since = splitter->position - splitter->unit_offset;
        framing->before += count - framing->since - splitter->stray_bytes;
        framing->in_unit = true;
    } else {
        framing->before += count;
    }
}

/* NumBytesInNalUnit */
static uint64_t sent_bytes(const NalSplitter *splitter)
{
    return splitter->unit.size + splitter->removed.size / sizeof(size_t);
}

/* B.2: of the zeros between two units, the second has one before its start code, and the first the rest. */
static UnitSize take_size(Decoder *d)
{
    Framing *framing = &d->timing.framing;
    const uint64_t own = sent_bytes(&d->splitter);
    if (!framing->in_unit) {
        *framing = (Framing){0};
        return (UnitSize){own, START_CODE_BYTES, true};
    }

    const uint64_t after = framing->since > own ? framing->since - own : 0;
    uint64_t next = 0;
    if (d->splitter.complete)
        next = after < LONG_START_CODE_BYTES ? after : LONG_START_CODE_BYTES;

    const UnitSize size = {own, framing->before + after - next, false};
    *framing = (Framing){.before = next, .in_unit = d->splitter.complete};
    return size;
}

/* The stream writer has no bytes to measure. */
static void start_measuring(Decoder *d, const Reporter *reporter)
{
    TimingState *t = &d->timing;
    const bool reports = d->settings.all_rules;
    if (t->measuring || !(reports || t->is_requested) || d->bin_source)
        return;

    t->measuring = memory_allocate_zeroed(&d->allocator, sizeof *t->measuring);
    if (!t->measuring) {
        report_no_memory(reporter);
        return;
    }
    const Verdicts verdicts = {
        .reporter.log = reports ? &d->log : &t->measuring->unheard,
        .unchecked = reports ? &d->unchecked : &t->measuring->unlisted,
        .coverage = d->coverage,
        .muxed = d->settings.muxed_delimiters,
    };
    checker_init(&t->measuring->collector.checker, &d->allocator, &verdicts);
    t->measuring->collector.checker.assumed_rate = t->assumed_rate;
}

void timing_unit(Decoder *d, const Reporter *reporter, const NalHeader *nal)
{
    start_measuring(d, reporter);
    d->timing.current = (CurrentUnit){true, *nal, reporter->place.nal_index, false, -1};

    /* The writer does not come to timing_end_unit. */
    if (nal->type == NAL_EOB && !d->timing.measuring)
        forget_bitstream(&d->timing);
}

void timing_gap(Decoder *d)
{
    if (timing_collector(d))
        collector_lose(timing_collector(d));
}

static bool is_foreign_slice(const Decoder *d)
{
    const uint8_t *bytes = d->splitter.unit.data;
    if (d->splitter.unit.size < NAL_HEADER_BYTES)
        return false;

    const NalHeader nal = {.type = (NalType)(bytes[1] >> 3), .layer_id = bytes[0] % MAX_LAYERS};
    return nal_is_slice(nal.type) && is_dropped(d, &nal);
}

void timing_end_unit(Decoder *d)
{
    Measuring *m = d->timing.measuring;
    const CurrentUnit current = d->timing.current;
    const UnitSize size = take_size(d);
    d->timing.current.counts = false;
    if (!m)
        return;
    if (!current.counts) {
        m->has_foreign_layers |= is_foreign_slice(d);
        return;
    }

    /* Decoders ignore units with reserved values, and so the HRD has no slice in them. */
    NalHeader nal = current.nal;
    if (nal.nuh_reserved_zero_bit || nal.layer_id > MAX_LAYER_ID)
        nal.type = NAL_LAST;

    const bool is_skipped = m->skips_picture && m->skipped_header == d->ph_place.nal_index;
    if (nal_is_slice(nal.type) && !current.has_picture && !is_skipped)
        collector_lose(&m->collector);
    collector_add(&m->collector, &nal, current.index, size, current.subpicture);
    if (nal.type == NAL_EOB)
        timing_end_stream(d);
}

/* 7.4.6.1 */
void timing_parameter_set(Decoder *d, const Reporter *reporter, const Stored *stored)
{
    const Timing *timing = NULL;
    if (stored->nal.type == NAL_VPS)
        timing = &((const Vps *)stored->set)->timing;
    if (stored->nal.type == NAL_SPS) {
        const Sps *sps = stored->set;
        timing = &sps->timing;
        d->timing.last_sps_id = sps->sps_seq_parameter_set_id;
        d->timing.last_sps_layer = stored->nal.layer_id;
    }

    Measuring *m = d->timing.measuring;
    if (!m || !d->settings.all_rules || !timing || !timing->structure_count)
        return;
    const char *element = m->has_general ? general_timing_difference(&m->general, timing) : NULL;
    if (element)
        report(reporter, RULE_HRD_CHANGED, element, "%s is not what an earlier parameter set of the bitstream has",
               element);
    if (element || !m->has_general)
        m->general = *timing;
    m->has_general = true;
}

/* ---- Pictures ---- */

static void choose_timing(Parameters *p, const Timing *timing, int32_t structure)
{
    const int32_t sub_ticks = timing->general_du_hrd_params_present_flag ? timing->tick_divisor_minus2 + 2 : 1;
    p->clock = make_clock(timing->num_units_in_tick, timing->time_scale, sub_ticks);
    if (!p->clock.second)
        return;

    p->timing = timing;
    if (structure >= timing->structure_count)
        return;
    for (int32_t i = 0; i < MAX_SUBLAYERS; i++)
        if (!timing->structures[structure][i].kept)
            return;
    p->sublayers = timing->structures[structure];
}

/* C.1: the VPS has the parameters of a set of several layers, and the SPS those of a set of one. */
static Parameters choose_parameters(const Decoder *d, const OperatingPoint *point)
{
    const Layout *layout = d->ph.layout;
    const Sps *sps = layout->sps;
    const Vps *vps = point->vps;
    Parameters p = {
        .vps = vps,
        .layout = layout,
        .ols = point->ols,
        .stream_max_tid = vps ? vps->vps_max_sublayers_minus1 : sps->sps_max_sublayers_minus1,
        .width = sps->format.width,
        .height = sps->format.height,
        .multilayer = vps && layer_count(point->decoded) > 1,
    };
    pool_retain(vps);
    layout_retain(layout);

    if (vps)
        p.ptl = &vps->ptl[point->ols->ptl_index];
    if (p.multilayer) {
        p.dpb = vps->dpb[point->ols->dpb_index];
        p.width = point->ols->width;
        p.height = point->ols->height;
        choose_timing(&p, &vps->timing, point->ols->hrd_index);
    } else if (sps->sps_ptl_dpb_hrd_params_present_flag) {
        p.ptl = &sps->ptl;
        p.dpb = sps->dpb;
        choose_timing(&p, &sps->timing, 0);
    }
    p.max_tid = min32(highest_sublayer(d), p.multilayer ? p.stream_max_tid : sps->sps_max_sublayers_minus1);
    return p;
}

static void add_subpictures(TimedUnit *unit, const Layout *layout)
{
    if (layout->subpicture_count < 2) {
        unit->has_whole_picture = true;
        return;
    }

    for (int32_t i = 0; i < layout->subpicture_count; i++)
        unit->dependent_subpictures |= !layout->subpictures[i].sps_subpic_treated_as_pic_flag;
    if (unit->subpicture_layout) {
        unit->unlike_subpictures |= unit->subpicture_layout->subpicture_count != layout->subpicture_count;
    } else {
        unit->subpicture_layout = layout;
        layout_retain(layout);
    }
}

static void add_picture(TimedUnit *unit, const PictureFacts *facts, const Layout *layout)
{
    const bool pure = !facts->mixed_types;
    const bool leading = facts->type == NAL_RASL || facts->type == NAL_RADL;
    unit->starts_sequence &= facts->starts_sequence;
    unit->random_access &= pure && (nal_is_irap(facts->type) || facts->type == NAL_GDR);
    unit->cra &= pure && facts->type == NAL_CRA;
    unit->rasl &= pure && facts->type == NAL_RASL;
    unit->leading &= leading;
    unit->anchor |= facts->temporal_id == 0 && !facts->non_reference && !leading;
    unit->fields |= layout->sps->sps_field_seq_flag;

    unit->pictures++;
    unit->ctus += layout->width_ctus * layout->height_ctus;
    unit->tiles += layout_tile_count(layout);
    unit->tile_columns = max32(unit->tile_columns, layout->tiles[0].count);
    add_subpictures(unit, layout);
}

void timing_enter_picture(Decoder *d, const Reporter *reporter, const PictureFacts *facts, const OperatingPoint *point,
                          const SliceHeader *sh)
{
    Measuring *m = d->timing.measuring;
    if (!m)
        return;

    /* Pictures before the first random access point are no part of a bitstream. */
    m->skips_picture = d->layers[facts->layer].started || facts->starts_sequence;
    m->skipped_header = d->ph_place.nal_index;
    if (!m->skips_picture)
        return;

    TimedUnit *unit = open_unit(d);
    if (!unit || unit->number != d->access_unit.number) {
        drop_foreign_messages(m, unit);
        unit = collector_open_unit(&m->collector, &reporter->place);
        unit->number = d->access_unit.number;
        unit->parameters = choose_parameters(d, point);
        unit->poc = facts->poc;
        unit->temporal_id = min32(facts->temporal_id, unit->parameters.max_tid);
        unit->discards_prior_pictures = sh->sh_no_output_of_prior_pics_flag;
        unit->starts_sequence = unit->random_access = unit->cra = unit->rasl = unit->leading = true;
    }
    add_picture(unit, facts, d->ph.layout);
}

/* Other layers keep their references until their own pictures come, by when the DPB may have more room. So only those
 * of the first picture's layer count. */
static void list_references(const Decoder *d, TimedUnit *unit, int32_t layer)
{
    for (const Picture *picture = d->dpb.pictures; picture; picture = picture->next_in_dpb) {
        const bool counts =
            !picture->is_stand_in && picture->marking != UNUSED_FOR_REFERENCE && picture->view.layer == layer;
        if (counts && unit->reference_count < MAX_HELD_REFERENCES)
            unit->references[unit->reference_count++] = (HeldPicture){picture->access_unit, picture->facts.temporal_id};
    }
}

void timing_start_picture(Decoder *d, const Reporter *reporter, const PictureContext *context)
{
    TimedUnit *unit = open_unit(d);
    if (!unit)
        return;

    d->timing.measuring->skips_picture = false;
    if (unit->pictures == 1)
        list_references(d, unit, context->facts->layer);

    PictureBins *bins = pool_take(&d->timing.bins_pool);
    if (!bins) {
        report_no_memory(reporter);
        return;
    }
    bins->high_tier = d->job->picture->view.tier;
    bins->access_unit = timing_collector(d)->checker.survey.view.access_units;
    d->job->tallies = bins->subpictures;
}

void timing_slice(Decoder *d, const Slice *slice)
{
    d->timing.current.has_picture = true;
    if (d->job->coded.layout->subpicture_count > 1)
        d->timing.current.subpicture = slice->header.subpicture;

    BinTally *tallies = d->job->tallies;
    if (tallies)
        tallies[slice->header.subpicture].bytes += sent_bytes(&d->splitter);
}

void timing_finish_picture(Decoder *d, const Job *job)
{
    TimedUnit *unit = open_unit(d);
    if (unit && unit->number == job->picture->access_unit)
        unit->outputs += d->output;
}

void timing_retire_picture(Decoder *d, Job *job)
{
    const PictureBins *bins = (const PictureBins *)job->tallies;
    job->tallies = NULL;

    if (bins && !job->damaged && !job->unclaimed) {
        COVER(d->coverage, "7.4.3.15");
        FindingLog *log = d->settings.all_rules ? &job->log : &d->timing.measuring->unheard;
        check_bin_limit(&(Reporter){log, job->place}, &timing_collector(d)->checker.survey, job->coded.layout, bins);
    }
    pool_release(bins);
}

/* ---- The public functions ---- */

void vet266_measure_timing(Vet266Decoder *d)
{
    if (d)
        d->timing.is_requested = true;
}

void vet266_assume_rate(Vet266Decoder *d, uint32_t numerator, uint32_t denominator)
{
    if (!d)
        return;

    d->timing.assumed_rate = make_clock(denominator, numerator, 1);
    if (timing_collector(d))
        timing_collector(d)->checker.assumed_rate = d->timing.assumed_rate;
}

const Vet266Timing *vet266_timing(Vet266Decoder *d)
{
    return timing_collector(d) ? survey_view(&timing_collector(d)->checker.survey) : NULL;
}

const Vet266LimitUse *vet266_limit_use(const Vet266Decoder *d, size_t index)
{
    return timing_collector(d) ? survey_nth_use(&timing_collector(d)->checker.survey, index) : NULL;
}

const Vet266TimingPoint *vet266_timing_point(const Vet266Decoder *d, size_t index)
{
    return timing_collector(d) ? survey_point(&timing_collector(d)->checker.survey, index) : NULL;
}
