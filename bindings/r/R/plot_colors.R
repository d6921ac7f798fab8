# Colours: a cell type has one in every plot, and so has the lineage that ends in it.

# Of what belongs to no one lineage.
trunk_color <- "#404040"

# The second end of a type is darker, the third lighter, and so on: shares of white or of -black.
end_shades <- c(0, -0.45, 0.5, -0.7, 0.25, -0.25, 0.7)

# Hues of one lightness, so that no phase stands out or looks like the grey of a cell without one.
phase_wheel <- c("#e16a86", "#b88a00", "#50a315", "#00ad9a", "#009ade", "#c86dd7", "#e16a86")

# The default colours of Seurat and ggplot2.
hues <- function(n) grDevices::hcl(15 + 360 * (seq_len(n) - 1) / n, 100, 65)

# A colour by its number alone, however many others there are: hues a golden angle apart.
spare_color <- function(number) grDevices::hcl((250 + 137.5 * (number - 1)) %% 360, 80, 55)

shade <- function(color, share) {
  rgb <- t(grDevices::col2rgb(color)) / 255
  grDevices::rgb(rgb + abs(share) * ((share > 0) - rgb))
}

column_levels <- function(object, name) {
  if (name %in% colnames(cell_table(object))) levels(factor(cell_table(object)[[name]]))
}

# A colour for each level of a column: a lineage's, or else Seurat's.
column_colors <- function(object, name) {
  levels <- column_levels(object, name)
  prefix <- sub("_(terminal|branch)$", "", name)
  if (prefix == name || is.null(record_entry(object, paste0(prefix, "_states"), "params"))) {
    return(stats::setNames(hues(length(levels)), levels))
  }
  inner <- !levels %in% column_levels(object, paste0(prefix, "_terminal"))
  greys <- grDevices::grey(seq(0.35, 0.75, length.out = sum(inner)))
  replace(lineage_colors(object, levels, prefix), inner, greys)
}

# The colour of each end: that of the cell type after which it is named, if any. The types are those
# of groupby, those that named the states or the fates under the prefix, or else the default ones.
lineage_colors <- function(object, ends, prefix, groupby = NULL) {
  states <- paste0(prefix, "_terminal")
  used <- lapply(paste0(prefix, c("_states", "_fates")), function(key) {
    record_entry(object, key, "params")[["groupby"]]
  })
  keys <- setdiff(c(groupby, unlist(used)), "")
  if (length(keys) == 0) keys <- type_column(object, NULL, NULL)
  known <- unlist(lapply(setdiff(keys, states), column_colors, object = object))
  others <- union(column_levels(object, states), ends)
  vapply(as.character(ends), function(end) {
    numbered <- regmatches(end, regexec("^(.+) ([1-9][0-9]{0,2})$", end))[[1]]
    number <- as.integer(numbered[3])
    if (end %in% names(known)) {
      known[[end]]
    } else if (!is.na(number) && numbered[2] %in% names(known)) {
      shade(known[[numbered[2]]], end_shades[(number - 1) %% length(end_shades) + 1])
    } else {
      spare_color(if (identical(numbered[2], "state")) number else match(end, others))
    }
  }, "")
}

# How numbers are coloured: round a wheel for a phase, and else by viridis.
number_scale <- function(object, name) {
  if (is.null(record_entry(object, name, "support"))) {
    return(ggplot2::scale_colour_viridis_c(name, na.value = "grey80"))
  }
  ggplot2::scale_colour_gradientn(name,
    colours = phase_wheel, limits = c(0, 2 * pi), breaks = 0:2 * pi,
    labels = expression(0, pi, 2 * pi), na.value = "grey80"
  )
}

# The share of white in the colour of a value of zero.
palest <- 0.9
