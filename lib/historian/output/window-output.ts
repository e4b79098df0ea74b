import { nuid } from 'nuid';
import { leaderView } from '../../jetstream/inner.js';
import { parseHead } from '../format/commit-head.js';
import type { Reach } from '../format/job-record.js';
import { cannotResume, windowsPrefix, windowsStream } from '../format/layout.js';
import type { StoredWindow } from '../historian-types.js';
import { AT_END, readStretch } from '../read/stored-messages.js';
import { Appender } from '../runner/appender.js';
import type { Output, WriterParts } from '../runner/job.js';
import { retried } from '../steps.js';
import { ReplayLog } from './replay-log.js';
import { WindowWriter, type CutWindow } from './window-writer.js';

/** The output of every job whose results `readWindows` reads. */
export const windowOutput: Output<CutWindow, StoredWindow> = {
  streamName: windowsStream,
  prefix: windowsPrefix,
  takeOver,
};

/** Shuts every earlier worker out with a fence, and reads the heads that they have stored since the checkpoint. */
async function takeOver(parts: WriterParts<StoredWindow>): Promise<WindowWriter> {
  const { context, stream, lease } = parts;
  const { api, name } = context;
  const { state } = await retried(context, (scope) => leaderView(api, stream.name, scope));
  const known = lease.record.checkpoint?.stored ?? 0;
  if (state.last_seq < known) throw cannotResume(name, `its stream ${stream.name} was recreated, or has lost its end`);
  const appender = new Appender(context, stream, state.last_seq);
  await appender.append({ subject: 'fence', payload: nuid.next() });

  const log = new ReplayLog();
  const reaches: Reach[] = [];
  let { last } = lease.record;
  if (state.last_seq > known) {
    const stretch = { stream: stream.name, filter: `${stream.prefix}.head`, first: known + 1, last: state.last_seq };
    await readStretch(context, stretch, (message) => {
      if (message === AT_END) return false;
      const { head } = parseHead(name, message.seq, message.data);
      const { source, messages, newest, settled } = head;
      log.add(head);
      if (messages !== undefined) reaches.push({ source, messages });
      last = { source: Math.max(source, last?.source ?? 0), newest, settled };
      return true;
    });
  }
  // The list is of the commit that the record knows as the last.
  lease.note({ last, unemitted: last?.source === lease.record.last?.source ? lease.record.unemitted : [] });
  return new WindowWriter(parts, { appender, log, last, reaches, hasExpired: state.first_seq > known + 1 });
}
