/** What JSON would turn into `{}`. */
const EMPTIED = /^((Weak)?(Map|Set)|Blob|File|Promise|ArrayBuffer|RegExp)$/;

/** `JSON.stringify`, without its silent losses: an Error keeps its name and message, and what would be emptied throws. */
export function printJson(value: unknown): string {
  const printed = JSON.stringify(value);
  if (printed === undefined) throw new TypeError(`JSON has no form for a value of type ${typeof value}`);
  // A replacer takes several times as long, so it runs only where something may have been lost.
  return printed.includes('{}') || holdsError(value) ? JSON.stringify(value, keepWhole) : printed;
}

/** An Error with fields of its own, such as `code`, loses its message without showing as `{}`. */
function holdsError(value: unknown): boolean {
  if (typeof value !== 'object' || !value || 'toJSON' in value) return false;
  if (value instanceof Error) return true;
  if (Array.isArray(value)) return value.some(holdsError);
  for (const key in value) {
    if (holdsError(value[key as keyof typeof value])) return true;
  }
  return false;
}

function keepWhole(_key: string, part: unknown): unknown {
  // By tag too, so that values from another frame or realm count.
  const kind = Object.prototype.toString.call(part).slice('[object '.length, -1);
  if (EMPTIED.test(kind)) throw new TypeError(`JSON would empty a ${kind}. Convert it first`);
  if (kind !== 'Error' && !(part instanceof Error)) return part;
  const error = part as Error;
  return { ...error, name: error.name, message: error.message };
}
