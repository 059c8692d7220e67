import type { MigrationSummary } from '@shared/schema/migrations';

export interface Script {
  source: string;
  content: string;
}

export interface Migration extends MigrationSummary, Script {
  /** Absent for an XML file in a job of the first release. */
  checksum?: string;
  /** Checksums that a history may hold for this same content. */
  accepted: string[];
}

export const isXml = ({ source }: Script): boolean => source.endsWith('.xml');

/** Numeric by group. */
export function compareVersions(one: string, other: string): number {
  const [left, right] = [one, other].map((version) =>
    version.split('.').map((group) => BigInt(/^\d+$/.test(group) ? group : 0)),
  );
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const difference = (left[index] ?? 0n) - (right[index] ?? 0n);
    if (difference !== 0n) return difference < 0n ? -1 : 1;
  }
  return 0;
}
