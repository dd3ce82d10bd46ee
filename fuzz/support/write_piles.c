/* For bench/limits: writes each pile as NAME.266 in the current folder, with about as many bytes as the argument says.
 */
#include <stdio.h>
#include <stdlib.h>

#include "fuzz/support/piles.h"

int main(int argc, char **argv)
{
    bool saved = argc == 2;
    for (const Pile *pile = PILES; saved && pile->name; pile++) {
        char path[64];
        (void)snprintf(path, sizeof path, "%s.266", pile->name);
        Bytes stream = pile_up(pile, strtoull(argv[1], NULL, 10));
        saved = bytes_save(&stream, path);
        bytes_free(&stream);
    }
    return !saved;
}
