site_name: bayesfreq
site_description: Hydrological frequency analysis, with classical limits beside the posterior
use_directory_urls: false
strict: true
exclude_docs: tools/
hooks: [docs/tools/pages.py]
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
theme: {name: readthedocs, highlightjs: false}  # which would come from another host
extra_css: [site.css]
markdown_extensions: [toc: {permalink: true}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            force_inspection: true  # the options' help is written into the docstrings on import
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: false, warnings: false}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 2
nav:
  - Home: index.md
  - tutorial.md
  - Worked studies: [worked-limits.md, worked-region.md, worked-idf.md]
  - Data: [reading.md, extraction.md, example-records.md]
  - One station:
      [fitting.md, ranking.md, low-flows.md, seasons.md, history.md, priors.md, trends.md, pairs.md]
  - Many stations and durations: [joint.md, regions.md, regional-model.md, idf.md, grid.md]
  - Running: [studies.md, warnings.md, codes.md, calibration.md]
  - Evidence: [validation.md, published.md, departures.md]
  - Reference: [families.md, api.md, docstrings.md, architecture.md]
