/* MP4: where the samples are. Tables are walked in place, and never expanded. */
#include <inttypes.h>

#include "media/containers/mp4.h"

enum { ENTRY_WIDTH = 24, ENTRY_HEIGHT = 26, IS_NOT_SYNC = 0x10000 };

/* The flags of tfhd, then those of trun. */
enum {
    HAS_BASE = 1,
    HAS_ENTRY = 2,
    HAS_DEFAULT_DURATION = 8,
    HAS_DEFAULT_SIZE = 0x10,
    HAS_DEFAULT_FLAGS = 0x20,
    BASE_IS_MOOF = 0x20000
};
enum {
    HAS_OFFSET = 1,
    HAS_FIRST_FLAGS = 4,
    HAS_DURATIONS = 0x100,
    HAS_SIZES = 0x200,
    HAS_FLAGS = 0x400,
    HAS_TIMES = 0x800
};

/* stsz or stz2. */
typedef struct SampleSizes {
    Span table;
    uint32_t count, constant, bits;
} SampleSizes;

/* Without a vvcC box, another codec's record shows what the entry truly holds. */
static Span find_record_box(Span boxes)
{
    static const char *const TYPES[] = {"vvcC", "hvcC", "avcC"};
    Span record = {0};
    for (size_t i = 0; i < LENGTH(TYPES) && !record.data; i++)
        record = find_box(boxes, TYPES[i]);
    return record;
}

void use_sample_entry(Mp4 *mp4, uint32_t number)
{
    Container *container = mp4->container;
    if (number == mp4->entry)
        return;
    mp4->entry = number;
    if (number < 1 || number > mp4->entry_count) {
        container_fault(container, FAULT_INDEX, mp4->movie.offset, "sample entry %" PRIu32 " is missing", number);
        return;
    }

    const SampleEntry *entry = &mp4->entries[number - 1];
    const Span boxes = span_after(entry->body, VISUAL_ENTRY_FIELDS);
    Description description = {.holder = "the sample entry",
                               .width = (uint32_t)number_at(entry->body, ENTRY_WIDTH, 2),
                               .height = (uint32_t)number_at(entry->body, ENTRY_HEIGHT, 2),
                               .may_be_uncropped = find_box(boxes, "clap").data,
                               .sets_out_of_band = entry->sets_out_of_band};
    for (Span rest = boxes, box; !description.colour.given && (box = next_box(&rest, "colr")).data;)
        read_colour_box(box, &description.colour);
    container_count_work(container, entry->body.size);
    container_describe(container, &description, offset_in_box(&mp4->movie, entry->body));

    const Span record = find_record_box(boxes);
    container_deliver(container, &(Packet){.kind = PACKET_CONFIG,
                                           .bytes = record,
                                           .offset = offset_in_box(&mp4->movie, record.data ? record : entry->body),
                                           .cut_short = mp4->movie.cut,
                                           .in_box = true});
}

/* False if what follows the sample cannot be read either. */
static bool play_sample(Mp4 *mp4, uint64_t offset, uint32_t size, SampleTiming timing)
{
    Container *container = mp4->container;
    if (size && !source_can_reach(container->source, offset))
        container_refuse(
            container, EXIT_UNSUPPORTED,
            "this MP4 file has samples far before their index, which a pipe cannot go back to; give it as a file");
    if (size > MAX_WINDOW) {
        container_fault(container, FAULT_INDEX, mp4->index_offset,
                        "a sample of %" PRIu32 " bytes is over the limit of %d MiB", size, MAX_WINDOW >> 20);
        return false;
    }

    container->source->position = offset;
    const Span bytes = source_peek(container->source, size);
    if (bytes.size && mp4->lacks_samples)
        container_fault(container, FAULT_INDEX, offset,
                        "the index puts the samples before this one past the end of the file");
    if (size)
        mp4->lacks_samples = bytes.size < size;
    container_count_work(container, bytes.size);

    const Label label = label_sample(mp4, timing);
    container_deliver(
        container,
        &(Packet){
            .kind = PACKET_SAMPLE, .bytes = bytes, .offset = offset, .cut_short = bytes.size < size, .label = label});
    return bytes.size == size && !container->stopped;
}

