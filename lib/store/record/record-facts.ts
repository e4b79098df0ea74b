import { isCount, type Version } from './event-row.js';

/** The id of the one row that is no event's. */
export const FACTS_ROW = 'facts';
const KEPT_VERSIONS = 100;

interface FactsRow {
  readonly versions: readonly Version[];
  readonly generation: number;
}

/** What the tabs on a key agree on beside their events: the order of versions, and the generation of the stream. */
export class RecordFacts {
  /** In the order of their first appearance in the storage. */
  versions: readonly Version[];
  /** How often any tab has found the stream recreated. */
  generation = 0;

  constructor(private readonly own: Version) {
    this.versions = [own];
  }

  /** A version that the list lacks is from a record of format 1, or from long ago. Either way it is earlier. */
  isLater(version: Version): boolean {
    return this.versions.indexOf(version) > this.versions.indexOf(this.own);
  }

  /** Counts a version as the earliest, unless it is known. */
  addEarliest(version: Version): void {
    if (!this.versions.includes(version)) this.versions = [version, ...this.versions];
  }

  /** The row that has both what `saved` has and what this tab knows. It is `saved` itself if that has it all. */
  mergedWith(saved: object | undefined): FactsRow {
    const row = saved as FactsRow | undefined;
    if (!row || !Array.isArray(row.versions) || !isCount(row.generation)) {
      return { versions: this.versions, generation: this.generation };
    }
    const hasOwn = row.versions.includes(this.own);
    if (hasOwn && row.generation >= this.generation) return row;
    const versions = hasOwn ? row.versions : [...row.versions, this.own].slice(-KEPT_VERSIONS);
    return { versions, generation: Math.max(row.generation, this.generation) };
  }

  take(saved: object | undefined): void {
    ({ versions: this.versions, generation: this.generation } = this.mergedWith(saved));
  }
}
