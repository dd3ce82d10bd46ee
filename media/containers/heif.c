/* HEIF: the choice of an image, which is one H.266 item or a grid of them. */
#include "media/containers/heif.h"

#include <inttypes.h>

typedef struct Size {
    uint32_t width, height;
} Size;

static bool is_of_type(const Item *item, const char *type)
{
    return item && has_text_at(item->type, 0, type);
}

/* The images that a derived image is made from. */
static References find_inputs(const Items *items, const Item *item)
{
    Span boxes = reference_boxes(items);
    for (References references; (references = next_references(items, &boxes)).type.data;)
        if (references.from == item->id && has_text_at(references.type, 0, "dimg"))
            return references;
    return (References){0};
}

static const Item *next_input(const Items *items, References *inputs)
{
    return inputs->targets.size ? find_item(items, (uint32_t)take_number(&inputs->targets, inputs->id_bytes)) : NULL;
}

static Size size_of(const Items *items, const Item *item)
{
    const Span extent = find_property(items, item, "ispe");
    return (Size){(uint32_t)number_at(extent, FULL_BOX_FIELDS, 4), (uint32_t)number_at(extent, FULL_BOX_FIELDS + 4, 4)};
}

/* ---- What a viewer would do besides ---- */

static void note_unapplied(Container *container, const char *what)
{
    const size_t used = strlen(container->unapplied);
    if (!strstr(container->unapplied, what))
        snprintf(container->unapplied + used, sizeof container->unapplied - used, "%s%s",
                 used ? ", " : "the image is given as it is coded, without its ", what);
}

static void note_transformations(const Items *items, const Item *item)
{
    Container *container = items->container;
    if (find_property(items, item, "clap").data)
        note_unapplied(container, "cropping (clap)");
    if (number_at(find_property(items, item, "irot"), 0, 1) & 3)
        note_unapplied(container, "rotation (irot)");
    if (find_property(items, item, "imir").data)
        note_unapplied(container, "mirroring (imir)");
    if (find_property(items, item, "iscl").data)
        note_unapplied(container, "scaling (iscl)");

    Span boxes = reference_boxes(items);
    for (References references; (references = next_references(items, &boxes)).type.data;) {
        if (has_text_at(references.type, 0, "auxl") && next_input(items, &references) == item) {
            char text[64];
            snprintf(text, sizeof text, "alpha or depth plane (--track %" PRIu32 ")", references.from);
            note_unapplied(container, text);
            return;
        }
    }
}

/* ---- Coded images ---- */

/* An item may have both codes and a colour profile. */
static void read_item_colour(const Items *items, const Item *item, Colour *colour)
{
    Span associations = item->associations;
    for (const Property *property; (property = next_property(items, item, &associations));)
        if (strcmp(property->type, "colr") == 0)
            read_colour_box(property->body, colour);
}

/* False if the item cannot be read, which has been said. */
static bool can_load(const Items *items, const Item *item)
{
    Container *container = items->container;
    if (item->is_protected)
        container_refuse(container, EXIT_UNSUPPORTED, "the image in this HEIF file is encrypted; decrypt it first");
    else if (item->is_elsewhere)
        container_refuse(container, EXIT_UNSUPPORTED,
                         "item %" PRIu32 " of this HEIF file has its data in another file or item", item->id);
    else if (!item->has_location || !item->extent_count)
        container_fault(container, FAULT_ITEM, items->meta->offset, "item %" PRIu32 " has no location (iloc)",
                        item->id);
    return !container->stopped && item->has_location && item->extent_count;
}

/* Where the input ends is reported once, for all the items that it cuts off. */
static void note_short_item(const Items *items, const Item *item)
{
    if (item->construction == IN_FILE)
        items->container->ends_early = true;
    else
        container_fault(items->container, FAULT_ITEM, items->meta->offset,
                        "item %" PRIu32 " runs past the end of the data in the meta box (idat)", item->id);
}

