/* The core of an instrument's thermal tune. It reads 16-bit counts at 1 MHz from a file, shows k as
 * the blocks arrive, and then calibrates from the whole record.
 *
 * In a folder that also has shofit.h and the libraries, one of these lines compiles it:
 *
 *     Linux, static:  cc tune.c libshofit_c.a -lm -lpthread -ldl -o tune
 *     Linux, shared:  cc tune.c -L. -lshofit_c -Wl,-rpath,'$ORIGIN' -o tune
 *     macOS, static:  cc tune.c libshofit_c.a -o tune
 *     macOS, shared:  cc tune.c -L. -lshofit_c -Wl,-rpath,@executable_path -o tune
 *     MinGW, static:  gcc tune.c libshofit_c.a -lws2_32 -luserenv -lntdll -ldbghelp -o tune
 *     MinGW, shared:  gcc tune.c shofit_c.dll -o tune
 *     Visual Studio:  cl tune.c shofit_c.lib
 *
 * Then run `tune counts.raw`.
 */

#include <stdio.h>
#include <stdlib.h>

#include "shofit.h"

#define FS 1e6
#define METRES_PER_COUNT 1e-13
#define SEGMENT 50000
#define BLOCK 5000
#define UPDATE 500000
#define LONGEST 10000000

static void check(ShofitStatus status) {
    if (status != SHOFIT_OK) {
        fprintf(stderr, "tune: %s\n", shofit_last_error());
        exit(EXIT_FAILURE);
    }
}

static void show(const ShofitFit *fit, const char *name) {
    double value, error;
    check(shofit_fit_estimate(fit, name, &value, &error));
    printf("  %-12s %.12g +/- %.12g\n", name, value, error);
}

/* A k should never be shown without its warnings. */
static void show_doubts(const ShofitFit *fit) {
    size_t count;
    check(shofit_fit_diagnostic_count(fit, &count));
    for (size_t i = 0; i < count; i++) {
        const char *code, *message;
        ShofitSeverity severity;
        check(shofit_fit_diagnostic(fit, i, &code, &severity, &message));
        printf("  %s [%s] %s\n", severity == SHOFIT_NOTE ? "note" : "warning", code, message);
    }
}

/* What the user is to write down. */
static void show_answer(const ShofitFit *fit) {
    static const char *const verdicts[] = {"good", "doubtful", "bad"};
    const char *reason, *advice, *basis;
    ShofitAnswer *answer;
    ShofitVerdict verdict;
    int32_t is_vertical;
    double k, error;
    check(shofit_fit_answer(fit, &answer));
    check(shofit_answer_estimate(answer, "k", &k, &error));
    check(shofit_answer_verdict(answer, &verdict, &is_vertical, &reason, &advice, &basis));
    printf("Answer: %.3g N/m, give or take %.2g; %s.\n", k, error, verdicts[verdict]);
    printf("%s\n%s\n%s\n", reason, advice, basis);
    shofit_answer_free(answer);
}

/* Returns the number of counts that came. */
static size_t acquire(FILE *converter, const ShofitOptions *options, int16_t *counts) {
    ShofitStream *stream;
    size_t count = 0;
    check(shofit_stream_new(FS, 10e3, 57e3, SEGMENT, &stream));
    while (count < LONGEST && fread(counts + count, sizeof *counts, BLOCK, converter) == BLOCK) {
        check(shofit_stream_push_i16(stream, counts + count, BLOCK));
        count += BLOCK;
        if (count % UPDATE == 0) {
            ShofitFit *fit;
            ShofitStatus status = shofit_stream_fit(stream, options, &fit);
            printf("after %.1f s\n", count / FS);
            /* A faint lever may need more time to show. */
            if (status != SHOFIT_NO_ESTIMATE) {
                check(status);
                show(fit, "k");
            }
            show_doubts(fit);
            shofit_fit_free(fit);
        }
    }
    shofit_stream_free(stream);
    return count;
}

int main(int argc, char **argv) {
    FILE *converter = argc == 2 ? fopen(argv[1], "rb") : NULL;
    int16_t *counts = (int16_t *)malloc(LONGEST * sizeof *counts);
    ShofitOptions *options;
    ShofitFit *fit;
    double correction, density, viscosity;
    if (converter == NULL || counts == NULL) {
        fprintf(stderr, "usage: tune FILE (shofit %s)\n", shofit_version());
        return EXIT_FAILURE;
    }

    check(shofit_options_new(&options));
    check(shofit_optical_lever_factor(1, &correction));
    check(shofit_options_set_number(options, "temperature", 298.0));
    check(shofit_options_set_number(options, "sensitivity", METRES_PER_COUNT));
    check(shofit_options_set_number(options, "correction", correction));

    check(shofit_fit_i16(counts, acquire(converter, options, counts), FS, options, &fit));
    check(shofit_fluid("air", 298.0, &density, &viscosity));
    check(shofit_fit_add_sader(fit, "rectangle", 225e-6, 30e-6, density, viscosity, 11.0));
    puts("whole record");
    show(fit, "k");
    show(fit, "f0");
    show(fit, "Q");
    show(fit, "k_sader");
    show(fit, "sensitivity");
    show_doubts(fit);
    show_answer(fit);

    shofit_fit_free(fit);
    shofit_options_free(options);
    free(counts);
    fclose(converter);
    return EXIT_SUCCESS;
}
