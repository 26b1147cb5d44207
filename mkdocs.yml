# python -m tools.manual gathers the pages, and then builds this.
site_name: tunastan
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false # it would come from the network
extra_css: [docs/manual.css]
markdown_extensions:
  - tables
  - tools.doctests
  - pymdownx.superfences
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.snippets: { check_paths: true } # each model's page includes its program from stan/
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
  - Start:
      - vignettes/getting_started.md
      - docs/from_r.md
      - docs/from_jabba.md
      - docs/ss3.md
      - vignettes/from_ss3.md
      - vignettes/from_winbugs.md
  - Read your data:
      - docs/data.md
      - docs/formats.md
      - docs/datasets.md
  - Choose a model:
      - docs/production.md
      - docs/continuous_fox.md
      - docs/two_age.md
      - docs/catch_at_age.md
      - docs/lengths.md
      - docs/tag_recapture.md
      - docs/formulas.md
  - Fit and check it:
      - docs/results.md
      - docs/sampling.md
      - docs/diagnostics.md
      - docs/many_fits.md
      - docs/comparing.md
  - Advise and report:
      - docs/advice.md
      - docs/procedures.md
      - vignettes/testing_procedures.md
      - docs/saving.md
      - docs/specification.md
  - Follow a published assessment:
      - vignettes/bigeye_hindcast.md
      - vignettes/yellowfin_fox.md
      - vignettes/yellowfin_two_age.md
      - vignettes/bluefin_catch_at_age.md
      - vignettes/skipjack_tags.md
  - Look up:
      - docs/reference.md
      - docs/api.md
      - docs/commands.md
      - data/README.md
      - docs/validation.md
  - Contribute:
      - docs/architecture.md
      - docs/sampler.md
      - docs/writing.md
