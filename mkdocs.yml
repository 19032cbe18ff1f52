site_name: minplus
site_dir: build/site
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [pymdownx.superfences, pymdownx.highlight]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: false
            members_order: source
            filters: ["!^_"]
nav:
  - Start: index.md
  - Guides by job:
      - Rolling ball and convolution: convolution.md
      - Viterbi: viterbi.md
      - Shortest paths: paths.md
      - Building a graph: graphs.md
      - Skims and park and ride: skims.md
      - Modes: modes.md
      - Maximum subarray: subarray.md
      - Matrix products: products.md
      - Gradients in PyTorch: torch.md
      - NetworkX backend: networkx.md
      - Beyond memory: scale.md
      - Moving from other tools: migrating.md
  - Reference:
      - Functions and classes: api.md
      - Command line: cli.md
      - Files: files.md
      - Containers and start-up: deployment.md
      - Benchmarks:
          - Method and sizes: benchmarks/index.md
          - Convolution: benchmarks/convolution.md
          - Viterbi: benchmarks/viterbi.md
          - Distance tables: benchmarks/tables.md
          - All pairs: benchmarks/paths.md
          - Modes: benchmarks/modes.md
          - Maximum subarray: benchmarks/subarray.md
          - Products: benchmarks/products.md
          - PyTorch: benchmarks/torch.md
          - Files: benchmarks/files.md
          - Dask and NetworkX: benchmarks/scale.md
          - The paper: benchmarks/subcubic.md
          - Start-up: benchmarks/startup.md
  - The paper and the internals:
      - The paper's algorithms: algorithm.md
      - Hardness reductions: reductions.md
      - Architecture: architecture.md
