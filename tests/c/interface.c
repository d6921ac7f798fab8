/* The C interface, used well and used badly. It also runs under AddressSanitizer. */
#include <atlaslearn.h>
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 1000, D = 3, THREADS = 8 };

static int passed, failed;
static double points[N * D];
static atl_matrix *x;
static atl_result result;
static atl_error error;

static void expect(int holds, const char *text, int line) {
  if (holds) {
    passed++;
    return;
  }
  failed++;
  printf("line %d: %s (last message: %s)\n", line, text, error.message);
}

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define TAIL &result, NULL, &error

static int refused(atl_status status, const char *words) {
  return status == ATL_BAD_INPUT && error.status == status && strstr(error.message, words) &&
         !result.handle && !result.n_arrays && !result.info;
}

static atl_handle take_handle(atl_status status) {
  EXPECT(status == ATL_OK && result.handle);
  atl_result_release(&result);
  atl_handle handle = result.handle;
  result.handle = 0;
  return handle;
}

static atl_handle learn(void) {
  return take_handle(atl_learn(x, "{\"dim\": 2, \"n_charts\": 8}", TAIL));
}

static int projects_alike(atl_handle a, const atl_matrix *xa, atl_handle b, const atl_matrix *xb) {
  atl_result ra = {0}, rb = {0};
  int alike = atl_project(a, xa, NULL, &ra, NULL, &error) == ATL_OK &&
              atl_project(b, xb, NULL, &rb, NULL, &error) == ATL_OK &&
              memcmp(ra.arrays[0].data, rb.arrays[0].data, sizeof points) == 0;
  atl_result_release(&ra);
  atl_result_release(&rb);
  return alike;
}

static void test_handles(atl_handle atlas) {
  EXPECT(refused(atl_project(0, x, NULL, TAIL), "null handle"));
  EXPECT(refused(atl_project(1, x, NULL, TAIL), "never a handle"));
  EXPECT(refused(atl_field_evaluate(atlas, x, NULL, TAIL), "kind \"atlas\""));
  atl_handle sphere = take_handle(atl_sphere(NULL, TAIL));
  EXPECT(refused(atl_to_bytes(sphere, NULL, TAIL), "does not take"));
  EXPECT(atl_free(sphere, NULL) == ATL_OK && atl_free(0, NULL) == ATL_OK);
  EXPECT(refused(atl_free(sphere, &error), "already been freed"));
  EXPECT(refused(atl_project(sphere, x, NULL, TAIL), "has been freed"));
  EXPECT(atl_describe(atlas, NULL, TAIL) == ATL_OK && strstr(result.info, "\"n_charts\":8"));
  atl_result_release(&result);
}

static void test_arguments(atl_handle atlas) {
  atl_matrix blank = {0};
  EXPECT(refused(atl_project(atlas, NULL, NULL, TAIL), "X is missing"));
  EXPECT(refused(atl_project(atlas, &blank, NULL, TAIL), "not valid Arrow data"));
  EXPECT(refused(atl_project(atlas, x, "{\"thread\": 1}", TAIL), "not an option"));
  EXPECT(refused(atl_project(atlas, x, "{", TAIL), "JSON object"));
  EXPECT(atl_project(atlas, x, NULL, NULL, NULL, NULL) == ATL_BAD_INPUT);
  EXPECT(!atl_matrix_rows(NULL, 1, 1) && !atl_matrix_rows(points, -1, 1));
  EXPECT(!atl_matrix_rows(points, INT64_MAX, D) && !atl_matrix_strided(points, 9, 1, 1, 1, 1));
  EXPECT(!atl_matrix_strided(points, ATL_FLOAT64, 2, 2, 4, 2));

  const double hole[] = {1, 0, 0, 0, 1, NAN};
  atl_matrix *bad = atl_matrix_rows(hole, 2, D);
  EXPECT(refused(atl_project(atlas, bad, NULL, TAIL), "row 1, column 2"));
  EXPECT(refused(atl_project(atlas, bad, "{\"index_base\": 1}", TAIL), "row 2, column 3"));
  atl_matrix_free(bad);
}

