#include "daemon/net/intake.h"

#include "daemon/base/minmax.h"
#include "proto/limits.h"

#include <string.h>
#include <uv.h>

static bool is_stranger(const struct intake *intake)
{
    return intake->closed || client_access(intake->client) == ACCESS_NONE;
}

bool intake_is_backed_up(const struct intake *intake)
{
    return intake->backlog->size > (is_stranger(intake) ? LIMIT_HELLO_BYTES : LIMIT_BACKLOG_BYTES);
}

bool intake_wants_input(const struct intake *intake)
{
    return !intake->ended && (intake->closed || !(intake->held_up || intake->has_more));
}

static bool is_blank(const uint8_t *line, size_t size)
{
    while (size > 0 && (line[size - 1] == ' ' || line[size - 1] == '\r' || line[size - 1] == '\t'))
        size--;
    return size == 0;
}

/* Returns the length of the line that was taken, or 0 if it is not all there. */
static size_t offer_line(struct intake *intake, const uint8_t *bytes, size_t size)
{
    size_t limit = is_stranger(intake) ? LIMIT_HELLO_BYTES : LIMIT_LINE_BYTES;
    const uint8_t *end = memchr(bytes + intake->searched, '\n', size - intake->searched);
    size_t length = end ? (size_t)(end - bytes) : size;
    intake->searched = 0;
    if (length > limit) {
        struct fault fault;
        fault_set(&fault, invalidRequest, "the line is too long: the limit in bytes is %zu%s",
                  limit, is_stranger(intake) ? " until a token is given in hello" : "");
        client_refuse(intake->client, &fault);
        return size;
    }
    if (!end && !intake->ended) {
        intake->searched = size;
        return 0;
    }
    if (!is_blank(bytes, length))
        client_request(intake->client, (const char *)bytes, length);
    return end ? length + 1 : size;
}

static size_t offer(struct intake *intake, const uint8_t *bytes, size_t size)
{
    uint64_t until = uv_hrtime() + TURN_NANOSECONDS;
    size_t used = 0;
    intake->has_more = false;
    while (used < size && !intake->closed) {
        size_t due = min_u64(client_payload_due(intake->client), size - used);
        size_t taken = 0;
        if (due > 0) {
            taken = client_payload(intake->client, bytes + used, due);
            intake->held_up = taken < due;
        } else if (!client_ready(intake->client)) {
            intake->held_up = true;
        } else if (intake_is_backed_up(intake) || uv_hrtime() > until) {
            intake->has_more = true;
        } else {
            taken = offer_line(intake, bytes + used, size - used);
        }
        used += taken;
        if (taken == 0 || intake->held_up)
            break;
    }
    return intake->closed ? size : used;
}

static void offer_kept(struct intake *intake)
{
    struct buffer *kept = &intake->bytes;
    buffer_consume(kept, offer(intake, buffer_bytes(kept), kept->size));
}

/* Most input is used where it lies, so an idle session holds no buffer. */
bool intake_add(struct intake *intake, const uint8_t *bytes, size_t size)
{
    bool was_empty = intake->bytes.size == 0;
    size_t used = was_empty ? offer(intake, bytes, size) : 0;
    if (!buffer_append(&intake->bytes, bytes + used, size - used))
        return false;
    if (!was_empty)
        offer_kept(intake);
    return true;
}

void intake_continue(struct intake *intake)
{
    if (intake->has_more || intake->closed)
        offer_kept(intake);
}

void intake_resume(struct intake *intake)
{
    intake->has_more |= intake->held_up;
    intake->held_up = false;
}

void intake_end(struct intake *intake)
{
    intake->ended = intake->has_more = true;
}

void intake_close(struct intake *intake)
{
    intake->closed = true;
}
