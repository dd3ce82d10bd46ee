#include "sequence/picture.h"

#include <string.h>

#include "base/poison.h"
#include "dsp/dsp.h"

/* A spare picture, preferably one whose memory is about the right size. */
static Picture *take_picture(PicturePool *pool, size_t size)
{
    Picture **link = &pool->spare;
    while (*link && ((*link)->memory.capacity < size || (*link)->memory.capacity / 8 > size))
        link = &(*link)->next_spare;
    if (!*link)
        link = &pool->spare;

    Picture *picture = *link;
    if (picture) {
        *link = picture->next_spare;
    } else {
        picture = memory_allocate_zeroed(pool->allocator, sizeof *picture);
        if (!picture)
            return NULL;
        picture->next_allocated = pool->allocated;
        pool->allocated = picture;
    }

    *picture = (Picture){
        .memory = picture->memory,
        .sei = emptied_picture_sei(&picture->sei),
        .next_allocated = picture->next_allocated,
        .references = 1,
    };

    if (picture->memory.capacity < size || picture->memory.capacity / 8 > size)
        buffer_free(&picture->memory, pool->allocator);
    if (!buffer_reserve(&picture->memory, pool->allocator, size)) {
        picture_release(pool, picture);
        return NULL;
    }
    POISON_MEMORY(picture->memory.data, picture->memory.capacity);
    UNPOISON_MEMORY(picture->memory.data, size);
    MARK_STALE(picture->memory.data, size);
    return picture;
}

/* The frame without its memory. Lines have room for the kernels to read past their end. */
static Frame describe_frame(const Layout *layout)
{
    const Format *format = &layout->format;
    Frame frame = {.format = *format,
                   .ctb_log2 = layout->ctb_log2,
                   .subpictures = layout->subpicture_count,
                   .motion_stride = format->width / 8};
    memcpy(frame.scaling_window, layout->scaling_window, sizeof frame.scaling_window);

    for (int32_t c = 0; c < format->components; c++) {
        const int32_t width = format->width >> format->shift_x[c];
        /* An odd number of cache lines keeps the samples of a column in different cache sets. */
        frame.planes[c] =
            (Plane){NULL, align_up(width + OVERREAD, 32) | 32, width, format->height >> format->shift_y[c]};
    }
    return frame;
}

static void describe_view(Picture *picture, const Layout *layout)
{
    const Format *format = &layout->format;

    const int32_t *crop = layout->conformance_window;
    const Rect window = {crop[SIDE_LEFT], crop[SIDE_TOP], format->width - crop[SIDE_LEFT] - crop[SIDE_RIGHT],
                         format->height - crop[SIDE_TOP] - crop[SIDE_BOTTOM]};

    Vet266Picture *view = &picture->view;
    for (int32_t c = 0; c < format->components; c++) {
        const Rect part = component_rect(format, c, window);
        view->planes[c] = (Vet266Plane){plane_at(&picture->frame.planes[c], part.x, part.y),
                                        picture->frame.planes[c].stride, part.width, part.height};
    }

    view->chroma = format->chroma;
    view->bit_depth = format->bit_depth;
    view->crop_left = window.x;
    view->crop_top = window.y;
}

/* Under AddressSanitizer there are poisoned lines above and below each plane, as far as a filter reaches. */
static ptrdiff_t gap_samples(const Plane *plane)
{
    return POISONED_GAP ? LUMA_TAPS * plane->stride : 0;
}

/* Returns where the memory after the plane starts. */
static uint16_t *place_plane(Plane *plane, uint16_t *memory)
{
    const ptrdiff_t gap = gap_samples(plane);
    plane->samples = memory + gap;
    uint16_t *end = plane->samples + plane->stride * plane->height;
    POISON_MEMORY(memory, BYTES(gap, uint16_t));
    POISON_MEMORY(end, BYTES(gap, uint16_t));
    return end + gap;
}

Picture *picture_new(PicturePool *pool, const Layout *layout, bool keeps_motion)
{
    Frame frame = describe_frame(layout);
    size_t samples = 0;
    for (int32_t c = 0; c < frame.format.components; c++)
        samples += (size_t)(frame.planes[c].stride * frame.planes[c].height + 2 * gap_samples(&frame.planes[c]));

    Picture *picture = take_picture(pool, BYTES(samples, uint16_t) +
                                              BYTES(frame.motion_stride * (frame.format.height / 8), StoredMotion));
    if (!picture)
        return NULL;

    uint16_t *next = picture->memory.data;
    for (int32_t c = 0; c < frame.format.components; c++)
        next = place_plane(&frame.planes[c], next);
    frame.motion = keeps_motion ? (void *)next : NULL;

    picture->frame = frame;
    describe_view(picture, layout);
    return picture;
}

Picture *picture_stand_in(PicturePool *pool, const Layout *layout, Picture *donor)
{
    Frame frame = describe_frame(layout);
    const int32_t length = (int32_t)frame.planes[0].stride;
    Picture *picture = take_picture(pool, BYTES(length, uint16_t));
    if (!picture)
        return NULL;

    /* Every line of every plane is the same line. */
    fill_block(&(Block){picture->memory.data, 0, length, 1, 0}, (uint16_t)(1 << (frame.format.bit_depth - 1)));
    for (int32_t c = 0; c < frame.format.components; c++) {
        frame.planes[c].samples = donor ? donor->frame.planes[c].samples : picture->memory.data;
        frame.planes[c].stride = donor ? donor->frame.planes[c].stride : 0;
    }

    picture->frame = frame;
    picture->donor = donor ? picture_retain(donor) : NULL;
    picture->is_stand_in = picture->finished = true;
    return picture;
}

void picture_release(PicturePool *pool, Picture *picture)
{
    while (picture && --picture->references == 0) {
        memory_free(pool->allocator, picture->blocks);
        picture->blocks = NULL;
        picture->next_spare = pool->spare;
        pool->spare = picture;
        picture = picture->donor;
    }
}

void picture_pool_trim(PicturePool *pool)
{
    for (Picture *picture = pool->spare; picture; picture = picture->next_spare) {
        buffer_free(&picture->memory, pool->allocator);
        picture_sei_free(&picture->sei, pool->allocator);
    }
}

void picture_pool_free(PicturePool *pool)
{
    while (pool->allocated) {
        Picture *picture = pool->allocated;
        pool->allocated = picture->next_allocated;
        memory_free(pool->allocator, picture->blocks);
        buffer_free(&picture->memory, pool->allocator);
        picture_sei_free(&picture->sei, pool->allocator);
        memory_free(pool->allocator, picture);
    }
}