/* Each buffer ends with its last value, so that the sanitizer sees a read past it. */
static void test_strides(atl_handle atlas) {
  const int64_t strides[][2] = {{1, N}, {1, N + 5}, {D + 2, 1}};
  for (int k = 0; k < 3; k++) {
    int64_t row = strides[k][0], column = strides[k][1];
    double *data = calloc((size_t)((N - 1) * row + (D - 1) * column + 1), sizeof *data);
    for (int i = 0; i < N * D; i++) data[i / D * row + i % D * column] = points[i];
    atl_matrix *strided = atl_matrix_strided(data, ATL_FLOAT64, N, D, row, column);
    EXPECT(projects_alike(atlas, strided, atlas, x));
    atl_matrix_free(strided);
    free(data);
  }
}

static void test_results_are_arrow_data(atl_handle atlas) {
  EXPECT(atl_locate(atlas, x, NULL, TAIL) == ATL_OK);
  EXPECT(atl_result_ints(&result, "chart") && !atl_result_doubles(&result, "chart"));
  EXPECT(!atl_result_array(&result, "absent"));
  atl_array *chart = &result.arrays[0], *xi = &result.arrays[1];
  EXPECT(strcmp(xi->schema.format, "+w:2") == 0 && xi->arrow.children[0]->buffers[1] == xi->data);

  struct ArrowSchema schemas[] = {chart->schema, xi->schema};
  struct ArrowArray arrays[] = {chart->arrow, xi->arrow};
  chart->schema.release = xi->schema.release = NULL;
  chart->arrow.release = xi->arrow.release = NULL;
  atl_result_release(&result);
  atl_result_release(&result);

  const struct ArrowArray *chunks[] = {&arrays[0], &arrays[1]};
  atl_matrix charts = {&schemas[0], &chunks[0], 1, 0}, coordinates = {&schemas[1], &chunks[1], 1, 0};
  EXPECT(atl_embed(atlas, &charts, &coordinates, NULL, TAIL) == ATL_OK);
  double worst = 0;
  for (int i = 0; i < N * D; i++) {
    worst = fmax(worst, fabs(atl_result_doubles(&result, "points")[i] - points[i]));
  }
  EXPECT(worst < 0.05);
  atl_result_release(&result);
  for (int k = 0; k < 2; k++) schemas[k].release(&schemas[k]), arrays[k].release(&arrays[k]);
  EXPECT(refused(atl_embed(atlas, &charts, &coordinates, NULL, TAIL), "released"));
}

static void test_progress(atl_handle atlas) {
  atl_progress progress = {0};
  EXPECT(atl_project(atlas, x, NULL, &result, &progress, &error) == ATL_OK);
  EXPECT(progress.stage && progress.done == N && progress.total == N);
  EXPECT(atl_wait(&progress) == ATL_BAD_INPUT);
  atl_result_release(&result);

  enum { MANY = 1000000 }; /* long steps, which are minutes of work */
  double *steps = malloc(MANY * D * sizeof *steps);
  for (int i = 0; i < MANY * D; i++) steps[i] = 50;
  atl_matrix *start = atl_matrix_rows(points, 1, D), *v = atl_matrix_rows(steps, MANY, D);
  progress = (atl_progress){.wait_ms = 1};
  EXPECT(atl_retract(atlas, start, v, NULL, &result, &progress, &error) == ATL_RUNNING);
  EXPECT(atl_wait(&progress) == ATL_RUNNING);
  progress.cancel = 1, progress.wait_ms = 0;
  EXPECT(atl_wait(&progress) == ATL_CANCELLED && error.status == ATL_CANCELLED && !result.n_arrays);
  atl_matrix_free(start);
  atl_matrix_free(v);
  free(steps);
}

