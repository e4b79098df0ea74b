node-option: [import=tsx]
spec: ['spec/browser/*.spec.ts']
require: [spec/support/hooks.ts, spec/browser/support/browser.ts]
reporter: spec
timeout: 120000
slow: 20000
forbid-only: true
