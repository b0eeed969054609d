site_name: tscpipe
site_description: The time-dependent Schrödinger equation of atoms and molecules
site_dir: build/site
use_directory_urls: false  # The pages then open from the disk too. Only the search needs a server.
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
exclude_docs: |
  *.py
  *.json
  __pycache__/

theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: deep orange}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

extra_css: [wide.css]

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search

nav:
  - Overview: index.md
  - Tutorial: tutorial.md
  - Gallery: gallery.md
  - How to:
      - Scan and plot in Python: python.md
      - Follow the dynamics: dynamics.md
      - Get cross sections and delays: cross_sections.md
      - Use your own pulse or potential: tables.md
      - Trust a plateau: strong_fields.md
      - Model an experiment: experiments.md
      - Solve a molecule: molecules.md
      - Solve two electrons: helium.md
      - Put helium in infrared light: attosecond.md
      - Ionize H₂ twice: h2.md
      - Hit an atom with an electron: impact.md
      - Use the workflow and a cluster: workflow.md
  - Reference:
      - Python: reference.md
      - Settings: settings.md
      - Numerics by hand: numerics.md
      - Results: results.md
      - Error bars: error_bars.md
  - Background:
      - Theory: theory.md
      - Numerical method: method.md
      - Speed and accuracy: performance.md
      - The paper: paper.md
      - Its claims: claims.md
      - Architecture: architecture.md
