/* The first wrong CU of a picture, in words, as JSON and in images. */
#include <stdlib.h>
#include <string.h>

#include "conformance/comparison/compare.h"
#include "conformance/document.h"
#include "media/image.h"
#include "media/text.h"

/* The images show so many samples around the first wrong one. */
enum { WINDOW_SIDE = 64, MAX_IMAGE_BYTES = 1 << 20 };

typedef struct Area {
    int32_t x, y, width, height;
} Area;

typedef struct WrongSample {
    const Vet266Block *block; /* NULL if it lies in none. */
    int32_t plane, x, y;
} WrongSample;

typedef enum View { VIEW_OURS, VIEW_THEIRS, VIEW_DIFFERENCE, VIEWS } View;

static const char *const MODE_NAMES[] = {"intra", "inter", "IBC", "palette"};

const char *plane_name(int32_t c)
{
    static const char *const NAMES[] = {"Y", "Cb", "Cr"};
    return NAMES[c];
}

static int32_t clamp(int32_t value, int32_t low, int32_t high)
{
    if (value > high)
        value = high;
    return value < low ? low : value;
}

/* The part of plane `c` that a block covers, after cropping. */
static Area block_area(const Vet266Picture *picture, const Vet266Block *block, int32_t c)
{
    const Vet266Plane *plane = &picture->planes[c];
    const int32_t across = picture->planes[0].width / plane->width;
    const int32_t down = picture->planes[0].height / plane->height;
    const int32_t left = clamp((block->x - picture->crop_left) / across, 0, plane->width);
    const int32_t top = clamp((block->y - picture->crop_top) / down, 0, plane->height);
    const int32_t right = clamp((block->x + block->width - picture->crop_left) / across, 0, plane->width);
    const int32_t bottom = clamp((block->y + block->height - picture->crop_top) / down, 0, plane->height);
    return (Area){left, top, right - left, bottom - top};
}

static int32_t our_sample(const WrongPicture *wrong, int32_t c, int32_t x, int32_t y)
{
    const Vet266Plane *plane = &wrong->ours->picture.planes[c];
    return plane->samples[y * plane->stride + x];
}

static bool find_in_area(const WrongPicture *wrong, int32_t c, Area area, WrongSample *sample)
{
    for (int32_t y = area.y; y < area.y + area.height; y++)
        for (int32_t x = area.x; x < area.x + area.width; x++)
            if (!sample_agrees(&wrong->theirs[c], x, y, our_sample(wrong, c, x, y))) {
                *sample = (WrongSample){NULL, c, x, y};
                return true;
            }
    return false;
}

static WrongSample find_wrong_sample(const WrongPicture *wrong)
{
    const Vet266Picture *picture = &wrong->ours->picture;
    WrongSample sample = {0};
    for (size_t i = 0; i < wrong->ours->block_count; i++) {
        const Vet266Block *block = &wrong->ours->blocks[i];
        for (int32_t c = !block->has_luma; c < (block->has_chroma ? 3 : 1); c++)
            if (find_in_area(wrong, c, block_area(picture, block, c), &sample)) {
                sample.block = block;
                return sample;
            }
    }

    for (int32_t c = 0; c < plane_count(picture); c++)
        if (find_in_area(wrong, c, (Area){0, 0, picture->planes[c].width, picture->planes[c].height}, &sample))
            break;
    return sample;
}

typedef struct Damage {
    double wrong; /* The share of samples. */
    double error; /* The mean difference, as a share of the range of samples. */
} Damage;

static Damage damage_in(const WrongPicture *wrong, int32_t c, Area area)
{
    const FilePlane *plane = &wrong->theirs[c];
    const double range = to_file_depth(plane, 1 << wrong->ours->picture.bit_depth);
    const double share = 1 / ((double)area.width * area.height);

    Damage damage = {0};
    for (int32_t y = area.y; y < area.y + area.height; y++)
        for (int32_t x = area.x; x < area.x + area.width; x++) {
            const int32_t ours = our_sample(wrong, c, x, y);
            damage.wrong += sample_agrees(plane, x, y, ours) ? 0 : share;
            damage.error += share * abs(file_sample(plane, x, y) - to_file_depth(plane, ours)) / range;
        }
    return damage;
}

