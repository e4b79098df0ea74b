node-option:
  - import=tsx
  - expose-gc
extension: [spec.ts]
recursive: true
# The tests with a browser, and those with outside programs, have commands of their own.
ignore: ['spec/browser/**', 'spec/outside/**']
require: [spec/support/hooks.ts]
reporter: dot
timeout: 30000
forbid-only: true
