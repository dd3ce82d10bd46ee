#include "conformance/writer/force.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "conformance/writer/script.h"

/* Reads the number after the character at *text, and moves past it. */
static bool take_number(const char **text, int64_t *number)
{
    const char *start = *text + 1;
    char *end;
    errno = 0;
    *number = strtoll(start, &end, 10);
    *text = end;
    return end != start && !errno && !isspace((uint8_t)*start);
}

bool forces_add(Forces *forces, const char *text, bool over)
{
    Force force = {.name = text, .name_length = strcspn(text, "@="), .over = over};
    int64_t occurrence = 0;
    text += force.name_length;
    if (*text == '@' && (!take_number(&text, &occurrence) || occurrence < 1 || occurrence > INT32_MAX))
        return false;
    if (!over && (*text != '=' || !take_number(&text, &force.value)))
        return false;
    if (*text || !force.name_length || forces->count == MAX_FORCES)
        return false;
    force.occurrence = (uint32_t)occurrence;
    forces->items[forces->count++] = force;
    return true;
}

const Force *forces_apply(Forces *forces, const char *name, const ElementLimits *limits, int64_t *value)
{
    const Force *winner = NULL;
    for (int32_t i = 0; i < forces->count; i++) {
        Force *force = &forces->items[i];
        if (!is_element(name, force->name, force->name_length))
            continue;
        force->seen++;
        const bool due = force->occurrence ? force->seen == force->occurrence : !(force->over && force->applied);
        const int64_t wanted = force->over ? limits->over : force->value;
        if (due && wanted >= limits->least && wanted <= limits->most) {
            force->applied++;
            *value = wanted;
            winner = force;
        }
    }
    return winner;
}

const Force *forces_find(const Forces *forces, const char *name)
{
    for (int32_t i = forces->count - 1; i >= 0; i--) {
        const Force *force = &forces->items[i];
        if (!force->over && !force->occurrence && is_element(name, force->name, force->name_length))
            return force;
    }
    return NULL;
}

const Force *forces_unmet(const Forces *forces)
{
    for (int32_t i = 0; i < forces->count; i++)
        if (!forces->items[i].applied)
            return &forces->items[i];
    return NULL;
}
