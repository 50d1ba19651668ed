/* MACE's step sizes. They grow by about 4.5 % a row, but no formula gives them exactly. */
#ifndef SNDMGR_CODEC_MACE_STEPS_H
#define SNDMGR_CODEC_MACE_STEPS_H

#include <stdint.h>

enum {
    MACE_ROWS = 128,
    MACE_COLUMNS = 6 /* four for the codes of three bits, then two for those of two */
};

extern const int16_t mace_steps[MACE_ROWS][MACE_COLUMNS];

#endif
