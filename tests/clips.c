#include "clips.h"

#include "bitstream/nal.h"
#include "conformance/writer/generator/generate.h"
#include "media/output.h"
#include "media/text.h"

/* A prime, so that cuts fall at all sorts of places in packets and boxes. */
enum { CUT_STEP = 7 };

typedef struct Decoding {
    Decoded decoded;
    Output output;
} Decoding;

Bytes load_bytes(const char *path)
{
    Bytes bytes = {0};
    bytes.data = read_file(path, 1 << 24, &bytes.size);
    assert_non_null(bytes.data);
    bytes.capacity = bytes.size;
    return bytes;
}

int32_t unit_type(Span unit)
{
    return (int32_t)number_at(unit, 1, 1) >> 3;
}

/* 7.4.2.4.3: whether the unit starts an access unit, if a slice has come since the last start. */
static bool may_start_picture(Span unit)
{
    const int32_t type = unit_type(unit);
    if (type < NAL_OPI)
        return number_at(unit, 2, 1) >> 7;
    return type == NAL_PREFIX_SEI || (type <= NAL_AUD && type != NAL_SUFFIX_APS);
}

Clip split_stream(Bytes stream)
{
    Clip clip = {.stream = stream, .picture_count = 1};
    bool has_slice = false;
    for (Span rest = span_after(span_of(&stream), find_start_code(span_of(&stream)) + 3); rest.size;
         take_bytes(&rest, 3)) {
        Span unit = take_bytes(&rest, find_start_code(rest));
        while (unit.size && !unit.data[unit.size - 1])
            unit.size--;

        assert_true(clip.unit_count < MAX_CLIP_UNITS && clip.picture_count < MAX_CLIP_PICTURES);
        if (has_slice && may_start_picture(unit)) {
            clip.first_unit[clip.picture_count++] = clip.unit_count;
            has_slice = false;
        }

        has_slice |= unit_type(unit) < NAL_OPI;
        clip.units[clip.unit_count++] = (Span){unit.data, unit.size, false};
    }

    clip.first_unit[clip.picture_count] = clip.unit_count;
    return clip;
}

Clip small_clip(uint64_t seed)
{
    GeneratorSettings settings = {.seed = seed,
                                  .width = 16,
                                  .height = 16,
                                  .pictures = 6,
                                  .layers = 1,
                                  .bit_depth = 8,
                                  .has_chroma_format = true,
                                  .chroma = VET266_CHROMA_420,
                                  .without = UINT64_MAX};

    Generated generated;
    assert_true(parse_tools("inter,palette", &settings.with));
    assert_true(generate_stream(&settings, &generated));
    const Clip clip = split_stream(generated.stream);
    assert_int_equal(clip.picture_count, settings.pictures);
    return clip;
}

void put_span(Bytes *bytes, Span span)
{
    for (size_t i = 0; i < span.size; i++)
        bytes_put(bytes, span.data[i]);
}

void put_text(Bytes *bytes, const char *text)
{
    put_span(bytes, span_of_text(text));
}

void put_repeated(Bytes *bytes, uint8_t byte, size_t count)
{
    for (size_t i = 0; i < count; i++)
        bytes_put(bytes, byte);
}

void patch_number(Bytes *bytes, size_t offset, uint64_t number, size_t count)
{
    assert_true(offset + count <= bytes->size);
    for (; count; count--, number >>= 8)
        bytes->data[offset + count - 1] = (uint8_t)number;
    assert_int_equal(number, 0);
}

void put_number(Bytes *bytes, uint64_t number, size_t count)
{
    put_repeated(bytes, 0, count);
    patch_number(bytes, bytes->size - count, number, count);
}

size_t offset_of(const Bytes *bytes, Span wanted)
{
    const uint8_t *found = memmem(bytes->data, bytes->size, wanted.data, wanted.size);
    assert_non_null(found);
    return (size_t)(found - bytes->data);
}

void splice_bytes(Bytes *bytes, size_t offset, size_t count, Span other)
{
    Bytes result = {0};
    put_span(&result, (Span){bytes->data, offset, false});
    put_span(&result, other);
    put_span(&result, span_after(span_of(bytes), offset + count));
    bytes_free(bytes);
    *bytes = result;
}

bool is_access_point(const Clip *clip, int32_t picture)
{
    for (int32_t i = clip->first_unit[picture]; i < clip->first_unit[picture + 1]; i++)
        if (type_bit_of_unit(clip->units[i]) & IRAP_UNITS)
            return true;
    return false;
}

static bool is_in_config(const Clip *clip, int32_t unit)
{
    return unit < clip->first_unit[1] && unit_type(clip->units[unit]) >= NAL_OPI &&
           unit_type(clip->units[unit]) <= NAL_PPS;
}

