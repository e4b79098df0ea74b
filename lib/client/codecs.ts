import { checkOption } from '../errors/checks.js';
import { messageOf, NatsError } from '../errors/nats-error.js';
import { asciiPayload } from '../protocol/chunk-text.js';
import { payloadOf, type MessageFrame } from '../protocol/frames.js';
import { NO_BYTES, strictText, toUtf8 } from '../protocol/utf8.js';
import { printJson } from './json-text.js';

/** Reads payloads. `decode` is synchronous, throws for what it cannot read, and may keep the bytes. */
export interface Decoder<T> {
  decode(bytes: Uint8Array): T;
}

/** Writes payloads. */
export interface Encoder<T> {
  encode(value: T): Uint8Array;
}

/** Reads and writes payloads. */
export interface Codec<T> extends Decoder<T>, Encoder<T> {}

/** A validator that follows Standard Schema, as those of Zod, Valibot and ArkType do. */
export interface StandardSchema<T> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
  };
}

/** One finding of a schema, with the path of the field that it is about. */
export type SchemaIssue = {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { key: PropertyKey })[] | undefined;
};
type SchemaResult<T> = { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** Reads the payload of a frame. Throws what the codec throws. */
export type FrameReader<T> = (frame: MessageFrame) => T;

/** Our text codecs read straight from the network chunk, and write strings, which spares a copy each way. */
const shortcuts = /* @__PURE__ */ new WeakMap<
  object,
  { parse(text: string): unknown; print(value: unknown): string }
>();

const BYTE_ORDER_MARK = 0xfeff;

function textCodec<T>(parse: (text: string) => T, print: (value: T) => string): Codec<T> {
  const codec: Codec<T> = { decode: (data) => parse(strictText(data)), encode: (value) => toUtf8(print(value)) };
  shortcuts.set(codec, { parse, print });
  return Object.freeze(codec);
}

/** Payloads as they are. The default for reading. */
export const bytes: Codec<Uint8Array> = { decode: (data) => data, encode: (data) => data };

/** Payloads as UTF-8 text. Malformed UTF-8 is a decode error. */
export const text: Codec<string> = /* @__PURE__ */ textCodec(String, (value) => {
  if (typeof value !== 'string') throw new TypeError('the text codec takes strings');
  return value;
});

/**
 * Payloads as JSON, with or without a byte-order mark. With a `schema`, what is read is validated, and the
 * validator's output is the data. Without one, `T` is taken on trust. The validator must be synchronous.
 */
export function json<T = unknown>(schema?: StandardSchema<T>): Codec<T> {
  checkOption(schema === undefined || schema?.['~standard']?.validate, 'schema', 'a Standard Schema', schema);
  return textCodec<T>((source) => {
    const value = JSON.parse(source.charCodeAt(0) === BYTE_ORDER_MARK ? source.slice(1) : source);
    if (!schema) return value;
    const result = synchronous(schema['~standard'].validate(value));
    if (!result.issues) return result.value;
    const keyOf = (step: PropertyKey | { key: PropertyKey }) => String(typeof step === 'object' ? step.key : step);
    const describe = ({ path, message }: SchemaIssue) =>
      (path?.length ? `${path.map(keyOf).join('.')}: ` : '') + message;
    throw Object.assign(new Error(result.issues.slice(0, 5).map(describe).join('; ')), { issues: result.issues });
  }, printJson);
}

/** Throws for a Promise, which would else be taken for the value. */
function synchronous<T>(result: T | Promise<T>): T {
  if (typeof (result as Promise<T> | undefined)?.then !== 'function') return result as T;
  (result as Promise<T>).then(undefined, () => {});
  throw new Error('the validator or codec must not be async');
}

export function frameReader<T>(codec: Decoder<T> | undefined): FrameReader<T> {
  if (codec === undefined || (codec as unknown) === bytes) return payloadOf as FrameReader<T>;
  checkOption(typeof codec?.decode === 'function', 'codec', 'a codec, such as json() or text', codec);
  // Text is kept by its reader, so it must not be a slice of `asciiPayload`'s stretch.
  if ((codec as unknown) === text) return (frame) => strictText(frame.bytes, frame.start, frame.end) as T;
  const parse = shortcuts.get(codec)?.parse;
  if (parse) return (frame) => parse(asciiPayload(frame) ?? strictText(frame.bytes, frame.start, frame.end)) as T;
  return (frame) => decodeBytes(codec, payloadOf(frame));
}

/** Throws what the codec throws, and also if it is async. */
export function decodeBytes<T>(codec: Decoder<T>, data: Uint8Array): T {
  return synchronous(codec.decode(data));
}

/** What goes on the wire for `data`. It may be the caller's own buffer. Throws `ENCODE`. */
export function encodePayload(data: unknown, codec?: Encoder<never>): Uint8Array | string {
  if (codec === undefined) {
    if (data instanceof Uint8Array || typeof data === 'string') return data;
    if (data === undefined) return NO_BYTES;
  } else checkOption(typeof codec?.encode === 'function', 'codec', 'a codec, such as json() or text', codec);
  try {
    if (!codec) return binaryOf(data) ?? printJson(data);
    const encoded = shortcuts.get(codec)?.print(data) ?? binaryOf(codec.encode(data as never));
    if (encoded === undefined) throw new TypeError('the codec must return a Uint8Array');
    return encoded;
  } catch (error) {
    throw new NatsError('ENCODE', `The payload cannot be encoded: ${messageOf(error)}.`, error);
  }
}

/** By tag, not by class, so that buffers from another frame or realm count too. */
function binaryOf(data: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const tag = (data as ArrayBuffer | null)?.[Symbol.toStringTag];
  return tag?.endsWith('ArrayBuffer') ? new Uint8Array(data as ArrayBuffer) : undefined;
}