static SampleSizes find_sample_sizes(Span tables)
{
    const Span plain = find_box(tables, "stsz");
    Span box = span_after(plain.data ? plain : find_box(tables, "stz2"), FULL_BOX_FIELDS);

    /* In stsz, the size that all samples have, or 0. In stz2, the last byte is the bits of each size. */
    const uint32_t field = take_32(&box);
    SampleSizes sizes = {.count = take_32(&box), .bits = 32};
    if (plain.data)
        sizes.constant = field;
    else
        sizes.bits = field & 0xff;

    sizes.table = take_bytes(&box, sizes.constant ? 0 : ((uint64_t)sizes.count * sizes.bits + 7) / 8);
    sizes.table.overrun = box.overrun || (!plain.data && sizes.bits != 4 && sizes.bits != 8 && sizes.bits != 16);
    return sizes;
}

static uint32_t sample_size(const SampleSizes *sizes, uint64_t index)
{
    if (sizes->constant)
        return sizes->constant;

    /* Two sizes to a byte, the first in the high half. */
    if (sizes->bits == 4)
        return (uint32_t)number_at(sizes->table, index / 2, 1) >> (index % 2 ? 0 : 4) & 15;
    return (uint32_t)number_at(sizes->table, index * (sizes->bits / 8), sizes->bits / 8);
}

/* The samples `first` up to `end`, counted from 0. False if it could not play them all. */
static bool play_chunk(Mp4 *mp4, const SampleSizes *sizes, TimeTables *times, uint64_t offset, uint64_t first,
                       uint64_t end)
{
    for (uint64_t i = first; i < end && i < sizes->count; i++) {
        if (!play_sample(mp4, offset, sample_size(sizes, i), next_timing(times, i + 1)))
            return false;
        offset += sample_size(sizes, i);
    }
    return true;
}

bool play_tables(Mp4 *mp4)
{
    const Span wide = find_box(mp4->tables, "co64");
    const size_t offset_bytes = wide.data ? 8 : 4;
    Span chunks = table_entries(wide.data ? wide : find_box(mp4->tables, "stco"), offset_bytes);
    Span runs = table_entries(find_box(mp4->tables, "stsc"), 12);
    const SampleSizes sizes = find_sample_sizes(mp4->tables);
    if (chunks.overrun || runs.overrun || sizes.table.overrun)
        return false;

    mp4->index_offset = mp4->movie.offset;
    TimeTables times = find_time_tables(mp4->tables);
    uint64_t first = 0;
    uint32_t per_chunk = 0;
    uint32_t entry = 1;
    for (uint32_t chunk = 1; chunks.size && first < sizes.count && !mp4->container->stopped; chunk++) {
        while (runs.size && number_at(runs, 0, 4) <= chunk) {
            take_32(&runs);
            per_chunk = take_32(&runs);
            entry = take_32(&runs);
        }
        use_sample_entry(mp4, entry);

        /* After samples that were left out, the times would be those of others. */
        const uint64_t offset = offset_after(mp4->origin, take_number(&chunks, offset_bytes));
        if (!play_chunk(mp4, &sizes, &times, offset, first, first + per_chunk))
            times.durations.size = times.durations_left = 0;
        first += per_chunk;
    }

    if (first < sizes.count)
        container_fault(mp4->container, FAULT_INDEX, mp4->movie.offset,
                        "the index has %" PRIu32 " samples, but chunks for only %" PRIu64, sizes.count, first);
    return true;
}

static Sync sync_of_flags(uint32_t flags, bool stated)
{
    if (flags & IS_NOT_SYNC)
        return SYNC_NO;
    return stated ? SYNC_YES : SYNC_BY_DEFAULT;
}

/* A run that would start before the input lies outside it, like one that starts after it. */
static uint64_t run_start(uint64_t base, int64_t data_offset)
{
    if (data_offset >= 0)
        return offset_after(base, (uint64_t)data_offset);

    const uint64_t back = (uint64_t)-data_offset;
    return back > base ? UINT64_MAX : base - back;
}

