node-option:
  - import=tsx
  - expose-gc
extension: [spec.ts]
recursive: true
# The browser tests have a command of their own.
ignore: ['spec/browser/**']
require: [spec/support/hooks.ts]
reporter: dot
timeout: 30000
forbid-only: true
