import { isIpAddress, parseServer, type Endpoint } from './server-url.js';

export const MAX_ADVERTISED = 256;

/** The servers to dial: those that were configured, and those that their cluster advertises. */
export class ServerPool {
  #seeds: Endpoint[];
  readonly #ordered: boolean;
  #advertised: Endpoint[] = [];

  constructor(seeds: Endpoint[], ordered = false) {
    this.#seeds = seeds;
    this.#ordered = ordered;
  }

  get all(): Endpoint[] {
    return [...this.#seeds, ...this.#advertised];
  }

  has({ url }: Endpoint): boolean {
    return this.all.some((endpoint) => endpoint.url === url);
  }

  /** Takes other servers in place of all that it knows. */
  replace(seeds: Endpoint[]): void {
    this.#seeds = seeds;
    this.#advertised = [];
  }

  /** One pass over all servers. The one that was just lost comes last. */
  pass(lost?: Endpoint): Endpoint[] {
    const all = this.arrange(this.all);
    return all.sort((a, b) => Number(a.url === lost?.url) - Number(b.url === lost?.url));
  }

  /** Shuffled, so that clients spread over a cluster. */
  arrange<T>(items: T[]): T[] {
    const keyed = items.map((item, index) => ({ item, key: this.#ordered ? index : Math.random() }));
    return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
  }

  /** Takes the `host:port` list of an INFO. These servers are dialled the way that `source` was. */
  update(addresses: readonly string[], source: Endpoint): { added: string[]; removed: string[] } {
    const found = new Map<string, Endpoint>();
    for (const address of addresses.slice(0, MAX_ADVERTISED)) {
      const endpoint = parseServer(`${source.scheme}://${address}${source.path}${source.query}`);
      if (!endpoint || this.#seeds.some((seed) => seed.host === endpoint.host && seed.port === endpoint.port)) continue;
      const tlsName = isIpAddress(endpoint.host) && !isIpAddress(source.tlsName) ? source.tlsName : endpoint.host;
      found.set(endpoint.url, { ...endpoint, tlsName, credentials: source.credentials });
    }
    const before = this.#advertised.map((endpoint) => endpoint.url);
    this.#advertised = [...found.values()];
    return {
      added: [...found.keys()].filter((url) => !before.includes(url)),
      removed: before.filter((url) => !found.has(url)),
    };
  }
}
