/* Calls that are wrong. Each must be refused, and change nothing. */
#pragma once

#include "vet266/vet266.h"

/* While the caller holds the picture. */
void misuse_picture(const Vet266Picture *picture);
/* At any moment. `released` is a picture that has been given back, or NULL. */
void misuse_decoder(Vet266Decoder *decoder, const Vet266Picture *released);
/* Those that have no decoder. */
void misuse_library(void);
