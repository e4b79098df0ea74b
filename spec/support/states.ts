import { filter, firstValueFrom } from 'rxjs';

/** Resolves with the client's status as soon as it is in `state`. */
export const inState = (nats, state) => firstValueFrom(nats.status$.pipe(filter((status) => status.state === state)));

/** A promise with its `open` function, to hold handlers until the test lets them go. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return Object.assign(opened, { open });
}
