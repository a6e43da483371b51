- id: pathq
  name: pathq
  description: Find bugs in C. Builds pathq from source, which needs Rust.
  entry: pathq check --whole-project
  language: python
  types: [c]
  require_serial: true

- id: pathq-system
  name: pathq
  description: Find bugs in C, with the pathq that is already installed.
  entry: pathq check --whole-project
  language: system
  types: [c]
  require_serial: true