static void test_files(atl_handle atlas) {
  for (int replacing = 0; replacing < 2; replacing++) {
    EXPECT(atl_save(atlas, "{\"path\": \"c-test.arrow\"}", TAIL) == ATL_OK);
  }
  atl_handle loaded = take_handle(atl_load("{\"path\": \"c-test.arrow\"}", TAIL));
  EXPECT(projects_alike(loaded, x, atlas, x) && remove("c-test.arrow") == 0);
  EXPECT(atl_load("{\"path\": \"c-test.arrow\"}", TAIL) == ATL_IO_ERROR);
  EXPECT(error.system_code == ENOENT);
  EXPECT(atl_save(atlas, "{\"path\": \"absent/c-test.arrow\"}", TAIL) == ATL_IO_ERROR);
  EXPECT(error.system_code == ENOENT);
  EXPECT(atl_load("{\"path\": \".\"}", TAIL) == ATL_IO_ERROR && error.system_code == EISDIR);

  atl_result saved;
  EXPECT(atl_to_bytes(loaded, NULL, &saved, NULL, &error) == ATL_OK);
  const atl_array *bytes = atl_result_array(&saved, "bytes");
  atl_matrix *view = atl_matrix_strided(bytes->data, ATL_UINT8, bytes->shape[0], 1, 1, 1);
  EXPECT(atl_free(take_handle(atl_from_bytes(view, NULL, TAIL)), NULL) == ATL_OK);
  ((unsigned char *)bytes->data)[bytes->shape[0] / 2] ^= 1;
  EXPECT(refused(atl_from_bytes(view, NULL, TAIL), "checksum"));
  EXPECT(refused(atl_from_bytes(x, NULL, TAIL), "uint8"));
  atl_matrix_free(view);
  atl_result_release(&saved);
  atl_free(loaded, NULL);
}

typedef struct worker {
  pthread_t thread;
  atl_handle atlas;
  atl_status last, freed;
} worker;

/* Projects a few times and then frees the atlas, as every other worker also tries to. */
static void *work(void *argument) {
  worker *w = argument;
  for (int k = 0; k < 10 && w->last == ATL_OK; k++) {
    atl_result own;
    w->last = atl_project(w->atlas, x, NULL, &own, NULL, NULL);
    atl_result_release(&own);
  }
  w->freed = atl_free(w->atlas, NULL);
  return NULL;
}

static void test_threads_race_to_free(atl_handle atlas) {
  worker workers[THREADS];
  int frees = 0;
  for (int k = 0; k < THREADS; k++) {
    workers[k] = (worker){.atlas = atlas};
    pthread_create(&workers[k].thread, NULL, work, &workers[k]);
  }
  for (int k = 0; k < THREADS; k++) {
    pthread_join(workers[k].thread, NULL);
    EXPECT(workers[k].last == ATL_OK || workers[k].last == ATL_BAD_INPUT);
    frees += workers[k].freed == ATL_OK;
  }
  EXPECT(frees == 1);
}

static const char DATASET[] =
    "{\"dataset\": {\"n_cells\": 1000, \"representation\": \"x\", \"columns\": [0, 1, 2], \"items\": ["
    "{\"kind\": \"embedding\", \"name\": \"x\", \"n_columns\": 3}]},"
    " \"query\": {\"n_cells\": 1000, \"representation\": \"x\", \"columns\": [0, 1, 2], \"items\": ["
    "{\"kind\": \"embedding\", \"name\": \"x\", \"n_columns\": 3, \"given\": true}]}}";

static void test_jobs(atl_handle atlas) {
  atl_free(take_handle(atl_dataset_map(atlas, DATASET, TAIL)), NULL); /* while it waits */
  EXPECT(atl_dataset_map(atlas, DATASET, TAIL) == ATL_OK);
  EXPECT(*(const int32_t *)atl_result_array(&result, "asked_item")->data == 1);
  EXPECT(atl_result_array(&result, "asked_rows")->shape[0] == N);
  atl_handle job = take_handle(ATL_OK);
  atl_matrix *fewer = atl_matrix_rows(points, N - 1, D);
  EXPECT(refused(atl_job_tell(job, fewer, NULL, TAIL), "was asked for"));
  EXPECT(atl_job_tell(job, x, NULL, TAIL) == ATL_OK);
  EXPECT(!memchr(atl_result_array(&result, "supported")->data, 0, N));
  atl_result_release(&result);
  EXPECT(refused(atl_job_tell(job, x, NULL, TAIL), "has ended"));
  atl_matrix_free(fewer);
  atl_free(job, NULL);
}

