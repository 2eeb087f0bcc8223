/* A device that works on a session of two parameters until it is finished.
 *
 *   cc -Iclients/c examples/device.c clients/c/asktell*.c -o device
 *   ./device 127.0.0.1:8000 tuning rig-1
 *
 * Kill it at any moment and start it again: it goes on with the trial that it had.
 */
#include <stdio.h>
#include <stdlib.h>

#include "asktell_posix.h"

/* Stands for a measurement, such as a controller's overshoot with these two gains. */
static double measure(const double *x)
{
    return (x[0] - 1.5) * (x[0] - 1.5) + 3 * (x[1] - 0.25) * (x[1] - 0.25);
}

static asktell_status work(asktell_client *client)
{
    double x[2];
    asktell_trial trial = {.x = x, .dimensions = 2};
    asktell_status status = asktell_ask(client, &trial);
    while (status == ASKTELL_OK) {
        asktell_result result = {.id = trial.id, .value = measure(x)};
        printf("trial %lu: f(%g, %g) = %g\n", (unsigned long)trial.id, x[0], x[1], result.value);
        status = asktell_tell(client, &result, &trial);
    }
    return status;
}

/* Reports an outage while the client waits it out. */
static bool report_and_wait(void *context, asktell_status why, uint32_t milliseconds)
{
    asktell_posix *posix = context;
    if (why == ASKTELL_UNREACHABLE)
        fprintf(stderr, "%s; trying again\n", posix->error ? posix->error : "No usable answer");
    return asktell_posix_transport(posix).wait(posix, why, milliseconds);
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fprintf(stderr, "usage: [ASKTELL_TOKEN=...] %s HOST:PORT SESSION WORKER\n", argv[0]);
        return 2;
    }
    char detail[200];
    asktell_posix posix = {0};
    asktell_client client = {
        .transport = asktell_posix_transport(&posix),
        .host = argv[1],
        .session = argv[2],
        .worker = argv[3],
        .token = getenv("ASKTELL_TOKEN"),
        .detail = detail,
        .detail_size = sizeof detail,
    };
    client.transport.wait = report_and_wait;

    asktell_status status = work(&client);
    fprintf(stderr, "%s%s%s\n", asktell_status_text(status), *detail ? ": " : "", detail);
    return status != ASKTELL_FINISHED;
}
