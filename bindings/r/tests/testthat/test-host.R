test_that("a function that fails leaves the session whole", {
  follow <- function(field) atlas_integrate(learned, field, diag(3)[1:2, ], 1, 2)
  expect_error(follow(function(X) stop("mine")), "mine")
  expect_refused(follow(function(X) X * NaN), "NaN")
  expect_refused(follow(function(X) t(X)[, 1]), "F returned 3 values")
  expect_refused(follow(function(X) "a"), "the result of F is of class character")
  expect_refused(follow(diag(3)), "pass a function")
  expect_identical(callCC(function(leave) follow(function(X) leave("left"))), "left")

  descend <- function(cost, grad) atlas_minimize(learned, cost, grad, c(1, 0, 0))
  expect_error(descend(sum, function(x) stop("mine")), "mine")
  expect_refused(descend(function(x) NaN, identity), "NaN")
  expect_refused(descend(function(x) NA_integer_, identity), "NaN")
  expect_refused(descend(identity, identity), "cost")
  expect_refused(descend(sum, function(x) 1:2), "grad returned 2 values")
  expect_refused(descend(sum, "grad"), "pass a function")

  nested <- follow(function(X) atlas_tangent(learned, X, turn(X)))
  expect_near(nested$points[1, 3, ], c(cos(1), sin(1), 0), 0.01)
})

test_that("models survive files, RDS and new processes", {
  X <- sphere_points[1:5, ]
  path <- file.path(tempdir(), "a \"model\".atlas")
  atlas_save(learned, path)
  expect_identical(readBin(path, "raw", 1e7), atlas_to_bytes(learned))
  expect_identical(atlas_project(atlas_load(path), X), atlas_project(learned, X))
  models <- list(learned, turning, atlas_torus(3, 0.5), atlas_sphere())
  expect_identical(
    in_new_process(lapply(models, predict, X), models = models, X = X), lapply(models, predict, X)
  )
  for (A in list(atlas_klein_bottle(), atlas_grassmann(4, 2))) {
    expect_identical(atlas_sample(unserialize(serialize(A, NULL)), 2), atlas_sample(A, 2))
  }
  running <- atlas_online_mean(atlas_grassmann(3, 1))
  expect_refused(nobs(unserialize(serialize(running, NULL))), "cannot be saved")
  expect_refused(atlas_from_bytes(atlas_to_bytes(learned)[1:100]), "model")
  expect_refused(atlas_from_bytes(raw()), "model")
  expect_error(atlas_load(tempfile()), class = "atlas_io_error")
})

test_that("a closed or altered object is an error, not a crash", {
  A <- copy <- atlas_sphere()
  atlas_close(A)
  atlas_close(A)
  expect_refused(atlas_sample(copy, 1), "closed")
  A$handle <- 1
  expect_refused(atlas_sample(A, 1), "altered")
  A$handle <- turning$handle
  expect_refused(atlas_sample(A, 1), "field")
})

test_that("PSOCK workers get the model, and forked ones a clear error", {
  cluster <- parallel::makeCluster(1, master = "localhost")
  on.exit(parallel::stopCluster(cluster))
  found <- parallel::clusterCall(cluster, atlas_project, learned, sphere_points)
  expect_identical(found[[1]], atlas_project(learned, sphere_points))

  messages <- in_new_process({
    in_forks <- function(work) unlist(parallel::mclapply(1:2, work, mc.cores = 2))
    before <- in_forks(function(d) atlas_sphere(d)$dim)
    A <- atlas_sphere()
    garbage <- atlas_sphere()
    list(before = before, after = in_forks(function(i) {
      garbage <<- NULL
      gc()
      tryCatch(atlas_sample(A, 1), atlas_engine_error = conditionMessage)
    }))
  })
  expect_identical(messages$before, 1:2)
  expect_match(messages$after, "forked.*PSOCK")
})

test_that("repeated interrupts, and the profiler, stop nothing but the call", {
  outcomes <- in_new_process(A = learned, field = turning, X = sphere_points, {
    sender <- "(while kill -0 %d && [ ! -e %s ]; do sleep 0.02; done; sleep 0.1; kill -INT %1$d)"
    Rprof(tempfile(), interval = 0.005)
    outcomes <- vapply(1:12, function(round) {
      tryCatch(interrupt = function(condition) "interrupted", {
        # R ignores SIGINT within system(), so the sender waits to hear that it has returned.
        ready <- tempfile()
        system(sprintf(sender, Sys.getpid(), ready), wait = FALSE)
        file.create(ready)
        if (round %% 4 == 0) Sys.sleep(300)
        atlas_integrate(A, field, X, t_end = 1e4, n_steps = 200)
        "finished"
      })
    }, "")
    Rprof(NULL)
    list(rounds = outcomes, after = atlas_project(A, X))
  })
  expect_identical(outcomes$rounds, rep("interrupted", 12))
  expect_identical(outcomes$after, atlas_project(learned, sphere_points))
})

test_that("the engine starts on first use, with SIGINT blocked on its threads", {
  found <- in_new_process({
    early <- any(grepl("libatlaslearn", readLines("/proc/self/maps")))
    before <- dir("/proc/self/task", full.names = TRUE)
    atlas_learn(atlas_sample(atlas_sphere(), 500), 2, 6)
    status <- file.path(setdiff(dir("/proc/self/task", full.names = TRUE), before), "status")
    list(early = early, masks = grep("SigBlk", unlist(lapply(status, readLines)), value = TRUE))
  })
  expect_false(found$early)
  expect_match(found$masks, "[2367abef]$")
})

test_that("long work draws its progress when asked", {
  long <- function(progress) {
    setTimeLimit(elapsed = 0.5, transient = TRUE)
    on.exit(setTimeLimit())
    atlas_integrate(learned, turning, sphere_points, 1e4, 200, progress = progress)
  }
  drawn <- function(progress) capture.output(expect_error(long(progress)), type = "message")
  expect_match(drawn(TRUE), "\\[[= ]+\\] +[0-9]+%", all = FALSE)
  expect_length(drawn(FALSE), 0)
})

test_that("a tight limit on address space is an error, not the end of the session", {
  message <- in_new_process(
    tryCatch(atlas_sphere(), error = conditionMessage),
    before = "ulimit -v 800000; OMP_NUM_THREADS=1"
  )
  expect_match(message, "ulimit -v")
})

test_that("100,000 points need less than 1 GB", {
  labels <- in_new_process(
    atlas_labels(atlas_learn(atlas_sample(atlas_torus(), 1e5), 2, 40)),
    before = "ulimit -d 1000000; OMP_NUM_THREADS=1"
  )
  expect_length(labels, 1e5)
})

test_that("results and collected handles give their memory back", {
  growth <- in_new_process(X = sphere_points, {
    churn <- function() {
      for (i in 1:150) {
        predict(atlas_field(X[rep(1:1500, 3), ], X[rep(1:1500, 3), ], 1), X[1, ])
        if (i %% 25 == 0) gc()
      }
      as.numeric(gsub("\\D", "", grep("VmRSS", readLines("/proc/self/status"), value = TRUE)))
    }
    diff(c(churn(), churn())) / 1024
  })
  # Each round makes over 30 MB of models, and as much again of results.
  expect_lt(growth, 20)
})
