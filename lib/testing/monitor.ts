import type { TestServer } from './start-server.js';

/** Reads a page of the server's monitoring port, such as `routez`. */
export async function readMonitor<Page>(server: TestServer, page: string): Promise<Page> {
  const response = await fetch(`${server.monitorUrl}/${page}`);
  return (await response.json()) as Page;
}
