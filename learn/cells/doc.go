// Package cells analyses cells on an atlas: from a root, times or velocities to branches, terminal
// states, pseudotime, fates and lineages.
//
// [Analyze] does all of that for plain matrices. [Perform] runs the same steps on a container, such
// as an AnnData or a Seurat object, where it reuses the stored results that still hold. The other
// functions each answer one question from plain matrices; [DynamicGenes] and [Compare] test what changes
// along the lineages, and between conditions.
package cells
