/* The MP4 reader, on files in each layout that ISO/IEC 14496-12 allows, and on damaged ones. */
#include "clips.h"

enum { TIMESCALE = 30000, DURATION = 1001, PER_CHUNK = 2, SOUND_BYTES = 24, SOUND_TRACK = 1, VIDEO_TRACK = 2 };
enum { NOT_SYNC = 0x10000 };

typedef enum Fragments { UNFRAGMENTED, FROM_MOOF, FROM_BASE, FROM_LAST_TRACK } Fragments;

typedef enum Packing { LENGTHS, START_CODES, BOTH, ONE_LENGTH, HALF_LENGTHS } Packing;

/* Zeros give the commonest. */
typedef struct Shape {
    const char *entry; /* "vvi1" has its parameter sets in the samples. */
    size_t length_bytes;
    bool index_last, wide_offsets, compact_sizes, long_header, open_ended, twin_track, marks_no_syncs;
    Fragments fragments; /* What their data offsets count from. */
    Packing packing;
    const int32_t *places; /* Of each picture in output order, for presentation times. */
    size_t edits[2][2];    /* The first picture of each, and how many it shows. */
} Shape;

typedef struct Muxer {
    Shape shape;
    const Clip *clip;
    Bytes file;
    size_t open[8], depth;
    size_t offsets[MAX_CLIP_PICTURES], sizes[MAX_CLIP_PICTURES];
} Muxer;

static Clip clip;

static void begin(Muxer *m, const char *type)
{
    m->open[m->depth++] = m->file.size;
    put_number(&m->file, 0, 4);
    put_text(&m->file, type);
}

static void end(Muxer *m, int32_t boxes)
{
    for (; boxes; boxes--) {
        const size_t start = m->open[--m->depth];
        patch_number(&m->file, start, m->file.size - start, 4);
    }
}

static void put_words(Muxer *m, const size_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        put_number(&m->file, words[i], 4);
}

/* Begins a box with these 32-bit fields. */
#define BEGIN(m, type, ...) \
    (begin(m, type), put_words(m, (const size_t[]){__VA_ARGS__}, LENGTH(((const size_t[]){__VA_ARGS__}))))
#define BOX(m, ...) (BEGIN(m, __VA_ARGS__), end(m, 1))

static bool is_out_of_band(const Muxer *m)
{
    return strcmp(m->shape.entry, "vvi1") != 0;
}

static size_t sample_flags(const Muxer *m, int32_t picture)
{
    return is_access_point(m->clip, picture) ? 0 : NOT_SYNC;
}

static void put_times(Muxer *m, size_t samples)
{
    if (m->shape.places) {
        BEGIN(m, "ctts", 1 << 24, samples);
        for (size_t i = 0; i < samples; i++)
            put_words(m, (const size_t[]){1, (uint32_t)((m->shape.places[i] - (int32_t)i) * DURATION)}, 2);
        end(m, 1);
    }
    if (m->shape.marks_no_syncs)
        return;

    size_t syncs[MAX_CLIP_PICTURES];
    size_t count = 0;
    for (size_t i = 0; i < samples; i++)
        if (is_access_point(m->clip, (int32_t)i))
            syncs[count++] = i + 1;
    BEGIN(m, "stss", 0, count);
    put_words(m, syncs, count);
    end(m, 1);
}

/* It starts with a pause. */
static void put_edits(Muxer *m)
{
    const size_t count = m->shape.edits[1][1] ? 2 : 1;
    begin(m, "edts");
    BEGIN(m, "elst", 0, 1 + count, DURATION, UINT32_MAX, 1 << 16);
    for (size_t i = 0; i < count; i++)
        put_words(m, (const size_t[]){m->shape.edits[i][1] * DURATION, m->shape.edits[i][0] * DURATION, 1 << 16}, 3);
    end(m, 2);
}

static void put_tables(Muxer *m)
{
    const size_t samples = m->shape.fragments ? 0 : (size_t)m->clip->picture_count;
    BOX(m, "stts", 0, 1, samples, DURATION);
    put_times(m, samples);
    BOX(m, "stsc", 0, 1, 1, PER_CHUNK, 1);
    BEGIN(m, m->shape.compact_sizes ? "stz2" : "stsz", 0, m->shape.compact_sizes ? 16 : 0, samples);

    for (size_t i = 0; i < samples; i++)
        put_number(&m->file, m->sizes[i], m->shape.compact_sizes ? 2 : 4);
    end(m, 1);
    BEGIN(m, m->shape.wide_offsets ? "co64" : "stco", 0, samples / PER_CHUNK);

    for (size_t i = 0; i < samples; i += PER_CHUNK)
        put_number(&m->file, m->offsets[i], m->shape.wide_offsets ? 8 : 4);
    end(m, 1);
}

