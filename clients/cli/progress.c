#include "clients/cli/progress.h"

#include "clients/cli/report.h"
#include "proto/text.h"

#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    BAR_WIDTH = 20,
    USUAL_COLUMNS = 80
};

struct clock_text {
    char text[32];
};

static struct clock_text clock_text(uint64_t frames, double rate)
{
    unsigned long long seconds = rate >= 1 ? (unsigned long long)((double)frames / rate) : 0;
    struct clock_text clock;
    snprintf(clock.text, sizeof clock.text, "%llu:%02llu", seconds / 60, seconds % 60);
    return clock;
}

static void describe_position(char *text, size_t capacity, const struct sndmgr_progress *progress)
{
    struct clock_text heard = clock_text(progress->heard, progress->rate);
    if (progress->total == 0 || progress->heard > progress->total) {
        snprintf(text, capacity, "%s", heard.text);
        return;
    }
    char bar[BAR_WIDTH + 1] = "";
    memset(bar, '-', BAR_WIDTH);
    memset(bar, '#', (size_t)(BAR_WIDTH * (double)progress->heard / (double)progress->total));
    snprintf(text, capacity, "%s [%s] %s", heard.text, bar,
             clock_text(progress->total, progress->rate).text);
}

static void draw(const char *name, const struct sndmgr_progress *progress)
{
    static const char *const states[SNDMGR_FINISHED + 1] = {
        [SNDMGR_BUFFERING] = "(buffering) ",
        [SNDMGR_WAITING] = "(waiting) ",
        [SNDMGR_STARVED] = "(waiting for input) ",
        [SNDMGR_PAUSED] = "(paused) ",
    };
    char position[96];
    char whole[512];
    describe_position(position, sizeof position, progress);
    snprintf(whole, sizeof whole, "%s  %s%s", position,
             states[progress->state] ? states[progress->state] : "", name);

    /* A line that wrapped could not be drawn over. No character is wider than its bytes. */
    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    char shown[256];
    size_t columns = window.ws_col ? window.ws_col : USUAL_COLUMNS;
    text_copy(shown, columns < sizeof shown ? columns : sizeof shown, whole);
    text_make_printable(shown);
    fprintf(stderr, "\r%s\033[K", shown);
}

static void explain(struct progress_line *line, const char *name,
                    const struct sndmgr_progress *progress)
{
    char wait[sizeof line->explained] = "";
    if (progress->state == SNDMGR_WAITING)
        text_copy(wait, sizeof wait, progress->message);
    else if (progress->state == SNDMGR_PAUSED)
        text_copy(wait, sizeof wait, "paused until `sndmgr resume`");
    if (*wait && strcmp(wait, line->explained) != 0) {
        progress_erase(line);
        note("%s: %s", name, wait);
    }
    memcpy(line->explained, wait, sizeof wait);
}

void progress_show(struct progress_line *line, const char *name,
                   const struct sndmgr_progress *progress)
{
    explain(line, name, progress);
    /* A job in the background leaves the prompt alone. */
    pid_t foreground = line->on_terminal ? tcgetpgrp(STDERR_FILENO) : -1;
    if (line->on_terminal && (foreground <= 0 || foreground == getpgrp())) {
        draw(name, progress);
        line->drawn = true;
    }
}

void progress_erase(struct progress_line *line)
{
    if (line->drawn)
        fputs("\r\033[K", stderr);
    line->drawn = false;
}
