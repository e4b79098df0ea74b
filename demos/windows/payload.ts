import { json, text, type Decoder } from 'reactive-nats';

const document = json();

/** JSON, or a bare number in a form that JSON lacks, such as `+5` or `007`. */
export const payload: Decoder<unknown> = {
  decode(bytes) {
    try {
      return document.decode(bytes);
    } catch (error) {
      const bare = text.decode(bytes).trim();
      if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(bare)) return Number(bare);
      throw error;
    }
  },
};

export function hasFields(data: unknown): data is Record<string, unknown> {
  return typeof data === 'object' && data !== null;
}

/** The field of that name, or else the one that the name's dots lead to. */
export function fieldOf(data: Record<string, unknown>, name: string): unknown {
  if (Object.hasOwn(data, name)) return data[name];
  return name.split('.').reduce((part: unknown, key) => (hasFields(part) ? part[key] : undefined), data);
}