/* `whole` is the image that the item is a tile of, or the item itself. Each item is a bitstream of its own. */
static void play_item(Items *items, const Item *item, const Item *whole, int64_t number)
{
    Container *container = items->container;
    if (!can_load(items, item))
        return;

    const Size size = size_of(items, item);
    Description description = {
        .holder = "the image item",
        .width = size.width,
        .height = size.height,
        .may_be_uncropped = find_property(items, item, "clap").data,
        .bit_depth = (int32_t)number_at(find_property(items, item, "pixi"), FULL_BOX_FIELDS + 1, 1),
    };
    read_item_colour(items, item, &description.colour);
    read_item_colour(items, whole, &description.colour);
    if (!size.width || !size.height)
        container_fault_once(container, FAULT_ITEM, items->meta->offset, "item %" PRIu32 " has no size (ispe)",
                             item->id);
    container_describe(container, &description, offset_in_box(items->meta, item->type));

    const Span record = find_property(items, item, "vvcC");
    container_count_work(container, record.size + item->associations.size);
    container_deliver(container, &(Packet){.kind = PACKET_CONFIG,
                                           .bytes = record,
                                           .offset = offset_in_box(items->meta, record),
                                           .in_box = true});

    const ItemData data = load_item(items, item);
    const Packet sample = {.kind = PACKET_SAMPLE,
                           .bytes = data.bytes,
                           .offset = data.start,
                           .cut_short = data.bytes.overrun,
                           .label.time = number};
    container_deliver(container, &sample);
    if (sample.cut_short)
        note_short_item(items, item);
    else if (!sample.bytes.size)
        container_fault(container, FAULT_ITEM, items->meta->offset, "item %" PRIu32 " is empty", item->id);
    else
        container_deliver(container, &(Packet){.kind = PACKET_END, .offset = data.end});
}

/* ---- Grids ---- */

/* Without columns if it cannot be read. */
static Grid read_grid(Items *items, const Item *item)
{
    if (!can_load(items, item))
        return (Grid){0};

    const ItemData layout = load_item(items, item);
    Span data = layout.bytes;
    if (data.overrun) {
        note_short_item(items, item);
        return (Grid){0};
    }

    const uint64_t version = take_number(&data, 1);
    const size_t field_bytes = take_number(&data, 1) & 1 ? 4 : 2;
    Grid grid = {.rows = (int32_t)take_number(&data, 1) + 1};
    grid.columns = (int32_t)take_number(&data, 1) + 1;
    grid.width = (uint32_t)take_number(&data, field_bytes);
    grid.height = (uint32_t)take_number(&data, field_bytes);
    if (!version && !data.overrun && grid.width && grid.height)
        return grid;

    container_fault(items->container, FAULT_GRID, layout.start, "the layout of the grid is malformed");
    return (Grid){0};
}

static void check_grid(const Items *items, const Item *item, const Grid *grid, References tiles)
{
    Container *container = items->container;
    const uint64_t offset = offset_in_box(items->meta, item->type);
    const size_t count = tiles.targets.size / items->reference_id_bytes;
    if (count != (size_t)grid->columns * (size_t)grid->rows)
        container_fault(container, FAULT_GRID, offset, "the grid has %d columns and %d rows, but %zu tiles",
                        grid->columns, grid->rows, count);

    const Size size = size_of(items, item);
    if (size.width != grid->width || size.height != grid->height)
        container_fault(container, FAULT_PICTURE_SIZE, offset,
                        "the grid makes an image of %" PRIu32 "x%" PRIu32 ", but its size (ispe) is %" PRIu32
                        "x%" PRIu32,
                        grid->width, grid->height, size.width, size.height);
}

