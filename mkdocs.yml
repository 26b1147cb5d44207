# python -m tools.manual gathers the pages, and then builds this.
site_name: tunastan
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false # it would come from the network
extra_css: [docs/manual.css]
markdown_extensions: [tables, tools.doctests, pymdownx.superfences, { pymdownx.highlight: { noclasses: true } }]
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            filters: ["!^_"]
            docstring_options: { warn_missing_types: false }
nav:
  - Home: README.md
  - Vignettes:
      - vignettes/getting_started.md
      - vignettes/from_winbugs.md
      - vignettes/bigeye_hindcast.md
      - vignettes/yellowfin_fox.md
      - vignettes/yellowfin_two_age.md
      - vignettes/bluefin_catch_at_age.md
      - vignettes/skipjack_tags.md
  - Models:
      - docs/production.md
      - docs/formulas.md
      - docs/continuous_fox.md
      - docs/two_age.md
      - docs/catch_at_age.md
      - docs/tag_recapture.md
  - Tasks:
      - docs/data.md
      - docs/formats.md
      - docs/results.md
      - docs/sampling.md
      - docs/diagnostics.md
      - docs/advice.md
      - docs/many_fits.md
      - docs/specification.md
      - docs/saving.md
      - docs/comparing.md
      - docs/from_jabba.md
  - Reference:
      - Overview: docs/reference.md
      - docs/api.md
      - docs/commands.md
      - data/README.md
      - docs/validation.md
      - docs/architecture.md