void put_config(Bytes *bytes, const Clip *clip, size_t length_bytes, bool out_of_band)
{
    put_number(bytes, 0xf8 | (length_bytes - 1) << 1, 1);
    const size_t array_count = bytes->size;
    put_number(bytes, 0, 1);

    for (int32_t i = 0; i < clip->unit_count && out_of_band; i++) {
        if (!is_in_config(clip, i))
            continue;
        bytes->data[array_count]++;
        put_number(bytes, (uint64_t)unit_type(clip->units[i]), 1);
        if (unit_type(clip->units[i]) > NAL_DCI)
            put_number(bytes, 1, 2);
        put_number(bytes, clip->units[i].size, 2);
        put_span(bytes, clip->units[i]);
    }
}

void put_sample(Bytes *bytes, const Clip *clip, int32_t picture, size_t length_bytes, bool out_of_band)
{
    for (int32_t i = clip->first_unit[picture]; i < clip->first_unit[picture + 1]; i++) {
        if (out_of_band && is_in_config(clip, i))
            continue;
        put_number(bytes, length_bytes ? clip->units[i].size : 1, length_bytes ? length_bytes : 4);
        put_span(bytes, clip->units[i]);
    }
}

uint64_t picture_digest(const Vet266Picture *picture)
{
    uint64_t digest = (uint32_t)picture->poc;
    for (const Vet266Plane *plane = picture->planes; plane < picture->planes + plane_count(picture); plane++)
        for (int32_t y = 0; y < plane->height; y++)
            for (int32_t x = 0; x < plane->width; x++)
                digest = (digest ^ plane->samples[y * plane->stride + x]) * 0x100000001b3;
    return digest;
}

static bool take_picture(void *user, const Vet266Picture *picture)
{
    Decoding *decoding = user;
    assert_true(decoding->decoded.whole_count < MAX_CLIP_PICTURES);
    if (!picture->damaged)

        decoding->decoded.whole[decoding->decoded.whole_count++] = picture_digest(picture);
    return output_picture(&decoding->output, picture);
}

static void take_finding(void *user, const Vet266Finding *finding)
{
    Decoded *decoded = user;
    decoded->ends_early += strcmp(finding->rule->id, "stream.ends_early") == 0;
    if (!decoded->first_error.rule && finding->rule->severity != VET266_WARNING)
        decoded->first_error = *finding;
}

static void take_fault(void *user, const ContainerFault *fault)
{
    Decoded *decoded = user;
    decoded->ends_early += strstr(fault->message, "ends early") != NULL;
    if (decoded->first_fault[0])
        return;

    snprintf(decoded->first_fault, sizeof decoded->first_fault, "%s", fault->message);
    decoded->first_fault_offset = fault->offset;
}

static void take_warning(void *user, const ContainerFault *warning)
{
    Decoded *decoded = user;
    if (!decoded->first_warning[0])
        snprintf(decoded->first_warning, sizeof decoded->first_warning, "%s", warning->message);
}

Decoded decode_input(Span input, bool seekable, int32_t track)
{
    Decoding d = {.output.wants_md5 = true};
    Session *session = &d.decoded.session;
    *session = (Session){.path = "input",
                         .track = track,
                         .user = &d,
                         .on_picture = take_picture,
                         .on_finding = take_finding,
                         .on_container_fault = take_fault,
                         .on_container_warning = take_warning,
                         .joins_tiles = true};

    vet266_default_settings(&session->settings);
    session->settings.threads = 1;
    session->settings.all_rules = true;

    Source source = source_of_memory(input.data, input.size, seekable);
    output_start(&d.output);
    d.decoded.status = run_session_on(session, &source);
    output_finish(&d.output, d.decoded.md5);

    source_free(&source);
    session->user = NULL;
    return d.decoded;
}

Decoded assert_holds(const Bytes *input, const Clip *clip)
{
    const Decoded bare = decode_input(span_of(&clip->stream), true, 0);
    Decoded decoded;
    assert_true(bare.whole_count > 0);

    for (int32_t seekable = 0; seekable < 2; seekable++) {
        decoded = decode_input(span_of(input), seekable, 0);
        assert_string_equal(decoded.session.failure, "");
        assert_string_equal(decoded.first_fault, "");
        assert_string_equal(decoded.first_error.message, "");
        assert_int_equal(decoded.status, EXIT_FINE);
        assert_string_equal(decoded.md5, bare.md5);
    }
    return decoded;
}