/* Takes the even and the odd cells for two lineages. Each has one of the first two columns as its gene. */
static void test_differences(atl_handle atlas, const atl_matrix *cells) {
  static double weights[2 * N], times[2 * N], arm[N], along[N], mouse[N], treated[N];
  for (int i = 0; i < N; i++) {
    weights[2 * i + i % 2] = 1;
    along[i] = times[2 * i] = times[2 * i + 1] = (double)i / N;
    arm[i] = i % 2;
    /* The treated mice have half of the first arm, and a quarter of the second. */
    treated[i] = i / 2 % (i % 2 ? 4 : 2) == 0;
    mouse[i] = 3 * treated[i] + i / 8 % 3;
  }
  atl_matrix *m[] = {atl_matrix_rows(weights, N, 2), atl_matrix_rows(times, N, 2),
                     atl_matrix_rows(arm, N, 1),     atl_matrix_rows(along, N, 1),
                     atl_matrix_rows(treated, N, 1), atl_matrix_rows(mouse, N, 1)};
  EXPECT(refused(atl_dynamic_genes(cells, cells, m[0], m[3], NULL, TAIL), "lineages"));
  EXPECT(atl_dynamic_genes(cells, cells, m[0], m[1], "{\"between\": true}", TAIL) == ATL_OK);
  const double *effect = atl_result_doubles(&result, "effect");
  EXPECT(effect && fabs(fabs(effect[0]) - 10) < 0.5 && fabs(effect[0] + effect[1]) < 0.5);
  atl_result_release(&result);
  EXPECT(refused(atl_compare(atlas, cells, NULL, m[2], m[3], NULL, NULL, m[5], NULL, NULL, TAIL),
                 "condition"));
  EXPECT(atl_compare(atlas, cells, cells, m[2], m[3], m[0], m[4], m[5], NULL, NULL, TAIL) == ATL_OK);
  effect = atl_result_doubles(&result, "branch_effect");
  EXPECT(effect && fabs(effect[1] - log2((1. / 3) / (3. / 5))) < 0.03);
  EXPECT(effect && atl_result_doubles(&result, "fate_q_value")[1] < 0.05);
  atl_result_release(&result);
  for (size_t i = 0; i < sizeof m / sizeof *m; i++) atl_matrix_free(m[i]);
}

/* Two arms that part at the row 0 and at right angles, with the even rows on one. */
static void test_analysis(void) {
  static double fork[N * D];
  for (int i = 0; i < N; i++) {
    for (int j = 0; j < D; j++) fork[i * D + j] = 0.1 * sin(i * (j + 1.7) * (i + 0.3));
    fork[i * D + i % 2] += 10.0 * i / N;
  }
  double first = 0, past = N;
  atl_matrix *cells = atl_matrix_rows(fork, N, D);
  atl_matrix *root = atl_matrix_rows(&first, 1, 1), *outside = atl_matrix_rows(&past, 1, 1);
  EXPECT(refused(atl_analyze(0, cells, NULL, NULL, NULL, NULL, NULL, TAIL), "no direction"));
  EXPECT(refused(atl_analyze(0, cells, outside, NULL, NULL, NULL, NULL, TAIL), "row 1000"));
  EXPECT(refused(atl_analyze(0, cells, NULL, root, NULL, NULL, NULL, TAIL), "1000 cells"));
  EXPECT(atl_analyze(0, cells, root, NULL, NULL, NULL, NULL, TAIL) == ATL_OK);
  const atl_array *fates = atl_result_array(&result, "fates");
  EXPECT(fates && fates->shape[1] == 2);
  if (fates && fates->shape[1] == 2) {
    const double *late = (const double *)fates->data + 2 * (N - 200);
    EXPECT(fabs(late[0] - late[2]) > 0.9);
    EXPECT(atl_result_doubles(&result, "pseudotime")[N - 1] > 0.9);
  }
  atl_handle atlas = take_handle(ATL_OK);
  test_differences(atlas, cells);
  atl_free(atlas, NULL);

  EXPECT(refused(atl_cells_step(0, "{\"step\": \"guess\"}", TAIL), "pass one of"));
  const char *step = "{\"step\": \"fates\", \"dataset\": {\"n_cells\": 1000}}";
  atl_free(take_handle(atl_cells_step(0, step, TAIL)), NULL); /* while it waits */
  EXPECT(atl_cells_step(0, step, TAIL) == ATL_OK && strstr(result.info, "\"entry\":\"model\""));
  atl_handle job = take_handle(ATL_OK);
  EXPECT(refused(atl_job_tell(job, root, NULL, TAIL), "uint8"));
  EXPECT(refused(atl_job_tell(job, NULL, NULL, TAIL), "no atlas"));
  atl_free(job, NULL);
  atl_matrix_free(cells);
  atl_matrix_free(root);
  atl_matrix_free(outside);
}

