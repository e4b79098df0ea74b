import { createUser } from 'nkeys.js';
import { testServer } from '../../support/servers.js';

export function newUser() {
  const user = createUser();
  return { nkey: user.getPublicKey(), seed: new TextDecoder().decode(user.getSeed()) };
}

/** A server for one test, which lets only this user in. */
export function serverFor({ nkey }) {
  return testServer({ websocket: true, jetstream: true, config: `authorization { users: [{ nkey: ${nkey} }] }` });
}
