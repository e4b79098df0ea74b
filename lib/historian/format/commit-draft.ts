import { toUtf8 } from '../../protocol/utf8.js';
import { printFrame, printHead, type CommittedFrame, type Frontier } from './commit-head.js';
import { cutBytes, type Piece } from './layout.js';
import { printShards, shardCountFor, shardOf, shardSubject } from './shards.js';
import type { RowText } from './window-rows.js';

/** Every reader downloads every head, so only this much of rows goes with one, and this much of frames. */
const MAX_INLINE = 1024;
const MAX_FRAMES = 4096;
/** A commit takes no further window once it has this much of rows, or its windows have this many tags together. */
const MAX_ROWS = 512 * 1024;
const MAX_ENTRIES = 32_768;

/** Gathers the windows of one commit, and turns them into its messages. */
export class CommitDraft {
  readonly #partSize: number;
  readonly #frames: string[] = [];
  /** The rows of each frame. */
  readonly #rows: (readonly RowText[])[] = [];
  #framesLength = 0;
  #rowsLength = 0;
  #entries = 0;
  #shards = 0;

  /** `partSize` is the most bytes to put in one message. */
  constructor(partSize: number) {
    this.#partSize = partSize;
  }

  get isFull(): boolean {
    const hasManyFrames = this.#framesLength >= Math.min(MAX_FRAMES, this.#partSize / 8);
    return hasManyFrames || this.#rowsLength >= MAX_ROWS || this.#entries >= MAX_ENTRIES;
  }

  /** About how many bytes it stores. */
  get size(): number {
    return this.#framesLength + this.#rowsLength;
  }

  /** `tags` counts all tags of the window, also those whose rows have not changed. */
  add(frame: CommittedFrame, tags: number, rows: readonly RowText[]): void {
    const printed = printFrame(frame);
    this.#frames.push(printed);
    this.#framesLength += printed.length;
    this.#rows.push(rows);
    for (const { text } of rows) this.#rowsLength += text.length;
    this.#entries += tags;
    this.#shards = Math.max(this.#shards, shardCountFor(tags, frame.end - frame.start));
  }

  messages(reach: Frontier & { messages: number }): { parts: Piece[]; head: Piece } {
    const asHead = (payload: string) => ({ subject: 'head', payload });
    // A character takes up to three bytes.
    if (this.#rowsLength <= Math.min(MAX_INLINE, this.#partSize / 8)) {
      const rows = this.#rows.flatMap((rows, index) => rows.map((row) => placed(index, row)));
      return { parts: [], head: asHead(`${printHead({ ...reach, parts: 0 }, this.#frames)}[${rows.join()}]`) };
    }

    const shards = this.#shards;
    const byShard = new Map<number, string[]>();
    this.#rows.forEach((rows, index) => {
      for (const row of rows) {
        const shard = shardOf(row.tag, shards);
        const text = placed(index, row);
        if (!byShard.get(shard)?.push(text)) byShard.set(shard, [text]);
      }
    });
    const parts = [...byShard].flatMap(([shard, rows]) => {
      const subject = shardSubject(shards, shard);
      return [...cutBytes(toUtf8(`[${rows.join()}]`), this.#partSize)].map((payload) => ({ subject, payload }));
    });
    const filled = printShards(byShard.keys(), shards);
    return { parts, head: asHead(printHead({ ...reach, parts: parts.length, shards, filled }, this.#frames)) };
  }
}

/** `index` is that of the row's window in the commit. */
function placed(index: number, { place, text }: RowText): string {
  return `[${index},${place},${text}]`;
}
