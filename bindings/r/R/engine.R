# The one way into the engine.

# Runs an operation of the C interface on objects, inputs and NULLs, with the options in `...`.
# The dots in the first two names keep an option from matching them partly.
engine <- function(.operation, .arguments = list(), ..., progress = NULL) {
  start_engine()
  columns <- first_columns(.arguments)
  .arguments <- lapply(.arguments, in_order, columns)
  passed <- lapply(.arguments, function(x) if (inherits(x, "atlas_object")) live_handle(x) else x)
  found <- .Call(C_engine_call, .operation, passed, encode_options(list(...)), bar_after(progress))
  if (found$status != 0) {
    classes <- c("atlas_input_error", "atlas_engine_error", "atlas_io_error", "atlas_engine_error")
    fail(classes[found$status], found$message)
  }
  found$info <- if (is.null(found$info)) list() else jsonlite::parse_json(found$info)
  found$columns <- columns
  found$inputs <- Filter(function(x) inherits(x, "atlas_input"), .arguments)
  for (text in found$info$warnings) warn(text)
  found
}

start_engine <- function() {
  state <- .Call(C_engine_state)
  if (state == "forked") {
    fail("atlas_engine_error", paste(
      "this process was forked (as by mclapply) after atlaslearn's engine started, and the",
      "engine's threads do not survive a fork. Use PSOCK workers, from parallel::makeCluster()",
      "or future::plan(\"multisession\"); models travel to them"
    ))
  }
  if (state == "unloaded") {
    check_address_space()
    path <- Sys.getenv("ATLASLEARN_LIBRARY")
    if (!nzchar(path)) {
      name <- switch(Sys.info()[["sysname"]],
        Windows = "atlaslearn.dll",
        Darwin = "libatlaslearn.dylib",
        "libatlaslearn.so"
      )
      path <- file.path(getNamespaceInfo("atlaslearn", "path"), "engine", name)
    }
    .Call(C_engine_load, path)
  }
}

# Refuses to start Go where `ulimit -v` would make it end the process.
check_address_space <- function() {
  number <- function(file, label) {
    line <- grep(label, if (file.exists(file)) readLines(file), value = TRUE)
    as.numeric(regmatches(line, regexpr("[0-9]+", line)))
  }
  limit <- number("/proc/self/limits", "^Max address space +[0-9]") / 2^20
  used <- number("/proc/self/status", "^VmSize") / 2^10
  room <- limit - used
  # Go reserves about 770 MB that it hardly touches, and 512 MB more if that fits at all.
  if (length(room) == 1 && (room < 830 || (room > 1150 && room < 830 + 512))) {
    fail("atlas_engine_error", sprintf(paste(
      "`ulimit -v` allows %.0f MB of address space, which leaves the engine no room;",
      "allow at least %.0f MB, or limit memory with `ulimit -d`"
    ), limit, used + 2048))
  }
}

# The seconds after which a call draws its progress.
bar_after <- function(progress) {
  if (is.null(progress)) {
    return(if (interactive()) 2 else Inf)
  }
  if (flag("progress", progress)) 0 else Inf
}

flag <- function(name, value) {
  if (!isTRUE(value) && !isFALSE(value)) wrong_kind(name, value, "pass TRUE or FALSE")
  value
}

encode_options <- function(options) {
  options <- c(options[!vapply(options, is.null, NA)], index_base = 1)
  values <- vapply(names(options), function(name) encode_value(name, options[[name]]), "")
  paste0("{", paste0("\"", names(options), "\":", values, collapse = ","), "}")
}

# An option that is a list or an object. Wrap a vector in I() to keep it a list at any length.
json <- function(value) jsonlite::toJSON(value, auto_unbox = TRUE, digits = NA, null = "null")

json_list <- function(values) if (!is.null(values)) json(I(as.character(values)))

encode_value <- function(name, value) {
  if (inherits(value, "json")) {
    return(as.character(value))
  }
  if (!is.numeric(value) && !is.logical(value) && !is.character(value)) {
    wrong_kind(name, value, "pass a plain number, flag or name")
  }
  if (length(value) != 1) bad_input("%s has %d values; pass one", name, length(value))
  if (is.na(value) || is.infinite(value)) {
    bad_input("%s is %s; pass a finite value, or leave it out", name, format(value))
  }
  switch(typeof(value),
    character = as.character(jsonlite::toJSON(as.vector(value), auto_unbox = TRUE)),
    logical = tolower(value),
    sprintf("%.17g", as.double(value))
  )
}
