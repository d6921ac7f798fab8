site_name: atlaslearn
docs_dir: ../../docs
use_directory_urls: false # so that the site opens from a folder, with no server
hooks: [pages.py]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]
markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences, toc: { permalink: true }]
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [../../bindings/python/src]
          options:
            extensions: [arguments.py]
            docstring_style: numpy
            docstring_options: { warnings: false }
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
            merge_init_into_class: true
            filters: ["!^_", "^__call__$"]
nav:
  - Home: index.md
  - Tutorials: [tutorial-cells.md, tutorial-seurat.md, tutorial-images.md, glossary.md]
  - Languages: [python.md, r.md, c.md, go.md, platforms.md]
  - Single cells: [single-cell.md, judging.md, lineages.md, genes.md, conditions.md]
  - Geometry and learning:
      [concepts.md, geometry.md, flows.md, functions.md, optimization.md, grassmann.md, classification.md, noisy-data.md]
  - Evidence: [accuracy.md, performance.md, paper.md]
  - Reference:
      [reference-atlaslearn.md, reference-tl.md, reference-pl.md, reference-adapters.md, file-format.md, architecture.md]
