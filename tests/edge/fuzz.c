/* Feeds the client damaged copies of answers, in pieces of random sizes, from a fixed seed.
 *
 *   fuzz ROUNDS FILE...
 *
 * The sanitizers watch the memory. It prints how often each status came back.
 */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "asktell.h"

#define DIMENSIONS 4
#define DETAIL_SIZE 16

typedef struct {
    uint8_t bytes[4096];
    size_t size, at;
    bool open;
} answer;

static size_t below(size_t limit)
{
    static uint32_t state = 1;
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state % limit;
}

static bool open_answer(void *context, const char *host)
{
    answer *given = context;
    assert(host && !given->open);
    return given->open = true;
}

static bool discard(void *context, const uint8_t *data, size_t size)
{
    assert(((answer *)context)->open && data && size);
    return true;
}

static int receive(void *context, uint8_t *data, size_t room)
{
    answer *given = context;
    size_t size = 1 + below(room), left = given->size - given->at;
    assert(given->open);
    size = size < left ? size : left;
    memcpy(data, given->bytes + given->at, size);
    given->at += size;
    return size ? (int)size : -(int)below(2);
}

static void close_answer(void *context)
{
    answer *given = context;
    assert(given->open);
    given->open = false;
}

/* Changes, inserts, removes or repeats bytes, more often near the end, where the body is. */
static void damage(answer *given)
{
    static const uint8_t heads[] = {0x00, 0x1b, 0x3b, 0x5a, 0x7a, 0x7f, 0x81, 0x9a, 0x9b,
                                    0xa1, 0xba, 0xc2, 0xf6, 0xf9, 0xfb, 0xff, '\n'};
    size_t tail = 1 + below(1 + below(given->size)), span = 1 + below(tail < 12 ? tail : 12);
    uint8_t *place = given->bytes + given->size - tail;
    size_t choice = below(5);
    if (choice == 0) {
        *place ^= (uint8_t)(1u << below(8));
    } else if (choice == 1) {
        memset(place, heads[below(sizeof heads)], below(2) ? 1 : span);
    } else if (choice == 2) {
        memmove(place, place + span, tail - span);
        given->size -= span;
    } else {
        memmove(place + span, place, tail);
        given->size += span;
        if (choice == 3)
            *place = (uint8_t)below(256);
    }
}

static asktell_status call(answer given, bool asks)
{
    double x[DIMENSIONS];
    char detail[DETAIL_SIZE];
    asktell_trial trial = {.x = x, .dimensions = DIMENSIONS};
    asktell_client client = {
        .transport = {&given, open_answer, discard, receive, close_answer, NULL},
        .host = "host",
        .session = "session",
        .worker = "worker",
        .detail = detail,
        .detail_size = below(DETAIL_SIZE + 1),
    };
    memset(detail, 'x', sizeof detail);
    asktell_status status = asks ? asktell_ask(&client, &trial) : asktell_heartbeat(&client, 1, 0);
    assert(!given.open);
    assert(!client.detail_size || memchr(detail, 0, client.detail_size));
    assert(client.detail_size == DETAIL_SIZE || detail[client.detail_size] == 'x');
    assert((trial.id != 0) == (asks && (status == ASKTELL_OK || status == ASKTELL_WRONG_SPACE)));
    if (status == ASKTELL_WAITING || status == ASKTELL_PAUSED || status == ASKTELL_UNREACHABLE)
        assert(client.wait_ms >= 50 && client.wait_ms <= 3600000);
    else if (status != ASKTELL_REFUSED)
        assert(client.http_status == 200);
    return status;
}

/* An answer cut short gives nothing, unless all that matters in it has come. */
static void cut_everywhere(answer given)
{
    size_t needed = given.size - (memcmp(given.bytes + given.size - 4, "\r\n\r\n", 4) ? 0 : 7);
    for (given.size = 0; given.size < needed; given.size++) {
        asktell_status status = call(given, true);
        assert(status == ASKTELL_UNREACHABLE || status == ASKTELL_REFUSED);
    }
}

int main(int argc, char **argv)
{
    unsigned long counts[ASKTELL_INVALID] = {0};
    for (int argument = 2; argument < argc; argument++) {
        answer sound = {0};
        FILE *file = fopen(argv[argument], "rb");
        assert(file);
        sound.size = fread(sound.bytes, 1, sizeof sound.bytes / 2, file);
        fclose(file);
        cut_everywhere(sound);
        for (int round = atoi(argv[1]); round > 0; round--) {
            answer damaged = sound;
            for (size_t changes = 1 + below(3); changes; changes--)
                damage(&damaged);
            counts[call(damaged, below(4) > 0)]++;
        }
    }
    for (asktell_status status = ASKTELL_OK; status < ASKTELL_INVALID; status++)
        printf("%s: %lu\n", asktell_status_text(status), counts[status]);
    return 0;
}
