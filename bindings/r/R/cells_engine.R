# Runs a step of the engine's analysis on a container: fetches what it asks for, stores the rest.

words <- list(
  learn = "RunAtlas(object)", direction = "RunAtlasDirection(object)",
  pseudotime = "RunAtlasPseudotime(object)", branches = "RunAtlasBranches(object)",
  states = "RunAtlasTerminalStates(object)", fates = "RunAtlasFates(object)",
  lineages = "RunAtlasLineages(object)", phase = "RunAtlasPhase(object)",
  integrate = "RunAtlasTrajectories(object)", fixed_points = "RunAtlasFixedPoints(object)",
  least_action_path = "RunAtlasLeastActionPath(object, start, end)",
  compare = "RunAtlasCompare(object, condition, sample)",
  column = "the column \"{}\"", record = "the record \"{}\""
)

# Returns the `object` with the step's writes, and the `results` that are not for storing.
# `.arguments` choose cells or have a value for each. Tables are kept for the `starts`, if given.
run_step <- function(.step, .object, .atlas_key, .arguments = list(), ...,
                     where = stored_space(.object, .atlas_key), velocity = NULL, field = NULL,
                     groupby = NULL, starts = NULL, key_added = NULL, verbose = FALSE,
                     progress = NULL, tested = NULL) {
  if (!missing(verbose)) progress <- progress_for(verbose) %||% progress
  force(where)
  if (!is.null(field)) fitted_field(field, velocity)
  flow <- velocity_items(.object, where, velocity)
  fetch <- function(asked) fetch_value(.object, where, asked, .arguments, groupby)
  held <- list(dataset = dataset(.object, where, first = flow$items))
  held$tested <- tested
  found <- run_on("atl_cells_step", held, list(field), ...,
    step = .step, atlas_key = .atlas_key, key_added = if (!is.null(key_added)) key_name(key_added),
    field = flow$name, groupby = groupby, columns = json(column_kinds(.object, starts)),
    words = json(words), .fetch = fetch, progress = progress
  )
  rows <- if (!is.null(starts)) select_cells(.object, where, starts, "start", groupby)
  outcome <- store_writes(.object, where, .atlas_key, found, rows)
  if (verbose && length(found$info$summary) > 0) message(paste(found$info$summary, collapse = "\n"))
  outcome
}

progress_for <- function(verbose) if (!flag("verbose", verbose)) FALSE

# A stored result with its tables at the present cells, and a warning if it is out of date.
reviewed <- function(object, result, key, entry) {
  record <- stored(object, key, entry, words[[result]])
  atlas_key <- record$params$atlas_key %||% key
  tables <- run_step("read", object, atlas_key, result = result, key = key)$results
  `[<-`(record, names(tables), tables)
}

# A reply is a list of a block, or NULL, and then options.
fetch_value <- function(object, where, asked, arguments, groupby) {
  key <- asked$key
  rows <- asked$skip + seq_len(if (asked$n_rows > 0) asked$n_rows else length(where$cells))
  switch(asked$slot,
    points = list(
      if (length(rows) == length(where$cells)) where$X else input("X", coordinates(where, rows))
    ),
    argument = argument_reply(object, where, key, asked$kind, arguments[[key]], groupby),
    column = if (key %in% colnames(cell_table(object))) {
      column_reply(key, cell_column(object, key, where$cells), asked$kind)
    },
    table = table_reply(key, stored_table(object, asked, where$cells[rows])),
    record = entry_reply(key, record_entry(object, key, asked$entry), asked$kind, where$cells)
  ) %||% list(NULL)
}

argument_reply <- function(object, where, name, kind, value, groupby) {
  if (is.null(value)) {
    return(NULL)
  }
  switch(kind,
    bytes = list(bytes_input(value)),
    cells = list(column(name, select_cells(object, where, value, name, groupby))),
    labels = column_reply(name, cell_groups(object, where, value, name, groupby), kind),
    c(column_reply(name, per_cell(object, where, name, value), kind), if (is_name(value)) {
      list(value = value)
    })
  )
}

column_reply <- function(name, values, kind) {
  if (kind == "numbers" && (is.numeric(values) || is.logical(values))) {
    return(list(column(name, as.double(values))))
  }
  labels <- factor(values)
  list(type_codes(labels), names = json_list(levels(labels)), ordered = is.ordered(labels))
}

table_reply <- function(name, values) {
  if (!is.null(values)) list(input(name, values), names = json_list(colnames(values)))
}

entry_reply <- function(name, value, kind, cells) {
  if (is.null(value)) {
    return(NULL)
  }
  switch(kind,
    plain = list(NULL, value = json(as_text(value))),
    cells = if (any(cells %in% value)) list(column(name, which(cells %in% value))),
    bytes = list(bytes_input(as_bytes(value))),
    list(input(name, value))
  )
}

# Text is all that the engine reads of a plain value.
as_text <- function(value) if (is.list(value)) lapply(value, as_text) else as.character(value)

# Converters from AnnData give bytes as integers.
as_bytes <- function(value) if (is.numeric(value)) as.raw(value) else value
