export { provideNatsTesting } from './provide-nats-testing.js';
