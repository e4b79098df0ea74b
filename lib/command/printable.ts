// Text from a device, a file or a server must not end its line, steer a terminal, or reorder what stands beside it.

const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const RIGHT_TO_LEFT = /[\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}]/u;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

const escaped = (character: string) =>
  SHORT_ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** The text with such characters written as JSON's escapes, so that different names still differ. JSON keeps its meaning. */
export function printable(text: string): string {
  return text.replace(UNSAFE, escaped);
}

/** Text for a table. A right-to-left script is isolated, or a terminal would draw the next cells' numbers into it. */
export function tableText(text: string): string {
  return RIGHT_TO_LEFT.test(text) ? `\u2068${printable(text)}\u2069` : printable(text);
}
