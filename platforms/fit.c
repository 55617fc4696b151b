/* Fits a file of doubles through the C library, and prints each estimate and diagnostic.
 *
 *     fit FILE FS TYPE [NAME=VALUE ...]
 *
 * TYPE is what the samples are handed over as: f64, f32, i16, or stream for blocks of doubles.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "shofit.h"

#define MOST_SAMPLES 5000000
#define METRES_PER_COUNT 1e-13
#define BLOCK 7001

/* On 32-bit x86 a C compiler may put a double at any multiple of four, so these stand at one. */
#ifdef __i386__
#define SHIFT 4
#else
#define SHIFT 0
#endif

static double *doubles(size_t count) {
    return (double *)((char *)malloc(count * sizeof(double) + SHIFT) + SHIFT);
}

static void check(ShofitStatus status) {
    if (status != SHOFIT_OK) {
        fprintf(stderr, "fit: %s\n", shofit_last_error());
        exit(EXIT_FAILURE);
    }
}

static void set(ShofitOptions *options, char *name) {
    char *value = strchr(name, '='), *end;
    double number = strtod(value + 1, &end);
    *value++ = 0;
    check(*end ? shofit_options_set_choice(options, name, value)
               : shofit_options_set_number(options, name, number));
}

static ShofitFit *fitted(const char *type, const double *x, size_t count, double fs,
                         ShofitOptions *options) {
    ShofitFit *fit;
    int is_in_counts = !strcmp(type, "i16");
    check(shofit_options_set_number(options, "sensitivity", is_in_counts ? METRES_PER_COUNT : 1));
    if (is_in_counts) {
        int16_t *counts = malloc(count * sizeof *counts);
        for (size_t i = 0; i < count; i++)
            counts[i] = (int16_t)(x[i] / METRES_PER_COUNT + (x[i] < 0 ? -0.5 : 0.5));
        check(shofit_fit_i16(counts, count, fs, options, &fit));
    } else if (!strcmp(type, "f32")) {
        float *floats = malloc(count * sizeof *floats);
        for (size_t i = 0; i < count; i++)
            floats[i] = (float)x[i];
        check(shofit_fit_f32(floats, count, fs, options, &fit));
    } else if (!strcmp(type, "stream")) {
        ShofitStream *stream;
        check(shofit_stream_new(fs, fs / 100, fs / 5, 0, &stream));
        for (size_t i = 0; i + BLOCK <= count; i += BLOCK)
            check(shofit_stream_push_f64(stream, x + i, BLOCK));
        check(shofit_stream_fit(stream, options, &fit));
    } else {
        check(shofit_fit_f64(x, count, fs, options, &fit));
    }
    return fit;
}

static void show(const ShofitFit *fit) {
    static const char *const names[] = {"k", "f0", "Q", "white"};
    double *estimate = doubles(2);
    size_t count;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        check(shofit_fit_estimate(fit, names[i], &estimate[0], &estimate[1]));
        printf("%s %.17g +/- %.17g\n", names[i], estimate[0], estimate[1]);
    }
    check(shofit_fit_diagnostic_count(fit, &count));
    for (size_t i = 0; i < count; i++) {
        const char *code, *message;
        ShofitSeverity severity;
        check(shofit_fit_diagnostic(fit, i, &code, &severity, &message));
        printf("[%s]\n", code);
    }
}

int main(int argc, char **argv) {
    FILE *file = argc > 3 ? fopen(argv[1], "rb") : NULL;
    double *x = doubles(MOST_SAMPLES);
    ShofitOptions *options;
    const ShofitFit *fit, *mode;
    if (file == NULL) {
        fputs("usage: fit FILE FS TYPE [NAME=VALUE ...]\n", stderr);
        return EXIT_FAILURE;
    }
    check(shofit_options_new(&options));
    for (int i = 4; i < argc; i++)
        set(options, argv[i]);
    fit = fitted(argv[3], x, fread(x, sizeof *x, MOST_SAMPLES, file), atof(argv[2]), options);
    for (size_t i = 0; check(shofit_fit_mode(fit, i, &mode)), mode != NULL; i++)
        show(mode);
    return EXIT_SUCCESS;
}
