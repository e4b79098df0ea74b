import { expect } from 'chai';
import { TestScheduler } from 'rxjs/testing';

/** A test body that runs in virtual time. */
export const marbles = (body) => () => {
  const scheduler = new TestScheduler((actual, expected) => expect(actual).to.deep.equal(expected));
  scheduler.run((helpers) => body(helpers, scheduler));
};

export function expectBadOption(call, name) {
  expect(call).to.throw(name).with.property('code', 'BAD_OPTION');
}

/** Holds the thread, as heavy work does. */
export function spin(ms) {
  const end = performance.now() + ms;
  while (performance.now() < end);
}
