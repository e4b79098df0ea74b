/** A fault in the arguments or the file. Its message names the cause and the fix. */
export class InputError extends Error {}

/** Text from outside as it may stand in a message: short, quoted, and on one line. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