static void put_track(Muxer *m, size_t id)
{
    begin(m, "trak");
    BOX(m, "tkhd", 3, 0, 0, id);
    if (m->shape.edits[0][1])
        put_edits(m);
    begin(m, "mdia");
    BOX(m, "mdhd", 0, 0, 0, TIMESCALE);
    begin(m, "minf");
    begin(m, "stbl");
    BEGIN(m, "stsd", 0, 1);
    begin(m, id == SOUND_TRACK ? "mp4a" : m->shape.entry);
    if (id != SOUND_TRACK) {
        put_repeated(&m->file, 0, 78);
        BEGIN(m, strcmp(m->shape.entry, "hvc1") == 0 ? "hvcC" : "vvcC", 0);
        put_config(&m->file, m->clip, m->shape.length_bytes, is_out_of_band(m));
        end(m, 1);
        BOX(m, "pasp", 8, 6);
    }

    end(m, 2);
    if (id != SOUND_TRACK)
        put_tables(m);
    end(m, 4);
}

static void put_movie(Muxer *m)
{
    begin(m, "moov");
    BOX(m, "mvhd", 0, 0, 0, TIMESCALE);
    for (size_t id = SOUND_TRACK; id <= VIDEO_TRACK + (size_t)m->shape.twin_track; id++)
        put_track(m, id);
    if (m->shape.fragments) {
        begin(m, "mvex");
        BOX(m, "trex", 0, SOUND_TRACK, 1, 1, SOUND_BYTES, 0);
        BOX(m, "trex", 0, VIDEO_TRACK, 1, DURATION, 0, NOT_SYNC);
        end(m, 1);
    }
    end(m, 1);
}

static void put_packed_sample(Muxer *m, int32_t picture)
{
    const Packing packing = m->shape.packing;
    const size_t start = m->file.size;
    if (packing == LENGTHS || packing == HALF_LENGTHS) {
        put_sample(&m->file, m->clip, picture, packing == LENGTHS ? m->shape.length_bytes : 2, is_out_of_band(m));
        return;
    }

    put_sample(&m->file, m->clip, picture, 0, is_out_of_band(m));
    if (packing == BOTH)
        splice_bytes(&m->file, start, 0, span_of_text("size"));
    if (packing != START_CODES)
        patch_number(&m->file, start, m->file.size - start - 4, 4);
}

/* A sound sample, and then PER_CHUNK pictures. */
static void put_chunk(Muxer *m, int32_t first)
{
    put_repeated(&m->file, 0x5a, SOUND_BYTES);
    for (int32_t i = first; i < first + PER_CHUNK; i++) {
        m->offsets[i] = m->file.size;
        put_packed_sample(m, i);
        m->sizes[i] = m->file.size - m->offsets[i];
    }
}

static void put_media(Muxer *m)
{
    const size_t start = m->file.size;
    put_number(&m->file, m->shape.long_header, 4);
    put_text(&m->file, "mdat");
    put_number(&m->file, 0, m->shape.long_header ? 8 : 0);
    for (int32_t i = 0; i < m->clip->picture_count; i += PER_CHUNK)
        put_chunk(m, i);
    if (!m->shape.open_ended)
        patch_number(&m->file, m->shape.long_header ? start + 8 : start, m->file.size - start,
                     m->shape.long_header ? 8 : 4);
}

