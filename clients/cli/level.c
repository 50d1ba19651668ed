#include "clients/cli/level.h"

#include "proto/json.h"
#include "proto/limits.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool level_parse(const char *text, struct level *level)
{
    static const char *const units[] = {
        [LEVEL_GAIN] = "", [LEVEL_DECIBELS] = "dB", [LEVEL_PERCENT] = "%"};
    char *unit;
    level->amount = strtod(text, &unit);
    if (unit == text || isnan(level->amount))
        return false;
    unit += strspn(unit, " ");
    for (level->unit = LEVEL_GAIN; level->unit <= LEVEL_PERCENT; level->unit++) {
        if (strcasecmp(unit, units[level->unit]) == 0)
            return true;
    }
    return false;
}

static double gain_of(struct level level)
{
    if (level.unit == LEVEL_DECIBELS)
        return pow(10, level.amount / 20);
    return level.unit == LEVEL_PERCENT ? pow(level.amount / 100, 3) : level.amount;
}

bool level_parse_gain(const char *text, double *gain)
{
    struct level level;
    if (!level_parse(text, &level))
        return false;
    *gain = gain_of(level);
    return *gain >= 0 && *gain <= LIMIT_VOLUME;
}

bool level_read_gain(const struct arguments *arguments, const char *text, double *gain)
{
    if (!text || level_parse_gain(text, gain))
        return true;
    usage_error(arguments,
                "\"%s\" is not a level: write 0.5, -6dB or 80%%, up to 4, +12dB or 158%%", text);
    return false;
}

double level_step(double gain, struct level step)
{
    const double faintest = 0.001; /* decibels could never lead up from silence itself */
    double moved = gain + step.amount;
    if (step.unit == LEVEL_DECIBELS)
        moved = (gain == 0 && step.amount > 0 ? faintest : gain) * gain_of(step);
    else if (step.unit == LEVEL_PERCENT)
        moved = pow(cbrt(gain) + step.amount / 100, 3);
    return fmin(fmax(moved, 0), gain > 1 ? LIMIT_VOLUME : 1);
}

struct level_text level_describe(const cJSON *volume)
{
    char sides[2][32];
    for (int i = 0; i < 2; i++) {
        double gain = cJSON_GetNumberValue(cJSON_GetArrayItem(volume, i));
        snprintf(sides[i], sizeof sides[i], "%.0f%% (%.1f dB)", 100 * cbrt(gain), 20 * log10(gain));
    }
    struct level_text level;
    if (strcmp(sides[0], sides[1]) == 0)
        snprintf(level.text, sizeof level.text, "%s", sides[0]);
    else
        snprintf(level.text, sizeof level.text, "left %s, right %s", sides[0], sides[1]);
    return level;
}

void level_print_port(const cJSON *port)
{
    static const char *const mutes[] = {"", ", left muted", ", right muted", ", muted"};
    const cJSON *muted = json_field(port, "muted");
    int sides =
        cJSON_IsTrue(cJSON_GetArrayItem(muted, 0)) + 2 * cJSON_IsTrue(cJSON_GetArrayItem(muted, 1));
    print_line("%-10s %s%s", json_text(port, "port"),
               level_describe(json_field(port, "volume")).text, mutes[sides]);
}
