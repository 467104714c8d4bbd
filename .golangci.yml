version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    depguard:
      rules:
        solver-is-only-mathematics:
          files: ["**/solver/**", "**/internal/numeric/linalg/**", "**/internal/numeric/fft/**", "**/internal/numeric/special/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: flag, desc: flags belong to cmd}
            - {pkg: net, desc: the solver uses no services}
            - {pkg: io/fs, desc: the solver reads no files}
            - {pkg: path/filepath, desc: the solver reads no files}
            - {pkg: github.com/spf13, desc: flags belong to cmd}
            - {pkg: github.com/emgvamp/emgvamp/jobs, desc: imports point down}
            - {pkg: github.com/emgvamp/emgvamp/storage, desc: imports point down}
            - {pkg: github.com/emgvamp/emgvamp/internal/files/arrayio, desc: the solver reads no files}
            - {pkg: github.com/emgvamp/emgvamp/internal/experiment/param, desc: sweep keys sit above the solver}
        storage-is-below-jobs:
          files: ["**/storage/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/emgvamp/emgvamp/jobs, desc: imports point down}
        queue-stays-in-jobs:
          files: ["!**/jobs/**", "!**/test/**", "!**/internal/testutil/testservices/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/hibiken/asynq, desc: the queue stays behind the runner}
            - {pkg: github.com/redis, desc: the queue stays behind the runner}
        s3-stays-in-storage:
          files: ["!**/storage/**", "!**/test/**", "!**/internal/testutil/testservices/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/minio, desc: S3 stays behind the Store interface}
    staticcheck:
      checks: [all, -ST1003, -QF1001]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