/* A decoder that has lost its place in the slice data gets CU after CU wholly wrong, up to the end of the slice. A
 * wrong sample spreads too, but thinly, and some later CUs escape it. */
static bool is_garbled(const WrongPicture *wrong)
{
    enum { LONG_RUN = 12, RUN_AT_END = 4 };
    int32_t run = 0;
    double errors = 0;

    for (size_t i = 0; i < wrong->ours->block_count; i++) {
        const Vet266Block *block = &wrong->ours->blocks[i];
        const Area area = block_area(&wrong->ours->picture, block, 0);
        if (!block->has_luma || !area.width || !area.height)
            continue;

        const Damage damage = damage_in(wrong, 0, area);
        run = damage.wrong > 0.7 ? run + 1 : 0;
        errors = run ? errors + damage.error : 0;
        if (run >= LONG_RUN && errors > run * 0.02)
            return true;
    }
    return run >= RUN_AT_END && errors > run * 0.02;
}

static const char *spread_of(const WrongPicture *wrong)
{
    const Vet266Plane *luma = &wrong->ours->picture.planes[0];
    WrongSample sample;
    if (!find_in_area(wrong, 0, (Area){0, 0, luma->width, luma->height}, &sample))
        return SPREAD_CHROMA;
    return is_garbled(wrong) ? SPREAD_GARBLED : SPREAD_LOCAL;
}

static cJSON *add_area(cJSON *parent, const char *key, Area area)
{
    cJSON *object = cJSON_AddObjectToObject(parent, key);
    cJSON_AddNumberToObject(object, "x", area.x);
    cJSON_AddNumberToObject(object, "y", area.y);
    cJSON_AddNumberToObject(object, "width", area.width);
    cJSON_AddNumberToObject(object, "height", area.height);
    return object;
}

/* The difference is red where their sample is greater and blue where it is less, and brighter the more it is so. */
static void paint(uint8_t *pixel, const WrongPicture *wrong, View view, int32_t c, int32_t x, int32_t y)
{
    enum { DIMMEST = 140, STEP = 8 };
    const FilePlane *plane = &wrong->theirs[c];
    const int32_t ours = to_file_depth(plane, our_sample(wrong, c, x, y));
    const int32_t theirs = file_sample(plane, x, y);
    if (view != VIEW_DIFFERENCE) {
        const int32_t spare_bits = wrong->ours->picture.bit_depth + plane->shift - 8;
        memset(pixel, clamp((view == VIEW_OURS ? ours : theirs) >> spare_bits, 0, UINT8_MAX), 3);
    } else if (!sample_agrees(plane, x, y, our_sample(wrong, c, x, y))) {
        const int32_t brightness = clamp(DIMMEST + STEP * abs(theirs - ours), 0, UINT8_MAX);
        memset(pixel, brightness / 3, 3);
        pixel[theirs > ours ? 0 : 2] = (uint8_t)brightness;
    }
}

static void add_image(cJSON *images, const WrongPicture *wrong, View view, int32_t c, Area window, const char *scratch)
{
    static const char *const KEYS[VIEWS] = {"ours", "theirs", "difference"};
    uint8_t pixels[3 * WINDOW_SIDE * WINDOW_SIDE] = {0};
    const Image image = {window.width, window.height, 1, pixels};
    for (int32_t y = 0; y < window.height; y++)
        for (int32_t x = 0; x < window.width; x++)
            paint(pixel_at(&image, x, y), wrong, view, c, window.x + x, window.y + y);

    size_t size;
    uint8_t *png = save_png(&image, scratch) == 0 ? read_file(scratch, MAX_IMAGE_BYTES, &size) : NULL;
    if (png)
        add_base64(images, KEYS[view], png, size);
    free(png);
}

