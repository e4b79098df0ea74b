// The calls that change a record and send no content: `delete`, `link` and `update`.
//
// Each write is a compare-and-set on one record (`RecordChange`). No transaction spans two records, or a record and its
// chunks, so the order of the steps decides what a crash leaves behind:
//
//   delete   writes a tombstone, then purges the chunks. A crash leaves stray chunks, not a damaged object. Only in a
//            full store does the purge come first.
//   rename   writes the new name, then a tombstone for the old. A crash leaves both names, never neither. If the
//            tombstone is refused, the new name is rolled back.
import { nuid } from 'nuid';
import { checkOption } from '../errors/checks.js';
import { hasCode, NatsError, show } from '../errors/nats-error.js';
import { discardReplaced } from './discard.js';
import { findRecord, findToChange, infoIn, liveIn, type Found } from './find-record.js';
import { checkObjectName, inStore, notFound, storeOf, type Store } from './layout.js';
import { Operation } from './operation.js';
import { checkFields, detailFields, infoOf, type ObjectRecord } from './record.js';
import { RecordChange } from './record-change.js';
import type { ObjectDetails, ObjectInfo, ObjectLink } from './store-api.js';

export async function deleteObject(operation: Operation, name: string): Promise<void> {
  const { store } = operation;
  const found = await operation.retry(() => findToChange(store, checkObjectName(name)));
  if (!found.revision) throw notFound(store, name);
  if (found.stored?.data.deleted) return;
  const markDeleted = () => new RecordChange(operation, name).apply(() => deletionOf(store, name));
  const { replaced } = await markDeleted().catch(async (error: unknown) => {
    // A full store has room for the record of a deletion only when the content is gone.
    if (!hasCode(error, 'STREAM_FULL')) throw error;
    await discardReplaced(store, found);
    return markDeleted();
  });
  await discardReplaced(store, replaced);
}

export async function linkObject(operation: Operation, name: string, to: string | ObjectLink): Promise<ObjectInfo> {
  const { store } = operation;
  checkObjectName(name);
  const { bucket, name: targetName } = typeof to === 'string' ? { bucket: store.bucket, name: to } : { ...to };
  checkOption(bucket, 'The target of a link', "an object's name, its info, or { bucket, name }", to);
  const target = storeOf(store.api, bucket);
  if (targetName === undefined) {
    await operation.retry((scope) => store.api.call(`STREAM.INFO.${target.stream}`, '', scope).catch(inStore(target)));
  } else {
    const found = await operation.retry(() => findRecord(target, checkObjectName(targetName)).catch(inStore(target)));
    const info = infoIn(target, found);
    if (!info) throw notFound(target, targetName);
    checkOption(!info.link, 'The target of a link', 'an object that is no link itself', targetName);
  }

  const { stored } = await new RecordChange(operation, name).apply((found) => {
    const live = liveIn(found);
    if (live && !live.data.options?.link) throw taken(name);
    return { ...emptyRecord(store, name), options: { link: { bucket, name: targetName } } };
  });
  return infoOf(store, stored);
}

export async function updateObject(
  operation: Operation,
  name: string,
  changes: ObjectDetails & { name?: string },
): Promise<ObjectInfo> {
  checkObjectName(name);
  checkFields(changes, ['name', 'description', 'headers', 'metadata']);
  const { store } = operation;
  const fields = { ...detailFields(changes), name: checkObjectName(changes.name ?? name) };
  if (fields.name !== name) return rename(operation, name, fields);
  const change = new RecordChange(operation, name);
  const { stored } = await change.apply((found) => ({ ...recordIn(store, name, found), ...fields }));
  return infoOf(store, stored);
}

/** The new name is written first, so that the content has a name at every moment. */
async function rename(operation: Operation, name: string, fields: { name: string }): Promise<ObjectInfo> {
  const { store } = operation;
  const old = await operation.retry(() => findToChange(store, name));
  const record = { ...recordIn(store, name, old), ...fields };
  const { stored } = await new RecordChange(operation, record.name).apply((found) => {
    if (liveIn(found)) throw taken(record.name);
    return record;
  });

  const removal = new RecordChange(operation, name);
  const deleteIfAt = (revision: number, which: string) => (found: Found) => {
    if (found.revision === revision) return deletionOf(store, which);
    throw new NatsError('WRONG_SEQUENCE', `Somebody else changed ${show(which)} while it was renamed. Try again.`);
  };
  try {
    await removal.apply(deleteIfAt(old.revision, name));
  } catch (error) {
    // Two names must not share the content: deleting one would damage the other.
    if (!removal.mayBeStored) await new RecordChange(operation, record.name).apply(deleteIfAt(stored.seq, record.name));
    throw error;
  }
  return infoOf(store, stored);
}

function recordIn(store: Store, name: string, found: Found): ObjectRecord {
  if (!infoIn(store, found)) throw notFound(store, name);
  return found.stored!.data;
}

/** Other clients purge the nuid of any record that they replace. So this has its own, or a renamed object would go. */
function deletionOf(store: Store, name: string): ObjectRecord {
  return { ...emptyRecord(store, name), deleted: true };
}

function emptyRecord({ bucket }: Store, name: string): ObjectRecord {
  return { name, bucket, nuid: nuid.next(), size: 0, chunks: 0 };
}

function taken(name: string): NatsError {
  return new NatsError('WRONG_SEQUENCE', `There is an object ${show(name)} already. Delete it first.`);
}
