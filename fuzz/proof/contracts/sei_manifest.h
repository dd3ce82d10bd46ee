#include "sei_payloads.h"

#define parse(...) any_parser(__VA_ARGS__)

/*@ requires sound_reader(r) && start + bits <= r->end;
    assigns \nothing; */
static size_t user_data_head(const Reader *r, uint32_t type, size_t start, size_t bits);

/*@ requires sound_reader(r) && start + bits <= r->end;
    assigns \nothing; */
static void check_prefix(const Reader *r, uint32_t type, size_t start, size_t bits);

/*@ requires IN_PAYLOAD;
    assigns MOVES, r->syntax, message->content;
    ensures GOES_ON; */
void parse_prefix_indication(Reader *r, SeiMessage *message);
