/* The calls: what each sends, and when it is sent again.
 *
 * No request carries an Idempotency-Key. A device without storage or entropy would use its keys
 * again after a reboot, and get the stored answers to its earlier life's requests.
 */
#include "asktell_internal.h"

#define SHORTEST_WAIT_MS 50
#define FIRST_BACKOFF_MS UINT32_C(250)
#define MOST_DOUBLINGS 7

typedef struct {
    const char *route;
    const asktell_result *result; /* What to tell, if anything. */
    asktell_trial *trial;         /* Where to put the next trial, if one is wanted. */
    uint32_t id, seconds;         /* With neither of those, the lease to change. */
    bool once, without_message;
} request;

static void put_head(asktell_stream *stream, unsigned kind, uint32_t argument)
{
    unsigned bytes = argument < 24 ? 0 : argument <= 0xff ? 1 : argument <= 0xffff ? 2 : 4;
    asktell_put(stream, (uint8_t)(kind | (bytes ? 24 + bytes / 2 : argument)));
    while (bytes--)
        asktell_put(stream, (uint8_t)(argument >> 8 * bytes));
}

static void put_text(asktell_stream *stream, const char *text)
{
    uint32_t length = 0;
    while (text[length])
        length++;
    put_head(stream, CBOR_TEXT, length);
    asktell_put_all(stream, text);
}

static void put_field(asktell_stream *stream, const char *key, unsigned kind, uint32_t argument)
{
    put_text(stream, key);
    put_head(stream, kind, argument);
}

static void put_double(asktell_stream *stream, double value)
{
    asktell_double number = {value};
    unsigned bytes;
    asktell_put(stream, CBOR_DOUBLE);
    for (bytes = 0; bytes < 8; bytes++, number.bits <<= 8)
        asktell_put(stream, (uint8_t)(number.bits >> 56));
}

static void put_result(asktell_stream *stream, const asktell_result *result, bool without_message)
{
    bool has_message = result->message && !without_message;
    unsigned index, constraints = result->failed ? 0 : result->constraint_count;
    put_head(stream, CBOR_MAP, 2u + has_message + (constraints > 0));
    put_field(stream, "id", CBOR_UNSIGNED, result->id);
    put_text(stream, "value");
    if (result->failed)
        asktell_put(stream, CBOR_NULL);
    else
        put_double(stream, result->value);
    if (constraints)
        put_field(stream, "constraints", CBOR_ARRAY, constraints);
    for (index = 0; index < constraints; index++)
        put_double(stream, result->constraints[index]);
    if (has_message) {
        put_text(stream, "message");
        put_text(stream, result->message);
    }
}

static void put_body(asktell_stream *stream, const request *call)
{
    if (call->result) {
        put_head(stream, CBOR_MAP, call->trial ? 4 : 2);
        put_field(stream, "results", CBOR_ARRAY, 1);
        put_result(stream, call->result, call->without_message);
        if (call->trial)
            put_field(stream, "ask", CBOR_UNSIGNED, 1);
    } else {
        put_head(stream, CBOR_MAP, call->seconds ? 3 : 2);
        if (call->seconds)
            put_field(stream, "lease_seconds", CBOR_UNSIGNED, call->seconds);
        if (!call->trial) {
            put_field(stream, "ids", CBOR_ARRAY, 1);
            put_head(stream, CBOR_UNSIGNED, call->id);
        }
    }
    if (call->trial) { /* even a first attempt may reach the server after its own retry */
        put_text(stream, "resume");
        asktell_put(stream, CBOR_TRUE);
    }
    put_text(stream, "worker");
    put_text(stream, stream->client->worker);
}

static bool is_refusal(unsigned http_status)
{
    return http_status >= 300 && http_status < 500 && http_status != 408 && http_status != 429;
}

static asktell_status exchange(asktell_client *client, const request *call)
{
    asktell_stream stream = {.client = client, .measuring = true};
    asktell_status status = ASKTELL_UNREACHABLE;
    if (!client->transport.open(client->transport.context, client->host))
        return status;
    put_body(&stream, call);
    asktell_put_headers(&stream, call->route);
    put_body(&stream, call);
    if (asktell_get_headers(&stream))
        status = asktell_get_answer(&stream, call->trial);
    client->transport.close(client->transport.context);
    return is_refusal(client->http_status) ? ASKTELL_REFUSED : status;
}

/* True if the text is absent, or is visible ASCII without the `forbidden` character. */
static bool fits_in_header(const char *text, char forbidden)
{
    for (; text && *text; text++)
        if (*text <= ' ' || *text > '~' || *text == forbidden)
            return false;
    return true;
}

static bool is_valid(const asktell_client *client)
{
    return client->host && client->session && client->worker && fits_in_header(client->host, '/') &&
           fits_in_header(client->token, ' ') && fits_in_header(client->prefix, '?');
}

/* One request. Nothing of an earlier answer, or of half an answer, outlives it. */
static asktell_status attempt(asktell_client *client, const request *call)
{
    asktell_status status;
    client->http_status = 0;
    client->wait_ms = 0;
    if (client->detail_size)
        *client->detail = '\0';
    status = is_valid(client) ? exchange(client, call) : ASKTELL_INVALID;
    if (call->trial && status != ASKTELL_OK && status != ASKTELL_WRONG_SPACE)
        call->trial->id = 0;
    return status;
}

/* Keeps the wait that the server asked for within reason, and longer after each failure. */
static void settle_wait(asktell_client *client, uint32_t failures)
{
    uint32_t least = SHORTEST_WAIT_MS;
    if (failures)
        least = FIRST_BACKOFF_MS << (failures > MOST_DOUBLINGS ? MOST_DOUBLINGS : failures - 1);
    if (client->wait_ms < least)
        client->wait_ms = least;
    if (client->wait_ms > ASKTELL_LONGEST_WAIT_MS)
        client->wait_ms = ASKTELL_LONGEST_WAIT_MS;
}

static asktell_status run(asktell_client *client, request *call)
{
    const asktell_transport *transport = &client->transport;
    uint32_t failures = 0;
    for (;;) {
        asktell_status status = attempt(client, call);
        if (client->http_status == 400 && call->result && call->result->message &&
            !call->without_message) {
            call->without_message = true; /* text cut in mid-character must not cost a result */
            continue;
        }
        if (status == ASKTELL_UNREACHABLE) {
            failures++;
        } else if (status == ASKTELL_WAITING || status == ASKTELL_PAUSED) {
            failures = 0;
            call->route = "/ask"; /* a result, if there was one, has been taken */
            call->result = NULL;
        } else {
            return status;
        }
        settle_wait(client, failures);
        if (call->once || (failures && failures == client->attempts) ||
            !transport->wait || !transport->wait(transport->context, status, client->wait_ms))
            return status;
    }
}

asktell_status asktell_ask(asktell_client *client, asktell_trial *trial)
{
    request call = {.route = "/ask", .trial = trial};
    return run(client, &call);
}

asktell_status asktell_tell(asktell_client *client, const asktell_result *result,
                            asktell_trial *next)
{
    request call = {.route = "/tell", .result = result, .trial = next};
    return run(client, &call);
}

asktell_status asktell_heartbeat(asktell_client *client, uint32_t id, uint32_t seconds)
{
    request call = {.route = "/heartbeat", .id = id, .seconds = seconds, .once = true};
    return run(client, &call);
}

asktell_status asktell_release(asktell_client *client, uint32_t id)
{
    request call = {.route = "/release", .id = id};
    asktell_status status = run(client, &call);
    return status == ASKTELL_LOST ? ASKTELL_OK : status;
}
