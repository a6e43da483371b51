name: pathq
description: Find bugs in C, with no build, and annotate the pull request with them
branding:
  icon: git-branch
  color: blue

inputs:
  args:
    description: Paths and flags for `pathq check`, separated by white space
    default: ""
  format:
    description: The output format
    default: github

runs:
  using: composite
  steps:
    - name: Build pathq
      shell: bash
      # Away from the checked repository, whose cargo settings could name programs to run.
      working-directory: ${{ github.action_path }}
      run: cargo install --locked --path . --root "$RUNNER_TEMP/pathq"
    - name: Run pathq
      shell: bash
      env:
        INPUT_ARGS: ${{ inputs.args }}
        INPUT_FORMAT: ${{ inputs.format }}
      run: |
        read -r -a args <<< "${INPUT_ARGS//$'\n'/ }"
        "$RUNNER_TEMP/pathq/bin/pathq" check --format "$INPUT_FORMAT" "${args[@]}"
