site_name: drmp
site_description: Certified worst-case risk from a small sample
# The built manual opens from a folder and fetches nothing: no web font, and formulas as MathML.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
extra_css: [style.css]
exclude_docs: "*.py"  # MkDocs leaves out docs/templates/ by itself
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - l2m4m:LaTeX2MathMLExtension
  - pymdownx.superfences
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      custom_templates: docs/templates
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
nav:
  - The idea: index.md
  - Guides:
      - How much to stock: guide-stock.md
      - How large a loss can be: guide-month.md
      - Which holdings to choose: guide-portfolio.md
      - What a layer of claims costs: guide-layer.md
      - Choosing the radius: radius.md
  - Reference:
      - Command line: command-line.md
      - Library: library.md
      - Any payoff: payoffs.md
      - The stock plan: plan.md
      - Portfolios: portfolio.md
      - Reading your files: files.md
      - Certificates: certificates.md
      - Glossary: glossary.md
      - Upgrading: upgrading.md
  - Workflow:
      - Running it: workflow.md
      - Your own data: own-data.md
      - The config: config.md
  - The paper:
      - What differs: differences.md
      - Its data: data.md
      - Its algorithms: paper-algorithms.md
  - Methods:
      - The exact solver: method.md
      - Performance: performance.md
      - The benchmarks' data: sources.md
