"""Figure 9, linear SVMs between convex and concave patches in 2-D embeddings."""

import numpy as np
from scipy.spatial import cKDTree
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

import boundary
import harness
import output
from embeddings import embeddings, patches

NEAREST = 1000  # how many patches stand for an SVM's boundary
MOST = 20_000  # they are chosen among this many, so that every embedding's band is as wide


def separate(embedding):
    """Return the classes, the patches nearest the SVM's line, and the share of others right."""
    rng = np.random.default_rng(0)
    cosine = np.cos(embedding.angles[:, 1])
    classes = [
        rng.permutation(np.flatnonzero(sign * cosine > np.cos(boundary.CLASS_WIDTH)))[:1000]
        for sign in (1, -1)
    ]
    known = np.concatenate(classes)
    svm = make_pipeline(StandardScaler(), LinearSVC(random_state=0))
    svm.fit(embedding.image[known], cosine[known] < 0)
    others = rng.permutation(np.setdiff1d(np.arange(len(cosine)), known))[:MOST]
    side = svm.decision_function(embedding.image[others])
    right = (side > 0) == (cosine[others] < 0)
    nearest = others[np.argsort(np.abs(side))[:NEAREST]]
    return classes, nearest, right[np.abs(cosine[others]) > boundary.CLEAR].mean()


def run(args):
    flat = [each for each in embeddings(args) if each.image.shape[1] == 2]
    figure, axes = output.panels(len(flat), 4, (2.9, 4))
    circle, rows = cKDTree(boundary.true_circle()), []
    for panel, embedding in zip(axes, flat, strict=True):
        classes, nearest, accuracy = separate(embedding)
        band = patches(embedding.angles[nearest])
        label = f"the {NEAREST:,} patches nearest the SVM's line"
        panel.scatter(*output.polar(band), s=3, color="#cc79a7", linewidths=0, label=label)
        output.polar_classes(panel, *(patches(embedding.angles[each]) for each in classes))
        output.polar_axes(panel, f"{embedding.name}\n{accuracy:.1%} right")
        away = circle.query(band)[0]
        rows.append(
            [embedding.name, f"{accuracy:.1%}", f"{np.median(away):.2f}", f"{away.max():.2f}"]
        )
    output.legend(figure, axes[0], markerscale=3)
    output.save(figure, args, "svm")
    harness.table(
        "Linear SVMs", ["embedding", "right", "band to the true circle: median", "greatest"], rows
    )
