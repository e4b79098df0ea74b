import fc from 'fast-check';

const longer = (subjects) => subjects.flatMap((subject) => [`${subject}.a`, `${subject}.b`]);

/** Every subject of up to three tokens out of a and b. */
export const SUBJECTS = ['a', 'b', ...longer(['a', 'b']), ...longer(longer(['a', 'b']))];

/** Patterns over {@link SUBJECTS}. */
export const patterns = fc
  .tuple(fc.array(fc.constantFrom('a', 'b', '*'), { maxLength: 2 }), fc.constantFrom('a', 'b', '*', '>'))
  .map((tokens) => tokens.flat().join('.'));
