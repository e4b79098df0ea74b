// The server's limits are 64-bit integers, and other clients write the largest one for "no limit". JSON.parse rounds
// it up to 2^63, which the server cannot read. So what was read is written back with the digits that it came with.

const LARGE_FIELD = /("\w+":)(\d{16,})/g;
const MAX_INT64 = '9223372036854775807';

/** The JSON of a request. A large number that is unchanged since the reply `source` keeps the digits that it had there. */
export function toJson(body: object, source = ''): string {
  return JSON.stringify(body).replace(LARGE_FIELD, (field, name: string, digits: string) => {
    const value = Number(digits);
    const original = [...source.matchAll(LARGE_FIELD)].find((match) => match[1] === name && Number(match[2]) === value);
    return original?.[0] ?? (value === 2 ** 63 ? name + MAX_INT64 : field);
  });
}