static double first_of(const char *name) {
  double value = *(const double *)atl_result_array(&result, name)->data;
  atl_result_release(&result);
  return value;
}

static void test_noisy_data(atl_handle atlas) {
  static double sides[N];
  const double above[D] = {1.3, 0, 0}, north[D] = {0, 0, 1};
  for (int i = 0; i < N; i++) sides[i] = i % 50 ? -1 : points[i * D + 2] < 0;
  atl_matrix *off = atl_matrix_rows(above, 1, D), *pole = atl_matrix_rows(north, 1, D);
  EXPECT(atl_denoise(atlas, off, NULL, TAIL) == ATL_OK && fabs(first_of("points") - 1) < 0.02);
  EXPECT(atl_support(atlas, off, NULL, TAIL) == ATL_OK && first_of("novelty") > 1);

  atl_matrix *labels = atl_matrix_rows(sides, N, 1);
  EXPECT(refused(atl_classes_problem(atlas, labels, "{\"classes\": [0]}", TAIL), "name each"));
  atl_handle problem =
      take_handle(atl_classes_problem(atlas, labels, "{\"classes\": [\"n\", \"s\"]}", TAIL));
  atl_result sums = {0};
  EXPECT(atl_problem_sums(problem, x, NULL, NULL, &sums, NULL, &error) == ATL_OK);
  atl_matrix *total = atl_matrix_rows(sums.arrays[0].data, sums.arrays[0].shape[0], 1);
  atl_handle classes = take_handle(atl_problem_solve(problem, total, NULL, TAIL));
  EXPECT(atl_function_evaluate(classes, pole, NULL, TAIL) == ATL_OK && first_of("values") > 0.7);
  atl_matrix *made[] = {off, pole, labels, total};
  for (int i = 0; i < 4; i++) atl_matrix_free(made[i]);
  atl_result_release(&sums);
  atl_free(problem, NULL);
  atl_free(classes, NULL);
}

int main(void) {
  for (int i = 0; i < N; i++) {
    double z = 1 - (2 * i + 1.0) / N, radius = sqrt(1 - z * z), *point = points + i * D;
    point[0] = radius * cos(2.4 * i), point[1] = radius * sin(2.4 * i), point[2] = z;
  }
  x = atl_matrix_rows(points, N, D);
  EXPECT(strcmp(atl_version(), ATL_VERSION) == 0);
  atl_handle atlas = learn();
  test_handles(atlas);
  test_arguments(atlas);
  test_strides(atlas);
  test_results_are_arrow_data(atlas);
  test_progress(atlas);
  test_files(atlas);
  test_jobs(atlas);
  test_noisy_data(atlas);
  test_analysis();
  test_threads_race_to_free(atlas);
  atl_matrix_free(x);
  printf("C: %d passed, %d failed\n", passed, failed);
  return failed != 0;
}