static void put_fragment(Muxer *m, int32_t first)
{
    const size_t start = m->file.size;
    const size_t video = m->offsets[first];
    const size_t *sizes = &m->sizes[first];
    begin(m, "moof");
    BOX(m, "mfhd", 0, 1 + (size_t)first);
    begin(m, "traf");
    BOX(m, "tfhd", 0, SOUND_TRACK);
    BOX(m, "trun", 1, 1, video ? video - SOUND_BYTES - start : 0);
    end(m, 1);
    begin(m, "traf");
    if (m->shape.fragments == FROM_MOOF) {
        BOX(m, "tfhd", 0x20000, VIDEO_TRACK);
        BOX(m, "trun", 0xf01, PER_CHUNK, video ? video - start : 0, DURATION, sizes[0], sample_flags(m, first), 0,
            DURATION, sizes[1], sample_flags(m, first + 1), 0);
    } else if (m->shape.fragments == FROM_BASE) {
        BOX(m, "tfhd", 0x13, VIDEO_TRACK, 0, video, 1, sizes[0]);
        BOX(m, "trun", 4, 1, sample_flags(m, first));
        BOX(m, "trun", 0x200, 1, sizes[1]);
    } else {
        BOX(m, "tfhd", 8, VIDEO_TRACK, DURATION);
        BOX(m, "trun", 0x204, PER_CHUNK, sample_flags(m, first), sizes[0], sizes[1]);
    }

    end(m, 2);
    begin(m, "mdat");
    put_chunk(m, first);
    end(m, 1);
}

/* The first pass finds the offsets and sizes that the second writes. */
static Bytes mux_clip(const Clip *from, Shape shape)
{
    Muxer m = {.shape = shape, .clip = from};
    m.shape.entry = shape.entry ? shape.entry : "vvc1";
    m.shape.length_bytes = shape.length_bytes ? shape.length_bytes : 4;

    for (int32_t pass = 0; pass < 2; pass++) {
        m.file.size = 0;
        BOX(&m, "ftyp", 0x69736f6d, 0);
        if (!shape.index_last)
            put_movie(&m);
        for (int32_t i = 0; i < from->picture_count && shape.fragments; i += PER_CHUNK)
            put_fragment(&m, i);
        if (!shape.fragments)
            put_media(&m);
        if (shape.index_last)
            put_movie(&m);
    }

    return m.file;
}

static Bytes mux(Shape shape)
{
    return mux_clip(&clip, shape);
}

/* The offset of the first box of a type. */
static size_t box_at(const Bytes *file, const char *type)
{
    return offset_of(file, span_of_text(type)) - 4;
}

static void reads_every_shape(void **state)
{
    (void)state;
    static const Shape SHAPES[] = {{0},
                                   {.entry = "vvi1"},
                                   {.length_bytes = 2},
                                   {.index_last = true},
                                   {.wide_offsets = true},
                                   {.compact_sizes = true},
                                   {.long_header = true, .index_last = true},
                                   {.open_ended = true},
                                   {.fragments = FROM_MOOF},
                                   {.fragments = FROM_BASE},
                                   {.fragments = FROM_LAST_TRACK, .entry = "vvi1"}};

    for (size_t i = 0; i < LENGTH(SHAPES); i++) {
        Bytes file = mux(SHAPES[i]);
        const Container container = assert_holds(&file, &clip).session.container;
        assert_string_equal(container.format, "MP4");
        assert_int_equal(container.track, VIDEO_TRACK);
        assert_int_equal(container.display.rate_numerator, TIMESCALE);
        assert_int_equal(container.display.rate_denominator, DURATION);
        assert_int_equal(container.display.aspect_numerator, 4);
        assert_int_equal(container.display.aspect_denominator, 3);
        bytes_free(&file);
    }
}

static void picks_a_track(void **state)
{
    (void)state;
    Bytes file = mux((Shape){.twin_track = true});
    assert_int_equal(assert_holds(&file, &clip).session.container.track_count, 2);
    const Decoded twin = decode_input(span_of(&file), true, VIDEO_TRACK + 1),
                  sound = decode_input(span_of(&file), true, SOUND_TRACK);
    assert_int_equal(twin.session.container.track, VIDEO_TRACK + 1);
    assert_int_equal(twin.whole_count, clip.picture_count);
    assert_int_equal(sound.status, EXIT_USAGE);
    assert_string_equal(sound.session.failure, "there is no H.266 track 1 (--track): the file has 2, 3");
    bytes_free(&file);
}

static void reads_joined_files(void **state)
{
    (void)state;
    Clip other = small_clip(2);
    assert_join_holds(mux_clip(&other, (Shape){0}), &other, mux((Shape){.index_last = true, .length_bytes = 2}), &clip);
    bytes_free(&other.stream);
}

