// Package learn fits an atlas to a point cloud.
//
// [Atlas] takes up to some tens of thousands of distinct points as anchors,
// links each to its nearest neighbours, sets outliers aside, partitions the
// rest by k-medoids on graph distance, and fits a polynomial chart to each part
// and the ring of points around it. A larger cloud is then streamed once into
// per-chart moments, which add up across blocks; [Plan] offers those passes to
// a caller whose blocks live elsewhere.
//
// The same points and seed give the same bytes on any number of threads.
// Inputs are never changed or kept.
package learn
