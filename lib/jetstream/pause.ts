import type { Api } from './api.js';

/** A wait that a drain respects, and that a close cuts short. */
export function pause({ connection }: Api, delay: number, task: () => void): void {
  const resume = () => {
    cancel();
    stopListening();
    task();
    release();
  };
  const cancel = connection.clock.after(delay, resume);
  const stopListening = connection.listen((signal) => signal === 'closed' && resume());
  const release = connection.hold();
}
