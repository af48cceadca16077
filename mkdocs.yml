site_name: sced
site_description: An open simulator of ERCOT's real-time market
use_directory_urls: false
strict: true
exclude_docs: |
  site/*.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Web fonts would need a network.
  features: [navigation.sections, navigation.footer, navigation.top, content.code.copy, search.highlight]
  palette:
    primary: blue grey

extra_css: [site/style.css]
extra:
  polyfills: [site/iframe-worker.js]
hooks: [docs/site/equations.py]

markdown_extensions:
  - tables
  - toc:
      permalink: true
      toc_depth: 3
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            line_length: 90
            heading_level: 3
            filters: ["!^_"]
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false

nav:
  - Start here: index.md
  - For designers:
      - Test a rule change: test-a-rule-change.md
      - A year from a sample of days: sampling.md
      - Three studies: studies.md
      - Writing rules: rules.md
  - For teachers:
      - Teaching with sced: lessons/README.md
      - Lessons:
          - lessons/1-merit-order.md
          - lessons/2-loop-flow.md
          - lessons/3-contingencies.md
          - lessons/4-proxy-curves.md
          - lessons/5-mitigation.md
          - lessons/6-ramps.md
          - lessons/7-scarcity.md
          - lessons/8-deployments.md
          - lessons/9-why-nodal.md
          - lessons/10-cost-of-reserve.md
          - lessons/11-demand-curves.md
          - lessons/12-state-of-charge.md
      - Answers: lessons/answers.md
      - Explaining a price: explain.md
  - For CI:
      - Checks in CI: ci.md
      - Writing cases: cases.md
  - How the market works:
      - Pricing an interval: pricing.md
      - Co-optimization: co-optimization.md
      - A day or a year: simulation.md
      - Settlement: settlement.md
      - Unit commitment: commitment.md
      - The Day-Ahead Market: day-ahead.md
      - A Texas year: texas-year.md
      - The zonal market: zonal.md
  - Reference:
      - Commands: commands.md
      - Compare and sweep: compare.md
      - Parameters: parameters.md
      - Case columns: case-reference.md
      - Files: files.md
      - Grids: grids.md
      - Replaying ERCOT's data: replay.md
      - Postings: postings.md
      - Python:
          - sced: python/sced.md
          - adders: python/adders.md
          - curves: python/curves.md
          - network: python/network.md
      - Glossary: glossary.md
  - How far to trust it:
      - Validation: validation.md
      - Conformance:
          - conformance/README.md
          - conformance/sced.md
          - conformance/co-optimization.md
          - conformance/settlement.md
          - conformance/commitment.md
          - conformance/postings.md
          - conformance/zonal.md
      - Performance: performance.md
      - Architecture: architecture.md
