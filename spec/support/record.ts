import { expect } from 'chai';
import { afterTest } from './cleanup.js';

/** Subscribes until the test ends, and keeps what happens. Its promises wait for events, and reject if none can come. */
export function record(source$) {
  let waiting = [];
  const changed = () => (waiting = waiting.filter((check) => !check()));
  const recording = {
    values: [],
    error: undefined,
    completed: false,
    /** Resolves with the first truthy result of `test(values)`. */
    until: (test) =>
      new Promise((resolve, reject) => {
        const check = () => {
          const result = test(recording.values);
          if (result) resolve(result);
          else if (recording.error) reject(recording.error);
          else if (recording.completed) reject(new Error(`Completed early, after ${recording.values.length} values`));
          else return false;
          return true;
        };
        if (!check()) waiting.push(check);
      }),
    count: (count) => recording.until((values) => values.length >= count && values),
    find: (test) => recording.until((values) => values.find(test)),
    completion: () => recording.until((values) => recording.completed && values),
    failure: () => recording.until(() => recording.error),
    data: () => recording.values.map((message) => message.data),
    ofType: (type) => recording.values.filter((event) => event.type === type),
    unsubscribe: () => subscription.unsubscribe(),
  };
  const subscription = source$.subscribe({
    next: (value) => {
      recording.values.push(value);
      changed();
    },
    error: (error) => {
      recording.error = error;
      changed();
    },
    complete: () => {
      recording.completed = true;
      changed();
    },
  });
  afterTest(() => subscription.unsubscribe());
  return recording;
}

/** The reason for which a promise rejects. Fails if it resolves. */
export function rejection(promise) {
  return promise.then(
    () => expect.fail('Expected a rejection'),
    (error) => error,
  );
}

/** The error that `call` throws. Fails if it returns. */
export function thrown(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
  return expect.fail('Expected an error');
}

const { setTimeout } = globalThis;

/** Polls for what gives no event, such as the server's own state. Resolves with the first truthy result. */
export async function eventually(test, tries = 1000) {
  for (;;) {
    const result = await test();
    if (result) return result;
    if (--tries === 0) expect.fail(`Never true: ${test}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

/** The whole numbers from `first` on. */
export const range = (count, first = 0) => Array.from({ length: count }, (_, index) => first + index);