static void play_grid(Items *items, const Item *item)
{
    Container *container = items->container;
    References tiles = find_inputs(items, item);
    const Grid grid = read_grid(items, item);
    if (!grid.columns)
        return;
    check_grid(items, item, &grid, tiles);
    container->grid = grid;

    for (int32_t i = 0; i < grid.columns * grid.rows && tiles.targets.size && !container->stopped; i++) {
        const Item *tile = next_input(items, &tiles);
        if (is_of_type(tile, "vvc1"))
            play_item(items, tile, item, i);
        else
            container_fault(container, FAULT_GRID, items->meta->offset, "tile %d of the grid is not an H.266 item", i);
    }
}

/* ---- The choice ---- */

/* An identity image is its input with other properties. */
static const Item *look_through_identity(const Items *items, const Item *item)
{
    if (!is_of_type(item, "iden"))
        return item;

    References inputs = find_inputs(items, item);
    const Item *input = next_input(items, &inputs);
    if (input)
        note_transformations(items, item);
    return input ? input : item;
}

/* A grid is as its first tile. */
static const Item *first_coded_item(const Items *items, const Item *item)
{
    if (!is_of_type(item, "grid"))
        return item;

    References inputs = find_inputs(items, item);
    return next_input(items, &inputs);
}

static void count_image(Container *container, uint32_t id)
{
    if (container->track_count < MAX_NAMED_TRACKS)
        container->tracks[container->track_count] = id;
    container->track_count++;
}

/* The wanted item, else the primary one, else the first that stands alone. Those that stand alone are counted. */
static const Item *choose_item(const Items *items)
{
    Container *container = items->container;
    const Item *first = NULL;
    for (size_t i = 0; i < items->count; i++) {
        const Item *item = &items->items[i];
        if (item->is_part || item->is_hidden || !(is_of_type(item, "vvc1") || is_of_type(item, "grid")))
            continue;
        count_image(container, item->id);
        first = first ? first : item;
    }
    if (container->wanted_track)
        return find_item(items, (uint32_t)container->wanted_track);

    const Span primary = find_box(items->boxes, "pitm");
    const Item *item =
        find_item(items, (uint32_t)number_at(primary, FULL_BOX_FIELDS, number_at(primary, 0, 1) ? 4 : 2));
    return item ? item : first;
}

static void refuse_item(const Items *items, const Item *item)
{
    Container *container = items->container;
    char type[MAX_PRINTED_LABEL];
    if (item && codec_of_box_type(item->type))
        container_refuse(container, EXIT_BROKEN,
                         "the image in this HEIF file is %s, not H.266; open it with libheif's heif-dec",
                         codec_of_box_type(item->type));
    else if (item)
        container_refuse(container, EXIT_UNSUPPORTED,
                         "the image in this HEIF file is of type '%s'; only H.266 items and grids of them are read, "
                         "and --track picks one by its ID",
                         printable(type, item->type));
    else if (container->wanted_track && container->track_count)
        container_lacks_track(container);
    else
        container_refuse(container, EXIT_BROKEN, "this HEIF file has no H.266 image; heif-info can tell what it has");
}

static void play_chosen(Items *items)
{
    Container *container = items->container;
    const Item *chosen = choose_item(items);
    const Item *image = look_through_identity(items, chosen);
    const Item *coded = first_coded_item(items, image);
    if (!chosen || !is_of_type(coded, "vvc1")) {
        refuse_item(items, coded);
        return;
    }

    const Span aspect = find_property(items, image, "pasp");
    container->track = chosen->id;
    container_set_aspect(container, number_at(aspect, 0, 4), number_at(aspect, 4, 4));
    note_transformations(items, image);
    if (image == coded)
        play_item(items, image, image, 0);
    else
        play_grid(items, image);
}

bool play_image(Container *container, const HeldBox *meta)
{
    Items items;
    items_read(&items, container, meta);
    const bool has_items = items.count || container->stopped;
    if (has_items)
        container->format = "HEIF";

    if (has_items && meta->cut)
        container_refuse(container, EXIT_BROKEN, "this HEIF file ends early, inside its index; get a whole copy");
    else if (has_items && !container->stopped)
        play_chosen(&items);
    items_free(&items);
    return has_items;
}
