# Specs that need a program besides nats-server. scripts/outside.js installs those.
node-option: [import=tsx]
spec: ['spec/outside/*.spec.ts']
require: [spec/support/hooks.ts]
reporter: spec
timeout: 120000
slow: 20000
forbid-only: true
