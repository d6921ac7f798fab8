# Genes by their symbols, which are a column of the table of genes.

# Every gene's symbol, or its own name where it has none.
gene_names <- function(object, assay, gene_symbols) {
  held <- main_matrix(object, assay)
  if (is.null(gene_symbols) || is.null(held)) {
    return(held$genes)
  }
  columns <- if (NROW(held$table) == length(held$genes)) colnames(held$table)
  one_of("gene_symbols", gene_symbols, columns)
  symbols <- as.character(held$table[[gene_symbols]])
  ifelse(is.na(symbols) | symbols == "", held$genes, symbols)
}

# The names that the object itself has for some genes.
own_genes <- function(object, assay, genes, gene_symbols, name = "genes") {
  if (is.null(gene_symbols) || length(genes) == 0) {
    return(genes)
  }
  symbols <- gene_names(object, assay, gene_symbols)
  absent <- setdiff(genes, symbols)
  if (length(absent) > 0) {
    bad_input("%s has %s, which the column \"%s\" lacks", name, listing(absent), gene_symbols)
  }
  twice <- intersect(genes, symbols[duplicated(symbols)])
  if (length(twice) > 0) {
    bad_input("%s has %s, which names several genes; make them unique first", name, listing(twice))
  }
  main_matrix(object, assay)$genes[match(genes, symbols)]
}

# The dataset for work on the whole of an assay, whose genes go by their symbols.
expression_dataset <- function(object, where, assay, gene_symbols) {
  assay <- an_assay(object, assay)
  held <- main_matrix(object, assay)
  if (is.null(gene_symbols) || is.null(held)) {
    return(dataset(object, where, assay))
  }
  main <- gene_items(list(held), where$cells)[[1]]
  main$genes <- gene_names(object, assay, gene_symbols)
  dataset(object, where, assay, first = list(main))
}