/* One trun box, whose data follow at `offset` unless it says otherwise. Returns where they end. */
static uint64_t play_run(Mp4 *mp4, Span run, const FragmentDefaults *defaults, uint64_t base, uint64_t offset)
{
    const uint32_t fields = take_32(&run);
    const uint32_t count = take_32(&run);
    if (fields & HAS_OFFSET)
        offset = run_start(base, (int32_t)take_32(&run));
    const uint32_t first_flags = fields & HAS_FIRST_FLAGS ? take_32(&run) : defaults->flags;

    bool plays = defaults->track == mp4->container->track;
    if (plays && count)
        use_sample_entry(mp4, defaults->entry);

    for (uint32_t i = 0; i < count; i++) {
        if (!plays && !(fields & HAS_SIZES))
            return offset_after(offset, (uint64_t)(count - i) * defaults->size);

        SampleTiming timing = {.known = true};
        timing.duration = fields & HAS_DURATIONS ? take_32(&run) : defaults->duration;
        const uint32_t size = fields & HAS_SIZES ? take_32(&run) : defaults->size;
        if (fields & HAS_FLAGS)
            timing.sync = sync_of_flags(take_32(&run), true);
        else
            timing.sync = sync_of_flags(i ? defaults->flags : first_flags, defaults->states_flags);
        timing.offset = fields & HAS_TIMES ? (int32_t)take_32(&run) : 0;

        if (run.overrun) {
            if (!mp4->fragment.cut)
                container_fault(mp4->container, FAULT_INDEX, mp4->fragment.offset,
                                "a fragment lists %" PRIu32 " samples, but describes only %" PRIu32, count, i);
            break;
        }
        if (plays)
            plays = play_sample(mp4, offset, size, timing);
        offset = offset_after(offset, size);
    }
    return offset;
}

/* Reads a tfhd box. `base` comes as the end of the last track's data, and leaves as what this one's count from. */
static bool read_fragment_header(const Mp4 *mp4, Span header, FragmentDefaults *defaults, uint64_t *base)
{
    const uint32_t fields = take_32(&header);
    *defaults = (FragmentDefaults){.track = take_32(&header), .entry = 1};
    for (uint32_t i = 0; i < mp4->default_count; i++)
        if (mp4->defaults[i].track == defaults->track)
            *defaults = mp4->defaults[i];

    if (fields & HAS_BASE)
        *base = offset_after(mp4->origin, take_number(&header, 8));
    else if (fields & BASE_IS_MOOF)
        *base = mp4->fragment.offset;

    defaults->entry = fields & HAS_ENTRY ? take_32(&header) : defaults->entry;
    defaults->duration = fields & HAS_DEFAULT_DURATION ? take_32(&header) : defaults->duration;
    defaults->size = fields & HAS_DEFAULT_SIZE ? take_32(&header) : defaults->size;
    defaults->flags = fields & HAS_DEFAULT_FLAGS ? take_32(&header) : defaults->flags;
    defaults->states_flags = fields & HAS_DEFAULT_FLAGS;
    return !header.overrun;
}

void play_fragment(Mp4 *mp4)
{
    mp4->index_offset = mp4->fragment.offset;
    uint64_t offset = mp4->fragment.offset;
    for (Span boxes = mp4->fragment.body, track; (track = next_box(&boxes, "traf")).data;) {
        FragmentDefaults defaults;
        uint64_t base = offset;
        if (!read_fragment_header(mp4, find_box(track, "tfhd"), &defaults, &base)) {
            if (!mp4->fragment.cut)
                container_fault(mp4->container, FAULT_INDEX, mp4->fragment.offset,
                                "a track fragment has no whole header (tfhd)");
            continue;
        }

        const Span time = find_box(track, "tfdt");
        if (time.data && defaults.track == mp4->container->track)
            mp4->clock = number_at(time, FULL_BOX_FIELDS, number_at(time, 0, 1) ? 8 : 4);

        offset = base;
        for (Span run; (run = next_box(&track, "trun")).data;)
            offset = play_run(mp4, run, &defaults, base, offset);
    }
}