void assert_join_holds(Bytes first, const Clip *first_clip, Bytes second, const Clip *second_clip)
{
    Clip both = {0};
    put_span(&both.stream, span_of(&first_clip->stream));
    put_span(&both.stream, span_of(&second_clip->stream));

    put_span(&first, span_of(&second));
    assert_holds(&first, &both);
    bytes_free(&first);

    bytes_free(&second);
    bytes_free(&both.stream);
}

static void assert_says(const char *text, const char *words)
{
    if (!strstr(text, words))
        fail_msg("\"%s\" does not say \"%s\"", text, words);
}

void assert_ends_early(const Bytes *input)
{
    for (int32_t seekable = 0; seekable < 2; seekable++) {
        const Decoded decoded = decode_input(span_of(input), seekable, 0);
        assert_int_equal(decoded.status, EXIT_BROKEN);
        assert_true(decoded.session.container.ends_early);
    }
}

void assert_refused(const Bytes *input, ExitStatus status, const char *words)
{
    for (int32_t seekable = 0; seekable < 2; seekable++) {
        const Decoded decoded = decode_input(span_of(input), seekable, 0);
        assert_says(decoded.session.failure, words);
        assert_int_equal(decoded.status, status);
        assert_int_equal(decoded.session.pictures + decoded.session.container_faults, 0);
    }
}

/* The whole pictures must be among the original's, in their order. */
static void assert_none_is_wrong(const Decoded *decoded, const Decoded *original)
{
    for (int32_t i = 0, at = 0; i < decoded->whole_count; i++, at++) {
        while (at < original->whole_count && original->whole[at] != decoded->whole[i])
            at++;
        assert_true(at < original->whole_count);
    }
}

Decoded assert_survives(const Bytes *input, const Clip *clip, const char *words, int32_t whole)
{
    const Decoded bare = decode_input(span_of(&clip->stream), true, 0);
    Decoded decoded;

    for (int32_t seekable = 0; seekable < 2; seekable++) {
        decoded = decode_input(span_of(input), seekable, 0);
        assert_says(decoded.first_fault, words);
        assert_int_equal(decoded.status, EXIT_BROKEN);
        assert_in_range(decoded.whole_count, whole, bare.whole_count);
        assert_none_is_wrong(&decoded, &bare);
    }
    return decoded;
}

void assert_only_fault(const Bytes *input, const Bytes *sound, Fault fault, const char *words)
{
    const bool is_warning = container_rule(fault)->severity == VET266_WARNING;
    const Decoded original = decode_input(span_of(sound), true, 0);
    assert_int_equal(original.status, EXIT_FINE);
    assert_false(original.session.container.told >> fault & 1);

    /* The tests' own muxers give times in decoding order. */
    const uint64_t usual =
        (original.session.container.told | (uint64_t)1 << FAULT_DECODING_TIMES) & ~((uint64_t)1 << fault);

    for (int32_t seekable = 0; seekable < 2; seekable++) {
        const Decoded decoded = decode_input(span_of(input), seekable, 0);
        assert_says(is_warning ? decoded.first_warning : decoded.first_fault, words);
        assert_int_equal(decoded.session.container.told & ~usual, (uint64_t)1 << fault);
        assert_int_equal(decoded.session.container_faults, !is_warning);
        assert_string_equal(decoded.first_error.message, "");
        assert_int_equal(decoded.status, is_warning ? EXIT_FINE : EXIT_BROKEN);
        assert_string_equal(decoded.md5, original.md5);
    }
}

int32_t assert_cuts_are_safe(const Bytes *input, const Clip *clip)
{
    const Decoded bare = decode_input(span_of(&clip->stream), true, 0);
    int32_t unnoticed = 0;
    int32_t most = 0;
    for (size_t size = (input->size - 1) % CUT_STEP; size < input->size; size += CUT_STEP) {
        const Decoded decoded = decode_input((Span){input->data, size, false}, size % 2, 0);
        if (decoded.status > EXIT_BROKEN || decoded.ends_early > 1 || decoded.whole_count < most ||
            (decoded.session.pictures &&
             decoded.session.errors + decoded.session.container_faults != (uint64_t)decoded.ends_early))
            fail_msg("cut to %zu bytes: status %d, %d whole pictures after %d, %d ends; \"%s\" \"%s\" \"%s\"", size,
                     decoded.status, decoded.whole_count, most, decoded.ends_early, decoded.session.failure,
                     decoded.first_fault, decoded.first_error.message);

        assert_none_is_wrong(&decoded, &bare);
        unnoticed += decoded.status == EXIT_FINE;
        most = decoded.whole_count;
    }

    assert_true(most >= bare.whole_count - 1);
    return unnoticed;
}
