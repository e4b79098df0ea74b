// Reads protobuf's wire format. This is the hot path of Sparkplug, so a field costs no closure and no bigint: an
// integer of 64 bits is read as two halves.
//
// A field's key is its number times eight, plus its wire type.

export const VARINT = 0;
export const FIXED_64 = 1;
/** Bytes, text or a nested message. */
export const DELIMITED = 2;
export const FIXED_32 = 5;

export const TWO_TO_32 = 2 ** 32;

/** A range of bytes within a payload. */
export interface Part {
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
}

// Floats are copied here, since a view for each payload would cost more.
const scratch = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

const pastTheEnd = () => new RangeError('a field runs past the end of its message');

/** Steps through the fields of one message. It throws rather than read past the message's end. */
export class FieldCursor {
  /** The upper 32 bits of the last varint, unsigned. */
  high = 0;
  readonly #bytes: Uint8Array;
  readonly #end: number;
  #at: number;

  constructor({ bytes, start, end }: Part) {
    this.#bytes = bytes;
    this.#at = start;
    this.#end = end;
  }

  /** The key of the next field, or 0 at the end of the message. */
  nextKey(): number {
    if (this.#at >= this.#end) return 0;
    const key = this.varint();
    if (key < 8 || this.high !== 0) throw new Error('a field has no valid number');
    return key;
  }

  /** The lower 32 bits, unsigned. The others are left in `high`. */
  varint(): number {
    // Keys, lengths and types have one byte. This case is kept short, so that the compiler inlines it.
    const at = this.#at;
    if (at >= this.#end || this.#bytes[at] >= 0x80) return this.#longVarint();
    this.#at = at + 1;
    this.high = 0;
    return this.#bytes[at];
  }

  /** The nearest number. */
  uint64(): number {
    const low = this.varint();
    return this.high === 0 ? low : this.high * TWO_TO_32 + low;
  }

  bool(): boolean {
    return this.uint64() !== 0;
  }

  float(): number {
    return this.#fixed(4).getFloat32(0, true);
  }

  double(): number {
    return this.#fixed(8).getFloat64(0, true);
  }

  part(): Part {
    const start = this.#take(this.uint64());
    return { bytes: this.#bytes, start, end: this.#at };
  }

  /** Skips the value of the field that has this key. */
  skip(key: number): void {
    const wireType = key & 7;
    if (wireType === VARINT) this.varint();
    else if (wireType === DELIMITED) this.#take(this.uint64());
    else if (wireType === FIXED_64) this.#take(8);
    else if (wireType === FIXED_32) this.#take(4);
    else throw new Error(`a field has the wire type ${wireType}`);
  }

  #longVarint(): number {
    const bytes = this.#bytes;
    const end = this.#end;
    let low = 0;
    let high = 0;
    let at = this.#at;
    for (let shift = 0; shift < 70; shift += 7) {
      if (at >= end) throw pastTheEnd();
      const byte = bytes[at++];
      const bits = byte & 0x7f;
      if (shift < 32) low |= bits << shift;
      if (shift === 28) high = bits >> 4;
      else if (shift > 28) high |= bits << (shift - 32);
      if (byte < 0x80) {
        this.#at = at;
        this.high = high >>> 0;
        return low >>> 0;
      }
    }
    throw new Error('an integer is longer than ten bytes');
  }

  #fixed(length: number): DataView {
    const start = this.#take(length);
    const bytes = this.#bytes;
    for (let index = 0; index < length; index += 4) {
      const at = start + index;
      scratch.setInt32(index, bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24), true);
    }
    return scratch;
  }

  /** Moves on by `length` bytes, and returns where they start. */
  #take(length: number): number {
    const start = this.#at;
    if (length > this.#end - start) throw pastTheEnd();
    this.#at = start + length;
    return start;
  }
}
