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
        # A layer may import only what it lists. cmd, at the top, may import any.
        jobs:
          files: ["**/jobs/**", "!$test"]
          list-mode: lax
          deny: &the-module
            - {pkg: github.com/emgvamp/emgvamp, desc: imports point down the layers of docs/contributing.md}
          allow:
            - github.com/emgvamp/emgvamp/jobs
            - github.com/emgvamp/emgvamp/internal/report
            - github.com/emgvamp/emgvamp/internal/resultstore
            - github.com/emgvamp/emgvamp/internal/experiment
            - github.com/emgvamp/emgvamp/solver
            - github.com/emgvamp/emgvamp/storage
            - github.com/emgvamp/emgvamp/internal/files
            - github.com/emgvamp/emgvamp/internal/numeric
            - github.com/emgvamp/emgvamp/internal/host
        report:
          files: ["**/internal/report/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/report
            - github.com/emgvamp/emgvamp/internal/resultstore
            - github.com/emgvamp/emgvamp/internal/experiment
            - github.com/emgvamp/emgvamp/solver
            - github.com/emgvamp/emgvamp/internal/files
            - github.com/emgvamp/emgvamp/internal/numeric
            - github.com/emgvamp/emgvamp/internal/host
        resultstore:
          files: ["**/internal/resultstore/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/experiment
            - github.com/emgvamp/emgvamp/storage
            - github.com/emgvamp/emgvamp/internal/files
            - github.com/emgvamp/emgvamp/internal/numeric
            - github.com/emgvamp/emgvamp/internal/host
        sweep:
          files: ["**/internal/experiment/sweep/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/experiment/trial
            - github.com/emgvamp/emgvamp/internal/experiment/instance
            - github.com/emgvamp/emgvamp/internal/experiment/param
            - github.com/emgvamp/emgvamp/internal/experiment/catalog
            - github.com/emgvamp/emgvamp/solver/vector
            - github.com/emgvamp/emgvamp/internal/files
            - github.com/emgvamp/emgvamp/internal/numeric
            - github.com/emgvamp/emgvamp/internal/host
        trial:
          files: ["**/internal/experiment/trial/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/experiment/method
            - github.com/emgvamp/emgvamp/internal/experiment/precision
            - github.com/emgvamp/emgvamp/internal/experiment/child
            - github.com/emgvamp/emgvamp/internal/experiment/instance
            - github.com/emgvamp/emgvamp/internal/experiment/param
            - github.com/emgvamp/emgvamp/internal/experiment/catalog
            - github.com/emgvamp/emgvamp/solver
            - github.com/emgvamp/emgvamp/internal/files
            - github.com/emgvamp/emgvamp/internal/numeric
            - github.com/emgvamp/emgvamp/internal/host
        method:
          files: ["**/internal/experiment/method/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/experiment/child
            - github.com/emgvamp/emgvamp/internal/experiment/pose
            - github.com/emgvamp/emgvamp/internal/experiment/param
            - github.com/emgvamp/emgvamp/internal/experiment/catalog
            - github.com/emgvamp/emgvamp/solver
            - github.com/emgvamp/emgvamp/internal/numeric
            - github.com/emgvamp/emgvamp/internal/host
        pose:
          files: ["**/internal/experiment/pose/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/experiment/param
            - github.com/emgvamp/emgvamp/internal/experiment/catalog
            - github.com/emgvamp/emgvamp/solver
        precision:
          files: ["**/internal/experiment/precision/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/experiment/param
            - github.com/emgvamp/emgvamp/internal/experiment/catalog
            - github.com/emgvamp/emgvamp/solver
            - github.com/emgvamp/emgvamp/internal/numeric
        child-and-instance:
          files: ["**/internal/experiment/child/**", "**/internal/experiment/instance/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/experiment/param
            - github.com/emgvamp/emgvamp/internal/experiment/catalog
            - github.com/emgvamp/emgvamp/solver
            - github.com/emgvamp/emgvamp/internal/numeric
            - github.com/emgvamp/emgvamp/internal/host
        param:
          files: ["**/internal/experiment/param/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/experiment/catalog
            - github.com/emgvamp/emgvamp/solver/vector
        catalog-and-solver:
          files: ["**/internal/experiment/catalog/**", "**/solver/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/solver
            - github.com/emgvamp/emgvamp/internal/numeric
        storage-and-files:
          files: ["**/storage/**", "**/internal/files/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/files
            - github.com/emgvamp/emgvamp/internal/numeric
            - github.com/emgvamp/emgvamp/internal/host
            - github.com/emgvamp/emgvamp/solver/vector
        numeric:
          files: ["**/internal/numeric/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/numeric
            - github.com/emgvamp/emgvamp/internal/host
            - github.com/emgvamp/emgvamp/solver/vector
        host:
          files: ["**/internal/host/**", "!$test"]
          list-mode: lax
          deny: *the-module
          allow:
            - github.com/emgvamp/emgvamp/internal/host
        vector:
          files: ["**/solver/vector/**", "!$test"]
          list-mode: lax
          deny: *the-module
        tests-stay-out-of-the-product:
          files: ["!$test", "!**/internal/testutil/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/emgvamp/emgvamp/internal/testutil, desc: only tests may use it}
        solver-is-only-mathematics:
          files: ["**/solver/**", "**/internal/numeric/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: flag, desc: flags belong to cmd}
            - {pkg: net, desc: the solver uses no services}
            - {pkg: io/fs, desc: the solver reads no files}
            - {pkg: path/filepath, desc: the solver reads no files}
            - {pkg: github.com/spf13, desc: flags belong to cmd}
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
