import type { Usage } from './health';
import { spreadsheetText } from './spreadsheet';

/** One tenant in one month. The sizes are absent where it was never counted. */
export interface UsageRow {
  month: string;
  tenant: string;
  plan: string;
  price: number;
  nodes?: number;
  relationships?: number;
  peakNodes?: number;
  peakRelationships?: number;
  meanNodes?: number;
  meanRelationships?: number;
  /** From 0 to 1. */
  availability: number;
  /** The hours in which it was sampled. */
  samples: number;
  firstSample: string;
  lastSample: string;
}

const COLUMNS: (keyof UsageRow)[] = [
  'month',
  'tenant',
  'plan',
  'price',
  'nodes',
  'relationships',
  'peakNodes',
  'peakRelationships',
  'meanNodes',
  'meanRelationships',
  'availability',
  'samples',
  'firstSample',
  'lastSample',
];

export function usageRow({
  month,
  target,
  plan = '',
  price = 0,
  last,
  peak,
  sum,
  sized,
  points,
  up,
  firstAt,
  lastAt,
}: Usage): UsageRow {
  const sizes = sized > 0 && {
    ...last,
    peakNodes: peak.nodes,
    peakRelationships: peak.relationships,
    meanNodes: Math.round(sum.nodes / sized),
    meanRelationships: Math.round(sum.relationships / sized),
  };
  const availability = Number((up / points).toFixed(4));
  return {
    month,
    tenant: target,
    plan,
    price,
    ...sizes,
    availability,
    samples: points,
    firstSample: firstAt,
    lastSample: lastAt,
  };
}

export function usageCsvText(rows: UsageRow[]): string {
  return spreadsheetText([COLUMNS, ...rows.map((row) => COLUMNS.map((column) => String(row[column] ?? '')))]);
}
