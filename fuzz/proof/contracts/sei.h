/* That an SEI message lies inside its NAL unit, which is what enter_payload asks. Eva has the rest of that file. */
#include "sei_payloads.h"

/*@ requires sound_reader(r);
    assigns FAILS;
    ensures \result ==> !r->failed && 8 * size <= r->end - r->position; */
static bool require_room(Reader *r, uint64_t type, uint64_t size);