static void add_images(cJSON *object, const WrongPicture *wrong, const WrongSample *sample, const char *scratch)
{
    const Vet266Picture *picture = &wrong->ours->picture;
    const Vet266Plane *plane = &picture->planes[sample->plane];
    Area window = {.width = clamp(plane->width, 1, WINDOW_SIDE), .height = clamp(plane->height, 1, WINDOW_SIDE)};
    window.x = clamp(sample->x - WINDOW_SIDE / 4, 0, plane->width - window.width);
    window.y = clamp(sample->y - WINDOW_SIDE / 4, 0, plane->height - window.height);

    cJSON *images = add_area(object, "images", window);
    if (sample->block)
        add_area(images, "cu", block_area(picture, sample->block, sample->plane));
    for (int32_t view = 0; view < VIEWS; view++)
        add_image(images, wrong, (View)view, sample->plane, window, scratch);
}

static void describe_block(FILE *text, cJSON *object, const Vet266Block *block)
{
    fprintf(text, ", in the %dx%d %s CU at (%d,%d)", block->width, block->height, MODE_NAMES[block->mode], block->x,
            block->y);
    cJSON *cu = add_area(object, "cu", (Area){block->x, block->y, block->width, block->height});
    cJSON_AddStringToObject(cu, "mode", MODE_NAMES[block->mode]);
    cJSON_AddBoolToObject(cu, "skipped", block->skipped);
    cJSON_AddNumberToObject(cu, "qp", block->qp);

    cJSON *tools = cJSON_AddArrayToObject(cu, "tools");
    for (int32_t tool = 0; vet266_tool_name(tool); tool++) {
        if (!(block->tools >> tool & 1))
            continue;
        fprintf(text, "%s%s", tools && tools->child ? ", " : " with ", vet266_tool_name(tool));
        cJSON_AddItemToArray(tools, cJSON_CreateString(vet266_tool_name(tool)));
    }
}

void explain_wrong_picture(Difference *difference, const WrongPicture *wrong, const char *scratch_image)
{
    const Vet266Picture *picture = &wrong->ours->picture;
    const WrongSample sample = find_wrong_sample(wrong);
    const FilePlane *plane = &wrong->theirs[sample.plane];
    const int32_t theirs = file_sample(plane, sample.x, sample.y);
    const int32_t ours = to_file_depth(plane, our_sample(wrong, sample.plane, sample.x, sample.y));

    cJSON *object = difference->first_wrong = cJSON_CreateObject();
    cJSON_AddNumberToObject(object, "picture", (double)wrong->number);
    cJSON_AddNumberToObject(object, "poc", picture->poc);
    cJSON_AddNumberToObject(object, "layer", picture->layer);
    cJSON_AddNumberToObject(object, "nal_index", (double)picture->first_nal_index);
    cJSON_AddStringToObject(object, "plane", plane_name(sample.plane));
    cJSON_AddNumberToObject(object, "x", sample.x);
    cJSON_AddNumberToObject(object, "y", sample.y);
    cJSON_AddNumberToObject(object, "ours", ours);
    cJSON_AddNumberToObject(object, "theirs", theirs);
    cJSON_AddStringToObject(object, "spread", spread_of(wrong));
    if (scratch_image)
        add_images(object, wrong, &sample, scratch_image);

    FILE *text = fmemopen(difference->detail, sizeof difference->detail - 1, "w");
    if (!text)
        return;
    fprintf(text, "picture %zu, plane %s, sample (%d,%d) is %d, and vet266 has %d; that is POC %d", wrong->number,
            plane_name(sample.plane), sample.x, sample.y, theirs, ours, picture->poc);
    if (sample.block)
        describe_block(text, object, sample.block);
    fclose(text);
}
