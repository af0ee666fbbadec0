# The manual and the API reference as a site: `pip install ".[docs]"`, then `mkdocs serve`.
site_name: mpskcore
site_description: Find the best M-PSK sequence, exactly and with proof
site_dir: build/manual
use_directory_urls: false # so that the pages also open from the disk
exclude_docs: |
  /theme/*.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md, python]
hooks: [docs/theme/hooks.py]
extra_css: [theme/extra.css]

theme:
  name: material
  font: false # it would come from another host
  features: [navigation.sections, navigation.footer, content.code.copy]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            extensions: [docs/theme/examples.py]
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              # One entry may describe several arguments. The tests check the names instead.
              warn_unknown_params: false
              warn_missing_types: false
            filters: public
            members_order: source
            group_by_category: false
            separate_signature: true
            line_length: 80
            show_bases: false
            show_labels: false
            show_source: false
            show_root_toc_entry: false

nav:
  - Home: index.md
  - Guides:
      - solving.md
      - detection.md
      - mimo.md
      - beamforming.md
      - objectives.md
      - downlink.md
      - recipes.md
      - quadratic.md
      - simulation.md
      - fronts.md
      - files.md
      - command-line.md
      - cluster.md
      - matlab.md
      - cpp.md
  - Python reference:
      - reference/mpskcore.md
      - reference/detection.md
      - reference/beamforming.md
      - reference/simulation.md
      - reference/io.md
      - reference/distributed.md
      - reference/matlab.md
      - reference/reference.md
  - About:
      - platforms.md
      - performance.md
      - methods.md
      - CHANGELOG.md
      - CONTRIBUTING.md
      - NOTICE.md
