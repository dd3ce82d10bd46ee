#include "conformance/stress/place.h"

#include <limits.h>
#include <string.h>

#include "conformance/judge.h"
#include "conformance/suspects.h"

enum { OTHER_CUS = 8 };

/* One decoding of the stream, which counts what one CU runs. */
typedef struct Visit {
    Vet266Focus focus;
    cJSON *entry;
    Vet266Focus others[OTHER_CUS]; /* Spread evenly over the CUs of the picture. */
    size_t other_count;
} Visit;

static void set_focus(void *user, Vet266Decoder *decoder)
{
    const Visit *visit = user;
    vet266_focus_coverage(decoder, &visit->focus);
}

static bool choose_others(void *user, const Vet266Picture *picture)
{
    Visit *visit = user;
    if (picture->first_nal_index != visit->focus.nal_index)
        return true;

    size_t count = 0;
    while (vet266_picture_block(picture, count))
        count++;

    visit->other_count = count < OTHER_CUS ? count : OTHER_CUS;
    for (size_t i = 0; i < visit->other_count; i++) {
        const Vet266Block *block = vet266_picture_block(picture, (2 * i + 1) * count / (2 * visit->other_count));
        const bool chroma = visit->focus.chroma ? block->has_chroma : !block->has_luma;
        visit->others[i] = (Vet266Focus){picture->first_nal_index, block->x, block->y, chroma};
    }
    return false;
}

static void take_coverage(void *user, const Vet266Coverage *coverage)
{
    const Visit *visit = user;
    add_clause_counts(visit->entry, coverage);
    add_situations(visit->entry, coverage);
}

static Visit tally_cu(cJSON *tally, const char *path, Vet266Focus focus, bool is_wrong)
{
    Visit visit = {.focus = focus, .entry = cJSON_CreateObject()};
    Session session = {
        .path = path, .user = &visit, .on_start = set_focus, .on_picture = choose_others, .on_coverage = take_coverage};
    vet266_default_settings(&session.settings);
    session.settings.coverage = session.settings.blocks = true;
    session.settings.verify_hashes = false;
    run_session(&session);

    tally_stream(tally, visit.entry, is_wrong);
    cJSON_Delete(visit.entry);
    visit.entry = NULL;
    return visit;
}

cJSON *tally_place(const Sample *sample, const char *scratch)
{
    cJSON *tally = cJSON_CreateObject();
    const cJSON *wrong = cJSON_GetObjectItemCaseSensitive(sample->entry, "first_wrong");
    const cJSON *cu = cJSON_GetObjectItemCaseSensitive(wrong, "cu");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/" SAMPLE_FILE, scratch);
    if (!cu || !bytes_save(&sample->generated.stream, path))
        return tally;

    const Vet266Focus focus = {(uint64_t)number_of(wrong, "nal_index"), (int32_t)number_of(cu, "x"),
                               (int32_t)number_of(cu, "y"), strcmp(text_of(wrong, "plane"), "Y") != 0};
    const Visit first = tally_cu(tally, path, focus, true);
    for (size_t i = 0; i < first.other_count; i++)
        tally_cu(tally, path, first.others[i], false);
    return tally;
}
