export { credsAuthenticator, jwtAuthenticator, nkeyAuthenticator, type Secret } from './authenticators.js';