static void places_findings_in_the_file(void **state)
{
    (void)state;
    Bytes file = mux((Shape){0});
    const size_t offset = offset_of(&file, clip.units[clip.unit_count - 1]);
    file.data[offset] |= 0x80;
    const Decoded decoded = decode_input(span_of(&file), true, 0);
    assert_string_equal(decoded.first_error.element, "forbidden_zero_bit");
    assert_int_equal(decoded.first_error.place.byte_offset, offset);
    assert_int_equal(decoded.session.container_faults, 0);
    bytes_free(&file);
}

/* Each of these offsets is the place of a sample, but only modulo 2^64. */
static void lets_no_offset_wrap_round(void **state)
{
    (void)state;
    Bytes single = mux((Shape){.wide_offsets = true});
    Bytes joined = {0};
    put_span(&joined, span_of(&single));
    put_span(&joined, span_of(&single));

    const size_t last_chunk =
        offset_of(&single, span_of_text("co64")) + 12 + 8 * (size_t)(clip.picture_count / PER_CHUNK - 1);
    const uint64_t chunk_offset = number_at(span_of(&single), last_chunk, 8);
    patch_number(&joined, single.size + last_chunk, chunk_offset - single.size, 8);
    assert_ends_early(&joined);
    bytes_free(&single);
    bytes_free(&joined);

    /* The first run gets a data offset in place of its first sample's flags. */
    Bytes file = mux((Shape){.fragments = FROM_BASE});
    const size_t base = offset_of(&file, (Span){(const uint8_t *)"tfhd\0\0\0\x13", 8, false}) + 12;
    const size_t run = offset_of(&file, (Span){(const uint8_t *)"trun\0\0\0\4", 8, false});
    patch_number(&file, run + 4, 1, 4);
    patch_number(&file, run + 12, number_at(span_of(&file), base, 8) + 1, 4);
    patch_number(&file, base, UINT64_MAX, 8);
    assert_string_equal(decode_input(span_of(&file), true, 0).first_fault,
                        "the index puts the samples before this one past the end of the file");
    bytes_free(&file);
}

/* The place that such a sample claims may lie outside the file. */
static void blames_the_index_for_a_huge_sample(void **state)
{
    (void)state;
    Bytes file = mux((Shape){0});
    patch_number(&file, offset_of(&file, span_of_text("stsz")) + 16, UINT32_MAX, 4);
    Decoded decoded = decode_input(span_of(&file), true, 0);
    assert_string_equal(decoded.first_fault, "a sample of 4294967295 bytes is over the limit of 256 MiB");
    assert_int_equal(decoded.first_fault_offset, offset_of(&file, span_of_text("moov")) - 4);
    bytes_free(&file);

    file = mux((Shape){.fragments = FROM_BASE});
    patch_number(&file, offset_of(&file, (Span){(const uint8_t *)"trun\0\0\2\0", 8, false}) + 12, UINT32_MAX, 4);
    decoded = decode_input(span_of(&file), true, 0);
    assert_int_equal(decoded.first_fault_offset, offset_of(&file, span_of_text("moof")) - 4);
    bytes_free(&file);
}

static void keeps_what_a_cut_leaves(void **state)
{
    (void)state;
    Bytes plain = mux((Shape){0}), fragmented = mux((Shape){.fragments = FROM_MOOF}),
          unindexed = mux((Shape){.index_last = true, .entry = "vvi1"});
    assert_int_equal(assert_cuts_are_safe(&plain, &clip), 0);
    /* What ends between fragments is a whole file. */
    assert_in_range(assert_cuts_are_safe(&fragmented, &clip), 0, clip.picture_count / PER_CHUNK - 1);
    unindexed.size = box_at(&unindexed, "moov");
    assert_survives(&unindexed, &clip, "no usable index", clip.picture_count);
    bytes_free(&plain);
    bytes_free(&fragmented);
    bytes_free(&unindexed);
}

