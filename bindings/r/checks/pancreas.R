# The pancreas as a Seurat object, from the tables that test_languages.py writes: R reads no h5ad.
library(atlaslearn)

table_of <- function(name) as.matrix(read.csv(name, row.names = 1))
scores <- table_of("X_pca.csv")
colnames(scores) <- paste0("PC_", seq_len(ncol(scores)))
counts <- Matrix::sparseMatrix(1, 1,
  x = 1, dims = c(2, nrow(scores)), dimnames = list(c("a", "b"), rownames(scores))
)
cells <- SeuratObject::CreateSeuratObject(counts, meta.data = read.csv("obs.csv", row.names = 1))
cells[["pca"]] <- SeuratObject::CreateDimReducObject(scores, key = "PC_", assay = "RNA")

cells <- RunAtlas(cells, dim = 5, n_charts = 30)
start <- head(colnames(cells)[cells$cell_type == "Ngn3 high EP"], 40)
cells <- RunAtlasTrajectories(cells, start, n_steps = 100, velocity = table_of("velocity_pca.csv"))
writeLines(as.character(GetAtlasTrajectories(cells)$final_type), "final_type.txt")
plot <- PlotAtlasTrajectories(cells, color = "cell_type")
ggplot2::ggsave("pancreas.png", plot, width = 7, height = 5, dpi = 110)
