import * as jwt from '@nats-io/jwt';

export const seedOf = (key) => Buffer.from(key.getSeed()).toString();

/** An operator with one account. `config` runs a server under it, and `user` issues credentials. */
export async function createOperator(accountLimits = {}) {
  const [operator, account] = [jwt.createOperator(), jwt.createAccount()];
  const limits = { conn: -1, subs: -1, data: -1, payload: -1, ...accountLimits };
  const accountJwt = await jwt.encodeAccount('plant', account, { limits }, { signer: operator });
  return {
    account,
    accountJwt,
    config: `
      operator: "${await jwt.encodeOperator('test', operator)}"
      resolver: MEMORY
      resolver_preload { ${account.getPublicKey()}: "${accountJwt}" }`,

    /** `lasts` is in seconds, and the other options are the user's claims. */
    async user({ lasts, key = jwt.createUser(), ...claims } = {}) {
      const expiry = lasts ? { exp: Math.floor(Date.now() / 1000) + lasts } : {};
      const token = await jwt.encodeUser('gateway', key, account, claims, expiry);
      const creds = Buffer.from(jwt.fmtCreds(token, key)).toString();
      return { jwt: token, seed: seedOf(key), nkey: key.getPublicKey(), creds };
    },
  };
}