static void survives_damage(void **state)
{
    (void)state;
    Bytes file = mux((Shape){0});
    patch_number(&file, offset_of(&file, clip.units[clip.unit_count - 1]) - 4, 9999, 4);
    assert_survives(&file, &clip, "runs past the end of its sample", clip.picture_count);
    bytes_free(&file);

    file = mux((Shape){0});
    patch_number(&file, box_at(&file, "stsz") + 16, UINT32_MAX, 4);
    assert_survives(&file, &clip, "no usable index", clip.picture_count);
    bytes_free(&file);

    file = mux((Shape){0});
    patch_number(&file, box_at(&file, "stco") + 12, 2, 4);
    assert_true(assert_survives(&file, &clip, "chunks for only 4", 4).session.container.told >> FAULT_INDEX & 1);
    bytes_free(&file);

    file = mux((Shape){.index_last = true});
    patch_number(&file, box_at(&file, "mdat"), 3, 4);
    const Decoded decoded = decode_input(span_of(&file), true, 0);
    assert_non_null(strstr(decoded.first_fault, "a box header is damaged"));
    assert_int_equal(decoded.whole_count, clip.picture_count);
    bytes_free(&file);

    file = mux((Shape){.fragments = FROM_MOOF});
    put_text(&file, "\n\nsome words that a web server has added");
    Bytes sound = mux((Shape){0});
    assert_only_fault(&file, &sound, FAULT_STRUCTURE, "not a box");
    bytes_free(&sound);
    bytes_free(&file);
}

static void refuses_what_it_cannot_read(void **state)
{
    (void)state;
    Bytes file = mux((Shape){.entry = "hvc1"});
    assert_refused(&file, EXIT_BROKEN, "is H.265/HEVC, not H.266");
    bytes_free(&file);

    file = mux((Shape){.entry = "encv"});
    assert_refused(&file, EXIT_UNSUPPORTED, "encrypted");
    bytes_free(&file);

    file = mux((Shape){.fragments = FROM_MOOF});
    const size_t first = box_at(&file, "moof");
    assert_refused(&(Bytes){.data = file.data + first, .size = file.size - first}, EXIT_BROKEN,
                   "initialization segment");
    bytes_free(&file);

    Muxer image = {0};
    BOX(&image, "ftyp", 0x6d696633, 0);
    BOX(&image, "mini", 1, 2, 3);
    assert_refused(&image.file, EXIT_UNSUPPORTED, "HEIF file has the compact header");
    bytes_free(&image.file);
}

static void unpacks_samples_as_they_are(void **state)
{
    (void)state;
    static const struct {
        Shape shape;
        Fault fault;
        const char *words;
    } CASES[] = {
        {{.packing = START_CODES}, FAULT_START_CODES, "start codes in place of the lengths"},
        {{.packing = START_CODES, .entry = "vvi1", .fragments = FROM_MOOF}, FAULT_START_CODES, "in place of"},
        {{.packing = BOTH}, FAULT_START_CODES, "start codes as well as the lengths"},
        {{.packing = ONE_LENGTH, .entry = "vvi1"}, FAULT_START_CODES, "start codes as well as the lengths"},
        {{.packing = HALF_LENGTHS},
         FAULT_SAMPLE_LENGTH,
         "lengths of 2 bytes before their NAL units, but the vvcC record says 4"},
        {{.length_bytes = 3}, FAULT_RECORD_SYNTAX, "gives lengths of 3 bytes"},
        {{.entry = "hev1"}, FAULT_CODEC_LABEL, "its sample entry is 'hev1'"},
        {{.marks_no_syncs = true}, FAULT_SYNC_UNMARKED, "the track marks no samples"},
    };

    Bytes sound = mux((Shape){0});
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        Bytes file = mux(CASES[i].shape);
        assert_only_fault(&file, &sound, CASES[i].fault, CASES[i].words);
        bytes_free(&file);
    }

    bytes_free(&sound);
}

/* The first 40 pictures of a stream with an IDR picture and two CRA pictures, each with 15 RASL pictures. */
typedef struct OpenGop {
    Clip clip;
    int32_t places[MAX_CLIP_PICTURES];
    int32_t count;
} OpenGop;

static bool note_place(void *user, const Vet266Picture *picture)
{
    OpenGop *gop = user;
    int32_t number = 0;
    while (picture->first_nal_index >= (uint64_t)gop->clip.first_unit[number + 1])
        number++;
    gop->places[number] = gop->count++;
    return true;
}

static void load_open_gop(OpenGop *gop)
{
    *gop = (OpenGop){.clip = split_stream(load_bytes("corpus/ladder/stream_open_gop.266"))};
    Clip *cut = &gop->clip;
    cut->picture_count--;
    cut->stream.size = (size_t)(cut->units[cut->first_unit[cut->picture_count]].data - cut->stream.data) - 3;

    Session session = {.path = "input", .user = gop, .on_picture = note_place};
    Source source = source_of_memory(cut->stream.data, cut->stream.size, true);
    vet266_default_settings(&session.settings);
    assert_int_equal(run_session_on(&session, &source), EXIT_FINE);
    source_free(&source);
}

