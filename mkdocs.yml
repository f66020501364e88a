site_name: BedSim
site_description: Ensembles of realistically rough glacier beds from radar tracks
# The Help buttons open this folder, and the plugin's zip holds it.
site_dir: manual
use_directory_urls: false
strict: true

# MkDocs's own themes bundle fonts and libraries under other licences, and cannot search
# without a server.
theme:
  name: null
  custom_dir: scripts/manual_theme
  search_index_only: true
hooks:
  - scripts/manual_hooks.py
markdown_extensions:
  - toc:
      permalink: "#"

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here: index.md
  - Tutorials:
      - tutorials/first-ensemble.md
      - tutorials/pine-island.md
      - tutorials/glacier.md
      - tutorials/python.md
      - tutorials/modeler.md
      - tutorials/cluster.md
  - Guide:
      - guide/install.md
      - guide/choosing.md
      - guide/surveys.md
      - guide/workbench.md
      - guide/channels.md
      - guide/ice.md
      - guide/roughness.md
      - guide/validation.md
      - guide/water.md
      - guide/models.md
      - guide/large-runs.md
      - guide/synthetic.md
      - guide/python.md
  - Method:
      - method/beds.md
      - method/channels.md
      - method/ice.md
      - method/scaling.md
      - method/departures.md
  - Reference:
      - reference/settings.md
      - reference/algorithms.md
      - reference/commands.md
      - reference/picks.md
      - reference/files.md
      - reference/benchmarks.md
      - reference/speed.md
      - reference/glossary.md
      - reference/citing.md
      - reference/upgrading.md
      - reference/architecture.md
