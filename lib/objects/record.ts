// The JSON that describes an object, under the field names of ADR-20. Other clients leave out what is empty.
import { json, type Decoder } from '../client/codecs.js';
import { checkOption } from '../errors/checks.js';
import { encodeHeaders, ReceivedHeaders } from '../protocol/headers.js';
import type { Store } from './layout.js';
import type { ObjectDetails, ObjectInfo, ObjectLink } from './store-api.js';

export interface ObjectRecord {
  name: string;
  bucket: string;
  nuid?: string;
  size?: number;
  chunks?: number;
  digest?: string;
  /** Readers go by the stored time. Only the official JavaScript client reads this. */
  mtime?: string;
  description?: string;
  headers?: Record<string, string[]> | null;
  metadata?: Record<string, string> | null;
  options?: { link?: ObjectLink | null; max_chunk_size?: number } | null;
  deleted?: boolean;
}

/** A record with its place in the stream. */
export interface StoredRecord {
  readonly data: ObjectRecord;
  readonly seq: number;
  readonly time: Date;
}

export const recordDecoder: Decoder<ObjectRecord> = {
  decode(bytes) {
    const record = json<ObjectRecord | null>().decode(bytes);
    if (typeof record?.name !== 'string') throw new Error('The record of an object has no name');
    const { nuid = '', size = 0, digest = '' } = record;
    // A nuid goes into the filter of a purge, where a wildcard would take the chunks of every object.
    if (typeof nuid !== 'string' || /[\s.*>]/.test(nuid)) throw new Error('The record of an object has a bad nuid');
    if (!Number.isSafeInteger(size) || size < 0) throw new Error('The record of an object has a bad size');
    if (typeof digest !== 'string') throw new Error('The record of an object has a bad digest');
    return record;
  },
};

export function infoOf({ bucket }: Store, { data: record, seq, time }: StoredRecord): ObjectInfo {
  const link = record.options?.link;
  // A link within a store stays within a mirror of it.
  const linked = link && link.bucket !== record.bucket ? link.bucket : bucket;
  return {
    name: record.name,
    bucket,
    size: record.size ?? 0,
    chunks: record.chunks ?? 0,
    digest: link ? '' : (record.digest ?? ''),
    nuid: record.nuid ?? '',
    revision: seq,
    mtime: time,
    description: record.description ?? '',
    headers: record.headers ?? {},
    metadata: record.metadata ?? {},
    ...(link && { link: link.name ? { bucket: linked, name: link.name } : { bucket: linked } }),
  };
}

/** The fields for the details that are given. Clients in other languages cannot read a record with other types. */
export function detailFields({ description, headers, metadata }: ObjectDetails): Partial<ObjectRecord> {
  const fields: Partial<ObjectRecord> = {};
  if (description !== undefined) {
    checkOption(typeof description === 'string', 'description', 'a string', description);
    fields.description = description;
  }
  if (headers !== undefined) fields.headers = new ReceivedHeaders(encodeHeaders(headers)).toJSON();
  if (metadata !== undefined) fields.metadata = checkMetadata(metadata);
  return fields;
}

/** Gives a copy. */
export function checkMetadata(metadata: Readonly<Record<string, string>>): Record<string, string> {
  const isRecord = typeof metadata === 'object' && metadata !== null && !(Symbol.iterator in metadata);
  checkOption(isRecord, 'metadata', 'a record of strings', metadata);
  for (const [name, value] of Object.entries(metadata)) {
    checkOption(typeof value === 'string', `metadata.${name}`, 'a string', value);
  }
  return { ...metadata };
}

/** An option under another name, such as the official client's, must not be left out unnoticed. */
export function checkFields(options: object, known: string[]): void {
  checkOption(typeof options === 'object' && options !== null, 'options', 'an object', options);
  for (const [field, value] of Object.entries(options)) {
    checkOption(value === undefined || known.includes(field), 'An option', `one of ${known.join(', ')}`, field);
  }
}