static void compares_times_with_output_order(void **state)
{
    (void)state;
    static OpenGop gop;
    load_open_gop(&gop);
    Bytes right = mux_clip(&gop.clip, (Shape){.places = gop.places});
    assert_string_equal(assert_holds(&right, &gop.clip).first_warning, "");

    Bytes without = mux_clip(&gop.clip, (Shape){0});
    assert_only_fault(&without, &right, FAULT_DECODING_TIMES, "the times follow decoding order");

    /* Any two pictures that change places give it away. */
    for (int32_t i = 1; i + 1 < gop.count; i += 5) {
        int32_t places[MAX_CLIP_PICTURES];
        memcpy(places, gop.places, sizeof places);
        places[i] = gop.places[i + 1];
        places[i + 1] = gop.places[i];
        Bytes swapped = mux_clip(&gop.clip, (Shape){.places = places});
        assert_only_fault(&swapped, &right, FAULT_TIME_ORDER, "is output after the one with POC");
        bytes_free(&swapped);
    }

    bytes_free(&right);
    bytes_free(&without);
    bytes_free(&gop.clip.stream);
}

static void counts_what_an_edit_list_hides(void **state)
{
    (void)state;
    static OpenGop gop;
    load_open_gop(&gop);
    static const size_t EDITS[][2][2] = {{{0, 40}}, {{5, 20}}, {{16, 99}}, {{2, 3}, {30, 4}}, {{2, 6}, {4, 6}}};
    static const uint64_t SHOWN[] = {40, 20, 24, 7, 8};

    for (size_t i = 0; i < LENGTH(EDITS); i++) {
        Shape shape = {.places = gop.places};
        memcpy(shape.edits, EDITS[i], sizeof shape.edits);
        Bytes file = mux_clip(&gop.clip, shape);
        assert_int_equal(assert_holds(&file, &gop.clip).session.hidden, 40 - SHOWN[i]);
        bytes_free(&file);
    }

    bytes_free(&gop.clip.stream);
}

/* Four billion empty samples take 16 bytes to list. */
static void bounds_its_work(void **state)
{
    (void)state;
    Bytes file = mux((Shape){.fragments = FROM_LAST_TRACK});
    const size_t run = offset_of(&file, (Span){(const uint8_t *)"trun\0\0\2\4", 8, false});
    patch_number(&file, run + 4, UINT32_MAX, 8);
    const Decoded decoded = decode_input(span_of(&file), true, 0);
    assert_non_null(strstr(decoded.session.failure, "far more than the file holds"));
    bytes_free(&file);
}

/* Each of these boxes claims all that follows it, and reading goes on at the next. */
static void bounds_its_search_for_an_index(void **state)
{
    (void)state;
    for (int32_t fragments = 0; fragments < 2; fragments++) {
        Bytes file = mux((Shape){.fragments = FROM_MOOF});
        for (int32_t i = 0; i < 1000; i++) {
            put_number(&file, 1 << 24, 4);
            put_text(&file, fragments ? "moof" : "moov");
            put_number(&file, 8, 4);
            put_text(&file, fragments ? "mfhd" : "mvhd");
        }
        const Decoded decoded = decode_input(span_of(&file), true, 0);
        assert_non_null(strstr(decoded.session.failure, "far more than the file holds"));
        assert_int_equal(decoded.whole_count, clip.picture_count);
        bytes_free(&file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(reads_every_shape),
                                       cmocka_unit_test(picks_a_track),
                                       cmocka_unit_test(reads_joined_files),
                                       cmocka_unit_test(places_findings_in_the_file),
                                       cmocka_unit_test(lets_no_offset_wrap_round),
                                       cmocka_unit_test(blames_the_index_for_a_huge_sample),
                                       cmocka_unit_test(keeps_what_a_cut_leaves),
                                       cmocka_unit_test(survives_damage),
                                       cmocka_unit_test(refuses_what_it_cannot_read),
                                       cmocka_unit_test(unpacks_samples_as_they_are),
                                       cmocka_unit_test(compares_times_with_output_order),
                                       cmocka_unit_test(counts_what_an_edit_list_hides),
                                       cmocka_unit_test(bounds_its_work),
                                       cmocka_unit_test(bounds_its_search_for_an_index)};
    clip = small_clip(1);
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    bytes_free(&clip.stream);
    return failures;
}
