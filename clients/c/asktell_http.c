/* Just enough HTTP/1.1 for one POST on a connection of its own. */
#include "asktell_internal.h"

#define NOT_A_DIGIT 16u

void asktell_clear(void *structure, size_t size)
{
    while (size--)
        ((uint8_t *)structure)[size] = 0;
}

static void flush(asktell_stream *stream)
{
    const asktell_transport *transport = &stream->client->transport;
    if (!stream->broken && !transport->send(transport->context, stream->buffer, stream->at))
        stream->broken = true;
    stream->at = 0;
}

/* Counts in decimal at the end of `word`, as the smallest processors cannot divide. */
static void count_byte(asktell_stream *stream)
{
    char *digit = stream->word + sizeof stream->word - 2;
    for (; *digit == '9'; digit--)
        *digit = '0';
    *digit = (char)(*digit ? *digit + 1 : '1');
}

void asktell_put(asktell_stream *stream, uint8_t byte)
{
    if (stream->measuring) {
        count_byte(stream);
        return;
    }
    if (stream->at == sizeof stream->buffer)
        flush(stream);
    stream->buffer[stream->at++] = byte;
}

void asktell_put_all(asktell_stream *stream, const char *text)
{
    while (text && *text)
        asktell_put(stream, (uint8_t)*text++);
}

static uint8_t hex_digit(unsigned value)
{
    return (uint8_t)(value < 10 ? '0' + value : 'A' + value - 10);
}

static void put_escaped(asktell_stream *stream, const char *text)
{
    for (; *text; text++) {
        uint8_t byte = (uint8_t)*text, lower = byte | 0x20;
        if ((lower >= 'a' && lower <= 'z') || (byte >= '0' && byte <= '9') || byte == '_') {
            asktell_put(stream, byte);
        } else {
            asktell_put(stream, '%');
            asktell_put(stream, hex_digit(byte >> 4));
            asktell_put(stream, hex_digit(byte & 15));
        }
    }
}

void asktell_put_headers(asktell_stream *stream, const char *route)
{
    const asktell_client *client = stream->client;
    const char *length = stream->word;
    while (!*length)
        length++;
    stream->measuring = false;
    asktell_put_all(stream, "POST ");
    asktell_put_all(stream, client->prefix);
    asktell_put_all(stream, "/v1/sessions/");
    put_escaped(stream, client->session);
    asktell_put_all(stream, route);
    asktell_put_all(stream, " HTTP/1.1\r\nHost: ");
    asktell_put_all(stream, client->host);
    if (client->token && *client->token) {
        asktell_put_all(stream, "\r\nAuthorization: Bearer ");
        asktell_put_all(stream, client->token);
    }
    asktell_put_all(stream, "\r\nConnection: close\r\nPrefer: return=minimal"
                            "\r\nContent-Type: application/cbor\r\nContent-Length: ");
    asktell_put_all(stream, length);
    asktell_put_all(stream, "\r\n\r\n");
}

static uint8_t get_raw(asktell_stream *stream)
{
    const asktell_transport *transport = &stream->client->transport;
    if (!stream->broken && stream->at == stream->end) {
        int size = transport->receive(transport->context, stream->buffer, sizeof stream->buffer);
        stream->broken = size <= 0 || size > ASKTELL_BUFFER_BYTES;
        stream->at = 0;
        stream->end = (size_t)size;
    }
    return stream->broken ? 0 : stream->buffer[stream->at++];
}

static unsigned digit_of(unsigned byte)
{
    if (byte - '0' < 10)
        return byte - '0';
    return (byte | 0x20) - 'a' < 6 ? (byte | 0x20) - 'a' + 10 : NOT_A_DIGIT;
}

/* Reads up to `most` decimal digits. */
static uint32_t number_at(const char *text, unsigned most)
{
    uint32_t number = 0;
    for (; most && digit_of((uint8_t)*text) < 10; most--)
        number = 10 * number + digit_of((uint8_t)*text++);
    return number;
}

/* Keeps a line's start in `word`, in lower case and without spaces. False for an empty line. */
static bool get_line(asktell_stream *stream)
{
    size_t size = 0;
    uint8_t byte;
    while ((byte = get_raw(stream)) != '\n' && !stream->broken)
        if (byte > ' ' && size < sizeof stream->word - 1)
            stream->word[size++] = (char)(byte | 0x20); /* digits and - . / : have this bit */
    stream->word[size] = '\0';
    return size > 0;
}

const char *asktell_after(const asktell_stream *stream, const char *start)
{
    const char *rest = stream->word;
    while (*start)
        if (*rest++ != *start++)
            return NULL;
    return rest;
}

/* Reads a status line and its headers. True if they announce CBOR. */
static bool get_head(asktell_stream *stream)
{
    asktell_client *client = stream->client;
    const char *rest;
    bool cbor = false;
    get_line(stream);
    rest = asktell_after(stream, "http/1.");
    client->http_status = (uint16_t)(rest && *rest ? number_at(rest + 1, 3) : 0);
    if (!client->http_status)
        stream->broken = true;
    while (get_line(stream)) {
        if (asktell_after(stream, "content-type:application/cbor"))
            cbor = true;
        else if (asktell_after(stream, "transfer-encoding:chunked"))
            stream->chunked = true;
        else if ((rest = asktell_after(stream, "retry-after:")) != NULL)
            client->wait_ms = 1000 * number_at(rest, 6);
    }
    return cbor;
}

/* CBOR shows where it ends, so Content-Length is not needed to notice an answer cut short. */
bool asktell_get_headers(asktell_stream *stream)
{
    bool cbor;
    flush(stream);
    stream->broken = false; /* a server may refuse, and hang up, before the request has ended */
    do
        cbor = get_head(stream);
    while (stream->client->http_status < 200 && !stream->broken);
    return cbor;
}

static void start_chunk(asktell_stream *stream)
{
    uint8_t byte;
    do
        byte = get_raw(stream);
    while (byte == '\r' || byte == '\n');
    for (; digit_of(byte) != NOT_A_DIGIT; byte = get_raw(stream))
        stream->chunk = stream->chunk << 4 | digit_of(byte);
    while (byte != '\n' && !stream->broken)
        byte = get_raw(stream);
    if (!stream->chunk)
        stream->broken = true;
}

uint8_t asktell_get(asktell_stream *stream)
{
    if (stream->chunked) {
        if (!stream->chunk)
            start_chunk(stream);
        stream->chunk--;
    }
    return get_raw(stream);
}
